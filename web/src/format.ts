/** Figures and dates, as a planner reads them. */
const WHOLE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const FINE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 2 });
const SHARE = new Intl.NumberFormat(undefined, { style: "percent", maximumFractionDigits: 1 });
const MONTH = new Intl.DateTimeFormat("en", { month: "short", year: "numeric", timeZone: "UTC" });
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const amount = (value: number) => (Math.abs(value) < 100 ? FINE : WHOLE).format(value || 0);

export const percent = (share: number) => SHARE.format(share);

export const money = (value: number, currency?: string | null) =>
  `${amount(value)} ${currency ?? ""}`.trim();

export const counted = (count: number, one: string, many = `${one}s`) =>
  `${WHOLE.format(count)} ${count === 1 ? one : many}`;

/** `2027-03` becomes `Mar 2027`, and `2027-W05` becomes `W05 2027`. */
export function periodName(label: string) {
  const [, year, part] = /^(\d{4})-([WQ]?\d+)$/.exec(label) ?? [];
  if (!year || !part) return label;
  return /^\d/.test(part) ? MONTH.format(Date.UTC(+year, +part - 1)) : `${part} ${year}`;
}

export const moment = (time: string) => MOMENT.format(new Date(time));
