import { Stack } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { useMemo, type ComponentType } from "react";
import { api, body } from "../api/client";
import { Loaded } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Grid, type GridProps } from "./Grid";
import { batches, isStuck, saveEdits } from "./saving";
import { edited, type Sheet } from "./sheet";
import { Unsaved } from "./Unsaved";

interface Props extends Pick<GridProps, "rows" | "focus" | "height" | "onFocusRow"> {
  id: string;
  /** Shows it in place of the grid. */
  as?: ComponentType<GridProps>;
}

/** One of the open plan's sheets, whose edits are saved as they are made. */
export function PlanSheet({ id, ...rest }: Props) {
  const { name } = usePlan();
  const query = useQuery({
    queryKey: ["plan", name, "grid", id],
    structuralSharing: false,
    queryFn: async () => {
      const askedAt = performance.now();
      const params = { path: { name, sheet: id } };
      const sheet = await body(api.GET("/v1/templates/{name}/sheets/{sheet}", { params }));
      return { sheet, askedAt };
    },
  });
  return <Loaded query={query}>{(data) => <Saving name={name} {...data} {...rest} />}</Loaded>;
}

function Saving({
  name,
  sheet,
  askedAt,
  as: Shown = Grid,
  ...rest
}: Omit<Props, "id"> & { name: string; sheet: Sheet; askedAt: number }) {
  const all = batches.useValue();
  const shown = useMemo(() => {
    const edits = all
      .filter((it) => it.name === name && !isStuck(it) && (it.savedAt ?? Infinity) > askedAt)
      .flatMap((it) => it.edits.filter((edit) => edit.sheet === sheet.id));
    return edited(sheet, edits);
  }, [all, name, sheet, askedAt]);
  return (
    <Stack gap="xs" miw={0}>
      <Shown
        sheet={shown}
        label={sheet.title}
        onEdits={(edits) => saveEdits(name, edits)}
        {...rest}
      />
      <Unsaved name={name} sheet={shown} />
    </Stack>
  );
}
