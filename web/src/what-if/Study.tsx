import { Table, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { Bar, BarChart, LabelList, ReferenceLine, XAxis, YAxis } from "recharts";
import { api, body, type Schemas } from "../api/client";
import { amount } from "../format";
import { Loaded } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { ink } from "../shell/theme";
import { Figures, signed, Warnings } from "./parts";
import type { Run } from "./runs";
import { StudyForm } from "./StudyForm";
import { Trials } from "./Trials";

export function Study() {
  return (
    <Trials
      kind="study"
      form={(onStarted) => <StudyForm onStarted={onStarted} />}
      empty="What would a tenth more demand cost, or a second shift save? A study solves the plan again for each setting of one figure, and leaves your plan as it is."
      result={(run) => <Outcome run={run} />}
    />
  );
}

function Outcome({ run }: { run: Run }) {
  const path = { name: usePlan().name, id: run.id };
  const query = useQuery({
    queryKey: ["study", run.id],
    queryFn: () => body(api.GET("/v1/templates/{name}/studies/{id}", { params: { path } })),
    staleTime: Infinity,
  });
  const figure = (value: number | null) => (
    <Table.Td className="figure">{value === null ? "–" : amount(value)}</Table.Td>
  );
  return (
    <Loaded query={query}>
      {({ measure, rows, warnings }) => (
        <>
          <Text fw={600} size="sm">
            Change in expected {measure}
            {run.currency && `, in ${run.currency}`}
          </Text>
          <Chart measure={measure} rows={rows} />
          <Figures label="Cases">
            <Table.Thead>
              <Table.Tr>
                <Table.Th>Setting</Table.Th>
                <Table.Th className="figure">Change</Table.Th>
                <Table.Th className="figure">Cost</Table.Th>
                {measure === "profit" && <Table.Th className="figure">Profit</Table.Th>}
              </Table.Tr>
            </Table.Thead>
            <Table.Tbody>
              {rows.map((row, index) => (
                <Table.Tr key={index} bg={row.base ? "hedge.0" : undefined}>
                  <Table.Th scope="row">
                    {row.setting}
                    <Text size="xs" c="dimmed" maw={420}>
                      {row.note}
                    </Text>
                  </Table.Th>
                  <Table.Td className="figure">
                    {row.change !== null && signed(row.change)}
                  </Table.Td>
                  {figure(row.cost)}
                  {measure === "profit" && figure(row.profit)}
                </Table.Tr>
              ))}
            </Table.Tbody>
          </Figures>
          <Warnings texts={warnings} />
        </>
      )}
    </Loaded>
  );
}

/** The table under it has the same figures for a screen reader. */
function Chart({ measure, rows }: Pick<Schemas["StudyOutcome"], "measure" | "rows">) {
  const bars = rows.map(({ setting, change, cost }) => ({
    setting: cost === null ? `${setting}: no plan` : setting,
    change,
    fill: (change ?? 0) > 0 === (measure === "profit") ? ink.plan : ink.attention,
  }));
  const text = { fontSize: 12, fill: ink.history };
  return (
    <div aria-hidden>
      <BarChart responsive width="100%" height={260} data={bars} accessibilityLayer={false}>
        <XAxis
          dataKey="setting"
          interval={0}
          height={40}
          tick={text}
          tickLine={false}
          axisLine={false}
        />
        <YAxis hide padding={{ top: 24, bottom: 24 }} />
        <ReferenceLine y={0} stroke={ink.history} />
        <Bar dataKey="change" maxBarSize={64} radius={3} isAnimationActive={false}>
          <LabelList
            position="top"
            {...text}
            formatter={(change) => (typeof change === "number" ? signed(change) : "")}
          />
        </Bar>
      </BarChart>
    </div>
  );
}
