import { Anchor, Card, Group, Stack, Text, ThemeIcon, Title } from "@mantine/core";
import { Check, TriangleAlert } from "lucide-react";
import { Link } from "react-router";
import { counted, periodName } from "../format";
import { planAddress, usePlan } from "../shell/plan";
import { SolveButton } from "./SolveButton";

/** Before the first run: what is ready, and what is still invented. */
export function Guide() {
  const { name, products, periods, period_length, start, placeholders, unfinished } = usePlan();
  const from = start ? ` from ${periodName(start)}` : "";
  const checks = [
    {
      ready: true,
      title: `${counted(products, "product")}, over ${counted(periods, period_length)}${from}`,
      about: "The plan meets their demand, and allows for how far it may be off.",
      to: "demand",
      link: "Check the demand",
    },
    {
      ready: !placeholders,
      title: placeholders
        ? `${counted(placeholders, "figure is", "figures are")} still invented`
        : "No cost or limit is a placeholder",
      about: placeholders
        ? "You can solve now to see how it works, but the costs will mean little."
        : "The plan keeps every limit, at the least cost.",
      to: "factory",
      link: placeholders ? "Enter your own figures" : "Check the factory",
    },
    unfinished && {
      ready: false,
      title: "Some edits are unfinished",
      about: "Correct or undo them first, so that the run has all that you typed.",
      to: "factory",
      link: "Finish the edits",
    },
  ].filter((each) => typeof each === "object");
  return (
    <Card maw={680} w="100%" mx="auto" p="xl">
      <Stack gap="lg">
        <div>
          <Title order={2}>Make the first plan</Title>
          <Text c="dimmed" size="sm">
            Hedgeplan works out what to make and order, and how many people that takes.
          </Text>
        </div>
        {checks.map(({ ready, title, about, to, link }) => (
          <Group key={title} wrap="nowrap" align="flex-start">
            <ThemeIcon variant="light" radius="xl" color={ready ? undefined : "orange"}>
              {ready ? <Check size={16} /> : <TriangleAlert size={16} />}
            </ThemeIcon>
            <div>
              <Text fw={600}>{title}</Text>
              <Text c="dimmed" size="sm">
                {about}{" "}
                <Anchor component={Link} to={planAddress(name, to)} underline="always" inherit>
                  {link}
                </Anchor>
              </Text>
            </div>
          </Group>
        ))}
        <SolveButton size="md">Solve the plan</SolveButton>
      </Stack>
    </Card>
  );
}
