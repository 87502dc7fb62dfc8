import { Card, Group, Stack, Text, ThemeIcon, Title } from "@mantine/core";
import { OctagonX, Wrench } from "lucide-react";
import { api } from "../api/client";
import { Section } from "../shell/Page";
import { ink } from "../shell/theme";
import { Comparison, Points } from "./Comparison";
import { Pins } from "./Pins";
import type { RunView } from "./running";
import { SolveButton } from "./SolveButton";

/** A run that is infeasible, unsolved, failed or canceled: why, and what to do. */
export function NoPlan({ view }: { view: RunView }) {
  const { job, outcome, remedies } = view;
  const canceled = job.status === "canceled";
  const apply = (remedy: string) => (name: string) =>
    api.POST("/v1/templates/{name}/runs/{id}/remedies/{remedy}", {
      params: { path: { name, id: job.id, remedy } },
    });
  return (
    <>
      <Card bg={canceled ? undefined : "#fef3f2"} bd={canceled ? undefined : "1px solid #f1b5ae"}>
        <Group wrap="nowrap" align="flex-start" role="alert">
          <ThemeIcon size={40} radius="xl" color={canceled ? "gray" : "red"}>
            <OctagonX />
          </ThemeIcon>
          <Stack gap={4} miw={0}>
            <Title order={2} c={canceled ? undefined : ink.fault}>
              {outcome?.verdict ?? (canceled ? "This run was canceled" : "This run failed")}
            </Title>
            <Text>{outcome?.message ?? view.stage}</Text>
          </Stack>
        </Group>
      </Card>
      {remedies.length > 0 && (
        <Section
          title="Ways to get a plan"
          about="Pick one. It changes your inputs and solves again, and you can undo it."
        >
          {remedies.map(({ id, label, note }) => (
            <Group key={id} className="remedy" justify="space-between">
              <div style={{ flex: "1 1 16rem" }}>
                <Text fw={600}>{label}</Text>
                <Text c="dimmed" size="xs">
                  {note}
                </Text>
              </div>
              <SolveButton
                first={apply(id)}
                variant="light"
                leftSection={<Wrench size={15} />}
                aria-label={`Apply and solve: ${label}`}
              >
                Apply and solve
              </SolveButton>
            </Group>
          ))}
        </Section>
      )}
      {view.pins.length > 0 && (
        <Card>
          <Pins view={view} />
        </Card>
      )}
      {outcome && outcome.warnings.length > 0 && (
        <Section title="Warnings">
          <Points points={outcome.warnings} />
        </Section>
      )}
      {outcome?.own_plan && (
        <Section title="Your own plan">
          <Comparison section={outcome.own_plan} />
        </Section>
      )}
    </>
  );
}
