// The grid for the planner's own headcount and production.

import { periodLabel } from "./calendar.js";
import { meanIn } from "./distributions.js";
import { button, byId, choice, line, show } from "./dom.js";
import { announce, draft, get, horizon, on, set } from "./draft.js";
import { numberInput } from "./fields.js";
import { grid } from "./grid.js";
import { sum } from "./numbers.js";
import { isMade, routesOf } from "./products.js";

const periods = () => [...Array(horizon()).keys()];
const meetingDemand = ({ demand }) => periods().map((t) => Math.round(meanIn(demand, t)));

function steadyHeadcount({ workforce, products }) {
  const needed = (t) => sum(products.map((each) => meanIn(each.demand, t) * (each.capacity_use ?? 1))) / meanIn(workforce.capacity, t);
  const average = Math.ceil(sum(periods().map(needed)) / horizon());
  return [workforce.initial ?? (Number.isFinite(average) ? average : 0)];
}

// The last figure of a short list holds to the end.
const padded = (list) => [...list, ...periods().slice(list.length).map(() => list.at(-1))];

// Gives the own plan a row for everything that it must state. Typed JSON is left for the service to judge.
function complete(request) {
  const isAsked = (each) => get(["own_plan", "production", each.id]) || (isMade(each) && !get(["own_plan", "routes", each.id]));
  const rows = request.products.filter(isAsked).map((each) => [String(each.id), ["own_plan", "production", each.id], () => meetingDemand(each)]);
  rows.unshift(...(request.crews ?? []).map(({ id, initial, minimum }) => [`${id} at work`, ["own_plan", "crews", id], () => [initial ?? minimum ?? 0]]));
  if (request.workforce) rows.unshift(["People at work", ["own_plan", "workers"], () => steadyHeadcount(request)]);
  const { text } = draft;
  if (!request.workforce) set(["own_plan", "workers"], undefined);
  for (const [, path, prefill] of rows) set(path, padded(Array.isArray(get(path)) ? get(path) : prefill()));
  draft.text = text;
  return rows;
}

let setAside;
function switchOwnPlan({ target }) {
  const same = setAside?.products === draft.request.products;
  if (!target.checked) setAside = { products: draft.request.products, plan: get(["own_plan"]) };
  set(["own_plan"], target.checked ? (same && setAside.plan) || { production: {} } : undefined);
  render();
  announce();
}

function refill() {
  for (const field of ["production", "workers"]) set(["own_plan", field], undefined);
  render();
  announce();
}

function inputs(request) {
  const labels = periods().map((t) => periodLabel(request, t));
  const rows = complete(request).map(([name, path]) => [name, ...labels.map((label, t) => numberInput([...path, t], `My plan, ${name}, ${label}`))]);
  const help = `Units to make in each period. The grid starts from the expected demand${request.workforce ? " and a steady headcount" : ""}. `
    + "Type over it, or paste from a spreadsheet with periods across.";
  const hasSources = request.products.some((each) => routesOf(each).length || each.suppliers?.length);
  const elsewhere = hasSources && line("Your orders to suppliers, and what you make on each route, go in the workbook or the JSON. They are kept.", "soft");
  return [line(help, "soft"), elsewhere, grid("My plan", ["My plan", ...labels], rows), Object.assign(button("Fill in afresh", refill), { id: "refill" })];
}

function render() {
  const { request } = draft;
  byId("own").hidden = !request;
  const checked = Boolean(request?.own_plan);
  show("own-plan", choice("Run my own plan against the same futures", { id: "with-own-plan", checked, onchange: switchOwnPlan }), checked && inputs(request));
}

on("shape", render);
on("horizon", render);
