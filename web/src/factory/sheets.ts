import { useQuery } from "@tanstack/react-query";
import { api, body, type Schemas } from "../api/client";

export type SheetList = Schemas["SheetList"];

/** A plan's sheets, with their counts, and the edits that wait for a fault to be corrected. */
export const useSheets = (name: string) =>
  useQuery({
    queryKey: ["plan", name, "sheets"],
    queryFn: () => body(api.GET("/v1/templates/{name}/sheets", { params: { path: { name } } })),
  });
