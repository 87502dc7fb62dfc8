/** A sales export into the open plan. */
import { Button, Title } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { Failure } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Changes } from "./Changes";
import { ExportCheck, Reading } from "./ExportCheck";
import { useExport, type Source } from "./exports";
import { Names } from "./Names";
import { NewFromSales } from "./NewFromSales";
import { applyUpdate, canApply, usePreview, type Update } from "./updates";
import { SalesDialog } from "./SalesDialog";

interface Props {
  source: Source;
  onClose: () => void;
}

export function TakeSales({ source, onClose }: Props) {
  const { name } = usePlan();
  const sales = useExport("sales", { template: name, first: source });
  const [typed, setTyped] = useState<Update>({});
  const [apart, setApart] = useState(false);
  const preview = usePreview({ ...typed, sales: sales.taken }, Boolean(sales.taken));
  const apply = useMutation({
    mutationFn: () => applyUpdate(name, { ...typed, sales: sales.withFile }),
    onSuccess: onClose,
  });
  const { file } = source;
  if (apart && file)
    return <NewFromSales file={file} options={sales.source?.options} onClose={onClose} />;
  return (
    <SalesDialog
      title={file ? `Sales from ${file.name}` : "Read the sales again"}
      onClose={onClose}
      action={
        <Button
          disabled={!sales.taken || !canApply(preview)}
          loading={apply.isPending}
          onClick={() => apply.mutate()}
        >
          Use these sales
        </Button>
      }
    >
      <ExportCheck of={sales} />
      {sales.taken && (
        <>
          <Title order={3}>What will change</Title>
          <Changes
            preview={preview}
            typed={typed}
            onTyped={setTyped}
            onNewPlan={file && (() => setApart(true))}
          />
          <Names of={sales} preview={preview} />
        </>
      )}
    </SalesDialog>
  );
}

/** Forecasts again with one more period kept or set aside, and asks nothing. */
export function Reforecast({ source, onClose }: Props) {
  const { name } = usePlan();
  const sales = useExport("sales", { template: name, first: source });
  const { mutate, error } = useMutation({
    mutationFn: () => applyUpdate(name, { sales: sales.taken }),
    onSuccess: onClose,
    meta: { quiet: true },
  });
  const job = sales.taken?.job;
  useEffect(() => {
    if (job) mutate();
  }, [job, mutate]);
  const refusal = sales.check?.refusal;
  const failure = error ?? sales.error ?? (refusal ? new Error(refusal) : null);
  return (
    <SalesDialog title="Forecasting again" onClose={onClose}>
      {failure ? <Failure error={failure} /> : <Reading of={sales} />}
    </SalesDialog>
  );
}
