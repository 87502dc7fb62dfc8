// Numbers as people write them.

const MARK = (1.5).toLocaleString(navigator.language).includes(",") ? "," : ".";

export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 1000 ? 2 : 0 });
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const written = (value) => (typeof value === "number" ? String(value).replace(".", MARK) : String(value ?? ""));

// Takes 1,234.5, 1.234,5 and 1 234. The browser's language settles 1,234. NaN if it is no number.
export function parseNumber(text) {
  const bare = text.trim().replace(/^\p{Sc}\s*|\s*\p{Sc}$/gu, "").replace(/(?<=\d)[\s'’](?=\d{3}(\D|$))/g, "");
  for (const mark of MARK === "." ? ".," : ",.") {
    const thousands = mark === "." ? "," : ".";
    const form = new RegExp(`^-?([1-9]\\d{0,2}([${thousands}]\\d{3})+|\\d*)([${mark}]\\d*)?(e[-+]?\\d+)?$`, "i");
    if (/\d/.test(bare) && form.test(bare)) return Number(bare.replaceAll(thousands, "").replace(mark, "."));
  }
  return NaN;
}
