import { Anchor, Card, Group, SimpleGrid, Stack, Table, Text, ThemeIcon } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { Link, useSearchParams } from "react-router";
import { api, body, type Schemas } from "../api/client";
import { amount, moment, percent, periodName } from "../format";
import { Grid } from "../grid/Grid";
import { Loaded, Section } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import { Figures, RunState, signed } from "./parts";
import { RestoreButton } from "./RestoreButton";
import { runName } from "./runs";

const LETTERS = "ABCDEF";
type Compared = Schemas["Comparison"];

export function Comparison() {
  const { name } = usePlan();
  const [search] = useSearchParams();
  const run = search.getAll("run");
  const query = useQuery({
    queryKey: ["comparison", name, run], // No edit to the plan changes it.
    queryFn: () =>
      body(
        api.GET("/v1/templates/{name}/comparison", { params: { path: { name }, query: { run } } }),
      ),
    enabled: run.length > 1,
  });
  return (
    <Stack>
      <Anchor component={Link} to={planAddress(name, `what-if/runs?${search}`)} size="sm">
        ← Choose {run.length > 1 ? "other runs" : "two to six runs"}
      </Anchor>
      {run.length > 1 && (
        <Loaded query={query}>
          {(compared) => (
            <>
              <Verdicts {...compared} />
              <Differing sheet={compared.inputs} none="These runs have the same inputs." />
              <FigureTable {...compared} />
              <Differing
                sheet={compared.production}
                none="Nothing is made or bought differently in the periods that all of them plan."
              />
            </>
          )}
        </Loaded>
      )}
    </Stack>
  );
}

function Verdicts({ runs, verdicts }: Compared) {
  const { name } = usePlan();
  return (
    <SimpleGrid cols={{ base: 1, sm: 2, lg: Math.min(runs.length, runs.length === 4 ? 4 : 3) }}>
      {runs.map((run, index) => (
        <Card key={run.id} component="section" aria-label={`Run ${LETTERS[index]}`}>
          <Stack gap="xs" h="100%" align="flex-start">
            <Group gap="xs" wrap="nowrap" maw="100%">
              <ThemeIcon variant="light" fw={700}>
                {LETTERS[index]}
              </ThemeIcon>
              <Anchor component={Link} to={planAddress(name, `plan/${run.id}`)} fw={600} miw={0}>
                {runName(run)}
              </Anchor>
            </Group>
            <Group gap="xs">
              <RunState run={run} />
              <Text size="xs" c="dimmed">
                {[run.start && `From ${periodName(run.start)}`, run.label && moment(run.created_at)]
                  .filter(Boolean)
                  .join(" · ")}
              </Text>
            </Group>
            <Text flex={1} c={index ? undefined : "dimmed"} fw={index ? 550 : undefined}>
              {verdicts[index - 1] ?? "The oldest. Differences count from this one."}
            </Text>
            <RestoreButton run={run} />
          </Stack>
        </Card>
      ))}
    </SimpleGrid>
  );
}

function FigureTable({ runs, figures }: Compared) {
  const currency = runs[0]?.currency;
  if (!figures.length) return null;
  return (
    <Section title="Figures" about={currency && `Money is in ${currency}.`}>
      <Figures label="Figures by run">
        <Table.Thead>
          <Table.Tr>
            <Table.Th>Figure</Table.Th>
            {runs.map((run, index) => [
              <Table.Th key={run.id} className="figure">
                Run {LETTERS[index]}
              </Table.Th>,
              index > 0 && (
                <Table.Th key="change" className="figure">
                  {LETTERS[index]} − A
                </Table.Th>
              ),
            ])}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {figures.map((figure) => {
            const shown = figure.share ? percent : amount;
            return (
              <Table.Tr key={figure.label} fw={figure.part ? undefined : 550}>
                <Table.Th scope="row" pl={figure.part ? "xl" : undefined}>
                  {figure.label}
                </Table.Th>
                {figure.runs.map(({ value, change }, index) => [
                  <Table.Td key={index} className="figure">
                    {value === null ? "–" : shown(value)}
                  </Table.Td>,
                  index > 0 && (
                    <Table.Td key="change" className="figure" c="dimmed">
                      {change != null && signed(change, shown)}
                    </Table.Td>
                  ),
                ])}
              </Table.Tr>
            );
          })}
        </Table.Tbody>
      </Figures>
    </Section>
  );
}

function Differing({ sheet, none }: { sheet: Schemas["Sheet"]; none: string }) {
  const any = sheet.rows.length > 0;
  return (
    <Section title={sheet.title} about={any ? sheet.description : none}>
      {any && <Grid sheet={sheet} label={sheet.title} height={400} />}
    </Section>
  );
}
