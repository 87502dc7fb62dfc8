/** The open plan in the top bar: its title, whether it is saved, undo, and Solve. */
import { ActionIcon, Badge, Group, Text, Tooltip, UnstyledButton } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { notifications } from "@mantine/notifications";
import { useMutation } from "@tanstack/react-query";
import { Check, CloudOff, LoaderCircle, Redo2, Undo2 } from "lucide-react";
import { useState } from "react";
import { Link } from "react-router";
import { api, ApiError, body, outage } from "../api/client";
import { refreshPlan } from "../api/queries";
import { useSaving, whenSaved } from "../grid/saving";
import { SolveButton } from "../plan/SolveButton";
import { planAddress, usePlan } from "../shell/plan";
import { RenameDialog } from "./dialogs";
import "./library.css";
import { PlanMenu } from "./PlanMenu";
import { horizon, pathOf } from "./plans";

export function PlanBar() {
  const plan = usePlan();
  const [renaming, setRenaming] = useState(false);
  return (
    <>
      <div className="plan-title">
        <Tooltip label="Rename">
          <UnstyledButton onClick={() => setRenaming(true)}>{plan.title}</UnstyledButton>
        </Tooltip>
        <Text size="xs" c="dimmed" truncate>
          {horizon(plan)}
        </Text>
      </div>
      <div className="plan-tools">
        <SavingState />
        <Undoing />
        <PlanMenu plan={plan} />
        <SolveButton>Solve</SolveButton>
      </div>
      {renaming && <RenameDialog plan={plan} onClose={() => setRenaming(false)} />}
    </>
  );
}

function SavingState() {
  const { name, unfinished } = usePlan();
  const { saving, conflicts } = useSaving(name);
  const isDown = outage.useValue() !== null;
  const isHeld = conflicts > 0 || (saving && isDown);
  const [words, Icon] = isHeld
    ? ["Not saved yet", CloudOff]
    : saving
      ? ["Saving", LoaderCircle]
      : ["Saved", Check];
  return (
    <Group gap={6} mr="auto" pr={6}>
      {unfinished && (
        <Badge color="orange" component={Link} to={planAddress(name, "factory")} className="link">
          Unfinished edits
        </Badge>
      )}
      <Group role="status" gap={4} c={isHeld ? "red.9" : "dimmed"} fz="sm" wrap="nowrap">
        <Icon size={15} />
        {words}
      </Group>
    </Group>
  );
}

const WAYS = {
  undo: { verb: "Undo", done: "Undone", keys: "Ctrl+Z", Icon: Undo2 },
  redo: { verb: "Redo", done: "Redone", keys: "Ctrl+Y", Icon: Redo2 },
};
type Way = keyof typeof WAYS;

function Undoing() {
  const plan = usePlan();
  const { saving } = useSaving(plan.name);
  const step = useMutation({
    scope: { id: `changing ${plan.name}` },
    meta: { quiet: true },
    async mutationFn(way: Way) {
      await whenSaved(plan.name);
      return body(api.POST(`/v1/templates/{name}/${way}`, pathOf(plan)));
    },
    onSuccess({ label, done, remark }, way) {
      const { verb, done: past } = WAYS[way];
      const title = done ? `${past}${remark && " in part"}` : `Could not ${verb.toLowerCase()}`;
      tell(`${title}: ${label}`, remark);
    },
    onError: (error) =>
      error instanceof ApiError && error.status === 409
        ? tell(error.message, "")
        : tell("That did not work", error.message),
    onSettled: () => void refreshPlan(plan.name),
  });
  useWindowEvent("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
    if (event.target instanceof Element && event.target.closest(TYPING)) return;
    event.preventDefault();
    if (!event.repeat || !step.isPending) {
      step.mutate(key === "y" || event.shiftKey ? "redo" : "undo");
    }
  });
  return (["undo", "redo"] as const).map((way) => {
    const { verb, keys, Icon } = WAYS[way];
    const label = plan[way] ? `${verb}: ${plan[way]}` : verb;
    const isIdle = !plan[way] && !(saving && way === "undo");
    return (
      <Tooltip key={way} label={`${label} (${keys})`}>
        <ActionIcon
          variant="subtle"
          color="gray"
          c="inherit"
          size="lg"
          aria-label={label}
          aria-disabled={isIdle}
          opacity={isIdle ? 0.35 : 1}
          onClick={() => isIdle || step.mutate(way)}
        >
          <Icon size={18} />
        </ActionIcon>
      </Tooltip>
    );
  });
}

/** There the keys are the browser's. */
const TYPING =
  "input:not([type=checkbox], [type=radio], [readonly]), textarea:not([readonly]), [role=dialog]";

let told = "";

/** Each replaces the last, unless that had something to read. */
function tell(title: string, remark: string) {
  notifications.hide(told);
  const id = notifications.show(
    remark
      ? { title, message: remark, color: "orange", autoClose: false }
      : { message: title, autoClose: 3000 },
  );
  told = remark ? "" : id;
}
