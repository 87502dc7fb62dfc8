import { NativeSelect, SegmentedControl } from "@mantine/core";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, body } from "../api/client";
import { Grid } from "../grid/Grid";
import { Loaded, Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Pins } from "./Pins";
import { usePinning, type Outcome, type RunView } from "./running";
import { ScheduleChart } from "./ScheduleChart";

export function Schedule({ view, measures }: { view: RunView; measures: Outcome["measures"] }) {
  const [{ name }, { id }] = [usePlan(), view.job];
  const [measure, setMeasure] = useState(measures[0]?.id);
  const [level, setLevel] = useState("Product");
  const [focused, setFocused] = useState<string[]>([]);
  const pinning = usePinning();
  const grouping = measures.find((each) => each.id === measure)?.by_family;
  const query = { measure, by_family: grouping && level === "Family" };
  const schedule = useQuery({
    queryKey: ["plan", name, "run", id, query],
    queryFn: () =>
      body(
        api.GET("/v1/templates/{name}/runs/{id}/schedule", {
          params: { path: { name, id }, query },
        }),
      ),
    placeholderData: keepPreviousData,
  });
  const pinnable = schedule.data?.sheet.columns.some((each) => !each.read_only);
  const actions = (
    <>
      {grouping && (
        <SegmentedControl
          aria-label="Rows"
          data={["Product", "Family"]}
          value={level}
          onChange={setLevel}
        />
      )}
      <NativeSelect
        aria-label="Measure"
        data={measures.map((each) => ({ value: each.id, label: each.label }))}
        value={measure}
        onChange={(event) => setMeasure(event.target.value)}
      />
    </>
  );
  const about = `What to do if demand comes as forecast. Pick a row to chart it.`;
  return (
    <Section
      title="Schedule"
      about={pinnable ? `${about} Type over a figure to pin it.` : about}
      actions={actions}
    >
      <Loaded query={schedule}>
        {(shown) => (
          <>
            <ScheduleChart schedule={shown} focused={focused} />
            <Grid
              sheet={shown.sheet}
              label="Schedule by period"
              height={400}
              onFocusRow={setFocused}
              onEdits={pinnable ? (edits) => pinning.mutate(edits) : undefined}
            />
          </>
        )}
      </Loaded>
      {view.pins.length > 0 && <Pins view={view} />}
    </Section>
  );
}
