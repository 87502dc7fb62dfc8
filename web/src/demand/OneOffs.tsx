/** The periods that the forecast ignores, and the planner's last word on any period. */
import { Button, Group, NativeSelect, Text } from "@mantine/core";
import { useState } from "react";
import type { Schemas } from "../api/client";
import { amount, periodName } from "../format";
import { Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import type { Scope } from "./Forecast";
import { Paged } from "./Paged";

interface Props {
  scope: Scope;
  view: Schemas["DemandView"];
  onMark: (mark: Partial<Schemas["PeriodMark"]>) => void;
}

export function OneOffs({ scope, view, onMark }: Props) {
  const length = usePlan().period_length;
  const past = view.points.filter((each) => each.sold != null).reverse();
  const [chosen, choose] = useState<string>();
  const period = (past.find((each) => each.period === chosen) ?? past[0])?.period;
  if (!period) return null;
  const none = "None: the forecast follows all of this history.";
  return (
    <Section
      title="Periods set aside"
      about={
        view.one_offs.length
          ? "The forecast does not follow one-offs. Your choices are remembered for the next history."
          : none
      }
    >
      <Paged items={view.one_offs}>
        {(each) => {
          const what = `${periodName(each.period)}, ${each.product}`;
          const action = each.kept ? "Set aside" : "Keep it";
          return (
            <Group key={what} justify="space-between" wrap="nowrap">
              <div>
                <Text size="sm" fw={550}>
                  {what}
                </Text>
                <Text size="xs" c="dimmed">
                  {each.reason}
                </Text>
              </div>
              <Button
                size="xs"
                variant="default"
                flex="none"
                aria-label={`${action}: ${what}`}
                onClick={() =>
                  onMark({ period: each.period, product: each.product, keep: !each.kept })
                }
              >
                {action}
              </Button>
            </Group>
          );
        }}
      </Paged>
      <Group align="flex-end" gap="xs">
        <NativeSelect
          size="xs"
          label={`Any ${length} of ${scope.product ?? scope.family ?? "all products"}`}
          data={past.map((each) => ({
            value: each.period,
            label: `${periodName(each.period)}: ${amount(each.sold ?? 0)} sold`,
          }))}
          value={period}
          onChange={(event) => choose(event.target.value)}
        />
        {[false, true].map((keep) => (
          <Button
            key={+keep}
            size="xs"
            variant="default"
            onClick={() => onMark({ ...scope, period, keep })}
          >
            {keep ? "Keep it" : "Set aside"}
          </Button>
        ))}
      </Group>
    </Section>
  );
}
