/** What runs, studies and backtests all show. */
import { ActionIcon, Alert, Badge, Button, Group, List, Modal, Table, Text } from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import { useMutation, type UseQueryResult } from "@tanstack/react-query";
import { Trash2, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { api, type Schemas } from "../api/client";
import { refreshPlan } from "../api/queries";
import { amount } from "../format";
import { usePlan } from "../shell/plan";
import { COLLECTIONS, runName, type Run, type RunKind } from "./runs";

const STATES = {
  queued: ["Waiting", "gray"],
  running: ["Running", "indigo"],
  failed: ["Failed", "red"],
  canceled: ["Canceled", "gray"],
  succeeded: ["Finished", "green"],
  optimal: ["Best plan", "green"],
  feasible: ["Plan found", "green"],
  infeasible: ["No plan fits", "red"],
  unsolved: ["No plan found", "orange"],
} as const;

export function RunState({ run }: { run: Run }) {
  const [label, color] = STATES[run.plan_status ?? run.status];
  return (
    <Group gap={4}>
      <Badge color={color} miw="max-content">
        {label}
      </Badge>
      {Boolean(run.placeholders) && (
        <Badge color="yellow" miw="max-content">
          On placeholders
        </Badge>
      )}
      {run.shared && (
        <Badge color="gray" miw="max-content">
          Shared
        </Badge>
      )}
    </Group>
  );
}

export const signed = (change: number, shown = amount) =>
  `${change < 0 ? "−" : "+"}${shown(Math.abs(change))}`;

/** A table that scrolls sideways on a phone, also by keyboard. */
export function Figures({ label, children }: { label: string; children: ReactNode }) {
  return (
    <div role="group" aria-label={label} tabIndex={0} className="what-if-figures">
      <Table verticalSpacing={6}>{children}</Table>
    </div>
  );
}

export function Warnings({ texts }: { texts: string[] }) {
  if (!texts.length) return null;
  return (
    <Alert color="yellow" icon={<TriangleAlert />} title="Before you rely on this">
      <List size="sm" spacing={4} listStyleType="none" p={0}>
        {texts.map((text) => (
          <List.Item key={text}>{text}</List.Item>
        ))}
      </List>
    </Alert>
  );
}

interface PagerProps {
  page: UseQueryResult<Schemas["RunPage"]>;
  /** The cursors of the pages that were turned. */
  cursors: string[];
  onChange: (cursors: string[]) => void;
}

export function Pager({ page, cursors, onChange }: PagerProps) {
  const next = page.data?.next_cursor;
  if (!next && !cursors.length) return null;
  const look = { variant: "default", size: "xs" };
  return (
    <Group justify="flex-end" gap="xs">
      <Button {...look} disabled={!cursors.length} onClick={() => onChange(cursors.slice(0, -1))}>
        Newer
      </Button>
      <Button {...look} disabled={!next} onClick={() => next && onChange([...cursors, next])}>
        Older
      </Button>
    </Group>
  );
}

export function DeleteButton({ kind, run, onDone }: { kind: RunKind; run: Run; onDone(): void }) {
  const { name } = usePlan();
  const [opened, { open, close }] = useDisclosure();
  const noun = kind === "plan" ? "run" : kind;
  const remove = useMutation({
    mutationFn: () =>
      api.DELETE(`/v1/${COLLECTIONS[kind]}/{id}`, { params: { path: { id: run.id } } }),
    onSuccess() {
      close();
      onDone();
      return refreshPlan(name);
    },
  });
  return (
    <>
      <ActionIcon variant="subtle" color="gray" aria-label={`Delete this ${noun}`} onClick={open}>
        <Trash2 size={16} />
      </ActionIcon>
      <Modal opened={opened} onClose={close} title={`Delete this ${noun}?`} centered>
        <Text size="sm">
          “{runName(run)}” goes for good, with its report and any link to it. The plan stays.
        </Text>
        <Group justify="flex-end" gap="xs" mt="md">
          <Button variant="default" onClick={close} data-autofocus>
            Keep it
          </Button>
          <Button color="red" loading={remove.isPending} onClick={() => remove.mutate()}>
            Delete
          </Button>
        </Group>
      </Modal>
    </>
  );
}
