/** The runs, studies and backtests of the plan that is open. */
import { useQuery } from "@tanstack/react-query";
import { api, ApiError, body, type Schemas } from "../api/client";
import { isOver } from "../api/queries";
import { moment } from "../format";
import { usePlan } from "../shell/plan";

export type Run = Schemas["Run"];
export type RunKind = "plan" | "study" | "backtest";
export const COLLECTIONS = { plan: "plans", study: "studies", backtest: "backtests" } as const;

/** A page of them, newest first. `POST /v1/templates/{name}/runs` starts a run as the planner's. */
export function useRuns(kind: RunKind = "plan", cursor?: string, limit = 20) {
  const { name } = usePlan();
  return useQuery({
    queryKey: ["plan", name, "runs", kind, cursor, limit],
    queryFn: () =>
      body(
        api.GET("/v1/templates/{name}/runs", {
          params: { path: { name }, query: { kind, cursor, limit } },
        }),
      ),
    // A trigger starts a run without changing the plan.
    refetchInterval: ({ state }) => (state.data?.items.every(isOver) ? 10_000 : 1000),
  });
}

export const runName = (run: Run) => run.label || moment(run.created_at);

/** Why a study or backtest was refused, without the place in the request. */
export const reasonOf = (error: Error) =>
  (error instanceof ApiError && error.problem.errors?.[0]?.detail) || error.message;
