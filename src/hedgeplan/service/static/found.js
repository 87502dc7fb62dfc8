// What a sales export held, and which of its products are in the plan.

import { averageOf } from "./distributions.js";
import { button, choice, folded, group, line, make, show, table, warnings } from "./dom.js";
import { draft } from "./draft.js";
import { include, isInUse, rowsInPlan, unmatched } from "./merge.js";
import { counted, number } from "./numbers.js";
import { inOptionWords } from "./reading-options.js";

const PER_YEAR = { week: 52, month: 12, quarter: 4 };
const unbroken = (text) => text.replaceAll("-", "\u2011").replaceAll(" ", "\u00a0");

export function readingNote(fileName, { reading, products }) {
  const longest = Math.max(...products.map((each) => each.observations));
  const what = `${counted(products.length, "product")} over ${counted(longest, reading.period_length)}`;
  const skipped = reading.skipped.map((each) => line(`Row ${each.row}: ${each.reason}. ${each.text}`, "soft"));
  return [
    line([make("b", {}, fileName), `: read ${counted(reading.rows_used, "row")}, with ${what}. Check the totals below against your own.`]),
    reading.rows_skipped > 0 && folded(`${counted(reading.rows_skipped, "row")} skipped`, skipped),
  ];
}

function notes() {
  const missing = unmatched();
  return [
    missing.length > 0 && line(`Not in the file, so their demand is unchanged: ${missing.join(", ")}.`, "warning"),
    draft.request.scenarios?.length > 0 && line("The plan's scenarios take the place of this demand where they name a product.", "warning"),
  ];
}

export function showFound(forecast) {
  if (!forecast) return show("found");
  const { products, request_part: part, start } = forecast;
  const inUse = isInUse(part);
  const planned = inUse && rowsInPlan();
  const rows = products.map(({ id, first_period, last_period, total, demand }, row) => [
    inUse ? choice(id, { id: `include-${row}`, checked: planned.has(row), onchange: ({ target }) => include([row], target.checked) }) : id,
    number(total),
    unbroken(`${number(Math.round(demand[0].mean))} ± ${number(Math.round(demand[0].std))}`),
    number(Math.round(averageOf(demand, PER_YEAR[part.period_length]))),
    unbroken(`${first_period} to ${last_period}`),
  ]);
  const all = (text, wanted) => Object.assign(button(text, () => include([...products.keys()], wanted)), { id: `include-${wanted}` });
  const headings = ["Product", "Total sold", `Forecast for ${unbroken(start)}`, `Next year, per ${part.period_length}`, "History"];
  // The plan takes persistence and correlation along, which is all that these two ask for.
  const notices = forecast.warnings.filter(({ code }) => !["correlated_errors", "correlated_products"].includes(code));
  const scrolled = document.querySelector("#found .scroll")?.scrollTop ?? 0;
  show("found", warnings(notices, inOptionWords), group(
    inUse ? `Products to plan: ${products.filter((_, row) => planned.has(row)).length} of ${products.length}` : "Products in the file",
    table("Products in the file", headings, rows),
    inUse && products.length > 3 && make("div", { className: "row" }, all("Include all", true), all("Include none", false)),
  ), inUse && notes());
  document.querySelector("#found .scroll").scrollTop = scrolled;
}
