// This tab's runs side by side, the newest first.

import { changes } from "./changes.js";
import { documents } from "./documents.js";
import { byId, folded, line, show, table } from "./dom.js";
import { number, percent } from "./numbers.js";
import { firstDecision } from "./outcome.js";

const MOST_RUNS = 6;
const runs = [];

const signed = (value) => `${value < 0 ? "−" : "+"}${number(Math.abs(value))}`;
const scope = ({ periods, period_length = "month", products }) => JSON.stringify([periods, period_length, products.map(({ id }) => id).sort()]);

function changed({ differences }) {
  if (!differences) return "The first run";
  const lines = differences.map((text) => line(text));
  return lines.length > 5 ? [lines.slice(0, 4), folded(`${lines.length - 4} more`, lines.slice(4))] : lines.length ? lines : "Nothing";
}

const money = (field) => ({ job: { result }, before, count }) => {
  if (result[field] == null) return null;
  const range = field === "expected_cost" && result.simulation?.cost;
  const step = before?.[field] != null && `${signed(result[field] - before[field])} on run\u00a0${count - 1}`;
  return [line(`${number(result[field])}${range ? ` ± ${number(Number(((range.high - range.low) / 2).toPrecision(2)))}` : ""}`), step && line(step, "soft")];
};

const ROWS = {
  "What changed": changed,
  "Expected cost": money("expected_cost"),
  "Expected profit": money("expected_profit"),
  "Demand served on time": ({ job: { result } }) => result.stress_test && percent(result.stress_test.fill_rate.value),
  "First decision": ({ request, job }) => firstDecision(request, job.result),
  "Your own plan costs": ({ job: { result } }) => result.own_plan && number(result.own_plan.own.expected_cost),
  Documents: ({ job }) => documents(job, "Report"),
};

export function addRun(run) {
  const [last] = runs;
  // Totals over other periods or products have no difference worth showing.
  const before = last && scope(last.request) === scope(run.request) ? last.job.result : null;
  runs.unshift({ ...run, before, count: (last?.count ?? 0) + 1, differences: last && changes(last.request, run.request) });
  runs.splice(MOST_RUNS);
  byId("comparing").hidden = false;
  if (!last) return show("runs", line("Change something above and solve again. The runs appear here side by side.", "soft"));
  const rows = Object.entries(ROWS).map(([name, cell]) => [name, runs.map(cell)])
    .filter(([, cells]) => cells.some(Boolean)).map(([name, cells]) => [name, ...cells.map((cell) => cell ?? "–")]);
  const repriced = new Set(runs.map(({ request }) => JSON.stringify(request.products.map(({ price }) => price)))).size > 1;
  show(
    "runs",
    table("Your runs", ["Newest first", ...runs.map(({ count }) => `Run ${count}`)], rows),
    repriced && line("Cost includes the price of lost sales. Where prices differ, compare the profit.", "soft"),
    runs.some(({ job }) => job.result.simulation) && line("± is the 95% range of a simulated cost. A smaller difference may be chance.", "soft"),
  );
}
