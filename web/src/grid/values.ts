/** From text to a cell's value, and back. */
import { amount } from "../format";
import type { Kind, Value } from "./sheet";

export type Point = "." | ",";

const LOCAL: Point = (1.5).toLocaleString().includes(",") ? "," : ".";
const LARGE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 4 });
const CODES = Intl.supportedValuesOf("currency").join("|");
const SIGN = `[A-Z]{0,2}\\p{Sc}|${CODES}|kr\\.?|zł|Kč|Ft|Fr\\.|Rs\\.?`;
const CURRENCY = new RegExp(`(?<!\\p{L})(?:${SIGN})(?!\\p{L})`, "u");
const WRITTEN = {
  ".": /^(\d*|[1-9]\d{0,2}((,\d\d)*,\d{3})+|\d{1,3}( \d{3})+)(\.\d*)?(e[+-]?\d+)?$/i,
  ",": /^(\d*|[1-9]\d{0,2}(\.\d{3})+|\d{1,3}( \d{3})+)(,\d*)?(e[+-]?\d+)?$/i,
};
const YES = /^(y|yes|true|1|x|on|✓|ja|wahr|oui|vrai|s[ií])$/i;
const NO = /^(n|no|false|0|off|nein|falsch|non|faux)$/i;

/** Without the noise that scaling by 100 leaves. */
const tidy = (value: number) => +value.toPrecision(15);

function figureWith(point: Point, text: string) {
  if (/^\d{1,15}$/.test(text)) return +text;
  let rest = text.replace(CURRENCY, "").replace(/[\s'’]+/g, " ");
  const percent = rest.includes("%");
  rest = rest.replace("%", "").trim();
  const negative = /^\((.*)\)$|^[-−–](.*)$|^(.*)-$/.exec(rest);
  rest = (negative ? negative.slice(1).join("") : rest.replace(/^\+/, "")).trim();
  if (!/\d/.test(rest) || !WRITTEN[point].test(rest)) return undefined;
  const size = Number(rest.replace(point === "." ? /[, ]/g : /[. ]/g, "").replace(",", "."));
  if (!Number.isFinite(size)) return undefined;
  return (negative ? -1 : 1) * (percent ? tidy(size / 100) : size);
}

/** `point` only settles what could be read both ways, such as 1,234. */
export const figure = (text: string, point = LOCAL) =>
  figureWith(point, text) ?? figureWith(point === "." ? "," : ".", text);

/** The decimal point that most of these figures give away, or else the browser's. */
export function pointOf(texts: string[]): Point {
  let lead = 0;
  for (const text of texts.filter((each) => /[.,]/.test(each))) {
    lead += +(figureWith(".", text) !== undefined) - +(figureWith(",", text) !== undefined);
  }
  return lead === 0 ? LOCAL : lead > 0 ? "." : ",";
}

export const isBlank = (text: string) =>
  /^(\p{Sc}?\s*[-–—]*\s*\p{Sc}?|#?n\/a|#nv)$/iu.test(text.trim());

export const isFigure = (kind: Kind) => kind.type !== "string" && kind.type !== "boolean";

export const choicesOf = (kind: Kind) =>
  kind.type === "boolean" ? ["Yes", "No"] : (kind.choices ?? []);

export const plain = (text: string) => text.normalize("NFKC").toLowerCase().replace(/\s+/g, "");

/** Undefined if the cell takes no such thing. */
export function valueOf(written: string, kind: Kind, point?: Point): Value | undefined {
  const text = written.trim();
  if (kind.choices?.includes(text) && !isFigure(kind)) return text;
  if (isBlank(text)) return null;
  if (kind.type === "boolean") return YES.test(text) || (NO.test(text) ? false : undefined);
  const choice = kind.choices?.find((each) => plain(each) === plain(text));
  if (!isFigure(kind)) return kind.choices?.length ? choice : text;
  const value = figure(text, point);
  if (value === undefined) return choice;
  if (kind.unit?.endsWith(" or %") && text.includes("%")) return `${tidy(value * 100)}%`;
  return kind.unit === "%" && !text.includes("%") ? tidy(value / 100) : value;
}

/** As `valueOf`, but a choice may be cut short, and other text stays for the service to mark. */
export function typedValue(text: string, kind: Kind): Value {
  const value = valueOf(text, kind);
  if (value !== undefined) return value;
  const [only, other] = choicesOf(kind).filter((each) => plain(each).startsWith(plain(text)));
  return only && !other ? (valueOf(only, kind) ?? only) : text.trim();
}

/** With every digit, to edit or to copy. */
export function exact(value: Value | undefined, kind?: Kind): string {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value !== "number") return value ?? "";
  const text = kind?.unit === "%" ? `${tidy(value * 100)}%` : String(tidy(value));
  return text.replace(".", LOCAL);
}

export function shown(value: Value | undefined, kind?: Kind, editable = true): string {
  if (typeof value !== "number") return exact(value);
  if (kind?.unit === "%") return `${LARGE.format(value * 100)}%`;
  if (!editable || kind?.read_only) return amount(value);
  return (Math.abs(value) < 10 ? SMALL : LARGE).format(value);
}
