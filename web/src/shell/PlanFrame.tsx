/** What surrounds every screen of one saved plan. */
import { useDocumentTitle } from "@mantine/hooks";
import { useQuery } from "@tanstack/react-query";
import { CalendarSync, ClipboardCheck, Factory, GitCompareArrows, TrendingUp } from "lucide-react";
import { useEffect, useRef } from "react";
import { NavLink, Outlet, useParams } from "react-router";
import { api, ApiError, body } from "../api/client";
import { queries } from "../api/queries";
import { PlanBar } from "../library/PlanBar";
import { MissingPlan, PlanNews } from "../library/PlanNews";
import { Loaded } from "./Page";
import { PlanContext } from "./plan";
import { TopBar } from "./TopBar";

const STEPS = [
  ["demand", "Demand", TrendingUp],
  ["factory", "Factory", Factory],
  ["plan", "Plan", ClipboardCheck],
  ["what-if", "What if", GitCompareArrows],
  ["next", "Next", CalendarSync],
] as const;

export function PlanFrame() {
  const { name = "" } = useParams();
  const overview = useQuery({
    queryKey: ["plan", name, "overview"],
    queryFn: () => body(api.GET("/v1/templates/{name}/overview", { params: { path: { name } } })),
    refetchInterval: 5000,
    refetchOnWindowFocus: true,
  });
  const isGone = overview.error instanceof ApiError && [404, 422].includes(overview.error.status);
  const plan = isGone ? undefined : overview.data;
  useDocumentTitle(plan ? `${plan.title} · Hedgeplan` : "Hedgeplan");
  useFollowing(name, plan?.revision, overview.dataUpdatedAt);
  const steps = plan && (
    <nav className="steps" aria-label="Steps">
      {STEPS.map(([path, label, Icon]) => (
        <NavLink key={path} to={path}>
          <Icon size={16} />
          {path === "next" ? `Next ${plan.period_length}` : label}
        </NavLink>
      ))}
    </nav>
  );
  return (
    <PlanContext value={plan} key={name}>
      <TopBar below={steps}>{plan && <PlanBar />}</TopBar>
      <main>
        {plan && <PlanNews />}
        {isGone ? <MissingPlan /> : <Loaded query={overview}>{() => <Outlet />}</Loaded>}
      </main>
    </PlanContext>
  );
}

/** When someone else has changed the plan, fetches again what is older than that news. */
function useFollowing(name: string, revision: string | undefined, heardAt: number) {
  const last = useRef({ revision, heardAt });
  useEffect(() => {
    if (last.current.revision && last.current.revision !== revision) {
      void queries.invalidateQueries({
        queryKey: ["plan", name],
        predicate: ({ state }) => state.fetchStatus === "idle" && state.dataUpdatedAt < heardAt,
      });
    }
    last.current = { revision, heardAt };
  }, [name, revision, heardAt]);
}
