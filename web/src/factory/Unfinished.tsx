/** The faults that keep edits out of the plan, and a way to give those edits up. */
import { Alert, Anchor, Button, Group, ScrollArea, Stack, Text } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { CircleAlert } from "lucide-react";
import { useEffect, useState } from "react";
import { api, body, type Schemas } from "../api/client";
import { refreshPlan } from "../api/queries";
import { counted } from "../format";
import { whenSaved } from "../grid/saving";
import { usePlan } from "../shell/plan";
import type { SheetList } from "./sheets";

interface Props {
  list: SheetList;
  onJump: (fault: Schemas["SheetFault"]) => void;
}

export function Unfinished({ list, onJump }: Props) {
  const { name } = usePlan();
  const [listing, setListing] = useState(false);
  const { mutate: discard, isPending } = useMutation({
    async mutationFn(edits: Schemas["CellEdit"][] | null) {
      await whenSaved(name);
      const params = { path: { name } };
      return body(api.POST("/v1/templates/{name}/edits/discard", { params, body: { edits } }));
    },
    onSuccess: () => refreshPlan(name),
  });
  // Discarding none lets in those that a change from elsewhere has made valid.
  useEffect(() => {
    if (list.ready) discard([]);
  }, [list.ready, discard]);
  if (!list.waiting_count) return null;

  const unlisted = list.waiting_count - list.waiting.length;
  return (
    <Alert
      role="region"
      color="red"
      icon={<CircleAlert />}
      className="unfinished"
      title={`${counted(list.waiting_count, "edit is", "edits are")} kept, but not in the plan yet`}
    >
      <ScrollArea.Autosize mah={110} type="auto">
        <Stack gap={4} component="ul" m={0} p={2}>
          {list.faults.map((fault, at) => (
            <Text key={at} component="li" size="sm" display="block">
              <Anchor
                component="button"
                inherit
                fw={600}
                ta="left"
                c="#912018"
                underline="always"
                onClick={() => onJump(fault)}
              >
                {fault.place}
              </Anchor>{" "}
              {fault.message}
            </Text>
          ))}
        </Stack>
      </ScrollArea.Autosize>
      <Group gap="xs" mt="xs">
        <Button
          size="xs"
          variant="default"
          aria-expanded={listing}
          onClick={() => setListing(!listing)}
        >
          {listing ? "Hide the edits" : "List the edits"}
        </Button>
        <Button size="xs" variant="default" loading={isPending} onClick={() => discard(null)}>
          Discard all
        </Button>
      </Group>
      {listing && (
        <ScrollArea.Autosize mah={260} type="auto" mt="xs">
          {list.waiting.map(({ edit, summary }, at) => (
            <Group key={at} gap="xs" wrap="nowrap" p={2}>
              <Button
                size="compact-xs"
                variant="default"
                flex="none"
                aria-label={`Discard: ${summary}`}
                onClick={() => discard([edit])}
              >
                Discard
              </Button>
              <Text size="sm">{summary}</Text>
            </Group>
          ))}
          {unlisted > 0 && <Text size="sm">And {counted(unlisted, "more", "more")}.</Text>}
        </ScrollArea.Autosize>
      )}
    </Alert>
  );
}
