/** A run that has a plan. */
import { Badge, Card, Group, Stack, Tabs, Text } from "@mantine/core";
import { BadgeCheck } from "lucide-react";
import { Grid } from "../grid/Grid";
import { Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Comparison, Points } from "./Comparison";
import { Costs } from "./Costs";
import { Exceptions } from "./Exceptions";
import { Figures } from "./Figures";
import { Load } from "./Load";
import { OwnPlan } from "./OwnPlan";
import type { Outcome, RunView } from "./running";
import { Schedule } from "./Schedule";

export function Result({ view, outcome }: { view: RunView; outcome: Outcome }) {
  return (
    <>
      <Card component="section" aria-label="Summary">
        <Stack>
          <Group justify="space-between" align="flex-start" gap="xs">
            <Text size="lg" fw={600} flex="1 1 20rem">
              {outcome.message}
            </Text>
            <Badge
              size="lg"
              leftSection={outcome.status === "optimal" && <BadgeCheck size={15} />}
              c="hedge.9"
            >
              {outcome.verdict}
            </Badge>
          </Group>
          <Figures figures={outcome.figures} />
        </Stack>
      </Card>
      {outcome.own_plan && <OwnPlan view={view} />}
      <div className="beside">
        <Now sheets={outcome.now} />
        <Exceptions outcome={outcome} />
      </div>
      <Schedule view={view} measures={outcome.measures} />
      <div className="beside">
        {outcome.load && <Load sheet={outcome.load} about={outcome.bottleneck} />}
        <Costs costs={outcome.costs} />
      </div>
      {outcome.changes && (
        <Section title="What changed since the last plan">
          <Comparison section={outcome.changes} />
        </Section>
      )}
      {!outcome.own_plan && <OwnPlan view={view} />}
      {outcome.notes.length > 0 && (
        <Section title="Notes" about="How the plan was worked out. They need no action.">
          <Points points={outcome.notes} />
        </Section>
      )}
    </>
  );
}

function Now({ sheets }: { sheets: Outcome["now"] }) {
  const { period_length } = usePlan();
  if (!sheets[0]) return null;
  return (
    <Section title={`What to do this ${period_length}`}>
      <Tabs defaultValue="0" keepMounted={false}>
        <Tabs.List mb="xs">
          {sheets.map(({ id, title, rows }, at) => (
            <Tabs.Tab key={id} value={`${at}`}>
              {title} ({rows.length})
            </Tabs.Tab>
          ))}
        </Tabs.List>
        {sheets.map((sheet, at) => (
          <Tabs.Panel key={sheet.id} value={`${at}`}>
            <Grid sheet={sheet} label={sheet.title} height={280} />
          </Tabs.Panel>
        ))}
      </Tabs>
    </Section>
  );
}
