import { ActionIcon, Button, Group, Modal, Text, Tooltip } from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import { notifications } from "@mantine/notifications";
import { useMutation } from "@tanstack/react-query";
import { History } from "lucide-react";
import { api } from "../api/client";
import { refreshPlan } from "../api/queries";
import { periodName } from "../format";
import { whenSaved } from "../grid/saving";
import { usePlan } from "../shell/plan";
import { runName, type Run } from "./runs";

const LABEL = "Go back to this run's inputs";

export function RestoreButton({ run, small }: { run: Run; small?: boolean }) {
  const { name, start } = usePlan();
  const [opened, { open, close }] = useDisclosure();
  const restore = useMutation({
    async mutationFn() {
      await whenSaved(name);
      await api.POST("/v1/templates/{name}/runs/{id}/restore", {
        params: { path: { name, id: run.id } },
      });
    },
    onSuccess() {
      close();
      notifications.show({ message: `The plan has the inputs of “${runName(run)}” again.` });
      return refreshPlan(name);
    },
  });
  return (
    <>
      {small ? (
        <Tooltip label={LABEL}>
          <ActionIcon variant="subtle" color="gray" aria-label={LABEL} onClick={open}>
            <History size={16} />
          </ActionIcon>
        </Tooltip>
      ) : (
        <Button variant="default" size="xs" leftSection={<History size={14} />} onClick={open}>
          {LABEL}
        </Button>
      )}
      <Modal opened={opened} onClose={close} title={`${LABEL}?`} centered>
        <Text size="sm">
          Every figure of the plan becomes what it was for “{runName(run)}”.
          {run.start &&
            run.start !== start &&
            ` It will start in ${periodName(run.start)} again.`}{" "}
          You can undo this.
        </Text>
        <Group justify="flex-end" gap="xs" mt="md">
          <Button variant="default" onClick={close}>
            Cancel
          </Button>
          <Button loading={restore.isPending} onClick={() => restore.mutate()} data-autofocus>
            Go back
          </Button>
        </Group>
      </Modal>
    </>
  );
}
