import { Badge, Button, CloseButton, Group, Stack, Text } from "@mantine/core";
import { Pin } from "lucide-react";
import { counted } from "../format";
import { usePinning, type RunView } from "./running";
import { SolveButton } from "./SolveButton";

const SHOWN = 12;

export function Pins({ view: { pins, pins_cost, outdated } }: { view: RunView }) {
  const pinning = usePinning();
  return (
    <Stack gap="xs" role="group" aria-label="Pins">
      <Group gap="xs">
        <Text fw={600} size="sm">
          {counted(pins.length, "pin")}
        </Text>
        {pins.slice(0, SHOWN).map(({ label, removal }) => (
          <Badge
            key={label}
            size="lg"
            color="gray"
            c="var(--mantine-color-text)"
            pr={2}
            leftSection={<Pin size={13} />}
            rightSection={
              <CloseButton
                size="sm"
                aria-label={`Remove the pin ${label}`}
                onClick={() => pinning.mutate([removal])}
              />
            }
          >
            {label}
          </Badge>
        ))}
        {pins.length > SHOWN && <Text size="sm">and {pins.length - SHOWN} more</Text>}
        <Button
          variant="subtle"
          size="xs"
          onClick={() => pinning.mutate(pins.map((each) => each.removal))}
        >
          Remove all pins
        </Button>
        {outdated && (
          <SolveButton size="xs" ml="auto">
            Solve around the pins
          </SolveButton>
        )}
      </Group>
      {pins_cost && (
        <Text size="sm" fw={600}>
          {pins_cost}
        </Text>
      )}
    </Stack>
  );
}
