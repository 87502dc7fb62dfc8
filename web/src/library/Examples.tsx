import { Button, SimpleGrid, Text, UnstyledButton } from "@mantine/core";
import { Plus } from "lucide-react";
import type { Schemas } from "../api/client";
import { Section } from "../shell/Page";
import { useStartPlan } from "./plans";

export function Examples({ examples }: { examples: Schemas["Example"][] }) {
  const start = useStartPlan();
  return (
    <Section
      title="Try an example"
      about="Each opens as a new plan of your own, ready to solve."
      actions={
        <Button
          variant="default"
          leftSection={<Plus size={16} />}
          disabled={start.isPending}
          onClick={() => start.mutate({ source: "starter" })}
        >
          Start from a small plan
        </Button>
      }
    >
      <SimpleGrid cols={{ base: 1, xs: 2, md: 3 }} spacing="sm">
        {examples.map(({ id, title, about }) => (
          <UnstyledButton
            key={id}
            className="example"
            disabled={start.isPending}
            onClick={() => start.mutate({ source: "example", id })}
          >
            <Text span fw={600} size="sm">
              {title}
            </Text>
            <Text span c="dimmed" size="sm">
              {about}
            </Text>
          </UnstyledButton>
        ))}
      </SimpleGrid>
    </Section>
  );
}
