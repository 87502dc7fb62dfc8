// From a sales export to the plan's demand.

import { call, progressOf, run } from "./api.js";
import { lengthOf } from "./calendar.js";
import { button, byId, line, make, show } from "./dom.js";
import { announce, draft, MOST_PERIODS, on } from "./draft.js";
import { showError } from "./faults.js";
import { readingNote, showFound } from "./found.js";
import { fillPlan, isInUse, matches, periodsBefore, replaceProducts, startPlan } from "./merge.js";
import { chosenOptions, forgetColumns, inOptionWords, resetOptions, showOptions } from "./reading-options.js";

let file, forecast;
let latest = 0;
let waiting = false;

export const isReading = () => waiting;
const startAfresh = () => startPlan(forecast, file.name.replace(/\.\w+$/, "").slice(0, 80));

// Changes the plan, and says what that did to its calendar.
function apply(change) {
  const before = draft.request && { request: draft.request, start: draft.request.start, length: lengthOf(draft.request) };
  change();
  const { start, period_length: length } = draft.request;
  const same = before?.request === draft.request;
  const moved = same && before.start !== start;
  show(
    "calendar",
    moved && line(`The plan now starts in ${start}${before.start ? `, not ${before.start}` : ""}. Check the opening stock, and anything else that is given by period.`, "warning"),
    same && before.length !== length && line(`It is now by ${length}, not by ${before.length}. Costs, capacities and your own plan, where you entered them, are not converted.`, "warning"),
    !moved && line(`The plan starts in ${start}${start === forecast.start ? ", where the forecast does" : ", as before"}.`),
  );
}

function ask() {
  const { request } = draft;
  const part = forecast.request_part;
  const rows = matches(part);
  const known = request.products.some(({ id }) => rows.has(id));
  const skipped = periodsBefore(part);
  const option = (text, change) => button(text, () => apply(change));
  const moves = skipped !== 0;
  const where = request.start ? `starts in ${request.start}` : "has no calendar";
  const text = !known ? "None of the plan's products is in this file, so the plan is unchanged."
    : moves ? `The plan ${where}, but the forecast starts in ${part.start}. The plan is unchanged until you choose.`
    : "The plan does not use this file's forecast.";
  show("calendar", make("div", { className: "question" }, line(text), make("div", { className: "row" },
    known && option(moves ? `Move the plan to ${part.start}` : "Use the forecast", () => fillPlan(part)),
    known && skipped > 0 && option(`Keep ${request.start}, with the forecast from then`, () => fillPlan(part, skipped)),
    option("Start a new plan from this file", startAfresh),
  )));
}

function use() {
  const { request } = draft;
  const part = forecast.request_part;
  if (!request) return apply(startAfresh);
  if (draft.fromHistory) return apply(() => replaceProducts(forecast));
  const rows = matches(part);
  const stays = periodsBefore(part) === 0 || (!request.start && lengthOf(request) === part.period_length);
  if (stays && request.products.some(({ id }) => rows.has(id))) return apply(() => fillPlan(part));
  ask();
  showFound(forecast);
}

function setWaiting(value) {
  waiting = value;
  byId("reading").ariaBusy = String(value);
  announce();
}

async function read() {
  const turn = ++latest;
  const planned = draft.request && !draft.fromHistory ? { period_length: lengthOf(draft.request) } : {};
  const query = new URLSearchParams({ periods: MOST_PERIODS, ...planned, ...chosenOptions() });
  forecast = null;
  show("history-note", line(`Reading ${file.name}…`));
  show("calendar");
  showFound(null);
  setWaiting(true);
  try {
    const { result } = await run("forecasts", `?${query}`, file, (job) => {
      if (turn === latest) show("history-note", line(`Reading ${file.name}. ${progressOf(job)}`));
      else call(`v1/forecasts/${job.id}/cancel`, { method: "POST" }).catch(() => {});
    });
    if (turn !== latest) return;
    forecast = result;
    show("history-note", readingNote(file.name, result));
    showOptions(result.reading, result.warnings.map((each) => each.message).join(" "));
    use();
  } catch (error) {
    if (turn !== latest) return;
    showError("history-note", error, inOptionWords);
    if (draft.request) byId("history-note").append(line("The plan below keeps the demand that it had.", "soft"));
    showOptions(null, [error.message, ...(error.errors ?? []).flatMap((each) => [each.pointer, each.detail])].join(" "));
  } finally {
    if (turn === latest) setWaiting(false);
  }
}

export async function takeHistory(chosen) {
  await resetOptions();
  file = chosen;
  byId("history").hidden = false;
  await read();
}

export const retryHistory = () => file && !forecast && !waiting && read();

byId("reading").onsubmit = (event) => {
  event.preventDefault();
  if (!waiting) read();
};
byId("reading").onchange = ({ target }) => {
  if (target.name === "sheet") forgetColumns();
  read();
};

on("shape", () => {
  showFound(forecast);
  if (forecast && draft.request && !isInUse(forecast.request_part)) ask();
});
