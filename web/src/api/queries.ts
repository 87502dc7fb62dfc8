/** What is fetched, and when again. */
import { notifications } from "@mantine/notifications";
import { MutationCache, QueryClient, useQuery } from "@tanstack/react-query";
import { api, ApiError, body, type Schemas } from "./client";

export const queries = new QueryClient({
  defaultOptions: {
    queries: {
      networkMode: "always",
      refetchOnWindowFocus: false,
      retry: (_, error) => error instanceof ApiError && error.passing,
      retryDelay: 2000,
    },
    mutations: { networkMode: "always" },
  },
  // A mutation that shows its own error says so with `meta: { quiet: true }`.
  mutationCache: new MutationCache({
    onError(error, _variables, _result, mutation) {
      if (!mutation.meta?.quiet) notifications.show({ color: "red", message: error.message });
    },
  }),
});

/** Fetches again every query whose key begins with `["plan", name]`. */
export const refreshPlan = (name: string) =>
  queries.invalidateQueries({ queryKey: ["plan", name] });

interface Jobs {
  plans: Schemas["PlanJob"];
  studies: Schemas["StudyJob"];
  forecasts: Schemas["ForecastJob"];
  backtests: Schemas["BacktestJob"];
  orderbooks: Schemas["OrderbookJob"];
  inventories: Schemas["InventoryJob"];
}

export const isOver = (job: { status: string }) => !["queued", "running"].includes(job.status);

/** A job with its result, followed until it ends. */
export function useJob<Kind extends keyof Jobs>(kind: Kind, id: string | null | undefined) {
  return useQuery({
    queryKey: ["job", kind, id],
    enabled: Boolean(id),
    staleTime: Infinity,
    queryFn: () => {
      const path = `/v1/${kind}/{id}` as "/v1/plans/{id}";
      return body(api.GET(path, { params: { path: { id: id ?? "" } } })) as Promise<Jobs[Kind]>;
    },
    refetchInterval: ({ state }) =>
      state.error || (state.data && isOver(state.data)) ? false : 400,
  });
}
