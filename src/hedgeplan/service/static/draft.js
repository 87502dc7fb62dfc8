// The request being edited. The form changes it in place, so what the form does not show is kept.

import { isObject } from "./sameness.js";

export const MOST_PERIODS = 60;

export const draft = {
  request: null,
  // The JSON as given, until the form changes something: the service judges it, and not a copy.
  text: null,
  // Made from a sales export, so another reading may replace its products.
  fromHistory: false,
};

const events = new EventTarget();
// "load": another request. "shape": other products or parts. "horizon": other periods. "edit": any change.
export const on = (event, listener) => events.addEventListener(event, listener);
export function announce(...names) {
  if (draft.request && draft.text === null) listPlaceholders();
  for (const name of [...names, "edit"]) events.dispatchEvent(new Event(name));
}

export const pointer = (path) => path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
export const get = (path) => path.reduce((part, key) => (part && Object.hasOwn(part, key) ? part[key] : undefined), draft.request);
export const body = () => draft.text ?? JSON.stringify(draft.request);

export function horizon() {
  const { periods } = draft.request;
  return Number.isInteger(periods) && periods > 0 ? Math.min(periods, MOST_PERIODS) : 1;
}

// Undefined leaves the field out.
export function set(path, value) {
  draft.text = null;
  if (value === undefined && get(path) === undefined) return;
  const owner = path.slice(0, -1).reduce((part, key) => (part[key] ??= {}), draft.request);
  if (value === undefined && !Array.isArray(owner)) delete owner[path.at(-1)];
  // Defined, not assigned, since a key may be a user's name such as __proto__.
  else Object.defineProperty(owner, path.at(-1), { value, enumerable: true, writable: true, configurable: true });
}

// Placeholders are kept by id and not by position, so that they follow a product that moves.
const placeholders = new Map();
const keyOf = (path) => pointer(path.map((key, i) => (i === 1 && typeof key === "number" ? get([path[0], key, "id"]) : key)));

export const isPlaceholder = (path) => get(path) !== undefined && placeholders.get(keyOf(path))?.value === get(path);
export const confirm = (path) => placeholders.delete(keyOf(path));

export function suggest(path, value) {
  set(path, value);
  remember(path);
}

const remember = (path) => placeholders.set(keyOf(path), { path, value: get(path), id: get([...path.slice(0, 2), "id"]) });

// The request names them, so that its result, report and workbook say so too.
function listPlaceholders() {
  const places = Object.fromEntries(["products", "resources", "crews"].map((list) => [list, new Map(get([list])?.map(({ id }, i) => [id, i]))]));
  const paths = [...placeholders.values()].map(({ path, id }) => (typeof path[1] === "number" ? path.with(1, places[path[0]]?.get(id) ?? path[1]) : path));
  const left = [...new Set(paths.filter(isPlaceholder).map(pointer))];
  set(["placeholders"], left.length ? left : undefined);
}

// One that is known keeps its invented value while the JSON is typed in, so that a new figure is the user's.
function adoptPlaceholders(typed) {
  const known = new Map(typed ? placeholders : []);
  placeholders.clear();
  for (const text of Array.isArray(draft.request?.placeholders) ? draft.request.placeholders : []) {
    remember(String(text).split("/").slice(1).map((key, i) => (i === 1 && /^\d+$/.test(key) ? Number(key) : key.replaceAll("~1", "/").replaceAll("~0", "~"))));
  }
  for (const [key, first] of known) if (placeholders.has(key)) placeholders.get(key).value = first.value;
}

export function begin(request) {
  placeholders.clear();
  Object.assign(draft, { request, text: null, fromHistory: true });
}

const areObjects = (list) => Array.isArray(list) && list.every(isObject);

// `request` is null if the form cannot show the text.
export function retype(text, typed = true) {
  let request = null;
  try {
    request = JSON.parse(text.replace(/^\ufeff+/, ""));
  } catch {
    // Solving sends the text, and the service names the line and column.
  }
  const fits = areObjects(request?.products) && areObjects(request.resources ?? []) && areObjects(request.crews ?? [])
    && ["workforce", "own_plan", "solver", "uncertainty"].every((name) => isObject(request[name] ?? {}));
  Object.assign(draft, { request: fits ? request : null, text, fromHistory: false });
  if (fits) adoptPlaceholders(typed);
  announce("load", "shape");
}

export const load = (text) => retype(text, false);
