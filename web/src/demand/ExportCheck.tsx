/** What was read of a file, and the ways to read it otherwise. */
import {
  Accordion,
  Alert,
  Button,
  Group,
  List,
  NativeSelect,
  Paper,
  Progress,
  SimpleGrid,
  Stack,
  Text,
  TextInput,
} from "@mantine/core";
import { CircleAlert, CircleCheck, TriangleAlert } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../api/client";
import { amount, counted } from "../format";
import { Grid } from "../grid/Grid";
import type { Export } from "./exports";

export function ExportCheck({ of, open }: { of: Export; open?: boolean }) {
  const { check, error } = of;
  const refusal = error?.message ?? check?.refusal;
  const over = Boolean(refusal ?? check?.totals);
  // The columns stay on offer, and keep the focus, while the file is read again or refused.
  const [read, setRead] = useState<Schemas["ExportCheck"]>();
  if (check?.totals && check !== read) setRead(check);
  const settings = (read ?? check)?.settings ?? [];
  const panel = (id: string, title: string, content: ReactNode) => (
    <Accordion.Item value={id}>
      <Accordion.Control fz="sm">
        <Text size="sm" fw={550} span>
          {title}
        </Text>
      </Accordion.Control>
      <Accordion.Panel>{content}</Accordion.Panel>
    </Accordion.Item>
  );
  return (
    <Stack gap="sm">
      {refusal ? (
        <Refusal of={of} message={refusal} />
      ) : !over ? (
        <Reading of={of} />
      ) : (
        <Group gap="xs" wrap="nowrap" role="status">
          <CircleCheck size={18} color="#0b6b5d" style={{ flex: "none" }} />
          <Text size="sm" fw={550}>
            {check?.summary}
          </Text>
        </Group>
      )}
      <Settings of={of} settings={settings.filter((each) => each.common)} />
      <Cautions sentences={check?.warnings ?? []} />
      {over && check && (
        <Accordion variant="contained" defaultValue={open ? "totals" : null} keepMounted={false}>
          {check.totals &&
            panel(
              "totals",
              check.totals.title,
              <Grid sheet={check.totals} label={`Totals of the ${of.kind}`} height={230} />,
            )}
          {check.skipped &&
            panel(
              "skipped",
              check.skipped.title,
              <Grid sheet={check.skipped} label={`Skipped rows of the ${of.kind}`} height={230} />,
            )}
          {panel(
            "more",
            "More ways to read it",
            <Settings of={of} settings={settings.filter((each) => !each.common)} />,
          )}
        </Accordion>
      )}
    </Stack>
  );
}

export function Reading({ of }: { of: Export }) {
  const { done, total } = of.check?.progress ?? {};
  const said = total
    ? `Forecasting: ${amount(done ?? 0)} of ${counted(total, "product")}`
    : "Reading the file";
  return (
    <Stack gap={6} py="md" role="status">
      <Text size="sm">{of.check?.status === "queued" ? "Waiting for its turn" : said}…</Text>
      <Progress aria-label={said} value={total ? 10 + (90 * (done ?? 0)) / total : 10} animated />
    </Stack>
  );
}

export function Cautions({ sentences }: { sentences: string[] }) {
  if (!sentences.length) return null;
  return (
    <Alert color="yellow" icon={<TriangleAlert />} role="note" p="sm">
      <List size="sm" spacing={6} listStyleType="none" p={0}>
        {sentences.map((each) => (
          <List.Item key={each}>{each}</List.Item>
        ))}
      </List>
    </Alert>
  );
}

function Refusal({ of, message }: { of: Export; message: string }) {
  const choices = of.check?.choices ?? [];
  return (
    <>
      <Alert
        color={choices.length ? "yellow" : "red"}
        icon={<CircleAlert />}
        title={choices.length ? "How should this file be read?" : "This file could not be read"}
      >
        {message}
      </Alert>
      {choices.map(({ description, options, total, products, largest }) => (
        <Paper key={description} withBorder p="sm">
          <Group justify="space-between" wrap="nowrap">
            <div>
              <Text size="sm" fw={550}>
                {description}
              </Text>
              <Text size="xs" c="dimmed">
                {amount(total)} units of {counted(products, "product")}:{" "}
                {largest.map((each) => `${each.id} ${amount(each.total)}`).join(", ")}
              </Text>
            </div>
            <Button
              size="xs"
              flex="none"
              aria-label={`Choose: ${description}`}
              onClick={() => of.choose(options)}
            >
              Choose
            </Button>
          </Group>
        </Paper>
      ))}
      <Button
        variant="default"
        size="xs"
        w="fit-content"
        onClick={() => of.take({ file: of.source?.file }, true)}
      >
        Read it afresh, without earlier choices
      </Button>
    </>
  );
}

function Settings({ of, settings }: { of: Export; settings: Schemas["ReadingSetting"][] }) {
  if (!settings.length) return null;
  return (
    <SimpleGrid minColWidth={130} spacing="xs">
      {settings.map(({ option, label, value: found, values }) => {
        const value = of.source?.options?.[option] || found;
        const choose = (chosen: string) => chosen !== value && of.choose({ [option]: chosen });
        return values.length ? (
          <NativeSelect
            key={option}
            size="xs"
            label={label}
            value={value}
            data={[{ value: "", label: "Automatic" }, ...values]}
            onChange={(event) => choose(event.target.value)}
          />
        ) : (
          <TextInput
            key={option}
            size="xs"
            label={label}
            defaultValue={value}
            placeholder={option === "only_rows" ? "Region=North" : "Automatic"}
            onBlur={(event) => choose(event.target.value.trim())}
            onKeyDown={(event) => event.key === "Enter" && event.currentTarget.blur()}
          />
        );
      })}
    </SimpleGrid>
  );
}
