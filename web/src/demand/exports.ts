/** A file on its way into a plan: read by a job, checked, and read again with other options. */
import { useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { api, body, type Schemas } from "../api/client";
import { isOver } from "../api/queries";

export type Kind = Schemas["FileMatch"]["kind"];
export type Matches = Record<string, string | null>;

/** A file, or the sales export that the plan keeps. */
export interface Source {
  file?: File;
  mark?: Partial<Schemas["PeriodMark"]>;
  options?: Record<string, string>;
}

interface Asked extends Source {
  turn: number;
  afresh: boolean;
}

const JOBS = {
  sales: "/v1/forecasts/{id}",
  orders: "/v1/orderbooks/{id}",
  stock: "/v1/inventories/{id}",
} as const;

let turns = 0;
const anew = (source: Source, afresh = false) => ({ ...source, turn: ++turns, afresh });

function base64(file: File) {
  return new Promise<string>((resolve, reject) => {
    if (file.size > 20_000_000) {
      return reject(new Error("The file is over 20 MB. Export fewer columns or years."));
    }
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error("The file cannot be opened. Choose it again."));
    reader.readAsDataURL(file);
  });
}

interface Context {
  template?: string;
  first?: Source;
  /** Options that the screen decides. */
  fixed?: Record<string, string>;
}

export function useExport(kind: Kind, { template, first, fixed }: Context) {
  const [asked, ask] = useState<Asked | undefined>(() => first && anew(first));
  const [matches, setMatches] = useState<Matches>({});
  const options = { ...asked?.options, ...fixed };
  const sent = useQuery({
    queryKey: ["export", kind, asked?.turn, options],
    enabled: Boolean(asked),
    staleTime: Infinity,
    gcTime: 0,
    async queryFn() {
      const { afresh = false, mark } = asked ?? {};
      const file = asked?.file && (await base64(asked.file));
      const upload = { kind, file, template, options, afresh, mark };
      return {
        file,
        id: (await body(api.POST("/v1/exports", { body: upload as Schemas["ExportUpload"] }))).id,
      };
    },
  });
  const id = sent.data?.id;
  const check = useQuery({
    queryKey: ["export", kind, "check", id],
    enabled: Boolean(id),
    staleTime: Infinity,
    queryFn: () =>
      body(api.GET("/v1/exports/{kind}/{id}", { params: { path: { kind, id: id ?? "" } } })),
    refetchInterval: ({ state }) =>
      state.error || (state.data && isOver(state.data)) ? false : 300,
  });
  // A reading that nobody waits for any more would hold up the next.
  useEffect(() => {
    if (id) return () => void api.DELETE(JOBS[kind], { params: { path: { id } } }).catch(() => 0);
  }, [kind, id]);

  const read = check.data?.status === "succeeded";
  const taken = read ? ({ job: id, matches } as Schemas["TakenExport"]) : undefined;
  return {
    kind,
    source: asked as Source | undefined,
    check: check.data,
    error: sent.error ?? check.error,
    matches,
    /** For a preview. Undefined until the file has been read. */
    taken,
    /** The same with the file, for the plan to keep. */
    withFile: taken && {
      ...taken,
      file: sent.data?.file ?? null,
      file_name: asked?.file?.name.slice(-200) ?? null,
    },
    take(source?: Source, afresh = false) {
      ask(source && anew(source, afresh));
      setMatches({});
    },
    choose(more: Record<string, string>) {
      if (asked) ask({ ...asked, options: { ...asked.options, ...more } });
    },
    match: (more: Matches) => setMatches({ ...matches, ...more }),
  };
}

export type Export = ReturnType<typeof useExport>;
