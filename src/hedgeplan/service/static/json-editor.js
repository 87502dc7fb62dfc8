// The request as JSON, in step with the form.

import { byId, show } from "./dom.js";
import { draft, on, retype } from "./draft.js";

export function pretty(request) {
  const joined = (inner) => inner.trim().replace(/\n\s*/g, " ");
  return JSON.stringify(request, null, 2)
    .replace(/\[\n([-+.,\deE\snul]*)\]/g, (_, inner) => `[${joined(inner)}]`)
    .replace(/\{\n(\s*"kind"[^{}]*)\}/g, (_, inner) => `{ ${joined(inner)} }`);
}

function render() {
  const broken = !draft.request && Boolean(draft.text?.trim());
  if (broken) byId("json").open = true;
  show("json-note", broken && "The form cannot show this JSON. Solve, to be told what is wrong with it.");
  if (!byId("json").open) return;
  const text = draft.text ?? (draft.request ? pretty(draft.request) : "");
  if (byId("request").value !== text) byId("request").value = text;
}

on("edit", render);
byId("json").querySelector("summary").onclick = (event) => {
  // The toggle event comes later, and would show the old text for a moment.
  event.preventDefault();
  byId("json").open = !byId("json").open;
  render();
};
byId("json").ontoggle = () => byId("json").open && render();
byId("request").oninput = (event) => retype(event.target.value);
