import { Button, Group, Modal, Stack, Text, TextInput } from "@mantine/core";
import { useClipboard, useDisclosure } from "@mantine/hooks";
import { useMutation } from "@tanstack/react-query";
import { Check, Copy, ExternalLink, Share2 } from "lucide-react";
import { api, body } from "../api/client";
import { queries } from "../api/queries";

interface Props {
  kind: "plans" | "studies" | "backtests";
  id: string;
}

/** The read-only link to a finished job's report. */
export function ShareButton({ kind, id }: Props) {
  const [opened, { open, close }] = useDisclosure();
  const clipboard = useClipboard();
  const [path, call] = [`/v1/${kind}/{id}/link` as const, { params: { path: { id } } }];
  const onSettled = () =>
    void queries.invalidateQueries({ predicate: ({ queryKey }) => queryKey[2] === "runs" });
  const share = useMutation({
    mutationFn: () => body(api.PUT(path, call)),
    onSuccess: open,
    onSettled,
  });
  const stop = useMutation({
    mutationFn: () => api.DELETE(path, call),
    onSuccess: () => share.reset(),
    onSettled,
  });
  const url = share.data?.url;
  return (
    <>
      <Button variant="default" leftSection={<Share2 size={16} />} onClick={() => share.mutate()}>
        Share the report
      </Button>
      <Modal opened={opened} onClose={close} title="Share the report" size="lg" centered>
        {url ? (
          <Stack>
            <TextInput
              label="Read-only link"
              description="Anyone who has it can read this one report, without a key, until you stop sharing."
              error={
                clipboard.error && "This browser does not let the page copy. Copy it from here."
              }
              value={url}
              readOnly
              onFocus={(event) => event.target.select()}
            />
            <Group gap="xs">
              <Button
                component="a"
                href={url}
                target="_blank"
                rel="noreferrer"
                leftSection={<ExternalLink size={16} />}
                data-autofocus
              >
                Open the report
              </Button>
              <Button
                variant="default"
                leftSection={clipboard.copied ? <Check size={16} /> : <Copy size={16} />}
                onClick={() => clipboard.copy(url)}
              >
                {clipboard.copied ? "Copied" : "Copy the link"}
              </Button>
              <Button variant="subtle" color="red" ml="auto" onClick={() => stop.mutate()}>
                Stop sharing
              </Button>
            </Group>
          </Stack>
        ) : (
          <Stack align="flex-start">
            <Text size="sm" role="status">
              Sharing has stopped. The old link no longer opens.
            </Text>
            <Button variant="default" autoFocus onClick={() => share.mutate()}>
              Make a new link
            </Button>
          </Stack>
        )}
      </Modal>
    </>
  );
}
