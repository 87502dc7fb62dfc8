import {
  Area,
  Bar,
  CartesianGrid,
  ComposedChart,
  Legend,
  Line,
  ReferenceLine,
  Scatter,
  Tooltip,
  XAxis,
  YAxis,
} from "recharts";
import type { Schemas } from "../api/client";
import { amount, periodName } from "../format";
import { ink } from "../shell/theme";

type Point = Schemas["DemandPoint"];

const SHORT = new Intl.NumberFormat(undefined, {
  notation: "compact",
  maximumSignificantDigits: 3,
});
const AXIS = { tick: { fontSize: 12, fill: "#56635f" }, tickLine: false, stroke: ink.rule };
const STILL = { isAnimationActive: false };

export function DemandChart({ points, title }: { points: Point[]; title: string }) {
  const data = points.map((each) => ({ ...each, aside: each.set_aside ? each.sold : null }));
  const has = (field: keyof (typeof data)[number]) => data.some((each) => each[field] != null);
  const adjusted = points.some((each) => each.total !== each.forecast);
  const first = points.find((each) => each.total != null)?.period;
  return (
    <ComposedChart
      responsive
      width="100%"
      height={320}
      data={data}
      margin={{ top: 8, right: 12 }}
      title={`Chart of the demand for ${title}`}
    >
      <CartesianGrid vertical={false} stroke={ink.rule} />
      <XAxis dataKey="period" tickFormatter={periodName} minTickGap={28} {...AXIS} />
      <YAxis
        width={44}
        axisLine={false}
        tickFormatter={(value: number) => SHORT.format(value)}
        {...AXIS}
      />
      <Tooltip
        {...STILL}
        contentStyle={{ fontSize: 13, borderRadius: 8, borderColor: ink.rule }}
        itemStyle={{ color: ink.history, padding: 0 }}
        labelFormatter={(label) => periodName(label as string)}
        formatter={(value) => [value].flat().map(Number).map(amount).join(" to ")}
      />
      <Legend
        itemSorter={null}
        iconSize={12}
        formatter={(name: string) => (
          <span style={{ color: ink.history, fontSize: 13 }}>{name}</span>
        )}
      />
      {has("sold") && <ReferenceLine x={first} stroke="#b5c2be" strokeDasharray="3 3" />}
      {has("band") && (
        <Area
          name="80% band"
          dataKey="band"
          fill={ink.band}
          fillOpacity={0.5}
          stroke={ink.band}
          strokeWidth={0}
          legendType="square"
          activeDot={false}
          {...STILL}
        />
      )}
      {has("orders") && (
        <Bar
          name="Confirmed orders"
          dataKey="orders"
          fill={ink.orders}
          maxBarSize={14}
          radius={2}
          {...STILL}
        />
      )}
      {has("sold") && (
        <Line
          name="Sold"
          dataKey="sold"
          stroke={ink.history}
          strokeWidth={1.5}
          dot={false}
          legendType="plainline"
          {...STILL}
        />
      )}
      {has("aside") && (
        <Scatter
          name="Set aside"
          dataKey="aside"
          fill={ink.attention}
          tooltipType="none"
          {...STILL}
        />
      )}
      <Line
        name="Forecast"
        dataKey="forecast"
        stroke={ink.plan}
        strokeWidth={adjusted ? 1.5 : 2.5}
        strokeDasharray={adjusted ? "4 4" : undefined}
        dot={points.length === 1}
        legendType="plainline"
        {...STILL}
      />
      {adjusted && (
        <Line
          name="Adjusted total"
          dataKey="total"
          stroke={ink.plan}
          strokeWidth={2.5}
          dot={points.length === 1}
          legendType="plainline"
          {...STILL}
        />
      )}
    </ComposedChart>
  );
}
