// Putting a forecast's `request_part` into the request.

import { lengthOf, periodNumber } from "./calendar.js";
import { announce, begin, draft, get, horizon, on, set } from "./draft.js";
import { sum } from "./numbers.js";
import { rescale, suggestMachine, suggestProduct } from "./placeholders.js";
import { forgetUses, forSale } from "./products.js";
import { same } from "./sameness.js";

const FIRST_HORIZON = { week: 13, month: 12, quarter: 4 };
// Quick enough to try things out. Closing the last of the gap takes most of the time.
const FIRST_SOLVER = { time_limit_seconds: 60, relative_gap: 0.01 };

// The most that the service takes with a correlation for each pair.
const MATRIX_PRODUCTS = 500;

// The parts of an own plan that go by product.
const OWN_PLAN = ["production", "subcontracted", "routes", "suppliers"];

// The forecast in use: its part, the periods skipped at its start, and each product's row in it.
let link = null;
// Products that were left out, with the costs entered for them.
const setAside = new Map();

export const rowsInPlan = () => new Set(draft.request.products.map(({ id }) => link.rows.get(id)));
export const isInUse = (part) => link?.part === part && draft.request !== null && draft.request.start === link.start;
export const unmatched = () => forSale(draft.request.products).filter(({ id }) => !link.rows.has(id)).map(({ id }) => id);

// How many of the forecast's periods come before the plan's start. Null if it does not cover the plan.
export function periodsBefore(part) {
  const { start } = draft.request;
  if (typeof start !== "string" || lengthOf(draft.request) !== part.period_length) return null;
  const skipped = periodNumber(start) - periodNumber(part.start);
  return skipped >= 0 && skipped + horizon() <= part.products[0].demand.length ? skipped : null;
}

// With one product for sale on each side, the names need not match.
export function matches(part) {
  const products = forSale(draft.request.products);
  const isNamed = draft.request.products.some(({ id }) => id === part.products[0].id);
  if (products.length === 1 && part.products.length === 1 && !isNamed) return new Map([[products[0].id, 0]]);
  return new Map(part.products.map(({ id }, row) => [id, row]));
}

const demandOf = (row) => structuredClone(link.part.products[row].demand.slice(link.skipped, link.skipped + horizon()));

const meanOfPairs = (matrix) => sum(matrix.map((row, i) => sum(row.slice(0, i)))) / ((matrix.length * (matrix.length - 1)) / 2);

// In the request's order. A product that the forecast lacks moves on its own, if the plan is small enough for a matrix.
function correlate() {
  const { correlation, correlation_matrix: matrix, ...rest } = link.part.uncertainty;
  const { correlation: _, correlation_matrix: __, ...own } = get(["uncertainty"]) ?? {};
  const rows = draft.request.products.map(({ id }) => link.rows.get(id) ?? -1);
  const between = (a, b) => (a < 0 || b < 0 ? 0 : (matrix?.[a][b] ?? correlation));
  let together = { correlation };
  if (matrix || rows.includes(-1)) {
    together = rows.length > MATRIX_PRODUCTS
      ? { correlation: Math.max(0, matrix ? meanOfPairs(matrix) : correlation) }
      : { correlation_matrix: rows.map((a, i) => rows.map((b, j) => (i === j ? 1 : between(a, b)))) };
  }
  set(["uncertainty"], { ...rest, ...own, ...together });
}

function fill(index) {
  const row = link.rows.get(get(["products", index, "id"]));
  if (row === undefined) return;
  set(["products", index, "demand"], demandOf(row));
  set(["products", index, "persistence"], link.part.products[row].persistence);
  set(["products", index, "provisional"], link.part.products[row].provisional || undefined);
}

// Each goes before the first product that the forecast has after it.
function add(rows) {
  const present = rowsInPlan();
  const waiting = [...link.rows].filter(([, row]) => rows.has(row) && !present.has(row)).reverse();
  const [products, added] = [[], []];
  const admit = (before) => {
    while (waiting.at(-1)?.[1] < before) {
      const [id] = waiting.pop();
      added.push(products.push(setAside.get(id)?.product ?? { id }) - 1);
    }
  };
  for (const product of draft.request.products) {
    admit(link.rows.get(product.id));
    products.push(product);
  }
  admit(Infinity);
  set(["products"], products);
  added.forEach(furnish);
}

function furnish(index) {
  const { products, resources, crews } = draft.request;
  const earlier = setAside.get(products[index].id);
  fill(index);
  if (!earlier) return suggestProduct(index);
  for (const [path, value] of earlier.mentions) if (get(path.slice(0, -1))) set(path, value);
  forgetUses(index, (name) => ![...(resources ?? []), ...(crews ?? [])].some((each) => each.id === name));
}

function remove(isGone) {
  draft.request.products.filter(isGone).forEach(putAside);
  set(["products"], draft.request.products.filter((each) => !isGone(each)));
}

function putAside(product) {
  const owners = [...OWN_PLAN.map((field) => ["own_plan", field]), ...(get(["scenarios"]) ?? []).map((_, i) => ["scenarios", i, "demand"])];
  const mentions = owners.map((path) => [[...path, product.id], get([...path, product.id])]);
  setAside.set(product.id, { product, mentions });
  for (const [path] of mentions) set(path, undefined);
}

function settle() {
  correlate();
  rescale();
  announce("shape");
}

export function include(rows, wanted) {
  const chosen = new Set(rows);
  if (wanted) add(chosen);
  else remove(({ id }) => chosen.has(link.rows.get(id)));
  settle();
}

// Fills the demand of the plan's products. It moves the plan to the forecast's start plus `skipped`.
export function fillPlan(part, skipped = 0) {
  link = { part, skipped, rows: matches(part), start: skipped ? draft.request.start : part.start };
  set(["start"], link.start);
  set(["period_length"], part.period_length);
  draft.request.products.forEach((_, index) => fill(index));
  settle();
}

// Makes the plan's products those of the forecast, but for any that were left out or no longer sell.
export function replaceProducts({ request_part: part, products }) {
  const rows = new Map(part.products.map(({ id }, row) => [id, row]));
  const planned = new Set(draft.request.products.map(({ id }) => id));
  const leftOut = ({ id }) => setAside.has(id) && link?.rows.has(id) && !planned.has(id);
  const wanted = products.filter((each) => !leftOut(each) && each.demand.some(({ mean }) => mean > 0));
  link = { part, skipped: 0, rows, start: part.start };
  set(["start"], part.start);
  set(["period_length"], part.period_length);
  remove(({ id }) => !rows.has(id));
  draft.request.products.forEach((_, index) => fill(index));
  include((wanted.length ? wanted : products).map(({ id }) => rows.get(id)), true);
}

export function startPlan(forecast, name) {
  const periods = FIRST_HORIZON[forecast.request_part.period_length];
  begin({ name, periods, production_timing: "before_demand", whole_units: false, solver: { ...FIRST_SOLVER }, products: [] });
  setAside.clear();
  link = null;
  suggestMachine();
  replaceProducts(forecast);
}

on("load", () => {
  setAside.clear();
  const follows = ({ id, demand }) => !link.rows.has(id) || same(demand?.[0], demandOf(link.rows.get(id))[0]);
  if (link && draft.request && !(draft.request.products.every(follows) && draft.request.products.some(({ id }) => link.rows.has(id)))) link = null;
});

// A longer horizon takes more of the forecast.
on("horizon", () => {
  if (!link || !isInUse(link.part)) return;
  draft.request.products.forEach(({ id, demand }, index) => {
    if (link.rows.has(id)) set(["products", index, "demand"], [...demand, ...demandOf(link.rows.get(id)).slice(demand.length)]);
  });
});
