import { Alert, Button, Checkbox, Group, Modal, Radio, Stack, Table, Text } from "@mantine/core";
import { TriangleAlert } from "lucide-react";
import { useMemo, useState } from "react";
import { counted } from "../format";
import type { Block } from "./block";
import { placed } from "./placement";
import { headingOf, idOf, kindOf, nameOf, type Area, type CellEdit, type Sheet } from "./sheet";
import { shown } from "./values";

/** As things stood when it was pasted. */
export interface Pasted {
  sheet: Sheet;
  area: Area;
  block: Block;
}

const LISTED = 100;

const some = (places: string[]) =>
  places.slice(0, 8).join("; ") + (places.length > 8 ? `; and ${places.length - 8} more` : "");

interface Props extends Pasted {
  /** With no edits if it is cancelled. */
  onClose: (edits: CellEdit[]) => void;
}

/** Shows what a paste will do, before it does. */
export function PasteReview({ sheet, area, block, onClose }: Props) {
  const [byPosition, setByPosition] = useState(false);
  const [addRows, setAddRows] = useState(false);
  const { edits, remarks, by, newRows } = useMemo(
    () => placed(sheet, area, block, { byPosition, addRows }),
    [sheet, area, block, byPosition, addRows],
  );
  const cells = edits.filter((edit) => edit.action === "set");
  const added = edits.length - cells.length;
  return (
    <Modal
      opened
      onClose={() => onClose([])}
      title="Check this paste"
      size="lg"
      returnFocus={false}
    >
      <Stack gap="sm">
        {remarks.size > 0 && (
          <Alert color="yellow" icon={<TriangleAlert />} py="xs">
            {[...remarks].map(([what, places]) => (
              <Text key={what} size="sm">
                <b>{what}:</b> {some([...places])}
              </Text>
            ))}
          </Alert>
        )}
        {by.length > 0 && (
          <Radio.Group
            aria-label="Placement"
            value={String(byPosition)}
            onChange={(it) => setByPosition(it === "true")}
          >
            <Group>
              <Radio value="false" label={`Place by ${by.join(" and ")}`} />
              <Radio value="true" label="Place by position" />
            </Group>
          </Radio.Group>
        )}
        {newRows > 0 && (
          <Checkbox
            label={`Add ${counted(newRows, "new row")}`}
            checked={addRows}
            onChange={(event) => setAddRows(event.target.checked)}
          />
        )}
        {cells.length > 0 && <Changes sheet={sheet} edits={cells.slice(0, LISTED)} />}
        <Group justify="flex-end" gap="xs">
          <Text size="sm" c="dimmed" mr="auto">
            {cells.length > LISTED && `The first ${LISTED} are listed. `}
            {edits.length ? "Nothing has changed yet." : "There is nothing to paste this way."}
          </Text>
          <Button variant="default" onClick={() => onClose([])}>
            Cancel
          </Button>
          <Button
            data-autofocus={edits.length > 0 || undefined}
            disabled={!edits.length}
            onClick={() => onClose(edits)}
          >
            {added && !cells.length
              ? `Add ${counted(added, "row")}`
              : `Paste ${counted(cells.length, "cell")}`}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}

function Changes({ sheet, edits }: { sheet: Sheet; edits: CellEdit[] }) {
  const rows = new Map(sheet.rows.map((row) => [idOf(row.key), row]));
  const body = edits.flatMap((edit) => {
    const column = sheet.columns.find((each) => each.id === edit.column);
    if (!column) return [];
    const kind = kindOf(rows.get(idOf(edit.row)) ?? {}, column);
    const values = [edit.was, edit.value].map((value) => shown(value, kind) || "empty");
    return [[nameOf(edit.row), headingOf(column), ...values]];
  });
  return (
    <div
      role="region"
      aria-label="Changes"
      tabIndex={0}
      style={{ maxHeight: "40vh", overflow: "auto" }}
    >
      <Table
        stickyHeader
        verticalSpacing={5}
        data={{ head: [sheet.keys.join(" · "), "Column", "Now", "After"], body }}
      />
    </div>
  );
}
