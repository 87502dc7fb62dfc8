// Showing what went wrong, at the form's field where there is one.

import { button, byId, line, show } from "./dom.js";
import { parseNumber } from "./numbers.js";

const inputs = () => [...document.querySelectorAll("[data-pointer]")];

function inputAt(pointer) {
  const exact = inputs().find((each) => each.dataset.pointer === pointer);
  // A capacity's input lies inside the list that the service names.
  return exact ?? (/\/capacity(\/0)?$/.test(pointer) ? inputs().find((each) => each.dataset.pointer.startsWith(`${pointer}/`)) : undefined);
}

// The service words these two for those who write JSON.
function reworded(input, detail) {
  if (!input.value.trim()) return /^(This field is required|Give a)/.test(detail) ? "Enter a number." : detail;
  return input.inputMode === "decimal" && Number.isNaN(parseNumber(input.value)) ? `“${input.value}” is not a number.` : detail;
}

export function clearFaults() {
  for (const note of document.querySelectorAll(".fault")) note.remove();
  for (const input of inputs()) input.ariaInvalid = null;
}

function mark(input, text) {
  const note = Object.assign(line(text, "error fault"), { id: `fault-${input.id}` });
  input.closest(".fields, .scroll").after(note);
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
    return line(button(text, () => input.focus(), "link"), "error");
  }));
  byId("plan").parentElement.querySelector("[data-pointer][aria-invalid]")?.focus();
}

export function showError(place, error) {
  const texts = error.errors?.length ? error.errors.map((each) => each.detail) : [error.message];
  show(place, texts.map((text) => line(text, "error")));
}

export async function showing(place, work, display = showError) {
  try {
    await work();
  } catch (error) {
    display(place, error);
  }
}
