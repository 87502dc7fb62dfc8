/** Which row a pasted name means, and which column a pasted heading. */
import type { Column } from "./sheet";
import { plain } from "./values";

const PERIOD = /^(\d{4})-([WQ]?)(\d\d?)$/;
const DAY = 86_400_000;

const MONTHS = [...new Set(["en", navigator.language])].flatMap((language) =>
  (["short", "long"] as const).map(
    (month) => new Intl.DateTimeFormat(language, { month, timeZone: "UTC" }),
  ),
);

/** Its letters and numbers alone, so that `Mar-27` and `mar 27` are one. */
const bare = (text: string) =>
  (text.normalize("NFKD").match(/\p{L}+|\d+/gu) ?? [])
    .map((part) => (/\d/.test(part) ? `<${+part}>` : part.toLowerCase()))
    .join("");

function spellingsOf(label: string): string[] {
  const [, year, letter, digits] = PERIOD.exec(label) ?? [];
  if (!year || !digits) return [];
  const words = letter === "W" ? ["w", "wk", "week", "cw", "kw"] : ["q", "qtr", "quarter"];
  const months = MONTHS.map((format) => format.format(Date.UTC(+year, +digits - 1)));
  const names = letter
    ? words.map((word) => word + digits)
    : [...months, months[0]?.slice(0, 3) ?? "", `m${digits}`];
  const figures = letter === "Q" ? [] : [`${digits} ${year}`, `${year} ${digits}`, year + digits];
  const dated = [year, year.slice(2)].flatMap((y) =>
    names.flatMap((n) => [`${n} ${y}`, `${y} ${n}`]),
  );
  return [...dated, ...figures, ...names];
}

/** The month, quarter and ISO week that a date is in. */
function periodsAround(text: string, dayFirst: boolean): string[] {
  const parts = /^(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T]\d\d?:.*)?$/.exec(text.trim());
  if (!parts) return [];
  const [a = 0, b = 0, c = 0] = parts.slice(1).map(Number);
  const [written, month, day] = a > 31 ? [a, b, c] : dayFirst ? [c, b, a] : [c, a, b];
  const year = written < 100 ? written + 2000 : written;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1) return [];
  const thursday = new Date(+date + (3 - ((date.getUTCDay() + 6) % 7)) * DAY);
  const week = Math.floor((+thursday - Date.UTC(thursday.getUTCFullYear())) / DAY / 7) + 1;
  return [
    `${year}-${month}`,
    `${year}-Q${Math.ceil(month / 3)}`,
    `${thursday.getUTCFullYear()}-W${week}`,
  ];
}

/** Whether it looks like a period or a date, of any year. */
export const isPeriod = (text: string) =>
  /^(\p{L}{3,9}\.?\W?\d\d(\d\d)?|[wq]\d\d?\W\d{2,4}|\d{1,4}[-/.][wq]?\d{1,4}([-/.]\d+)?)$/iu.test(
    text.trim(),
  );

/** What two entries share means neither. */
function unique<T>(pairs: [string, T][]) {
  const found = new Map<string, T | undefined>();
  for (const [text, it] of pairs) {
    if (text) found.set(text, found.has(text) && found.get(text) !== it ? undefined : it);
  }
  return found;
}

/** Dates are read day first or month first, whichever suits all of them better. */
function datesIn<T>(texts: string[], find: (period: string) => T | undefined) {
  const [european, american] = [true, false].map((dayFirst) => {
    const found = texts.map((text) =>
      periodsAround(text, dayFirst)
        .map(find)
        .find((it) => it !== undefined),
    );
    const firsts = texts.filter((it) => (dayFirst ? /^0?1\D/ : /^\d\d?\D0?1\D/).test(it)).length;
    const known = new Set(found.filter((it) => it !== undefined)).size;
    const dates = texts.filter((text) => periodsAround(text, dayFirst).length).length;
    return { found, score: (dates * 1e3 + firsts) * 1e3 + known };
  });
  const monthFirst = new Date(2000, 10, 22).toLocaleDateString().startsWith("11");
  const lead = (european?.score ?? 0) - (american?.score ?? 0) || (monthFirst ? -1 : 1);
  return (lead > 0 ? european : american)?.found ?? [];
}

/** For each of some headings, the index of its column. */
export function columnFinder(columns: Pick<Column, "id" | "label" | "spellings">[]) {
  const index = (texts: (column: (typeof columns)[number]) => string[]) =>
    unique(
      columns.flatMap((it, at) => texts(it).map((text): [string, number] => [bare(text), at])),
    );
  const own = index((column) => [column.id, column.label]);
  const other = index((column) => [...(column.spellings ?? []), ...spellingsOf(column.id)]);
  const find = (text: string) => own.get(bare(text)) ?? other.get(bare(text));
  return (texts: string[]) => {
    const dates = datesIn(texts, (period) => own.get(bare(period)));
    return texts.map((it, at) => dates[at] ?? find(it) ?? find(it.replace(/\s*[([,].*$/s, "")));
  };
}

/** A spreadsheet drops an item number's leading zeros, and may add `.0` or a thousands mark. */
const itemNumber = (text: string) =>
  plain(text)
    .replace(/[.,]00?$/, "")
    .replace(/^\d{1,3}([.,]\d{3})+$/, (grouped) => grouped.replace(/\D/g, ""))
    .replace(/^0+(?=\d+$)/, "");

/** For each of some texts, the one of `names` that it means. */
export function nameFinder(names: string[]) {
  const known = [...new Set(names)];
  const tries = [(text: string) => text.trim(), plain, itemNumber].map((fold) => {
    const index = unique(known.map((name) => [fold(name), name]));
    return (text: string) => index.get(fold(text));
  });
  const periods = known.filter((name) => PERIOD.test(name));
  const findPeriods =
    periods.length && columnFinder(periods.map((id) => ({ id, label: id, spellings: [] })));
  return (texts: string[]) => {
    const dated = findPeriods ? findPeriods(texts) : [];
    return texts.map(
      (text, at) =>
        tries.reduce<string | undefined>((name, find) => name ?? find(text), undefined) ??
        periods[dated[at] ?? -1],
    );
  };
}
