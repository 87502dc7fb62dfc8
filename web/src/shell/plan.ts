import { createContext, use } from "react";
import type { Schemas } from "../api/client";

export const PlanContext = createContext<Schemas["Overview"] | undefined>(undefined);

/** The saved plan that is open. */
export function usePlan() {
  const plan = use(PlanContext);
  if (!plan) throw new Error("No plan is open.");
  return plan;
}

export const planAddress = (name: string, step = "") =>
  `/plans/${encodeURIComponent(name)}/${step}`;
