/** One place for any file. The service tells what it is. */
import { Alert, List, Stack } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { useMutation } from "@tanstack/react-query";
import { CircleAlert } from "lucide-react";
import { useNavigate } from "react-router";
import { api, ApiError, asFile, body } from "../api/client";
import { NewFromSales } from "../demand/NewFromSales";
import { counted } from "../format";
import { FileDrop } from "../shell/FileDrop";
import { planAddress } from "../shell/plan";

const SHOWN = 5;

export function OpenFile() {
  const navigate = useNavigate();
  const open = useMutation({
    meta: { quiet: true },
    mutationFn: (file: File) =>
      body(
        api.POST("/v1/library/files", {
          params: { query: { filename: file.name } },
          ...asFile(file),
        }),
      ),
    onSuccess: ({ plan }) => plan && navigate(planAddress(plan.name)),
  });
  const sales = open.isSuccess && !open.data.plan && open.variables;
  useWindowEvent("drop", ({ target, dataTransfer }) => {
    const file = dataTransfer?.files[0];
    const isTaken = target instanceof Element && target.closest("[role=group], [role=dialog]");
    if (file && !isTaken && !sales) open.mutate(file);
  });
  return (
    <Stack gap="xs">
      <FileDrop
        what="sales export or workbook"
        about="Excel or CSV, as your system exports it. Each file starts a new plan."
        busy={open.isPending}
        onFile={open.mutate}
      />
      {open.error && <Refusal file={open.variables} error={open.error} />}
      {sales && <NewFromSales file={sales} onClose={open.reset} />}
    </Stack>
  );
}

export function Refusal({ file, error }: { file: File; error: Error }) {
  const named = error instanceof ApiError ? error.problem.errors?.map((it) => it.detail) : [];
  const faults = named?.length ? named : [error.message];
  return (
    <Alert color="red" icon={<CircleAlert />} title={`${file.name} was not opened`}>
      <List size="sm" listStyleType="none" spacing={4} p={0}>
        {faults.slice(0, SHOWN).map((fault, at) => (
          <List.Item key={at}>{fault}</List.Item>
        ))}
        {faults.length > SHOWN && (
          <List.Item>And {counted(faults.length - SHOWN, "more fault")}.</List.Item>
        )}
        <List.Item>Nothing has changed in your plans.</List.Item>
      </List>
    </Alert>
  );
}
