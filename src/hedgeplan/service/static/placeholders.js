// Invented costs and capacities, scaled to the demand so that a plan solves as it is.

import { lengthOf } from "./calendar.js";
import { averageOf } from "./distributions.js";
import { draft, get, horizon, isPlaceholder, set, suggest } from "./draft.js";
import { sum } from "./numbers.js";
import { isMade } from "./products.js";

const HOLDING_COST = { week: 0.05, month: 0.2, quarter: 0.6 };
const WORKERS = 10;
const HEADROOM = 1.2;
const rounded = (value) => Number(value.toPrecision(2)) || 1;
const workload = (use) => sum(draft.request.products.map((each) => (Number(use(each)) || 0) * averageOf(each.demand, horizon())));

function workforceFigures() {
  const output = rounded((HEADROOM * workload((each) => each.capacity_use ?? 1)) / WORKERS);
  const wage = rounded(5 * output);
  return [[["capacity", 0], output], [["wage"], wage], [["hire_cost"], wage], [["fire_cost"], 2 * wage], [["initial"], WORKERS]]
    .map(([path, value]) => [["workforce", ...path], value]);
}

const machineFigure = ({ id }, index) => [["resources", index, "capacity", 0], rounded(HEADROOM * workload((each) => each.uses?.[id]))];

// A lost sale has a cost, so that no capacity is too small for a plan to exist.
export function suggestProduct(index) {
  const figures = { unit_cost: 10, holding_cost: HOLDING_COST[lengthOf(draft.request)], lost_sale_cost: 30, initial_inventory: 0 };
  for (const [name, value] of Object.entries(figures)) suggest(["products", index, name], value);
  for (const { id } of draft.request.resources ?? []) suggest(["products", index, "uses", id], 1);
}

export function suggestWorkforce() {
  set(["workforce"], { capacity: [] });
  for (const figure of workforceFigures()) suggest(...figure);
}

export function suggestMachine() {
  const others = get(["resources"]) ?? [];
  let id = "Machine";
  for (let count = 2; others.some((each) => each.id === id); count++) id = `Machine ${count}`;
  set(["resources"], [...others, { id, capacity: [] }]);
  draft.request.products.forEach((each, index) => isMade(each) && each.demand && suggest(["products", index, "uses", id], 1));
  suggest(...machineFigure({ id }, others.length));
}

// After the demand has changed. What the user has entered stays.
export function rescale() {
  const { products, resources } = draft.request;
  const holding = products.map((_, index) => [["products", index, "holding_cost"], HOLDING_COST[lengthOf(draft.request)]]);
  for (const [path, value] of [...workforceFigures(), ...(resources ?? []).map(machineFigure), ...holding]) {
    if (isPlaceholder(path)) suggest(path, value);
  }
}
