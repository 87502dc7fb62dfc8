import { Button } from "@mantine/core";
import { PencilLine } from "lucide-react";
import { api } from "../api/client";
import { PlanSheet } from "../grid/PlanSheet";
import { whenSaved } from "../grid/saving";
import { Section } from "../shell/Page";
import { Comparison } from "./Comparison";
import { useChange, type RunView } from "./running";
import { SolveButton } from "./SolveButton";

export function OwnPlan({ view: { job, outcome, has_own_plan } }: { view: RunView }) {
  const fill = useChange((name) =>
    api.POST("/v1/templates/{name}/runs/{id}/own-plan", { params: { path: { name, id: job.id } } }),
  );
  const remove = useChange(async (name) => {
    await whenSaved(name);
    await api.DELETE("/v1/templates/{name}/own-plan", { params: { path: { name } } });
  });
  const actions = has_own_plan ? (
    <>
      <Button variant="default" loading={remove.isPending} onClick={() => remove.mutate()}>
        Remove my plan
      </Button>
      <SolveButton variant="light">Cost my plan</SolveButton>
    </>
  ) : (
    <Button
      variant="default"
      leftSection={<PencilLine size={16} />}
      loading={fill.isPending}
      onClick={() => fill.mutate()}
    >
      Start from this schedule
    </Button>
  );
  return (
    <Section
      title="Your own plan"
      about="Type or paste what you would do, and see what it costs beside Hedgeplan's plan."
      actions={actions}
    >
      {outcome?.own_plan && <Comparison section={outcome.own_plan} />}
      {has_own_plan && <PlanSheet id="own_plan" />}
    </Section>
  );
}
