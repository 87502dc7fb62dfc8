/** What a paste would do, and what about it does not match. */
import { counted } from "../format";
import {
  columnOf,
  isWord,
  nameFinders,
  understood,
  widthOf,
  type Block,
  type Layout,
} from "./block";
import { isPeriod } from "./matching";
import { adding, headingOf, idOf, kindOf, nameOf, setting } from "./sheet";
import type { Area, CellEdit, Row, Sheet } from "./sheet";
import { isBlank, isFigure, pointOf, valueOf } from "./values";

export interface Options {
  /** Go by position, whatever names and headings the block has. */
  byPosition?: boolean;
  addRows?: boolean;
}

export interface Placement {
  edits: CellEdit[];
  /** Each thing that does not match, with where. A paste without any needs no review. */
  remarks: Map<string, Set<string>>;
  /** What it goes by, unless by position: `names`, `headings` or both. */
  by: string[];
  /** The rows that `addRows` adds. */
  newRows: number;
}

type Remark = (what: string, where: string) => void;

/** Periods that the sheet does not have must not land on those that it has. */
const isHeaded = (layout: Layout) =>
  layout.columns.some((at) => at !== undefined) || layout.headings?.some(isPeriod);

/** For each line, the row that its names mean. */
function rowsByName(sheet: Sheet, area: Area, layout: Layout, add: boolean, remark: Remark) {
  const keys = layout.names.flatMap((at, key) => (at === undefined ? [] : [key]));
  const finders = nameFinders(sheet);
  const names = layout.names.map((at, key) => {
    const texts = columnOf(layout.lines, at ?? -1);
    const found = finders[key]?.(texts) ?? [];
    return texts.map((text, line) => found[line] ?? text.trim().replace(/\s+/g, " "));
  });
  const part = (key: string[]) => idOf(keys.map((at) => key[at] ?? ""));
  const [inView, all] = [area.rows, sheet.rows].map((rows) =>
    Map.groupBy(rows, (it) => part(it.key)),
  );
  const choices = sheet.keys.map((_, at) => new Set(sheet.key_choices?.[at]));
  const [seen, fresh] = [new Set<string>(), [] as string[][]];
  const rows = layout.lines.map((line, at): Row | undefined => {
    const key = names.map((column) => column[at] ?? "");
    const name = nameOf(key);
    const [row, other] = inView?.get(part(key)) ?? all?.get(part(key)) ?? [];
    if (line.every(isBlank)) return undefined;
    if (!name) return void remark("Left out, as they have no name", `row ${at + 1}`);
    if (other) return void remark("Left out, as several rows have that name", name);
    if (seen.has(part(key)))
      return void remark("Pasted more than once, and the first counts", name);
    seen.add(part(key));
    if (row) return row;
    const allowed = key.every((it, i) => (choices[i]?.size ? choices[i].has(it) : it));
    if (sheet.open_ended && allowed) fresh.push(key);
    if (!sheet.open_ended || !allowed || !add)
      return void remark("Left out, as no row has that name", name);
    remark("Added as new rows", name);
    return { key, cells: sheet.columns.map(() => null) };
  });
  return { rows, fresh };
}

function rowsByPosition(area: Area, lines: Block, remark: Remark) {
  const over = lines.slice(area.rows.length - area.top).filter((line) => !line.every(isBlank));
  if (over.length) remark("Left out, as they fall below the last row", counted(over.length, "row"));
  return { rows: area.rows.slice(area.top), fresh: [] };
}

/** For each of the block's columns, the sheet's. */
function columnsOf(sheet: Sheet, area: Area, layout: Layout, remark: Remark) {
  const headed = isHeaded(layout);
  const named = layout.names.some((at) => at !== undefined);
  const taken = new Set<number>();
  let next = Math.max(0, area.left - sheet.keys.length);
  if (layout.headings && !headed) {
    remark(
      "No heading is known here, so the columns go by position",
      layout.headings.filter(Boolean).join(", "),
    );
  }
  return Array.from({ length: widthOf(layout.lines) }, (_, at) => {
    if (layout.names.includes(at)) return undefined;
    const texts = columnOf(layout.lines, at).filter((text) => !isBlank(text));
    const title = layout.headings?.[at]?.trim() || `column ${at + 1}`;
    const leave = (why: string) => void (texts.length && remark(why, title));
    if (headed) {
      const found = layout.columns[at];
      if (found === undefined) return leave("Left out, as no column has that heading");
      if (taken.has(found)) return leave("Pasted more than once, and the first counts");
      taken.add(found);
      return found;
    }
    const column = sheet.columns[next];
    if (!column) return leave("Left out, as they fall beyond the last column");
    // Such as a description beside an item number.
    const prose = named && texts.length && texts.every(isWord) && !sheet.rows[0]?.kind;
    if (prose && isFigure(column)) return leave("Left out, as it holds text and no figures");
    return next++;
  });
}

/** One value, in every selected cell. */
function repeated(sheet: Sheet, area: Area, text: string): Layout {
  const width = area.right - Math.max(area.left, sheet.keys.length) + 1;
  const lines = Array.from({ length: area.bottom - area.top + 1 }, () =>
    Array<string>(width).fill(text),
  );
  return { lines, headings: null, columns: [], names: [], doubtful: false, score: 0 };
}

export function placed(sheet: Sheet, area: Area, block: Block, options: Options = {}): Placement {
  const remarks = new Map<string, Set<string>>();
  const remark: Remark = (what, where) =>
    remarks.set(what, (remarks.get(what) ?? new Set()).add(where));
  const single = block.length === 1 && widthOf(block) === 1 && area.right >= sheet.keys.length;
  const read = single ? repeated(sheet, area, block[0]?.[0] ?? "") : understood(sheet, area, block);
  const nameColumns = read.names.filter((at) => at !== undefined);
  const by = [...(nameColumns.length ? ["names"] : []), ...(isHeaded(read) ? ["headings"] : [])];
  // By position, sure names are passed over, and doubtful ones are figures after all.
  const names = options.byPosition && read.doubtful ? [] : read.names;
  const layout = options.byPosition ? { ...read, names, headings: null, columns: [] } : read;
  const byName = nameColumns.length > 0 && !options.byPosition;
  if (byName && read.doubtful) {
    remark(
      "Taken as names, though it could be values",
      nameColumns.map((at) => `column ${at + 1}`).join(", "),
    );
  }
  const { rows, fresh } = byName
    ? rowsByName(sheet, area, layout, Boolean(options.addRows), remark)
    : rowsByPosition(area, layout.lines, remark);
  const columns = columnsOf(sheet, area, layout, remark);
  const edits = options.addRows ? fresh.map((key) => adding(sheet, key)) : [];
  const point = pointOf(
    layout.lines.flatMap((line) => line.filter((_, at) => columns[at] !== undefined)),
  );
  // A spreadsheet copies 95% as 0.95 unless the cell is formatted as a percentage.
  const fractions = columns.map((_, at) => {
    const texts = columnOf(layout.lines, at).filter((text) => !isBlank(text));
    return (
      texts.every((it) => /^\s*(0?[.,]\d+|[01])\s*$/.test(it)) &&
      texts.some((it) => /[.,]/.test(it))
    );
  });
  layout.lines.forEach((line, down) => {
    const row = rows[down];
    if (!row) return;
    line.forEach((text, across) => {
      const at = columns[across] ?? -1;
      const column = sheet.columns[at];
      if (!column) return;
      const kind = kindOf(row, column);
      const fraction = kind.unit === "%" && fractions[across];
      const value = valueOf(text, fraction ? { ...kind, unit: "" } : kind, point);
      const where = () => `${nameOf(row.key)}, ${headingOf(column)}`;
      if (kind.read_only) {
        if (value !== row.cells[at]) remark("Left out, as they cannot be changed", where());
      } else if (value === undefined) {
        const why = isFigure(kind) ? "they are not numbers" : "they are not among the choices";
        remark(`Left out, as ${why}`, `“${text.trim()}” (${where()})`);
      } else if (value !== null || row.cells[at] !== null) {
        if (fraction) remark("Read as fractions, so that 0.95 is 95%", headingOf(column));
        edits.push(setting(sheet, row, at, value));
      }
    });
  });
  return { edits, remarks, by, newRows: fresh.length };
}
