import { Button, Card, Loader, Stack, Text, Title } from "@mantine/core";
import { api } from "../api/client";
import { amount, percent } from "../format";
import { usePlan } from "../shell/plan";
import { Figures } from "./Figures";
import { useChange, type RunView } from "./running";

export function Solving({ view: { job, stage, has_plan } }: { view: RunView }) {
  const { currency } = usePlan();
  const stop = useChange((name) =>
    api.POST("/v1/templates/{name}/runs/{id}/stop", { params: { path: { name, id: job.id } } }),
  );
  const { upper_bound: cost, gap } = job.progress ?? {};
  const figures = [
    cost != null && { name: "Best plan so far", value: amount(cost), currency, note: "its cost" },
    gap != null && {
      name: "Gap",
      value: gap && gap < 0.001 ? `<${percent(0.001)}` : percent(gap),
      note: "the most that a better one saves",
    },
  ].filter((each) => each !== false);
  return (
    <Card maw={680} w="100%" mx="auto" p="xl">
      <Stack align="center" ta="center">
        <Loader type="bars" aria-hidden />
        <div role="status">
          <Title order={2}>{stop.isSuccess ? "Stopping" : stage}</Title>
        </div>
        {figures.length > 0 && <Figures figures={figures} />}
        <Text c="dimmed" size="sm">
          You can leave this page. The run goes on, and its plan will be here.
        </Text>
        <Button variant="default" disabled={stop.isSuccess} onClick={() => stop.mutate()}>
          {has_plan ? "Stop and keep the best plan" : "Cancel"}
        </Button>
      </Stack>
    </Card>
  );
}
