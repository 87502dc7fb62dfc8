import { Group, Text } from "@mantine/core";
import type { Ref } from "react";
import { counted } from "../format";
import { markOf, MARKS } from "./columns";
import { rowsIn } from "./ranges";
import { headingOf, kindOf, nameOf } from "./sheet";
import type { Table } from "./table";
import { shown } from "./values";

function About({ table }: { table: Table }) {
  const { sheet, anchor } = table;
  const line = anchor && table.lineAt(anchor.row);
  if (!line) {
    if (!table.listeners.onEdits || !sheet.rows.length) return null;
    return "Pick a cell and type, or paste from a spreadsheet. Esc, then Tab, leaves the grid.";
  }
  const { top, bottom, left, right } = table.bounds();
  const keys = sheet.keys.length;
  if (table.isRange()) {
    const [from, to] = [Math.max(0, left - keys), Math.max(0, right - keys + 1)];
    const cells = rowsIn(table.area()).flatMap((row) => row.cells.slice(from, to));
    const sum = cells.reduce<number>((all, it) => all + (typeof it === "number" ? it : 0), 0);
    const size = counted((bottom - top + 1) * (right - left + 1), "cell");
    return `${size} selected.${sum ? ` Sum: ${shown(sum)}` : ""}`;
  }
  const column = sheet.columns[anchor.column - keys];
  const kind = column ? kindOf(line, column) : line.kind;
  const mark = markOf(line, column) ?? markOf(line);
  const empty = column && line.cells[anchor.column - keys] === null;
  const fallback = empty && shown(kind?.default, kind ?? undefined);
  return (
    <>
      <Text span inherit fw={600} c="var(--mantine-color-text)">
        {nameOf([...line.key, column ? headingOf(column) : ""])}
        {kind?.unit && ` (${kind.unit})`}
      </Text>{" "}
      {mark && (
        <span className={`mark-${mark.kind} message`}>{mark.message || MARKS[mark.kind]}</span>
      )}{" "}
      {kind?.description} {fallback && `While it is empty, ${fallback} counts.`}
    </>
  );
}

/** What the active cell means, or what is wrong with it, and a legend of the marks. */
export function StatusLine({ table, ref }: { table: Table; ref: Ref<HTMLDivElement> }) {
  const kinds = new Set(table.sheet.marks?.map((mark) => mark.kind));
  return (
    <Group ref={ref} tabIndex={-1} gap={6} align="flex-start" fz="xs" mih={20}>
      <Text role="status" size="xs" c="dimmed" flex="1 1 18rem">
        <About table={table} />
      </Text>
      {Object.entries(MARKS).map(
        ([kind, name]) =>
          kinds.has(kind) && (
            <span key={kind} className={`mark-${kind} legend`}>
              {name}
            </span>
          ),
      )}
    </Group>
  );
}
