/** A sheet's parts, and what it looks like once some edits are made. */
import type { Schemas } from "../api/client";
import { periodName } from "../format";

export type Sheet = Schemas["Sheet"];
export type Column = Schemas["SheetColumn"];
export type Row = Schemas["SheetRow"];
export type Kind = Schemas["CellKind"];
export type Mark = Schemas["CellMark"];
export type CellEdit = Schemas["CellEdit"];
export type Value = Row["cells"][number];

/** The cells that are selected. Columns are counted from the first key, rows as they are shown. */
export interface Area {
  rows: Row[];
  top: number;
  bottom: number;
  left: number;
  right: number;
}

export const idOf = (key: string[]) => JSON.stringify(key);

export const nameOf = (key: string[]) => key.filter(Boolean).map(periodName).join(" · ");

export const headingOf = (column: Column) => periodName(column.label);

export function kindOf(row: Pick<Row, "kind">, column: Column): Kind {
  return row.kind ? { ...row.kind, read_only: row.kind.read_only || column.read_only } : column;
}

export function setting(sheet: Sheet, row: Row, at: number, value: Value): CellEdit {
  const column = sheet.columns[at]?.id;
  return {
    sheet: sheet.id,
    action: "set",
    row: row.key,
    column,
    value,
    was: row.cells[at] ?? null,
  };
}

export const adding = (sheet: Sheet, row: string[]): CellEdit => ({
  sheet: sheet.id,
  action: "add",
  row,
});

export const renamed = (key: string[], name: Value | undefined) => [
  ...key.slice(0, -1),
  String(name),
];

/** An edit that the sheet already shows changes nothing. */
export function edited(sheet: Sheet, edits: CellEdit[]): Sheet {
  if (!edits.length) return sheet;
  const rows: (Row | null)[] = [...sheet.rows];
  const places = new Map(sheet.rows.map((row, at) => [idOf(row.key), at]));
  const columns = new Map(sheet.columns.map((column, at) => [column.id, at]));
  const typed = new Set<string>();
  for (const { action, row: key, column, value } of edits) {
    const at = places.get(idOf(key)) ?? rows.length;
    const row = rows[at];
    if (!row) {
      if (action !== "add") continue;
      rows[at] = { key, cells: sheet.columns.map(() => null) };
      places.set(idOf(key), at);
    } else if (action === "remove") {
      rows[at] = null;
    } else if (action === "rename" && !places.has(idOf(renamed(key, value)))) {
      rows[at] = { ...row, key: renamed(key, value) };
      places.delete(idOf(key));
      places.set(idOf(renamed(key, value)), at);
    } else if (column && columns.has(column)) {
      rows[at] = { ...row, cells: row.cells.with(columns.get(column) ?? 0, value ?? null) };
      typed.add(idOf([...key, column]));
    }
  }
  return {
    ...sheet,
    rows: rows.filter((row) => row !== null),
    marks: sheet.marks?.filter((mark) => !typed.has(idOf([...mark.row, mark.column ?? ""]))),
  };
}
