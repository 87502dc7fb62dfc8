import { Button, Group, Modal, Select, Stack, Text, TextInput } from "@mantine/core";
import { useState } from "react";
import { counted, periodName } from "../format";
import { adding, idOf, nameOf, type CellEdit, type Row, type Sheet } from "./sheet";

interface Props {
  sheet: Sheet;
  /** With no edits if it is cancelled. */
  onClose: (edits: CellEdit[]) => void;
}

export function AddRow({ sheet, onClose }: Props) {
  const [typed, setTyped] = useState(sheet.keys.map(() => ""));
  const key = typed.map((name) => name.trim());
  const taken = sheet.rows.some((row) => idOf(row.key) === idOf(key));
  const ready = !taken && key.every((name, at) => name || sheet.key_choices?.[at]?.includes(""));
  return (
    <Modal opened onClose={() => onClose([])} title="Add a row" returnFocus={false}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (ready) onClose([adding(sheet, key)]);
        }}
      >
        <Stack gap="sm">
          {sheet.keys.map((label, at) => {
            const choices = [...new Set(sheet.key_choices?.[at])];
            const set = (name: string | null) => setTyped(typed.with(at, name ?? ""));
            const error = taken && at === key.length - 1 && "There is already such a row.";
            const shared = { label, error, "data-autofocus": at === 0 || undefined };
            return choices.length ? (
              <Select
                key={label}
                {...shared}
                data={choices.filter(Boolean).map((value) => ({ value, label: periodName(value) }))}
                searchable
                selectFirstOptionOnChange
                limit={50}
                nothingFoundMessage="There is none of that name"
                value={typed[at] || null}
                onChange={set}
              />
            ) : (
              <TextInput
                key={label}
                {...shared}
                maxLength={200}
                value={typed[at]}
                onChange={(event) => set(event.target.value)}
              />
            );
          })}
          <Button type="submit" disabled={!ready} ml="auto">
            Add
          </Button>
        </Stack>
      </form>
    </Modal>
  );
}

export function RemoveRows({ sheet, rows, onClose }: Props & { rows: Row[] }) {
  const what = rows.length > 1 ? counted(rows.length, "row") : nameOf(rows[0]?.key ?? []);
  const edits = rows.map((row): CellEdit => ({ sheet: sheet.id, action: "remove", row: row.key }));
  return (
    <Modal opened onClose={() => onClose([])} title={`Remove ${what}?`} returnFocus={false}>
      <Text size="sm">
        Everything in {rows.length > 1 ? "them" : "the row"} goes too. Undo brings it back.
      </Text>
      <Group justify="flex-end" gap="xs" mt="md">
        <Button variant="default" onClick={() => onClose([])}>
          Cancel
        </Button>
        <Button color="red" data-autofocus onClick={() => onClose(edits)}>
          Remove
        </Button>
      </Group>
    </Modal>
  );
}
