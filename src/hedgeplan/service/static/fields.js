// Inputs that are bound to a place in the request.

import { make } from "./dom.js";
import { announce, confirm, get, isPlaceholder, pointer, set } from "./draft.js";
import { parseNumber, written } from "./numbers.js";

function bound(path, name, read, properties) {
  const input = make("input", { id: `at${encodeURIComponent(pointer(path))}`, value: written(get(path)), autocomplete: "off", ...properties });
  Object.assign(input.dataset, { pointer: pointer(path), name });
  input.ariaLabel = name;
  if (isPlaceholder(path)) Object.assign(input, { className: "placeholder", title: "A placeholder" });
  input.oninput = () => {
    confirm(path);
    set(path, input.value.trim() ? read(input.value) : undefined);
    Object.assign(input, { className: "", title: "", ariaInvalid: null });
    announce();
  };
  // Shows how the text was understood.
  input.addEventListener("change", () => (input.value = written(get(path))));
  return input;
}

export const textInput = (path, name) => bound(path, name, (text) => text.trim());

// What is no number goes into the request as text, to be refused and not silently left out.
export function numberInput(path, name, blank = "") {
  const read = (text) => (Number.isFinite(parseNumber(text)) ? parseNumber(text) : text);
  return bound(path, name, read, { inputMode: "decimal", placeholder: blank });
}

// A capacity is a list of distributions. The form edits it only where one number describes it.
export function capacityInput(path, name) {
  const [entry, ...later] = Array.isArray(get(path)) ? get(path) : [null];
  const inner = entry?.kind ? { fixed: ["value"], normal: ["mean"] }[entry.kind] : entry !== null && [];
  if (inner && !later.length) return numberInput([...path, 0, ...inner], name);
  return make("input", { disabled: true, value: "varies", ariaLabel: name, title: "Change it in the workbook or the JSON." });
}

const labelled = (input) => make("label", {}, input.ariaLabel, input);
export const fields = (...inputs) => make("div", { className: "fields" }, inputs.map(labelled));
