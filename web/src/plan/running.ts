/** Starting a run, following it, and changing the plan from there. */
import { notifications } from "@mantine/notifications";
import { useMutation, useQuery } from "@tanstack/react-query";
import { useNavigate } from "react-router";
import { api, body, type Schemas } from "../api/client";
import { isOver, refreshPlan } from "../api/queries";
import { batches, isStuck, whenSaved } from "../grid/saving";
import { planAddress, usePlan } from "../shell/plan";

export type RunView = Schemas["RunView"];
export type Outcome = Schemas["RunOutcome"];

/** A write to the open plan. They go one after another, so a run has the pins typed before it. */
export function useChange<Input = void>(write: (name: string, input: Input) => Promise<unknown>) {
  const { name } = usePlan();
  return useMutation({
    scope: { id: `changing ${name}` },
    mutationFn: (input: Input) => write(name, input),
    onSettled: () => refreshPlan(name),
  });
}

/** `mutate()` waits for saving, starts a run and opens it. `first` may change the plan before. */
export function useStartRun(first?: (name: string) => Promise<unknown>) {
  const navigate = useNavigate();
  return useChange(async (name) => {
    await whenSaved(name);
    const plan = { params: { path: { name } } };
    const { unfinished } = await body(api.GET("/v1/templates/{name}/overview", plan));
    if (unfinished || batches.get().some((batch) => batch.name === name && isStuck(batch))) {
      notifications.show({
        color: "orange",
        title: "Some edits are unfinished",
        message: "A run would leave them out. Correct the marked cells or undo them, then solve.",
      });
      return navigate(planAddress(name, "factory"));
    }
    await first?.(name);
    const job = await body(api.POST("/v1/templates/{name}/runs", plan));
    return navigate(planAddress(name, `plan/${job.id}`));
  });
}

export function useRunView(id: string) {
  const { name } = usePlan();
  return useQuery({
    queryKey: ["plan", name, "run", id],
    queryFn: () =>
      body(api.GET("/v1/templates/{name}/runs/{id}/view", { params: { path: { name, id } } })),
    refetchInterval: ({ state }) =>
      state.error || (state.data && isOver(state.data.job)) ? false : 400,
  });
}

export const usePinning = () =>
  useChange((name, edits: Schemas["CellEdit"][]) =>
    api.POST("/v1/templates/{name}/pins", { params: { path: { name } }, body: { edits } }),
  );
