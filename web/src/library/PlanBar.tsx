import { Text } from "@mantine/core";
import { usePlan } from "../shell/plan";

export function PlanBar() {
  return <Text fw={600}>{usePlan().title}</Text>;
}
