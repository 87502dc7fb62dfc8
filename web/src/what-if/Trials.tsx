/** A plan's studies or backtests: a form, the one that is open, and the others. */
import { Alert, Button, Grid, Group, NavLink, Progress, Stack, Text } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useRef, useState, type ReactNode } from "react";
import { Link, useSearchParams } from "react-router";
import { api } from "../api/client";
import { isOver, refreshPlan } from "../api/queries";
import { moment } from "../format";
import { Loaded, Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { DeleteButton, Pager, RunState } from "./parts";
import { COLLECTIONS, useRuns, type Run } from "./runs";
import { ShareButton } from "./ShareButton";

type Kind = "study" | "backtest";

interface Props {
  kind: Kind;
  /** Takes what to call once it has started one. */
  form: (onStarted: () => Promise<void>) => ReactNode;
  /** What to say before there is any. */
  empty: string;
  result: (run: Run) => ReactNode;
}

export function Trials({ kind, form, empty, result }: Props) {
  const { name } = usePlan();
  const [search, setSearch] = useSearchParams();
  const [cursors, setCursors] = useState<string[]>([]);
  const page = useRuns(kind, cursors.at(-1));
  const items = page.data?.items ?? [];
  const open = items.find((run) => run.id === search.get("id")) ?? items[0];
  const shown = useRef<HTMLDivElement>(null);
  // On a phone it is under the form.
  const reveal = () => shown.current?.scrollIntoView({ block: "nearest" });
  const openNewest = async () => {
    await refreshPlan(name);
    setCursors([]);
    setSearch({});
    reveal();
  };
  return (
    <Grid>
      <Grid.Col span={{ base: 12, md: 4 }}>
        <Stack>
          {form(openNewest)}
          {(items.length > 1 || cursors.length > 0) && (
            <Section title={`Your ${COLLECTIONS[kind]}`}>
              <div>
                {items.map((run) => (
                  <NavLink
                    key={run.id}
                    component={Link}
                    to={`?id=${run.id}`}
                    onClick={reveal}
                    active={run === open}
                    aria-current={run === open}
                    bdrs="md"
                    label={run.label}
                    description={moment(run.created_at)}
                    styles={{ description: { color: "inherit", opacity: 1 } }}
                  />
                ))}
              </div>
              <Pager page={page} cursors={cursors} onChange={setCursors} />
            </Section>
          )}
        </Stack>
      </Grid.Col>
      <Grid.Col span={{ base: 12, md: 8 }} ref={shown} miw={0}>
        <Loaded query={page}>
          {() =>
            open ? (
              <Trial key={open.id} kind={kind} run={open} onDeleted={() => setSearch({})}>
                {open.status === "succeeded" && result(open)}
              </Trial>
            ) : (
              <Section title={`No ${kind} yet`} about={empty} />
            )
          }
        </Loaded>
      </Grid.Col>
    </Grid>
  );
}

interface TrialProps {
  kind: Kind;
  run: Run;
  onDeleted: () => void;
  children: ReactNode;
}

function Trial({ kind, run, onDeleted, children }: TrialProps) {
  const { name } = usePlan();
  const cancel = useMutation({
    mutationFn: () =>
      api.POST(`/v1/${COLLECTIONS[kind]}/{id}/cancel`, { params: { path: { id: run.id } } }),
    onSettled: () => refreshPlan(name),
  });
  const [done, total] = [run.progress?.done ?? 0, run.progress?.total];
  const steps = total ? `${done} of ${total} ${kind === "study" ? "cases" : "steps"} done.` : "";
  return (
    <Section
      title={run.label ?? ""}
      about={moment(run.created_at)}
      actions={
        isOver(run) ? (
          <>
            {run.status === "succeeded" && <ShareButton kind={COLLECTIONS[kind]} id={run.id} />}
            <DeleteButton kind={kind} run={run} onDone={onDeleted} />
          </>
        ) : (
          <Button variant="default" loading={cancel.isPending} onClick={() => cancel.mutate()}>
            Cancel
          </Button>
        )
      }
    >
      <Group gap="xs">
        <RunState run={{ ...run, plan_status: null }} />
        <Text size="sm" c="dimmed" role="status">
          {!isOver(run) && `${steps} You can leave this page: it carries on.`}
        </Text>
      </Group>
      {!isOver(run) && (
        <Progress
          value={total ? Math.max(4, (100 * done) / total) : 4}
          animated
          aria-label="Progress"
        />
      )}
      {run.error && <Alert color="red">{run.error.message}</Alert>}
      {children}
    </Section>
  );
}
