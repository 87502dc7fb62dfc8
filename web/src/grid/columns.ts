/** How a sheet's columns look, sort and filter. */
import type { ColDef, IHeaderParams } from "ag-grid-community";
import { periodName } from "../format";
import {
  headingOf,
  kindOf,
  type Column,
  type Mark,
  type Row,
  type Sheet,
  type Value,
} from "./sheet";
import { choicesOf, exact, isFigure, shown } from "./values";

/** A row with its marks. */
export type Line = Row & { id: string; marks: Mark[] };

/** The most urgent comes first. */
export const MARKS: Record<string, string> = {
  fault: "Fault",
  overwritten: "Overwritten",
  attention: "Attention",
  pinned: "Pinned",
  placeholder: "Placeholder",
};

/** A mark on a whole row is drawn on its name. */
export const markOf = (line: Line | undefined, column?: Column) =>
  line?.marks.find((mark) => (mark.column ?? undefined) === column?.id);

const COLLATOR = new Intl.Collator(undefined, { numeric: true });

function compare(a: Value, b: Value, _a: unknown, _b: unknown, descending: boolean) {
  if (a === null || b === null) return (+(a === null) - +(b === null)) * (descending ? -1 : 1);
  if (typeof a === "number" && typeof b === "number") return a - b;
  return COLLATOR.compare(String(a), String(b));
}

class Heading {
  private box = document.createElement("div");
  getGui = () => this.box;
  refresh = () => false;

  init({ displayName, unit }: IHeaderParams & { unit?: string }) {
    const small = Object.assign(document.createElement("small"), { textContent: unit });
    this.box.className = "heading";
    this.box.append(displayName, ...(unit ? [small] : []));
  }
}

const longest = (texts: string[]) => texts.reduce((most, text) => Math.max(most, text.length), 0);

const within = (least: number, value: number, most: number) =>
  Math.round(Math.max(least, Math.min(value, most)));

const marked = (column?: Column): ColDef<Line>["cellClassRules"] =>
  Object.fromEntries(
    Object.keys(MARKS).map((kind) => [
      `mark-${kind}`,
      ({ data }: { data?: Line }) => markOf(data, column)?.kind === kind,
    ]),
  );

/** Keys take at most half of `room`, so that a phone still shows figures. */
export function keyColumn(sheet: Sheet, at: number, room: number): ColDef<Line> {
  const letters = longest([`${sheet.keys[at]}  `, ...sheet.rows.map((row) => row.key[at] ?? "")]);
  const pinned = at === 0 || room > 600;
  const most = Math.min(320, (room * 0.45) / (room > 600 ? sheet.keys.length : 1));
  return {
    colId: `key-${at}`,
    headerName: sheet.keys[at],
    pinned,
    initialWidth: within(100, letters * 7.5 + 36, most),
    cellClass: "key",
    cellClassRules: at ? {} : marked(),
    valueGetter: ({ data }) => data?.key[at],
    valueFormatter: ({ value }) => periodName(String(value ?? "")),
    getQuickFilterText: ({ value }) => `${value} ${periodName(String(value))}`,
    comparator: compare,
    filter: "agTextColumnFilter",
  };
}

export function valueColumn(sheet: Sheet, column: Column, at: number, editable: boolean) {
  const kind = (line?: Line) => kindOf(line ?? {}, column);
  const figures = isFigure(column);
  const sample = sheet.rows.slice(0, 200).map((row) => shown(row.cells[at], column, editable));
  const heading = headingOf(column);
  const letters = Math.max(
    longest(heading.split(" ")),
    Math.min(heading.length, 9),
    heading.length / 1.7,
  );
  const width = within(84, Math.max(letters * 7.6 + 24, longest(sample) * 7.8 + 36), 260);
  const definition: ColDef<Line> = {
    colId: column.id,
    headerName: heading,
    headerTooltip: column.description || undefined,
    headerComponentParams: {
      innerHeaderComponent: Heading,
      innerHeaderComponentParams: { unit: column.unit },
    },
    headerClass: figures ? "ag-right-aligned-header" : undefined,
    initialWidth: width,
    initialFlex: 1,
    minWidth: width,
    maxWidth: figures ? 280 : undefined,
    cellClassRules: {
      ...marked(column),
      figure: ({ data }) => figures || isFigure(kind(data)),
      default: ({ data }) => data?.cells[at] === null,
      locked: ({ data }) => editable && Boolean(kind(data).read_only),
      choice: ({ data }) => editable && !kind(data).read_only && choicesOf(kind(data)).length > 0,
    },
    valueGetter: ({ data }) => data?.cells[at] ?? kind(data).default ?? null,
    valueFormatter: ({ data, value }) => shown(value as Value, kind(data), editable),
    filterValueGetter: ({ data }) => {
      const value = data?.cells[at] ?? kind(data).default ?? null;
      if (!figures) return exact(value);
      return typeof value === "number" && column.unit === "%" ? +(value * 100).toFixed(9) : value;
    },
    getQuickFilterText: ({ value }) => String(value ?? ""),
    comparator: compare,
    filter: figures ? "agNumberColumnFilter" : "agTextColumnFilter",
  };
  return definition;
}
