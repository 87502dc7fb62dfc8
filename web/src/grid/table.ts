/**
 * AG Grid, showing a sheet, with the range selection that its free edition lacks.
 *
 * It is driven without its React wrapper, which opens an editor a frame late and so loses the
 * second key of a quick typist.
 */
import * as ag from "ag-grid-community";
import { CellEditor, type Editing } from "./CellEditor";
import { keyColumn, MARKS, valueColumn, type Line } from "./columns";
import { headingOf, idOf, kindOf, nameOf, renamed, setting } from "./sheet";
import type { Area, CellEdit, Mark, Sheet } from "./sheet";
import { typedValue } from "./values";

const modules = [
  ag.CellStyleModule,
  ag.ClientSideRowModelApiModule,
  ag.ClientSideRowModelModule,
  ag.ColumnApiModule,
  ag.CustomEditorModule,
  ag.ExternalFilterModule,
  ag.NumberFilterModule,
  ag.QuickFilterModule,
  ag.RenderApiModule,
  ag.RowApiModule,
  ag.ScrollApiModule,
  ag.TextFilterModule,
  ag.TooltipModule,
];

export const ROW_HEIGHT = 32;

const theme = ag.themeQuartz.withParams({
  accentColor: "#0b6b5d",
  borderColor: "#e0e6e3",
  foregroundColor: "#17211f",
  headerBackgroundColor: "#f5f7f6",
  headerFontWeight: 600,
  headerFontSize: 12.5,
  fontFamily: "inherit",
  fontSize: 13,
  dataFontSize: 13,
  iconSize: 14,
  cellHorizontalPadding: 10,
  columnBorder: { color: "#edf1ef" },
  rowHoverColor: "#0b6b5d08",
});

export interface Listeners {
  onEdits?: (edits: CellEdit[]) => void;
  /** The selection or the rows that are shown have changed. */
  onView: () => void;
  onRefused: (why: string) => void;
  rows?: (key: string[]) => boolean;
}

interface Place {
  row: number;
  column: number;
}

const sameItems = <T>(a: T[], b: T[]) =>
  a === b || (a.length === b.length && a.every((it, at) => it === b[at]));

const same = (a: Line, b: Line) =>
  sameItems(a.cells, b.cells) &&
  ((a.kind === b.kind && sameItems(a.marks, b.marks)) ||
    JSON.stringify([a.marks, a.kind]) === JSON.stringify([b.marks, b.kind]));

function linesOf(sheet: Sheet): Line[] {
  const urgency = (mark: Mark) => Object.keys(MARKS).indexOf(mark.kind) >>> 0;
  const sorted = (sheet.marks ?? []).toSorted((a, b) => urgency(a) - urgency(b));
  const marks = Map.groupBy(sorted, (mark) => idOf(mark.row));
  const seen = new Set<string>();
  return sheet.rows.map((row, at) => {
    const name = idOf(row.key);
    const id = seen.has(name) ? `${name}${at}` : name;
    seen.add(name);
    return { ...row, id, marks: marks.get(name) ?? [] };
  });
}

export class Table {
  readonly api: ag.GridApi<Line>;
  /** The active cell, and the opposite corner of the selection. */
  anchor: Place | null = null;
  corner: Place | null = null;
  private lines: Line[] = [];
  private columnIds: string[] = [];
  private shape = "";
  private postponed: Sheet | null = null;
  private wanted: { row: string[]; column?: string | null } | null = null;

  constructor(
    readonly element: HTMLElement,
    public sheet: Sheet,
    public listeners: Listeners,
  ) {
    const options: ag.GridOptions<Line> = {
      theme,
      rowHeight: ROW_HEIGHT,
      rowBuffer: 4,
      animateRows: false,
      getRowId: ({ data }) => data.id,
      defaultColDef: {
        cellDataType: false,
        wrapHeaderText: true,
        suppressMovable: true,
        lockPinned: true,
        cellEditor: CellEditor,
        filterParams: { buttons: ["reset"], maxNumConditions: 1, debounceMs: 100 },
      },
      enterNavigatesVertically: true,
      enterNavigatesVerticallyAfterEdit: true,
      stopEditingWhenCellsLoseFocus: true,
      suppressScrollOnNewData: true,
      // As in Excel, a row stays where it is when an edit would sort or filter it away.
      suppressModelUpdateAfterUpdateTransaction: true,
      suppressOverlays: ["loading", "noRows", "noMatchingRows"],
      tooltipShowDelay: 500,
      // A low grid would cut its filters off.
      popupParent: element.closest<HTMLElement>("[role=dialog]") ?? document.body,
      isExternalFilterPresent: () => Boolean(this.listeners.rows),
      doesExternalFilterPass: ({ data }) => !data || (this.listeners.rows?.(data.key) ?? true),
      onSortChanged: () => this.select(this.anchor),
      onFilterChanged: () => this.select(this.anchor),
      onCellEditingStopped: () => this.postponed && this.show(this.postponed),
      onModelUpdated: () => this.listeners.onView(),
    };
    this.api = ag.createGrid(element, options, { modules });
  }

  /** Leaves the focus, the selection, the scroll position and an open editor as they are. */
  show(sheet: Sheet) {
    const before = [this.anchor, this.corner].map((place) => place && this.namesAt(place));
    const focused = this.element.querySelector(".ag-cell:focus");
    const [old, lines] = [this.lines, linesOf(sheet)];
    const editable = Boolean(this.listeners.onEdits);
    const shape = JSON.stringify([sheet.keys, sheet.columns, editable, sheet.open_ended]);
    const reshaped = shape !== this.shape;
    const moved =
      reshaped || old.length !== lines.length || lines.some((it, at) => it.id !== old[at]?.id);
    // Rows and columns do not move under someone who is typing.
    this.postponed = moved && this.api.getEditingCells().length ? sheet : null;
    if (this.postponed) return;
    this.sheet = sheet;
    this.lines = lines;
    this.shape = shape;
    if (reshaped) this.defineColumns(editable);
    if (moved) {
      this.api.setGridOption("rowData", lines);
    } else {
      const update = lines.filter((line, at) => !same(line, old[at] as Line));
      if (update.length) this.api.applyTransaction({ update });
    }
    const [anchor, corner] = before.map((names) => names && this.placeOf(...names));
    this.select(anchor ?? this.anchor, corner ?? undefined);
    if (focused && !this.isAt(document.activeElement, this.anchor)) this.focus();
    if (this.wanted) this.jump(this.wanted.row, this.wanted.column);
  }

  private defineColumns(editable: boolean) {
    const { sheet } = this;
    const room = this.element.clientWidth || innerWidth;
    const definitions = [
      ...sheet.keys.map((_, at) => keyColumn(sheet, at, room)),
      ...sheet.columns.map((column, at) => valueColumn(sheet, column, at, editable)),
    ];
    this.columnIds = definitions.map((each) => each.colId ?? "");
    const tall = sheet.columns.some((column) => headingOf(column).length > 9);
    this.api.updateGridOptions({
      headerHeight: 36 + (tall ? 12 : 0) + (sheet.columns.some((it) => it.unit) ? 12 : 0),
      columnDefs: definitions.map((definition, at) => ({
        ...definition,
        editable: ({ data }) => Boolean(data && this.editing(data, at)),
        cellEditorParams: ({ data }: { data: Line }) => this.editing(data, at),
        cellClassRules: {
          ...definition.cellClassRules,
          selected: ({ node }) => this.isSelected(node.rowIndex ?? -1, at),
        },
      })),
    });
  }

  /** Null for a cell that cannot be edited. */
  editing(line: Line, at: number): Editing | null {
    const { sheet } = this;
    const { onEdits } = this.listeners;
    const index = at - sheet.keys.length;
    const column = sheet.columns[index];
    if (!onEdits) return null;
    if (column) {
      const kind = kindOf(line, column);
      const label = `${headingOf(column)} of ${nameOf(line.key)}`;
      // A choice is handed over at each step through its list, so `was` follows.
      let before = line;
      const onTyped = (text: string) => {
        const value = typedValue(text, kind);
        onEdits([setting(sheet, before, index, value)]);
        before = { ...line, cells: line.cells.with(index, value) };
      };
      return kind.read_only ? null : { label, value: line.cells[index] ?? null, kind, onTyped };
    }
    if (!sheet.open_ended || index !== -1) return null;
    const kind = { ...NAME, choices: sheet.key_choices?.[at] ?? [] };
    const onTyped = (text: string) => {
      const value = typedValue(text, kind);
      if (value === null || value === line.key[at]) return;
      if (this.api.getRowNode(idOf(renamed(line.key, value)))) {
        return this.listeners.onRefused(`There is already a row named ${String(value)}.`);
      }
      onEdits([{ sheet: sheet.id, action: "rename", row: line.key, value }]);
    };
    return { label: `Name of ${nameOf(line.key)}`, value: line.key[at] ?? "", kind, onTyped };
  }

  lineAt = (row: number) => this.api.getDisplayedRowAtIndex(row)?.data;

  private namesAt = (place: Place) =>
    [this.lineAt(place.row)?.id ?? "", this.columnIds[place.column]] as const;

  private placeOf(id: string, columnId?: string | null): Place | null {
    const row = this.api.getRowNode(id)?.rowIndex ?? null;
    const column = Math.max(0, this.columnIds.indexOf(columnId ?? ""));
    return row === null ? null : { row, column };
  }

  /** Of the cell that an element is in. */
  placeAround(target: EventTarget | null): Place | null {
    const cell = target instanceof Element ? target.closest(".ag-cell") : null;
    const row = cell?.closest("[row-index]")?.getAttribute("row-index");
    const column = Number(cell?.getAttribute("aria-colindex")) - 1;
    return row && column >= 0 ? { row: +row, column } : null;
  }

  isAt(target: EventTarget | null, place: Place | null) {
    const found = this.placeAround(target);
    return Boolean(found) && found?.row === place?.row && found?.column === place?.column;
  }

  /** Whether more than one cell is selected. */
  isRange = () =>
    this.anchor?.row !== this.corner?.row || this.anchor?.column !== this.corner?.column;

  private isSelected(row: number, column: number) {
    if (!this.isRange()) return false;
    const { top, bottom, left, right } = this.bounds();
    return top <= row && row <= bottom && left <= column && column <= right;
  }

  bounds() {
    const a = this.anchor ?? { row: 0, column: 0 };
    const b = this.corner ?? a;
    return {
      top: Math.min(a.row, b.row),
      bottom: Math.max(a.row, b.row),
      left: Math.min(a.column, b.column),
      right: Math.max(a.column, b.column),
    };
  }

  area(): Area {
    const rows: Line[] = [];
    this.api.forEachNodeAfterFilterAndSort(({ data }) => data && rows.push(data));
    return { rows, ...this.bounds() };
  }

  /** A place beyond the edge counts as on it. */
  select(anchor: Place | null, corner = anchor) {
    const rows = this.api.getDisplayedRowCount();
    const inside = (place: Place | null) =>
      place && rows
        ? {
            row: Math.max(0, Math.min(place.row, rows - 1)),
            column: Math.max(0, Math.min(place.column, this.columnIds.length - 1)),
          }
        : null;
    const painted = this.isRange();
    this.anchor = inside(anchor);
    this.corner = inside(corner);
    if (painted || this.isRange()) this.api.refreshCells();
    this.listeners.onView();
  }

  reveal(place: Place | null) {
    if (!place) return;
    this.api.ensureIndexVisible(place.row);
    this.api.ensureColumnVisible(this.columnIds[place.column] ?? "");
  }

  /** Gives the keyboard back to the active cell. */
  focus() {
    if (!this.anchor) return;
    this.api.setFocusedCell(this.anchor.row, this.columnIds[this.anchor.column] ?? "");
  }

  edit() {
    if (!this.anchor) return;
    const colKey = this.columnIds[this.anchor.column] ?? "";
    this.api.startEditingCell({ rowIndex: this.anchor.row, colKey });
  }

  goTo(place: Place) {
    this.select(place);
    this.reveal(this.anchor);
    this.focus();
  }

  search(text: string) {
    this.api.setGridOption("quickFilterText", text);
    this.listeners.onView();
  }

  showAll() {
    this.api.setFilterModel(null);
    this.search("");
  }

  /** A row that has not arrived yet is gone to when it does. */
  jump(row: string[], column?: string | null) {
    if (this.api.getRowNode(idOf(row))?.rowIndex === null) this.showAll();
    const place = this.placeOf(idOf(row), column);
    this.wanted = this.api.getRowNode(idOf(row)) ? null : { row, column };
    if (place) this.goTo(place);
  }
}

const NAME = { type: "string", unit: "", description: "", read_only: false } as const;
