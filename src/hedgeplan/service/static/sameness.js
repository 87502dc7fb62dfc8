// Whether two parts of a request say the same. One that comes from a workbook leaves out its defaults.

export const DEFAULTS = {
  __proto__: null,
  period_length: "month", production_timing: "after_demand", whole_units: true, initial_inventory: 0, final_inventory: 0,
  persistence: 0, correlation: 0, points: 3, method: "gauss_hermite",
};

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

function plainest(_, value) {
  if (!isObject(value)) return value;
  if (value.kind === "fixed") return value.value;
  const given = Object.keys(value).filter((key) => value[key] != null && value[key] !== DEFAULTS[key]);
  return Object.fromEntries(given.sort().map((key) => [key, value[key]]));
}

export const same = (a, b) => JSON.stringify(a ?? null, plainest) === JSON.stringify(b ?? null, plainest);
