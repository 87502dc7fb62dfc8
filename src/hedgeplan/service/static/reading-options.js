// The controls that correct how a sales export is read. The API's description lists them.

import { json } from "./api.js";
import { byId, make, show } from "./dom.js";
import { renamed } from "./labels.js";

const MAIN = { sheet: "Sheet", date_column: "Date column", product_column: "Product column", quantity_column: "Quantity column", period_length: "Plan by" };
const WORDS = { dmy: "day, month, year", mdy: "month, day, year", ymd: "year, month, day", none: "none: sum all rows" };
// Options that are typed in a form of their own.
const EXAMPLES = { only_rows: "such as Region=North, or all", fiscal_year_start: "such as 2022-04" };

let options = [];
let lastReading = null;

const labelOf = (name) => MAIN[name] ?? name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
export const inOptionWords = (text) => renamed(text, (word) => options.some(({ name }) => name === word) && labelOf(word));

export async function resetOptions() {
  if (!options.length) {
    const { paths } = await json("openapi.json");
    options = paths["/v1/forecasts"].post.parameters.filter((each) => each.in === "query" && each.name !== "periods");
  }
  lastReading = null;
  show("main-options");
  show("more-options");
}

export const chosenOptions = () => Object.fromEntries([...new FormData(byId("reading"))].filter(([, value]) => value));

function choicesOf({ name, schema }, reading) {
  const listed = (schema.anyOf ?? [schema]).flatMap((each) => each.enum ?? each.const ?? []);
  if (listed.length) return listed;
  if (!reading) return undefined;
  if (name === "sheet") return reading.sheets.length ? reading.sheets : undefined;
  if (!name.endsWith("_column")) return undefined;
  return [...reading.columns.filter(Boolean), ...(name === "date_column" ? [] : ["none"])];
}

function detected(name) {
  if (!lastReading) return undefined;
  const columns = lastReading.quantity_columns;
  if (name === "quantity_column") return columns.length > 1 ? `${columns.length} columns` : (columns[0] ?? "none");
  return lastReading[name] ?? { date_column: "the headings", product_column: "none" }[name];
}

function wordsFor(name, value) {
  if (name === "quantity_column" && value === "none") return "none: count each line as one";
  if (value === "none" && name !== "product_column") return value;
  return Object.hasOwn(WORDS, value) ? WORDS[value] : value;
}

function control(option, value, suggestions) {
  const { name } = option;
  const automatic = !value && detected(name) ? `${detected(name)} (detected)` : (EXAMPLES[name] ?? "automatic");
  const choices = choicesOf(option, lastReading);
  const id = `option-${name}`;
  if (choices) {
    const items = [...new Set(["", ...choices, value])].map((each) =>
      make("option", { value: each, selected: each === value }, each ? wordsFor(name, each) : automatic));
    return [make("select", { id, name }, items)];
  }
  const input = make("input", { id, name, value, placeholder: automatic, autocomplete: "off" });
  input.setAttribute("list", `${id}-list`);
  return [input, make("datalist", { id: `${id}-list` }, suggestions.map((each) => make("option", { value: each })))];
}

// The options that a refusal or a warning tells the user to set.
function optionsNamed(text) {
  const named = (name) => new RegExp(name.includes("_") ? `\\b${name}\\b` : `(\\b[Ss]et |correct |/query/)${name}\\b`).test(text);
  return options.map(({ name }) => name).filter(named);
}

// The names that a message quotes, which are the columns or sheets to choose from.
const namesIn = (text) => [...new Set([...text.matchAll(/(?<!\w)(['"])(.+?)\1(?!\w)/g)].map((match) => match[2]))];

// `advice` is the text of the warnings, or without a reading that of the refusal.
export function showOptions(reading, advice) {
  const values = chosenOptions();
  lastReading = reading ?? lastReading;
  const named = optionsNamed(advice);
  const isMain = ({ name }) => named.includes(name) || name in values || (name in MAIN && (name !== "sheet" || lastReading?.sheets.length > 1));
  const field = (option) => {
    const [input, list] = control(option, values[option.name] ?? "", named.includes(option.name) ? namesIn(advice) : []);
    if (!reading && named.includes(option.name)) input.ariaInvalid = "true";
    return make("label", { title: option.description ?? "" }, labelOf(option.name), input, list);
  };
  const [main, more] = [options.filter(isMain).map(field), options.filter((each) => !isMain(each)).map(field)];
  show("main-options", main);
  show("more-options", more);
  byId("main-options").querySelector("[aria-invalid]")?.focus();
}

// Another sheet has other columns.
export function forgetColumns() {
  lastReading = null;
  for (const input of byId("reading").querySelectorAll("[name$=_column]")) input.value = "";
}
