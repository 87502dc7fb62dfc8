/** The chart of a product, a family or the total, and the figures under it. */
import { Switch, Text } from "@mantine/core";
import { useState } from "react";
import type { Schemas } from "../api/client";
import { Grid } from "../grid/Grid";
import { refusedAdjustments, saveEdits } from "../grid/saving";
import { usePlan } from "../shell/plan";
import { DemandChart } from "./DemandChart";

export interface Scope {
  product?: string;
  family?: string;
}

/** Periods of history. More would squeeze the forecast into a corner. */
const RECENT = 60;

export const demandKey = (name: string, scope: Scope) => ["plan", name, "demand", scope];
export const titleOf = (scope: Scope) => scope.product ?? scope.family ?? "All products";

export function Forecast({ scope, view }: { scope: Scope; view: Schemas["DemandView"] }) {
  const { name, start, periods } = usePlan();
  const [whole, setWhole] = useState(false);
  const recent = view.points.slice(-periods - RECENT);
  const refusals = refusedAdjustments.useValue();
  const shared = scope.product ? "" : " It is shared among the products in proportion.";
  const hint = `Type an adjustment, such as 50 or -10%, or the total that you expect.${shared}`;
  return (
    <>
      <DemandChart points={whole ? view.points : recent} title={titleOf(scope)} />
      {recent.length < view.points.length && (
        <Switch
          size="xs"
          label="Show the whole history"
          checked={whole}
          onChange={(event) => setWhole(event.target.checked)}
        />
      )}
      <Grid
        key={refusals} // So that a refused figure does not stay in its cell.
        sheet={view.sheet}
        label="Forecast and adjustments"
        onEdits={start ? (edits) => saveEdits(name, edits, scope) : undefined}
      />
      <Text size="xs" c="dimmed">
        {[start ? hint : "", ...view.remarks].join(" ")}
      </Text>
    </>
  );
}
