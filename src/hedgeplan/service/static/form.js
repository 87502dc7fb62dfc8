// The form for costs and capacity.

import { lengthOf, periodLabel } from "./calendar.js";
import { button, byId, choice, group, line, make, show } from "./dom.js";
import { announce, draft, get, horizon, on, pointer, set } from "./draft.js";
import { capacityInput, fields, numberInput, textInput } from "./fields.js";
import { grid } from "./grid.js";
import { labelOf, LABELS } from "./labels.js";
import { counted } from "./numbers.js";
import { suggestMachine, suggestWorkforce } from "./placeholders.js";
import { forgetUses, routesOf } from "./products.js";

// What each column shows when it is empty.
const PRODUCT_FIELDS = {
  unit_cost: "not made", price: "none", holding_cost: "", lost_sale_cost: "never", backlog_cost: "never", initial_inventory: "0", final_inventory: "0",
};
const OVERRIDING = new Map([["by_period", "values by period, which override those above"], ["routes", "routes, whose own figures override those above"]]);
const TIMINGS = {
  before_demand: "Yes. We make to stock, on a forecast.",
  after_demand: "No. We see the period's orders first, and make them in that period.",
};

const reshaping = (change) => (event) => {
  change(event);
  announce("shape");
};

function enter(field, value) {
  set([field], value);
  announce();
}

function basics(request) {
  const periods = numberInput(["periods"], `${lengthOf(request)}s to plan`.replace(/^./, (first) => first.toUpperCase()));
  periods.addEventListener("change", () => announce("horizon"));
  const limit = numberInput(["solver", "time_limit_seconds"], LABELS.time_limit_seconds, "300");
  const onchange = ({ target }) => enter("whole_units", target.checked);
  return [
    fields(textInput(["name"], LABELS.name), periods, limit),
    make("p", { id: "span", className: "soft" }),
    choice(`${LABELS.whole_units} (slower, but matters where you make few)`, { checked: request.whole_units ?? true, onchange }),
  ];
}

function timing(request) {
  return group("Is production decided before demand is known?", Object.entries(TIMINGS).map(([value, text]) => {
    const onchange = () => enter("production_timing", value);
    return choice(text, { type: "radio", name: "timing", value, checked: value === (request.production_timing ?? "after_demand"), onchange });
  }));
}

function products(request) {
  const columns = Object.entries(PRODUCT_FIELDS).map(([field, blank]) => [[field], LABELS[field], blank]);
  if (request.workforce) columns.push([["capacity_use"], LABELS.capacity_use, "1"]);
  for (const { id } of request.resources ?? []) columns.push([["uses", id], `${id} per unit`, "0"]);
  const rows = request.products.map((product, index) => [String(product.id), ...columns.map(([path, name, blank]) => {
    const byRoute = path[0] === "unit_cost" && routesOf(product).length > 0;
    return numberInput(["products", index, ...path], `${product.id}: ${name}`, byRoute ? "by route" : blank);
  })]);
  const help = `Use one currency. Making is without wages; holding and lateness are per ${lengthOf(request)}. `
    + "With a price, a lost sale costs that price too. You can paste cells from a spreadsheet.";
  return group("Products", line(help, "soft"), grid("Products", ["Product", ...columns.map(([, name]) => name)], rows));
}

function removeMachine(index) {
  const { resources, products } = draft.request;
  products.forEach((_, i) => forgetUses(i, (name) => name === resources[index].id));
  set(["resources"], resources.filter((_, i) => i !== index));
}

function machines(request) {
  const rows = (request.resources ?? []).map(({ id }, index) => {
    const row = fields(capacityInput(["resources", index, "capacity"], `${id}: capacity per ${lengthOf(request)}`));
    row.append(button(`Remove ${id}`, reshaping(() => removeMachine(index))));
    return row;
  });
  const help = "Count capacity in units or hours. What one unit takes of it is in the table of products.";
  const add = Object.assign(button("Add a machine", reshaping(suggestMachine)), { id: "add-machine" });
  return group("Machines", line(rows.length ? help : "No machine limits production.", "soft"), rows, add);
}

let setAside; // So that a workforce that is switched off and on again is the same.
function switchWorkforce({ target }) {
  if (!target.checked) {
    setAside = { from: draft.request, workforce: get(["workforce"]) };
    set(["workforce"], undefined);
  } else if (setAside?.from === draft.request) set(["workforce"], setAside.workforce);
  else suggestWorkforce();
}

function workforce(request) {
  const input = (field, blank, name = LABELS[field]) => numberInput(["workforce", field], name, blank);
  const length = lengthOf(request);
  return group(
    "Workforce",
    choice("Plan how many people to employ", { id: "with-workforce", checked: Boolean(request.workforce), onchange: reshaping(switchWorkforce) }),
    request.workforce && [
      fields(
        input("initial", "any"), capacityInput(["workforce", "capacity"], `Work per person and ${length}`),
        input("wage", "", `${LABELS.wage} and ${length}`), input("hire_cost"), input("fire_cost"), input("maximum", "no limit"),
      ),
      line("Count work in units or hours. What one unit takes of it is in the table of products.", "soft"),
    ],
  );
}

function kept(request) {
  const shown = new Set([...byId("form").querySelectorAll("[data-pointer]")].map((each) => each.dataset.pointer));
  const elsewhere = ["id", "demand", "persistence", "capacity", "uses", "capacity_use", "products", "resources", "workforce",
    "start", "period_length", "production_timing", "whole_units", "own_plan", "solver", "relative_gap", "uncertainty",
    "placeholders", "provisional"];
  const parts = [[], ["workforce"], ["solver"], ...["products", "resources"].flatMap((list) => (request[list] ?? []).map((_, i) => [list, i]))];
  const names = parts.flatMap((path) => Object.keys(get(path) ?? {})
    .filter((key) => get([...path, key]) !== null && !elsewhere.includes(key) && !shown.has(pointer([...path, key]))));
  const list = [...new Set(names)].map((name) => (OVERRIDING.get(name) ?? labelOf(name)));
  return list.length ? line(`Also in this plan, and kept: ${list.join("; ")}. Change these in the workbook or the JSON.`, "soft") : "";
}

const placeholderCount = () => byId("form").querySelectorAll(".placeholder").length;

on("shape", () => {
  const { request } = draft;
  byId("plan").hidden = !request;
  show("form", request && [basics, timing, products, machines, workforce].map((part) => part(request)));
  if (request) byId("form").append(kept(request));
});

on("edit", () => {
  const { request } = draft;
  const count = placeholderCount();
  byId("placeholders").hidden = !count;
  show("placeholders", `The shaded figures are invented, so that you can solve at once. Replace them with your own: ${counted(count, "placeholder")} left.`);
  if (request) show("span", request.start && `From ${request.start} to ${periodLabel(request, horizon() - 1)}.`);
});
