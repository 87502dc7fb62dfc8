/** The plan moves on, with the new sales, orders and stock. */
import {
  Button,
  Checkbox,
  Grid,
  NativeSelect,
  NumberInput,
  SegmentedControl,
  SimpleGrid,
  Stack,
  Text,
} from "@mantine/core";
import { useState } from "react";
import { Changes } from "../demand/Changes";
import { useExport } from "../demand/exports";
import { NewFromSales } from "../demand/NewFromSales";
import { applyUpdate, canApply, usePreview, type Update } from "../demand/updates";
import { counted, periodName } from "../format";
import { useStartRun } from "../plan/running";
import { Page, Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { FileSection } from "./FileSection";

export function NextPage() {
  // A second move must not start from the files of the first.
  const [round, setRound] = useState(0);
  return <Move key={round} onMoved={() => setRound(round + 1)} />;
}

function Move({ onMoved }: { onMoved: () => void }) {
  const plan = usePlan();
  const length = plan.period_length;
  const [moving, setMoving] = useState(true);
  const [typed, setTyped] = useState<Update>({});
  const [soldOut, setSoldOut] = useState(false);
  const [apart, setApart] = useState(false);
  const [start, setStart] = useState(plan.start);
  const sales = useExport("sales", { template: plan.name });
  const orders = useExport("orders", { template: plan.name, fixed: start ? { start } : {} });
  const stock = useExport("stock", { template: plan.name });
  const update: Update = {
    ...typed,
    ...(moving ? { advance: true, sales: sales.taken } : { start: null, retire: [] }),
    orders: orders.taken,
    stock: stock.taken && { ...stock.taken, unlisted: soldOut ? "zero" : "keep" },
  };
  const preview = usePreview(update);
  // Orders are counted from the first period, so they are read again when it changes.
  if (preview.data && preview.data.start !== start) setStart(preview.data.start);
  const files = moving ? [sales, orders, stock] : [orders, stock];
  const unread = files.some((each) => each.source && !each.taken);

  const apply = useStartRun(async (name) => {
    const file = update.sales && sales.withFile;
    await applyUpdate(name, { ...update, start, advance: false, sales: file });
    onMoved();
  });
  const staff = (crew: string | null, count: string | number) => {
    const workers = count === "" ? undefined : Number(count);
    const crews = Object.entries({ ...typed.crews, [crew ?? ""]: workers });
    const given = crews.filter((each): each is [string, number] => each[1] !== undefined);
    setTyped({ ...typed, ...(crew ? { crews: Object.fromEntries(given) } : { workers }) });
  };
  return (
    <Page
      title={`Next ${length}`}
      about="Drop what you have: each file is optional, and nothing changes until you say so."
      actions={
        <SegmentedControl
          aria-label="What to do"
          value={moving ? "move" : "stay"}
          onChange={(value) => setMoving(value === "move")}
          data={[
            { value: "move", label: "Move the plan on" },
            { value: "stay", label: "Only orders and stock" },
          ]}
        />
      }
    >
      <Grid align="flex-start">
        <Grid.Col span={{ base: 12, md: 7 }}>
          <Stack>
            {moving && (
              <FileSection
                of={sales}
                preview={preview}
                title="Sales"
                what="sales export"
                about={`The whole history, up to the ${length} that has just ended.`}
              />
            )}
            <FileSection
              of={orders}
              preview={preview}
              title="Open orders"
              what="list of open orders"
              about="All that is confirmed and not yet delivered, with due dates."
            />
            <FileSection
              of={stock}
              preview={preview}
              title="Stock"
              what="stock list"
              about="What is on hand today."
            >
              <Checkbox
                size="xs"
                label="Products that the list lacks are sold out"
                checked={soldOut}
                onChange={(event) => setSoldOut(event.target.checked)}
              />
            </FileSection>
          </Stack>
        </Grid.Col>
        <Grid.Col span={{ base: 12, md: 5 }}>
          <Stack>
            <Section
              title="Where you stand"
              about={
                plan.start
                  ? `The plan starts in ${periodName(plan.start)} now.`
                  : "The plan has no dates yet."
              }
            >
              <SimpleGrid cols={2} spacing="xs">
                {moving && (
                  <NativeSelect
                    label={`New first ${length}`}
                    value={typed.start && preview.isPlaceholderData ? typed.start : (start ?? "")}
                    data={[
                      ...(start ? [] : [{ value: "", label: "Choose" }]),
                      ...(preview.data?.starts ?? []).map((value) => ({
                        value,
                        label: periodName(value),
                      })),
                    ]}
                    onChange={(event) => setTyped({ ...typed, start: event.target.value || null })}
                  />
                )}
                <NativeSelect
                  label="Freeze production"
                  value={typed.frozen_periods ?? preview.data?.frozen_periods ?? 0}
                  data={Array.from({ length: plan.periods + 1 }, (_, count) => ({
                    value: String(count),
                    label: count ? `First ${counted(count, length)}` : "Not at all",
                  }))}
                  onChange={(event) =>
                    setTyped({ ...typed, frozen_periods: Number(event.target.value) })
                  }
                />
                {preview.data?.staff.map(({ crew, workers }) => (
                  <NumberInput
                    key={crew ?? ""}
                    label={crew ? `Workers today: ${crew}` : "Workers today"}
                    placeholder={workers === null ? undefined : `${workers} last time`}
                    allowNegative={false}
                    hideControls
                    onChange={(count) => staff(crew, count)}
                  />
                ))}
              </SimpleGrid>
            </Section>
            <Section title="What will change">
              <Changes
                preview={preview}
                typed={typed}
                onTyped={setTyped}
                onNewPlan={() => setApart(true)}
              />
              <Button
                disabled={unread || !canApply(preview)}
                loading={apply.isPending}
                onClick={() => apply.mutate()}
              >
                {start && start !== plan.start
                  ? `Move to ${periodName(start)} and run`
                  : "Update and run"}
              </Button>
              <Text size="xs" c="dimmed" ta="center">
                {unread
                  ? "A file is not read yet. Wait for it, settle it or remove it."
                  : "You can undo it."}
              </Text>
            </Section>
          </Stack>
        </Grid.Col>
      </Grid>
      {apart && sales.source?.file && (
        <NewFromSales
          file={sales.source.file}
          options={sales.source.options}
          onClose={() => setApart(false)}
        />
      )}
    </Page>
  );
}
