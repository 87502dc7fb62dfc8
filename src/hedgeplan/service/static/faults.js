// Showing what went wrong, at the form's field where there is one.

import { button, focusOn, line, show } from "./dom.js";
import { inFormWords } from "./labels.js";
import { parseNumber } from "./numbers.js";

const inputs = () => [...document.querySelectorAll("[data-pointer]")];

function inputAt(pointer) {
  const exact = inputs().find((each) => each.dataset.pointer === pointer);
  // A capacity's input lies inside the list that the service names.
  return exact ?? (/\/capacity(\/0)?$/.test(pointer) ? inputs().find((each) => each.dataset.pointer.startsWith(`${pointer}/`)) : undefined);
}

// The service words its faults for those who write JSON.
function reworded(input, detail) {
  const text = input.value.trim();
  if (!text && /^(This field is required|Give a)/.test(detail)) return "Enter a number.";
  if (text && input.inputMode === "decimal" && Number.isNaN(parseNumber(text))) return `“${text}” is not a number.`;
  return inFormWords(detail);
}

export function clearFaults() {
  for (const note of document.querySelectorAll(".fault")) note.remove();
  for (const input of inputs()) input.ariaInvalid = null;
}

function mark(input, text) {
  const note = Object.assign(line(text, "error fault"), { id: `fault-${input.id}` });
  let last = input.closest(".fields, .scroll");
  while (last.nextElementSibling?.matches(".fault")) last = last.nextElementSibling;
  last.after(note);
  input.ariaInvalid = "true";
  input.setAttribute("aria-describedby", note.id);
  input.addEventListener("input", () => note.remove(), { once: true });
}

// For faults in the request that the form shows.
export function showFaults(place, error) {
  clearFaults();
  if (!error.errors?.length) return showError(place, error);
  show(place, error.errors.map(({ pointer, detail }) => {
    const input = inputAt(pointer);
    if (!input && /^\/products\/\d+\/demand$/.test(pointer)) return line(`${pointer}: ${detail} Or plan fewer periods.`, "error");
    if (!input) return line([pointer, detail].filter(Boolean).join(": "), "error");
    const text = `${input.dataset.name}: ${reworded(input, detail)}`;
    mark(input, text);
    return line(button(text, () => focusOn(input), "link"), "error");
  }));
  focusOn(document.querySelector("[data-pointer][aria-invalid]"));
}

export function showError(place, error, worded = (text) => text) {
  const texts = error.errors?.length ? error.errors.map((each) => each.detail) : [error.message];
  show(place, texts.map((text) => line(worded(text), "error")));
}

export async function showing(place, work, display = showError) {
  try {
    await work();
  } catch (error) {
    display(place, error);
  }
}
