/** From a sales export to a new plan. */
import { Button, MultiSelect, Text, TextInput } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { useNavigate } from "react-router";
import { api, body } from "../api/client";
import { planAddress } from "../shell/plan";
import { ExportCheck } from "./ExportCheck";
import { useExport } from "./exports";
import { SalesDialog } from "./SalesDialog";

interface Props {
  file: File;
  options?: Record<string, string>;
  onClose: () => void;
}

export function NewFromSales({ file, options, onClose }: Props) {
  const navigate = useNavigate();
  const sales = useExport("sales", { first: { file, options } });
  const [title, setTitle] = useState(file.name.replace(/\.\w+$/, "").slice(0, 200));
  const [chosen, setChosen] = useState<string[]>();
  const names = sales.check?.totals?.rows.flatMap((row) => row.key) ?? [];
  const known = new Set(names);
  const leftOut = (chosen ?? sales.check?.idle ?? []).filter((name) => known.has(name));
  const create = useMutation({
    mutationFn(taken: NonNullable<typeof sales.withFile>) {
      const matches = Object.fromEntries(leftOut.map((name) => [name, null]));
      const asked = { title: title.trim(), sales: { ...taken, matches } };
      return body(api.POST("/v1/exports/template", { body: asked }));
    },
    onSuccess({ name }) {
      onClose();
      void navigate(planAddress(name, "demand"));
    },
  });
  return (
    <SalesDialog
      title={`A new plan from ${file.name}`}
      onClose={onClose}
      action={
        <Button
          disabled={!sales.taken || !title.trim()}
          loading={create.isPending}
          onClick={() => sales.withFile && create.mutate(sales.withFile)}
        >
          Create the plan
        </Button>
      }
    >
      <ExportCheck of={sales} open />
      {sales.taken && (
        <>
          <TextInput
            label="Name of the plan"
            maxLength={200}
            value={title}
            onChange={(event) => setTitle(event.target.value)}
          />
          {names.length > 1 && (
            <MultiSelect
              label="Products to leave out"
              description={
                sales.check?.idle.length ? "Those whose forecast is zero start here." : undefined
              }
              placeholder="Search"
              searchable
              limit={30}
              styles={{ pillsList: { maxHeight: 120, overflowY: "auto" } }}
              data={names}
              value={leftOut}
              onChange={setChosen}
            />
          )}
          <Text size="sm" c="dimmed">
            Sales tell nothing of costs or capacity, so the plan starts with placeholder costs and
            one machine. Type over them under Factory.
          </Text>
        </>
      )}
    </SalesDialog>
  );
}
