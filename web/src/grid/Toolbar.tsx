import { ActionIcon, Button, Group, TextInput, Tooltip } from "@mantine/core";
import { ArrowDownToLine, ArrowRightToLine, Copy, PencilLine, Plus } from "lucide-react";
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
    keys = "",
    ready = Boolean(anchor),
  ) => (
    <Tooltip
      label={`${label} ${keys}`}
      openDelay={300}
      events={{ hover: true, focus: true, touch: false }}
    >
      <ActionIcon
        variant="default"
        size={30}
        aria-label={label}
        disabled={!ready}
        onClick={() => (table.focus(), action())}
      >
        <Icon size={15} />
      </ActionIcon>
    </Tooltip>
  );
  return (
    <Group gap={6}>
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
        {editable && sheet.open_ended && (
          <>
            <Button variant="default" size="xs" leftSection={<Plus size={14} />} onClick={onAdd}>
              Add a row
            </Button>
            {tool("Rename the row", PencilLine, rename, "(F2 on its name)")}
            {tool("Remove the selected rows", Trash2, onRemove)}
          </>
        )}
        {editable && tool("Fill down", ArrowDownToLine, () => commands.fill("down"), "(Ctrl+D)")}
        {editable && tool("Fill right", ArrowRightToLine, () => commands.fill("right"), "(Ctrl+R)")}
        {tool("Copy with headings", Copy, commands.copyWithHeadings, "", total > 0)}
      </Group>
    </Group>
  );
}
