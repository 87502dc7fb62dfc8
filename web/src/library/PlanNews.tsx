/** What a planner must hear on any screen of a plan. */
import { Alert, Button, Group, List, Stack, Table, Text } from "@mantine/core";
import { useMutation, useQuery } from "@tanstack/react-query";
import { FileSearch, RefreshCw } from "lucide-react";
import { Link } from "react-router";
import { api, body, type Schemas } from "../api/client";
import { refreshPlan } from "../api/queries";
import { counted, moment } from "../format";
import { whenSaved } from "../grid/saving";
import { Page } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { horizon, pathOf } from "./plans";

const WRITERS: Record<string, string> = {
  schedule: "A scheduled run",
  save: "Another program",
};

export function PlanNews() {
  const { overwritten, remarks = [] } = usePlan();
  return (
    <>
      {overwritten && <Overwritten />}
      {remarks.length > 0 && <Remarks remarks={remarks} />}
    </>
  );
}

function Overwritten() {
  const plan = usePlan();
  const { data } = useQuery({
    queryKey: ["plan", plan.name, "overwritten"],
    queryFn: () => body(api.GET("/v1/templates/{name}/overwritten", pathOf(plan))),
    gcTime: 0,
  });
  const answer = useMutation({
    async mutationFn(given: Schemas["Acknowledgement"]) {
      await whenSaved(plan.name);
      await api.POST("/v1/templates/{name}/overwritten", { ...pathOf(plan), body: given });
    },
    onSettled: () => refreshPlan(plan.name),
  });
  if (!data) return null;
  const { by, at, writes, replaced, figures } = data;
  const button = (label: string, put_back: boolean) => (
    <Button
      size="xs"
      variant={put_back ? "filled" : "default"}
      disabled={answer.isPending}
      onClick={() => answer.mutate({ writes, put_back })}
    >
      {label}
    </Button>
  );
  return (
    <Alert
      mb="md"
      color={replaced ? "orange" : "hedge"}
      icon={<RefreshCw />}
      title={`${WRITERS[by ?? ""] ?? "A sync"} changed this plan${at ? ` on ${moment(at)}` : ""}`}
      styles={{ body: { minWidth: 0 } }}
    >
      <Stack gap="xs">
        <Text size="sm">
          {replaced
            ? `${counted(replaced, "figure")} that you typed ${replaced > 1 ? "were" : "was"} replaced.`
            : "It replaced nothing that you typed for the periods ahead."}{" "}
          The plan now covers {horizon(plan)}.
        </Text>
        {replaced > 0 && (
          <div className="replaced" tabIndex={0} role="group" aria-label="Replaced figures">
            <Table
              data={{
                head: ["Figure", "Mine", "Theirs"],
                body: figures.map(({ figure, mine, theirs }) => [figure, mine, theirs]),
                caption: replaced > figures.length ? `The first ${figures.length}.` : undefined,
              }}
            />
          </div>
        )}
        <Group gap="xs">
          {replaced > 0 && button("Put mine back", true)}
          {button("OK", false)}
        </Group>
      </Stack>
    </Alert>
  );
}

function Remarks({ remarks }: { remarks: string[] }) {
  const plan = usePlan();
  const dismiss = useMutation({
    mutationFn: () => api.DELETE("/v1/templates/{name}/remarks", pathOf(plan)),
    onSettled: () => refreshPlan(plan.name),
  });
  return (
    <Alert
      mb="md"
      color="yellow"
      icon={<FileSearch />}
      title="To check, from the workbook"
      withCloseButton
      closeButtonLabel="Dismiss the remarks"
      onClose={() => dismiss.mutate()}
    >
      <List size="sm">
        {remarks.map((remark, at) => (
          <List.Item key={at}>{remark}</List.Item>
        ))}
      </List>
    </Alert>
  );
}

export function MissingPlan() {
  return (
    <Page
      title="There is no plan at this address"
      about="It may have been deleted, or belong to another key, or the link may be cut short."
    >
      <Group>
        <Button component={Link} to="/">
          See all plans
        </Button>
      </Group>
    </Page>
  );
}
