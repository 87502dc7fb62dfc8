import { Title } from "@mantine/core";
import {
  Area,
  Bar,
  CartesianGrid,
  ComposedChart,
  Legend,
  Line,
  Tooltip,
  XAxis,
  YAxis,
} from "recharts";
import type { Schemas } from "../api/client";
import { amount } from "../format";
import { ink } from "../shell/theme";

interface Props {
  schedule: Schemas["ScheduleView"];
  focused: string[];
}

const AXIS = { tickLine: false, axisLine: false, tick: { fontSize: 12, fill: ink.history } };

/** One row of the schedule, in the band that holds nine futures in ten. */
export function ScheduleChart({ schedule: { sheet, periods, low, high, demand }, focused }: Props) {
  const at = Math.max(
    sheet.rows.findIndex((row) => row.key[0] === focused[0]),
    0,
  );
  const row = sheet.rows[at];
  const first = sheet.columns.findIndex((column) => column.id === periods[0]);
  const data = periods.map((_, t) => ({
    label: sheet.columns[first + t]?.label,
    value: row?.cells[first + t],
    band: [low[at]?.[t], high[at]?.[t]],
    demand: demand[at]?.[t],
  }));
  const title = `${sheet.title}: ${row?.key[0] ?? ""}`;
  const flows = sheet.columns.at(-1)?.id === "total";
  const own = { dataKey: "value", name: sheet.title, isAnimationActive: false };
  return (
    <div>
      <Title order={3}>{title}</Title>
      <ComposedChart responsive width="100%" height={240} data={data} title={title}>
        <CartesianGrid stroke={ink.rule} vertical={false} />
        <XAxis dataKey="label" {...AXIS} padding={flows ? undefined : { left: 16, right: 24 }} />
        <YAxis {...AXIS} width="auto" tickFormatter={amount} />
        <Tooltip formatter={(value) => [value].flat().map(Number).map(amount).join(" to ")} />
        <Legend
          verticalAlign="top"
          align="right"
          itemSorter={null}
          formatter={(name: string) => <span className="legend">{name}</span>}
        />
        {low.length > 0 && (
          <Area
            dataKey="band"
            name="9 futures in 10"
            legendType="rect"
            stroke={ink.band}
            strokeWidth={0}
            fill={ink.band}
            fillOpacity={0.55}
            activeDot={false}
            isAnimationActive={false}
          />
        )}
        {demand[at]?.some(Boolean) && (
          <Line
            dataKey="demand"
            name="Demand"
            legendType="plainline"
            stroke={ink.attention}
            strokeDasharray="5 4"
            strokeWidth={2}
            dot={false}
            isAnimationActive={false}
          />
        )}
        {flows ? (
          <Bar {...own} fill={ink.plan} maxBarSize={34} radius={[3, 3, 0, 0]} legendType="rect" />
        ) : (
          <Line {...own} stroke={ink.plan} strokeWidth={2.5} dot={{ r: 3, fill: ink.plan }} />
        )}
      </ComposedChart>
    </div>
  );
}
