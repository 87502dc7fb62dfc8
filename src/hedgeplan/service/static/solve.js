// Solving the plan, with progress and cancel.

import { call, progressOf, run } from "./api.js";
import { addRun } from "./comparison.js";
import { byId, line, show } from "./dom.js";
import { body, draft, on } from "./draft.js";
import { clearFaults, showFaults, showing } from "./faults.js";
import { isReading } from "./history.js";
import { outcome } from "./outcome.js";
import { showRecent } from "./recent.js";

let solving = false;
let solved = null;

function render() {
  byId("solving").hidden = !draft.request && !draft.text && !solving;
  byId("solve").disabled = solving || isReading();
  byId("cancel").hidden = byId("progress").hidden = !solving;
  byId("stale").hidden = solved === null || solved === body();
}

async function solve() {
  if (draft.request?.products.length === 0) throw new Error("Include at least one product.");
  const text = body();
  let canceled = false;
  byId("cancel").onclick = () => (canceled = true);
  [solving, solved] = [true, null];
  clearFaults();
  show("outcome", line("Sending the plan…"));
  render();
  byId("cancel").focus({ preventScroll: true });
  try {
    const job = await run("plans", "", text, (job) => {
      if (canceled) call(`v1/plans/${job.id}/cancel`, { method: "POST" }).catch(() => {});
      show("outcome", line(canceled ? "Stopping…" : progressOf(job)));
    });
    const finished = { request: JSON.parse(text.replace(/^\ufeff+/, "")), job };
    solved = text;
    show("outcome", outcome(finished));
    addRun(finished);
  } finally {
    const focused = document.activeElement === byId("cancel");
    solving = false;
    render();
    if (focused) byId("solve").focus({ preventScroll: true });
    showRecent();
  }
}

on("edit", render);
byId("solve").onclick = () => showing("outcome", solve, showFaults);
