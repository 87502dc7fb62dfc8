/** Copying, clearing and filling the selected cells. */
import { headingOf, kindOf, setting, type Area, type Row, type Sheet, type Value } from "./sheet";
import { exact, isFigure } from "./values";

const span = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, i) => from + i);

export const rowsIn = (area: Area) => area.rows.slice(area.top, area.bottom + 1);

/** A spreadsheet would run text that begins as a formula does. */
function asText(text: string) {
  const safe = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /[\t\r\n"]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** With `headings`, the rows' names come too, so that the block finds its way back. */
export function copied(sheet: Sheet, area: Area, headings = false) {
  const keys = sheet.keys.length;
  const places = span(headings ? 0 : area.left, area.right).filter(
    (at) => at < keys || at >= area.left,
  );
  const cell = (row: Row, at: number) => {
    const column = sheet.columns[at - keys];
    const value = column ? row.cells[at - keys] : row.key[at];
    return typeof value === "string" ? asText(value) : exact(value, column && kindOf(row, column));
  };
  const names = [...sheet.keys, ...sheet.columns.map(headingOf)];
  const lines = rowsIn(area).map((row) => places.map((at) => cell(row, at)));
  if (headings) lines.unshift(places.map((at) => asText(names[at] ?? "")));
  return lines.map((line) => `${line.join("\t")}\n`).join("");
}

function written(sheet: Sheet, area: Area, value: (row: Row, at: number) => Value | undefined) {
  const keys = sheet.keys.length;
  return rowsIn(area).flatMap((row) =>
    span(area.left - keys, area.right - keys).flatMap((at) => {
      const column = sheet.columns[at];
      const next = column && !kindOf(row, column).read_only ? value(row, at) : undefined;
      const idle = next === undefined || (next === null && row.cells[at] === null);
      return idle ? [] : [setting(sheet, row, at, next)];
    }),
  );
}

export const cleared = (sheet: Sheet, area: Area) => written(sheet, area, () => null);

/** From the selection's first row or column or, if it has only one, from the one before. */
export function filled(sheet: Sheet, area: Area, direction: "down" | "right") {
  const keys = sheet.keys.length;
  const top = area.top < area.bottom ? area.top : area.top - 1;
  const left = area.left < area.right ? Math.max(area.left, keys) : area.left - 1;
  const rest = direction === "down" ? { top: top + 1 } : { left: left + 1 };
  return written(sheet, { ...area, ...rest }, (row, at) => {
    const [from, index] = direction === "down" ? [area.rows[top], at] : [row, left - keys];
    const [source, target] = [sheet.columns[index], sheet.columns[at]];
    if (!from || !source || !target) return undefined;
    const [a, b] = [kindOf(from, source), kindOf(row, target)];
    return a.type === b.type || (isFigure(a) && isFigure(b)) ? from.cells[index] : undefined;
  });
}
