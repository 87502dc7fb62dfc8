// A plan's result, in a few lines.

import { documents } from "./documents.js";
import { folded, group, line, make, table, warnings } from "./dom.js";
import { inFormWords } from "./labels.js";
import { counted, number, percent, sum } from "./numbers.js";

const isAboutMethod = ({ severity }) => severity === "note";

export function firstDecision(request, { decision, infeasibility, status }) {
  if (!decision) return `No plan (${status}). ${inFormWords(infeasibility?.message ?? "")}`;
  const steps = [];
  const staffing = ({ workers, hires, fires }, who = "") => `Have ${number(workers)} at work${who}, hire ${number(hires)} and let go ${number(fires)}.`;
  if (request.workforce) steps.push(staffing(decision));
  for (const crew of decision.crews ?? []) steps.push(staffing(crew, ` in ${crew.id}`));
  if (!request.workforce || request.production_timing === "before_demand") {
    const units = (field) => {
      const totals = decision.outcomes.map(({ products }) => sum(products.map((each) => each[field])));
      return [...new Set([Math.min, Math.max].map((pick) => number(totals.reduce((a, b) => pick(a, b)))))].join(" to ");
    };
    const ordered = request.products.some((each) => each.suppliers?.length) ? ` and order ${units("subcontracted")}` : "";
    steps.push(`Make ${units("production")}${ordered} units ${request.start ? `in ${request.start}` : `this ${request.period_length ?? "period"}`}.`);
  }
  return steps.join(" ");
}

function summary(request, result) {
  const { decision, expected_cost, expected_profit, deterministic, status, gap } = result;
  if (!decision) return firstDecision(request, result);
  const profit = expected_profit == null ? "" : `, profit ${number(expected_profit)}`;
  const near = gap == null ? "the best plan found" : `within ${percent(Math.max(gap, 0.001))} of the best possible`;
  const proof = status === "optimal" && !(gap > 1e-4) ? status : near;
  return `${firstDecision(request, result)} ${deterministic ? "Cost" : "Expected cost"} ${number(expected_cost)}${profit} (${proof}).`;
}

function ownPlan(request, { own, hedgeplan, message, broken_limits }) {
  const figures = [["Expected cost", "expected_cost"], ["Expected profit", "expected_profit"], ["Demand served on time", "fill_rate", percent], ["Average stock", "average_stock"]];
  if (request.workforce) figures.push(["People hired", "hires"], ["People let go", "fires"]);
  const rows = figures.filter(([, field]) => own[field] != null)
    .map(([name, field, format = number]) => [name, format(own[field]), hedgeplan ? format(hedgeplan[field]) : "no plan"]);
  return group("Your plan beside Hedgeplan's", line(message), table("Your plan beside Hedgeplan's", ["On the same futures", "Yours", "Hedgeplan's"], rows), warnings(broken_limits, inFormWords));
}

export function outcome({ request, job }) {
  const { result } = job;
  const served = result.stress_test && `${percent(result.stress_test.fill_rate.value)} of demand is served on time.`;
  return [
    make("div", { className: "answer" },
      line(make("b", {}, summary(request, result))),
      line([served, result.bottleneck?.message].filter(Boolean).join(" ")),
      line(documents(job, "Open the report"))),
    result.own_plan && ownPlan(request, result.own_plan),
    warnings(result.warnings.filter((each) => !isAboutMethod(each)), inFormWords),
    result.warnings.some(isAboutMethod) && folded("How it was calculated", warnings(result.warnings.filter(isAboutMethod))),
  ];
}
