// Periods written as 2027-01, 2027-W05 or 2027-Q1, numbered as the service numbers them.

const DAY = 86_400_000;
const two = (value) => String(value).padStart(2, "0");
// Week 0 holds 1 January 1970, a Thursday. A year's first ISO week holds its 4 January.
const firstWeek = (year) => Math.floor((Date.UTC(year, 0, 4) / DAY + 3) / 7);

export const lengthOf = (request) => request.period_length ?? "month";

export function periodNumber(label) {
  const year = Number(label.slice(0, 4));
  if (label.includes("W")) return firstWeek(year) + Number(label.slice(6)) - 1;
  return label.includes("Q") ? year * 4 + Number(label.slice(6)) - 1 : year * 12 + Number(label.slice(5)) - 1;
}

export function periodLabel({ start }, index) {
  if (typeof start !== "string") return `Period ${index + 1}`;
  const count = periodNumber(start) + index;
  if (start.includes("Q")) return `${Math.floor(count / 4)}-Q${(count % 4) + 1}`;
  if (!start.includes("W")) return `${Math.floor(count / 12)}-${two((count % 12) + 1)}`;
  const year = new Date(count * 7 * DAY).getUTCFullYear();
  return `${year}-W${two(count - firstWeek(year) + 1)}`;
}
