import "./plan.css";
import { Button, Menu, NativeSelect } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { useNavigate, useParams } from "react-router";
import { download } from "../api/client";
import { isOver } from "../api/queries";
import { amount, moment } from "../format";
import { Loaded, Page } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import { runName, useRuns, type Run } from "../what-if/runs";
import { ShareButton } from "../what-if/ShareButton";
import { Banners } from "./Banners";
import { Guide } from "./Guide";
import { NoPlan } from "./NoPlan";
import { Result } from "./Result";
import { useRunView } from "./running";
import { SolveButton } from "./SolveButton";
import { Solving } from "./Solving";

export function PlanPage() {
  const { run } = useParams();
  const runs = useRuns();
  const listed = runs.data?.items ?? [];
  const id = run ?? listed[0]?.id;
  if (id) return <RunPage key={id} id={id} runs={listed} />;
  return (
    <Page title="Plan">
      <Loaded query={runs}>{() => <Guide />}</Loaded>
    </Page>
  );
}

function RunPage({ id, runs }: { id: string; runs: Run[] }) {
  const query = useRunView(id);
  const { job, outcome } = query.data ?? {};
  const planned = Boolean(outcome?.figures.length);
  const actions = (
    <>
      <RunSwitch id={id} runs={runs} />
      {planned && <Downloads id={id} />}
      {outcome && <ShareButton kind="plans" id={id} />}
      {(query.error || (job && isOver(job))) && (
        <SolveButton variant={query.data?.outdated ? "filled" : "default"}>Solve again</SolveButton>
      )}
    </>
  );
  return (
    <Page title="Plan" about={job && `Run of ${moment(job.created_at)}`} actions={actions}>
      <Loaded query={query}>
        {(view) => (
          <>
            <Banners view={view} runs={runs} />
            {!isOver(view.job) ? (
              <Solving view={view} />
            ) : view.outcome && planned ? (
              <Result view={view} outcome={view.outcome} />
            ) : (
              <NoPlan view={view} />
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}

function told(run: Run) {
  if (run.expected_profit != null) return `profit ${amount(run.expected_profit)}`;
  if (run.expected_cost != null) return `cost ${amount(run.expected_cost)}`;
  return run.plan_status ? "no plan" : run.status;
}

function RunSwitch({ id, runs }: { id: string; runs: Run[] }) {
  const { name } = usePlan();
  const navigate = useNavigate();
  const data = runs.map((run) => ({ value: run.id, label: `${runName(run)} · ${told(run)}` }));
  if (!runs.some((run) => run.id === id)) data.push({ value: id, label: "This run" });
  return (
    data.length > 1 && (
      <NativeSelect
        aria-label="Run"
        maw={320}
        data={data}
        value={id}
        onChange={(event) => void navigate(planAddress(name, `plan/${event.target.value}`))}
      />
    )
  );
}

function Downloads({ id }: { id: string }) {
  const { title } = usePlan();
  const save = useMutation({
    mutationFn: (form: string) => download(`/v1/plans/${id}/export.${form}`, `${title}.${form}`),
  });
  return (
    <Menu>
      <Menu.Target>
        <Button variant="default" leftSection={<Download size={16} />} loading={save.isPending}>
          Download
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Item onClick={() => save.mutate("xlsx")}>Excel workbook</Menu.Item>
        <Menu.Item onClick={() => save.mutate("csv")}>CSV file</Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}
