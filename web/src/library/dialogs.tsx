/** Renaming, copying, replacing and deleting a plan. */
import { Alert, Button, Group, Modal, Stack, Text, TextInput } from "@mantine/core";
import { notifications } from "@mantine/notifications";
import { useMutation } from "@tanstack/react-query";
import { useEffect, useState, type ReactNode } from "react";
import { useNavigate } from "react-router";
import { api, ApiError, asFile } from "../api/client";
import { queries, refreshPlan } from "../api/queries";
import { whenSaved } from "../grid/saving";
import { FileDrop } from "../shell/FileDrop";
import { Refusal } from "./OpenFile";
import { pathOf, useStartPlan, type Summary } from "./plans";

interface Props {
  plan: Summary;
  onClose: () => void;
}

interface DialogProps {
  title: string;
  onClose: () => void;
  onSubmit?: () => void;
  /** The button that submits. */
  button?: ReactNode;
  children: ReactNode;
}

function Dialog({ title, onClose, onSubmit, button, children }: DialogProps) {
  // The library gives the focus back only if a dialog stays mounted.
  const [opener] = useState(() => {
    const active = document.activeElement as HTMLElement | null;
    const menu = active?.closest("[role=menu]")?.getAttribute("aria-labelledby");
    return menu ? document.getElementById(menu) : active;
  });
  useEffect(() => () => opener?.focus(), [opener]);
  return (
    <Modal opened centered title={<b>{title}</b>} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit?.();
        }}
      >
        <Stack>
          {children}
          <Group justify="flex-end" gap="xs">
            <Button variant="default" onClick={onClose}>
              Cancel
            </Button>
            {button}
          </Group>
        </Stack>
      </form>
    </Modal>
  );
}

const refresh = ({ name }: Summary) =>
  Promise.all([refreshPlan(name), queries.invalidateQueries({ queryKey: ["library"] })]);

interface TitleProps {
  verb: string;
  initial: string;
  about: string;
  onTitle: (title: string) => Promise<unknown>;
  onClose: () => void;
}

function TitleDialog({ verb, initial, about, onTitle, onClose }: TitleProps) {
  const [title, setTitle] = useState(initial);
  const save = useMutation({ mutationFn: onTitle, onSuccess: onClose, meta: { quiet: true } });
  return (
    <Dialog
      title={`${verb} the plan`}
      onClose={onClose}
      onSubmit={() => save.mutate(title)}
      button={
        <Button type="submit" disabled={!title.trim()} loading={save.isPending}>
          {verb}
        </Button>
      }
    >
      <TextInput
        label="Title"
        description={about}
        maxLength={200}
        error={save.error?.message}
        value={title}
        onChange={(event) => setTitle(event.target.value)}
        onFocus={(event) => event.target.select()}
        data-autofocus
      />
    </Dialog>
  );
}

export function RenameDialog({ plan, onClose }: Props) {
  const rename = async (title: string) => {
    await api.PUT("/v1/templates/{name}/title", { ...pathOf(plan), body: { title } });
    await refresh(plan);
  };
  const about = "Links to it keep working.";
  return (
    <TitleDialog verb="Rename" initial={plan.title} onTitle={rename} {...{ about, onClose }} />
  );
}

export function CopyDialog({ plan, onClose }: Props) {
  const start = useStartPlan();
  const copy = async (title: string) => {
    await whenSaved(plan.name);
    await start.mutateAsync({ source: "copy", id: plan.name, title });
  };
  const initial = `${plan.title.slice(0, 190)} (copy)`;
  const about = "The copy has the figures and the sales history, but no runs and no sync.";
  return <TitleDialog verb="Copy" onTitle={copy} {...{ initial, about, onClose }} />;
}

export function ReplaceDialog({ plan, onClose }: Props) {
  const replace = useMutation({
    meta: { quiet: true },
    async mutationFn({ file, anyway }: { file: File; anyway: boolean }) {
      await whenSaved(plan.name);
      const params = { path: { name: plan.name }, query: { anyway } };
      await api.PUT("/v1/templates/{name}/workbook", { params, ...asFile(file) });
      await refresh(plan);
    },
    onSuccess(_, { file }) {
      notifications.show({ message: `The plan is now as in ${file.name}. Undo takes that back.` });
      onClose();
    },
  });
  const { error, variables } = replace;
  const loses = error instanceof ApiError && error.status === 409;
  return (
    <Dialog
      title="Replace from a workbook"
      onClose={onClose}
      onSubmit={() => variables && replace.mutate({ ...variables, anyway: true })}
      button={loses && <Button type="submit">Replace anyway</Button>}
    >
      <FileDrop
        what="edited workbook"
        about="Its figures replace the plan’s. The runs stay, and you can undo it."
        busy={replace.isPending}
        onFile={(file) => replace.mutate({ file, anyway: false })}
      />
      {loses ? (
        <Alert color="orange">{error.message}</Alert>
      ) : (
        error && <Refusal file={variables.file} error={error} />
      )}
    </Dialog>
  );
}

export function DeleteDialog({ plan, onClose }: Props) {
  const navigate = useNavigate();
  const remove = useMutation({
    async mutationFn() {
      await whenSaved(plan.name);
      await api.DELETE("/v1/templates/{name}", pathOf(plan));
      await queries.invalidateQueries({ queryKey: ["library"], refetchType: "all" });
      await navigate("/");
      queries.removeQueries({ queryKey: ["plan", plan.name] });
    },
  });
  return (
    <Dialog
      title="Delete the plan?"
      onClose={onClose}
      onSubmit={() => remove.mutate()}
      button={
        <Button type="submit" color="red.9" loading={remove.isPending}>
          Delete for good
        </Button>
      }
    >
      <Text size="sm">
        <b>{plan.title}</b> goes with its sales history and its list of runs. Shared links and any
        sync into it stop working. This cannot be undone.
      </Text>
    </Dialog>
  );
}
