import { Button, Group, TextInput, Tooltip } from "@mantine/core";
import { ArrowDown, ArrowRight, Copy, PencilLine, Plus } from "lucide-react";
import { Search, Trash2, type LucideIcon } from "lucide-react";
import { counted } from "../format";
import type { Commands } from "./gestures";
import type { Table } from "./table";

interface Props {
  table: Table;
  /** How many rows it has before a search or filter. */
  total: number;
  commands: Commands;
  onAdd: () => void;
  onRemove: () => void;
}

/** Fewer rows than this need no search. */
const FEW = 9;

export function Toolbar({ table, total, commands, onAdd, onRemove }: Props) {
  const { api, anchor, sheet } = table;
  const editable = Boolean(table.listeners.onEdits);
  const open = editable && sheet.open_ended;
  const search = api.getGridOption("quickFilterText") ?? "";
  const narrowed = search || api.isColumnFilterPresent();
  const rename = () => {
    table.goTo({ row: anchor?.row ?? 0, column: sheet.keys.length - 1 });
    table.edit();
  };
  const tool = (
    label: string,
    Icon: LucideIcon,
    action: () => void,
    hint: string,
    ready = Boolean(anchor),
  ) => (
    <Tooltip label={hint} openDelay={400}>
      <Button
        variant="default"
        size="xs"
        px={8}
        fw={500}
        aria-label={label}
        disabled={!ready}
        onClick={() => (table.focus(), action())}
      >
        <Icon size={14} />
        <span className="tool">{label}</span>
      </Button>
    </Tooltip>
  );
  return (
    <Group gap={6} className="tools">
      {(total >= FEW || search) && (
        <TextInput
          type="search"
          size="xs"
          flex="0 1 200px"
          aria-label="Search the rows"
          placeholder="Search"
          leftSection={<Search size={14} />}
          value={search}
          onChange={(event) => table.search(event.target.value)}
        />
      )}
      {narrowed && (
        <Button variant="subtle" size="xs" onClick={() => table.showAll()}>
          {api.getDisplayedRowCount()} of {counted(total, "row")}: show all
        </Button>
      )}
      <Group gap={6} ml="auto">
        {open && tool("Add a row", Plus, onAdd, "Or paste new names", true)}
        {open && tool("Rename", PencilLine, rename, "Rename the row (F2 on its name)")}
        {open && tool("Remove", Trash2, onRemove, "Remove the selected rows")}
        {editable &&
          tool("Fill down", ArrowDown, () => commands.fill("down"), "Fill down (Ctrl+D)")}
        {editable &&
          tool("Fill right", ArrowRight, () => commands.fill("right"), "Fill right (Ctrl+R)")}
        {tool(
          "Copy with headings",
          Copy,
          commands.copyWithHeadings,
          "Copy the selected range, or else all rows",
          total > 0,
        )}
      </Group>
    </Group>
  );
}
