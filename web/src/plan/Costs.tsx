import { Group, Progress, Text } from "@mantine/core";
import { money, percent } from "../format";
import { Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import type { Outcome } from "./running";

export function Costs({ costs }: { costs: Outcome["costs"] }) {
  const { currency } = usePlan();
  return (
    <Section title="Where the money goes" about={costs.length === 0 && "The plan costs nothing."}>
      {costs.map(({ name, cost, share }) => (
        <div key={name}>
          <Group gap="xs" wrap="nowrap" mb={3}>
            <Text size="sm" mr="auto">
              {name}
            </Text>
            <Text size="sm" fw={600}>
              {money(cost, currency)}
            </Text>
            <Text size="xs" c="dimmed" w={42} ta="right">
              {cost > 0 ? percent(share) : "credit"}
            </Text>
          </Group>
          <Progress size="sm" value={100 * Math.max(share, 0)} aria-hidden />
        </div>
      ))}
    </Section>
  );
}
