import { Alert, Button, Group, Stack, Text } from "@mantine/core";
import { TriangleAlert } from "lucide-react";
import { counted, periodName } from "../format";
import { batches, isStuck, settle, type Batch } from "./saving";
import { idOf, kindOf, nameOf, type CellEdit, type Sheet, type Value } from "./sheet";
import { shown } from "./values";

const LISTED = 5;

function described(sheet: Sheet, edit: CellEdit) {
  const column = sheet.columns.find((each) => each.id === edit.column);
  const row = sheet.rows.find((each) => idOf(each.key) === idOf(edit.row));
  const kind = column && kindOf(row ?? {}, column);
  return {
    cell: nameOf([...edit.row, periodName(column?.label ?? "")]),
    text: (value?: Value) => shown(value, kind) || "empty",
  };
}

function Choice({
  labels,
  onChoice,
}: {
  labels: [string, string];
  onChoice: (first: boolean) => void;
}) {
  return labels.map((label, at) => (
    <Button key={label} size="compact-sm" variant="default" onClick={() => onChoice(at === 0)}>
      {label}
    </Button>
  ));
}

function Conflicts({ sheet, batch }: { sheet: Sheet; batch: Batch }) {
  const all = batch.edits.map((_, at) => at);
  const here = all.filter((at) => batch.edits[at]?.sheet === sheet.id);
  const choose = (chosen: number[]) => (mine: boolean) => {
    const again = chosen.map((at) => ({
      ...(batch.edits[at] as CellEdit),
      was: batch.theirs?.[at],
    }));
    const settled = new Set(chosen);
    settle(
      batch,
      mine ? again : [],
      all.filter((at) => !settled.has(at)),
    );
  };
  return (
    <Stack gap={6}>
      {here.slice(0, LISTED).map((at) => {
        const { cell, text } = described(sheet, batch.edits[at] as CellEdit);
        return (
          <Group key={at} gap={6}>
            <Text size="sm" flex="1 1 16rem">
              Someone else changed <b>{cell}</b> to {text(batch.theirs?.[at])}. Yours is{" "}
              {text(batch.edits[at]?.value)}.
            </Text>
            <Choice labels={["Use mine", "Keep theirs"]} onChoice={choose([at])} />
          </Group>
        );
      })}
      {here.length > 1 && (
        <Group gap={6}>
          <Text size="sm" flex="1 1 16rem">
            For all {counted(here.length, "cell")}:
          </Text>
          <Choice labels={["Use all of mine", "Keep all of theirs"]} onChoice={choose(here)} />
        </Group>
      )}
    </Stack>
  );
}

function Refusal({ sheet, batch }: { sheet: Sheet; batch: Batch }) {
  const edits = batch.edits.slice(0, LISTED).map((edit) => {
    const { cell, text } = described(sheet, edit);
    return edit.action === "set" ? `${cell}: ${text(edit.value)}` : cell;
  });
  return (
    <Group gap={6}>
      <Text size="sm" flex="1 1 16rem">
        {batch.refusal} ({edits.join("; ")}
        {batch.edits.length > LISTED && `; ${counted(batch.edits.length, "edit")} in all`})
      </Text>
      <Choice
        labels={["Try again", "Discard"]}
        onChoice={(again) => settle(batch, again ? batch.edits : [])}
      />
    </Group>
  );
}

/** The edits to a sheet that wait for the planner's choice. */
export function Unsaved({ name, sheet }: { name: string; sheet: Sheet }) {
  const stuck = batches
    .useValue()
    .filter(
      (it) => it.name === name && isStuck(it) && it.edits.some((edit) => edit.sheet === sheet.id),
    );
  return stuck.map((batch) => (
    <Alert key={batch.id} color="orange" icon={<TriangleAlert />} title="Not saved yet" py="xs">
      {batch.theirs ? (
        <Conflicts sheet={sheet} batch={batch} />
      ) : (
        <Refusal sheet={sheet} batch={batch} />
      )}
    </Alert>
  ));
}
