import {
  Anchor,
  Button,
  Checkbox,
  Group,
  Table,
  Text,
  TextInput,
  VisuallyHidden,
} from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { Columns3 } from "lucide-react";
import { useState } from "react";
import { Link, useNavigate, useSearchParams } from "react-router";
import { api } from "../api/client";
import { refreshPlan } from "../api/queries";
import { moment, money, periodName } from "../format";
import { Loaded, Section } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import { DeleteButton, Figures, Pager, RunState } from "./parts";
import { RestoreButton } from "./RestoreButton";
import { runName, useRuns, type Run } from "./runs";

const MOST = 6;
const STARTERS = { planner: "A planner", trigger: "Another system", schedule: "The schedule" };

export function RunList() {
  const { name } = usePlan();
  const navigate = useNavigate();
  const [search] = useSearchParams();
  const [picked, setPicked] = useState(search.getAll("run"));
  const [cursors, setCursors] = useState<string[]>([]);
  const page = useRuns("plan", cursors.at(-1));
  const pick = (id: string, on: boolean) =>
    setPicked(on ? [...picked, id] : picked.filter((each) => each !== id));
  const compare = `what-if/compare?${new URLSearchParams(picked.map((id) => ["run", id]))}`;
  if (page.data?.items.length === 0 && !cursors.length) {
    return (
      <Section title="No runs yet" about="Each time the plan is solved, the run is listed here.">
        <Button component={Link} to={planAddress(name, "plan")} w="fit-content">
          Go to the plan
        </Button>
      </Section>
    );
  }
  const priced = page.data?.items.some((run) => run.expected_profit != null) ?? false;
  return (
    <Section
      title="Runs"
      about="Tick two to six to see them side by side. Your own runs, and any with a label, are kept."
      actions={
        <Button
          leftSection={<Columns3 size={16} />}
          disabled={picked.length < 2}
          onClick={() => void navigate(planAddress(name, compare))}
        >
          Compare{picked.length > 1 && ` ${picked.length} runs`}
        </Button>
      }
    >
      <Loaded query={page}>
        {({ items }) => (
          <div className="what-if-runs">
            <Figures label="Runs, newest first">
              <Table.Thead>
                <Table.Tr>
                  <Table.Th w={36}>
                    <VisuallyHidden>Compare</VisuallyHidden>
                  </Table.Th>
                  {["Run", "Label", "From", "Status", "Started by"].map((heading) => (
                    <Table.Th key={heading}>{heading}</Table.Th>
                  ))}
                  <Table.Th className="figure">Cost</Table.Th>
                  {priced && <Table.Th className="figure">Profit</Table.Th>}
                  <Table.Th>
                    <VisuallyHidden>Actions</VisuallyHidden>
                  </Table.Th>
                </Table.Tr>
              </Table.Thead>
              <Table.Tbody>
                {items.map((run) => (
                  <Row key={run.id} run={run} priced={priced} picked={picked} pick={pick} />
                ))}
              </Table.Tbody>
            </Figures>
          </div>
        )}
      </Loaded>
      <Pager page={page} cursors={cursors} onChange={setCursors} />
    </Section>
  );
}

interface RowProps {
  run: Run;
  priced: boolean;
  picked: string[];
  pick: (id: string, on: boolean) => void;
}

function Row({ run, priced, picked, pick }: RowProps) {
  const { name } = usePlan();
  const on = picked.includes(run.id);
  const figure = (heading: string, value?: number | null) => (
    <Table.Td className="figure" data-heading={heading}>
      {value != null && money(value, run.currency)}
    </Table.Td>
  );
  return (
    <Table.Tr bg={on ? "hedge.0" : undefined}>
      <Table.Td>
        <Checkbox
          aria-label={`Compare ${runName(run)}`}
          checked={on}
          disabled={run.status !== "succeeded" || (!on && picked.length >= MOST)}
          onChange={(event) => pick(run.id, event.target.checked)}
        />
      </Table.Td>
      <Table.Td style={{ whiteSpace: "nowrap" }}>
        <Anchor component={Link} to={planAddress(name, `plan/${run.id}`)} size="sm" fw={550}>
          {moment(run.created_at)}
        </Anchor>
        {run.expires_at && (
          <Text size="xs" c="dimmed">
            Kept until {moment(run.expires_at).split(",")[0]}
          </Text>
        )}
      </Table.Td>
      <Table.Td>
        <Label run={run} />
      </Table.Td>
      <Table.Td data-heading="From">{run.start && periodName(run.start)}</Table.Td>
      <Table.Td>
        <RunState run={run} />
      </Table.Td>
      <Table.Td data-heading="Started by">{run.started_by && STARTERS[run.started_by]}</Table.Td>
      {figure("Cost", run.expected_cost)}
      {priced && figure("Profit", run.expected_profit)}
      <Table.Td ml="auto">
        <Group gap={2} justify="flex-end" wrap="nowrap">
          <RestoreButton run={run} small />
          <DeleteButton kind="plan" run={run} onDone={() => pick(run.id, false)} />
        </Group>
      </Table.Td>
    </Table.Tr>
  );
}

function Label({ run }: { run: Run }) {
  const { name } = usePlan();
  const save = useMutation({
    mutationFn: (label: string) =>
      api.PUT("/v1/templates/{name}/runs/{id}/label", {
        params: { path: { name, id: run.id } },
        body: { label },
      }),
    onSuccess: () => refreshPlan(name),
  });
  const done = ({ value }: HTMLInputElement) => value !== run.label && save.mutate(value);
  return (
    <TextInput
      aria-label={`Label of the run of ${moment(run.created_at)}`}
      placeholder="Add a label"
      variant="filled"
      size="xs"
      miw={130}
      maxLength={200}
      defaultValue={run.label}
      error={save.isError && "Not saved. Press Enter to try again."}
      onBlur={(event) => done(event.target)}
      onKeyDown={(event) => event.key === "Enter" && done(event.currentTarget)}
    />
  );
}
