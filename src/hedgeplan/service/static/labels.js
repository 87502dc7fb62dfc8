// What the page calls a request's fields.

export const LABELS = {
  name: "Name of the plan",
  periods: "Periods to plan",
  production_timing: "Production is decided",
  whole_units: "Whole units only",
  time_limit_seconds: "Time limit, in seconds",
  unit_cost: "Cost to make a unit",
  price: "Selling price",
  holding_cost: "Cost to hold a unit",
  lost_sale_cost: "Cost of a lost sale",
  backlog_cost: "Cost of a late unit",
  initial_inventory: "Opening stock",
  final_inventory: "Closing stock, at least",
  capacity_use: "Work per unit",
  lead_periods: "Lead time",
  initial: "People today",
  wage: "Wage per person",
  hire_cost: "Cost to hire one",
  fire_cost: "Cost to let one go",
  maximum: "People, at most",
};

export const labelOf = (field) => (Object.hasOwn(LABELS, field) ? LABELS[field] : field.replaceAll("_", " "));

// The service's messages name fields as JSON does. Quoted text is the user's, and stays as it is.
export const renamed = (text, nameOf) =>
  text.replace(/(?<!\w)(['"]).*?\1(?!\w)|(?<![\w./])[a-z]+(_[a-z]+)+\b/g, (word, quote) => (!quote && nameOf(word) ? `“${nameOf(word)}”` : word));
export const inFormWords = (text) => renamed(text, (field) => LABELS[field]);
