/** The saved plans, and starting one. */
import { useMutation, useQuery } from "@tanstack/react-query";
import { useNavigate } from "react-router";
import { api, body, type Schemas } from "../api/client";
import { isOver } from "../api/queries";
import { counted, periodName } from "../format";
import { planAddress } from "../shell/plan";

export type Summary = Pick<Schemas["Overview"], "name" | "title">;

export const pathOf = ({ name }: Summary) => ({ params: { path: { name } } });

export const useLibrary = () =>
  useQuery({
    queryKey: ["library"],
    queryFn: () => body(api.GET("/v1/library")),
    refetchOnWindowFocus: true,
    refetchInterval: ({ state }) =>
      state.data?.plans.some(({ run }) => run && !isOver(run)) ? 3000 : 30_000,
  });

/** Makes a new plan and opens it. */
export function useStartPlan() {
  const navigate = useNavigate();
  return useMutation({
    mutationFn: (plan: Schemas["NewPlan"]) => body(api.POST("/v1/library", { body: plan })),
    onSuccess: ({ name }, { source }) =>
      navigate(planAddress(name, source === "starter" ? "factory" : "")),
  });
}

export function horizon({ start, periods, period_length }: Schemas["Overview" | "ListedPlan"]) {
  const length = start || period_length !== "month" ? period_length : "period";
  return counted(periods, length) + (start ? ` from ${periodName(start)}` : "");
}
