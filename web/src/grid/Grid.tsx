import "./grid.css";
import { Stack, Text } from "@mantine/core";
import { notifications } from "@mantine/notifications";
import { useEffect, useLayoutEffect, useReducer, useRef, useState, type ReactNode } from "react";
import { counted } from "../format";
import { blockOf } from "./block";
import { listen, type Commands } from "./gestures";
import { PasteReview } from "./PasteReview";
import { placed } from "./placement";
import { cleared, copied, filled, rowsIn } from "./ranges";
import { AddRow, RemoveRows } from "./RowDialogs";
import type { CellEdit, Sheet } from "./sheet";
import { StatusLine } from "./StatusLine";
import { ROW_HEIGHT, Table } from "./table";
import { Toolbar } from "./Toolbar";

export interface GridProps {
  sheet: Sheet;
  /** Names it for a screen reader. */
  label: string;
  /** Without it, the grid is read-only. */
  onEdits?: (edits: CellEdit[]) => void;
  onFocusRow?: (key: string[]) => void;
  /** Which rows to show. */
  rows?: (key: string[]) => boolean;
  /** A cell to jump to, whenever this names another. */
  focus?: { row: string[]; column?: string | null } | null;
  /** The most that it takes. It is lower when it has few rows. */
  height?: number | string;
}

export function Grid(props: GridProps) {
  return <SheetGrid key={props.sheet.id} {...props} />;
}

const say = (message: string) => notifications.show({ message, autoClose: 3000 });
const onRefused = (message: string) => notifications.show({ color: "red", message });

function SheetGrid({ sheet, label, onEdits, onFocusRow, rows, focus, height }: GridProps) {
  const box = useRef<HTMLDivElement>(null);
  const status = useRef<HTMLDivElement>(null);
  const [table, setTable] = useState<Table>();
  const [dialog, setDialog] = useState<ReactNode>();
  const [, onView] = useReducer((count: number) => count + 1, 0);

  function save(edits: CellEdit[]): void {
    if (edits.length) table?.listeners.onEdits?.(edits);
  }
  const onClose = (edits: CellEdit[]) => {
    setDialog(null);
    save(edits);
    table?.focus();
    const added = edits.find((edit) => edit.action === "add");
    if (added) table?.jump(added.row, sheet.columns[0]?.id);
  };
  const commands: Commands | undefined = table && {
    copy: () => copied(sheet, table.area()),
    copyWithHeadings() {
      const area = table.area();
      const right = sheet.keys.length + sheet.columns.length - 1;
      const all = { ...area, top: 0, left: 0, bottom: area.rows.length - 1, right };
      const part = table.isRange() ? area : all;
      toClipboard(copied(sheet, part, true));
      say(`Copied ${counted(rowsIn(part).length, "row")} with headings.`);
    },
    paste(text) {
      if (!onEdits) return onRefused("These figures cannot be changed here.");
      const pasted = { sheet, area: table.area(), block: blockOf(text) };
      const { edits, remarks, by } = placed(sheet, pasted.area, pasted.block);
      if (remarks.size) return setDialog(<PasteReview {...pasted} onClose={onClose} />);
      save(edits);
      const how = by.join(" and ") || "position";
      if (by.length || edits.length > 1) say(`Pasted ${counted(edits.length, "cell")} by ${how}.`);
    },
    clear: () => save(cleared(sheet, table.area())),
    fill: (direction) => save(filled(sheet, table.area(), direction)),
    leave(backwards) {
      const before =
        box.current?.parentElement?.previousElementSibling?.querySelectorAll<HTMLElement>(
          ":enabled",
        );
      (backwards ? [...(before ?? [])].at(-1) : status.current)?.focus();
    },
  };

  const now = { sheet, commands, onFocusRow, listeners: { onEdits, onView, onRefused, rows } };
  const latest = useRef(now);
  useLayoutEffect(() => {
    latest.current = now;
    if (table) table.listeners = now.listeners;
  });
  useLayoutEffect(() => {
    const made = new Table(
      box.current as HTMLElement,
      latest.current.sheet,
      latest.current.listeners,
    );
    const stop = new AbortController();
    listen(made, () => latest.current.commands as Commands, stop.signal);
    setTable(made);
    return () => {
      stop.abort();
      made.api.stopEditing();
      made.api.destroy();
    };
  }, []);
  const editable = Boolean(onEdits);
  useLayoutEffect(() => table?.show(sheet), [table, sheet, editable]);
  useEffect(() => table?.api.setGridAriaProperty("label", label), [table, label]);

  // Callers make new functions and objects at each render, so these go by what they come to.
  const hidden = rows ? sheet.rows.flatMap((row, at) => (rows(row.key) ? [] : [at])) : [];
  const hiding = hidden.join();
  useLayoutEffect(() => table?.api.onFilterChanged(), [table, hiding]);
  const target = JSON.stringify(focus ?? null);
  useEffect(() => {
    const cell = JSON.parse(target) as GridProps["focus"];
    if (cell) table?.jump(cell.row, cell.column);
  }, [table, target]);
  const active = JSON.stringify(table?.anchor ? table.lineAt(table.anchor.row)?.key : undefined);
  useEffect(() => {
    if (active) latest.current.onFocusRow?.(JSON.parse(active) as string[]);
  }, [active]);

  const total = sheet.rows.length - hidden.length;
  const head = table?.api.getGridOption("headerHeight") ?? 48;
  const needed = head + (total || 2) * ROW_HEIGHT + 19;
  const most = typeof height === "number" ? `${height}px` : (height ?? "max(320px, 100vh - 360px)");
  const empty = table?.api.getDisplayedRowCount() === 0;
  const open = editable && sheet.open_ended;
  return (
    <Stack className="sheet" role="group" aria-label={label} gap={8} miw={0}>
      {table && commands && (
        <Toolbar
          table={table}
          total={total}
          commands={commands}
          onAdd={() => setDialog(<AddRow sheet={sheet} onClose={onClose} />)}
          onRemove={() =>
            setDialog(<RemoveRows sheet={sheet} rows={rowsIn(table.area())} onClose={onClose} />)
          }
        />
      )}
      <div className="cells">
        <div ref={box} style={{ height: `min(${needed}px, ${most})` }} />
        {empty && (
          <Text className="no-rows" c="dimmed" size="sm" top={head + 1} tabIndex={0}>
            {total
              ? "No row matches."
              : `Nothing here yet.${open ? " Add a row, or click here and paste from a spreadsheet." : ""}`}
          </Text>
        )}
      </div>
      {table && <StatusLine ref={status} table={table} />}
      {dialog}
    </Stack>
  );
}

/** By a copy event, as `navigator.clipboard` is missing where the service has no TLS. */
function toClipboard(text: string) {
  const fill = (event: ClipboardEvent) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("copy", fill, { capture: true, once: true });
  document.execCommand("copy");
  removeEventListener("copy", fill, true);
}
