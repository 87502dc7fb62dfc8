import { Button, FileButton, Stack, Text } from "@mantine/core";
import { FileUp } from "lucide-react";
import { useRef, useState } from "react";

interface Props {
  /** What to drop, such as `sales export`. It names the button too. */
  what: string;
  about?: string;
  busy?: boolean;
  onFile: (file: File) => void;
}

/** A place to drop a file, or to choose one. */
export function FileDrop({ what, about, busy, onFile }: Props) {
  const [over, setOver] = useState(false);
  const reset = useRef<() => void>(null);
  const take = (file: File | null | undefined) => {
    if (file) onFile(file);
    reset.current?.(); // Or the same file could not be chosen again.
  };
  return (
    <Stack
      role="group"
      aria-label={`Drop the ${what}`}
      align="center"
      justify="center"
      gap={6}
      p="lg"
      bg={over ? "hedge.0" : "#fafcfb"}
      bd={`1.5px dashed ${over ? "var(--mantine-primary-color-filled)" : "#b5c2be"}`}
      bdrs="md"
      onDragOver={() => setOver(true)}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        setOver(false);
        take(event.dataTransfer.files[0]);
      }}
    >
      <FileUp color="#56635f" />
      <Text fw={600} size="sm" ta="center">
        Drop the {what} here
      </Text>
      {about && (
        <Text c="dimmed" size="xs" ta="center">
          {about}
        </Text>
      )}
      <FileButton onChange={take} resetRef={reset} inputProps={{ "aria-label": what }}>
        {(props) => (
          <Button
            {...props}
            variant="default"
            size="xs"
            loading={busy}
            aria-label={`Choose a file: ${what}`}
          >
            Choose a file
          </Button>
        )}
      </FileButton>
    </Stack>
  );
}
