import { Anchor, Badge, Button, Group, Pagination, Text, TextInput } from "@mantine/core";
import { Search } from "lucide-react";
import { useState } from "react";
import { Link } from "react-router";
import type { Schemas } from "../api/client";
import { counted, moment, money } from "../format";
import { Section } from "../shell/Page";
import { planAddress } from "../shell/plan";
import { ShareButton } from "../what-if/ShareButton";
import { PlanMenu } from "./PlanMenu";
import { horizon, useStartPlan } from "./plans";

const PAGE = 8;
const STATES = {
  queued: ["Waiting", "gray"],
  running: ["Solving", "gray"],
  failed: ["Failed", "red"],
  canceled: ["Canceled", "gray"],
  succeeded: ["Solved", "hedge"],
  optimal: ["Solved", "hedge"],
  feasible: ["Solved", "hedge"],
  infeasible: ["Infeasible", "red"],
  unsolved: ["No plan in time", "orange"],
} as const;

const folded = (text: string) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export function SavedPlans({ plans }: { plans: Schemas["ListedPlan"][] }) {
  const [search, setSearch] = useState("");
  const [wanted, setPage] = useState(1);
  const words = folded(search).split(/\s+/);
  const found = plans.filter(({ title, name }) =>
    words.every((word) => folded(title).includes(word) || folded(name) === word),
  );
  const pages = Math.ceil(found.length / PAGE);
  const page = Math.min(wanted, pages);
  return (
    <Section
      title="Your plans"
      about={`${counted(plans.length, "plan")}, the last changed first.`}
      actions={
        <TextInput
          type="search"
          aria-label="Search plans"
          placeholder="Search by title"
          leftSection={<Search size={16} />}
          value={search}
          onChange={(event) => {
            setSearch(event.target.value);
            setPage(1);
          }}
        />
      }
    >
      <ul className="plans">
        {found.slice((page - 1) * PAGE, page * PAGE).map((plan) => (
          <li key={plan.name}>
            <div>
              <Anchor component={Link} to={planAddress(plan.name)} fw={600}>
                {plan.title}
              </Anchor>
              <Text size="sm" c="dimmed">
                {horizon(plan)} · {counted(plan.products, "product")}
              </Text>
            </div>
            <Outcome run={plan.run} invented={plan.placeholders > 0} />
            <Text size="sm" c="dimmed">
              Changed {moment(plan.updated_at)}
            </Text>
            <PlanMenu plan={plan} />
          </li>
        ))}
      </ul>
      {!found.length && <Text c="dimmed">No plan has that in its title.</Text>}
      {pages > 1 && (
        <Pagination total={pages} value={page} onChange={setPage} withControls={false} size="sm" />
      )}
    </Section>
  );
}

function Outcome({ run, invented }: { run?: Schemas["Run"] | null; invented?: boolean }) {
  const [state, color] = run ? STATES[run.plan_status ?? run.status] : ["Not solved yet", "gray"];
  return (
    <Group gap={8}>
      <Badge color={color}>{state}</Badge>
      {typeof run?.expected_cost === "number" && (
        <Text size="sm">Cost {money(run.expected_cost, run.currency)}</Text>
      )}
      {typeof run?.expected_profit === "number" && (
        <Text size="sm" c="dimmed">
          Profit {money(run.expected_profit, run.currency)}
        </Text>
      )}
      {(invented || Boolean(run?.placeholders)) && <Badge color="orange">Invented figures</Badge>}
    </Group>
  );
}

export function LooseRuns({ runs }: { runs: Schemas["LooseRun"][] }) {
  const start = useStartPlan();
  return (
    <Section
      title="Solved by other programs"
      about="These belong to no plan, and expire. Save one to work on it here."
    >
      <ul className="plans loose">
        {runs.map(({ title, run }) => (
          <li key={run.id}>
            <div>
              <Text fw={600}>{title ?? "Untitled"}</Text>
              <Text size="sm" c="dimmed">
                {moment(run.created_at)}
              </Text>
            </div>
            <Outcome run={run} />
            <Group gap="xs">
              {run.status === "succeeded" && <ShareButton kind="plans" id={run.id} />}
              <Button
                variant="default"
                disabled={start.isPending}
                onClick={() => start.mutate({ source: "job", id: run.id })}
              >
                Save as a plan
              </Button>
            </Group>
          </li>
        ))}
      </ul>
    </Section>
  );
}
