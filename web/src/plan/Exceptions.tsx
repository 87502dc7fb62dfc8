import { Badge, Button, Group, Modal, Text, Title } from "@mantine/core";
import { useState } from "react";
import type { Schemas } from "../api/client";
import { Grid } from "../grid/Grid";
import { Section } from "../shell/Page";
import { Points } from "./Comparison";
import type { Outcome } from "./running";

export function Exceptions({ outcome: { exceptions, warnings } }: { outcome: Outcome }) {
  const [opened, open] = useState<Schemas["Sheet"]>();
  return (
    <Section title="Needs attention">
      {exceptions.length + warnings.length === 0 && (
        <Text size="sm" c="dimmed">
          Nothing. No promise is missed, no order is late, nothing is overloaded, and no stock is
          off its target or expires.
        </Text>
      )}
      {exceptions.map(({ sheet, worst }) => (
        <div key={sheet.id} className="exception">
          <Group gap="xs">
            <Title order={3}>{sheet.title}</Title>
            <Badge color="orange">{sheet.rows.length}</Badge>
            {sheet.rows.length > 3 && (
              <Button
                variant="subtle"
                size="compact-xs"
                ml="auto"
                aria-label={`Show all: ${sheet.title}`}
                onClick={() => open(sheet)}
              >
                Show all
              </Button>
            )}
          </Group>
          {worst.map((text) => (
            <Text key={text} size="sm">
              {text}
            </Text>
          ))}
        </div>
      ))}
      {warnings.length > 0 && (
        <div className="exception">
          <Title order={3}>Warnings</Title>
          <Points points={warnings} />
        </div>
      )}
      <Modal
        opened={Boolean(opened)}
        onClose={() => open(undefined)}
        title={opened?.title}
        size="xl"
      >
        {opened && <Grid sheet={opened} label={opened.title} />}
      </Modal>
    </Section>
  );
}
