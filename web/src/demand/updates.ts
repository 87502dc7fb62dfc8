import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { api, body, type Schemas } from "../api/client";
import { refreshPlan } from "../api/queries";
import { whenSaved } from "../grid/saving";
import { usePlan } from "../shell/plan";

export type Update = Partial<Schemas["PlanUpdate"]>;

const call = (name: string, update: Update) => ({
  params: { path: { name } },
  body: update as Schemas["PlanUpdate"],
});

/** What an update would do. The last answer stays while the next is on its way. */
export function usePreview(update: Update, enabled = true) {
  const { name, revision } = usePlan();
  return useQuery({
    queryKey: ["preview", name, revision, update],
    enabled,
    gcTime: 0,
    placeholderData: keepPreviousData,
    queryFn: () => body(api.POST("/v1/templates/{name}/update/preview", call(name, update))),
  });
}

export type Preview = ReturnType<typeof usePreview>;

export const canApply = (preview: Preview) =>
  preview.isSuccess && !preview.isPlaceholderData && !preview.data.refusal;

export async function applyUpdate(name: string, update: Update) {
  await whenSaved(name);
  await api.POST("/v1/templates/{name}/update", call(name, update));
  void refreshPlan(name);
}
