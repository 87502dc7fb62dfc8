import { Alert, Button, NumberInput, Stack, Table, Text } from "@mantine/core";
import { useMutation, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, ApiError, asFile, body } from "../api/client";
import { amount, counted } from "../format";
import { whenSaved } from "../grid/saving";
import { FileDrop } from "../shell/FileDrop";
import { Loaded, Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { Figures, Warnings } from "./parts";
import { reasonOf, useRuns, type Run } from "./runs";
import { Trials } from "./Trials";

const VERDICTS = {
  won: ["Hedgeplan would have been the cheapest", "green"],
  tied: ["Hedgeplan would have tied with a simpler way", "gray"],
  lost: ["A simpler way would have been cheaper", "orange"],
} as const;

export function Backtest() {
  return (
    <Trials
      kind="backtest"
      form={(onStarted) => <BacktestForm onStarted={onStarted} />}
      empty="Would Hedgeplan have paid? A backtest replays your last sales, plans each period knowing only what came before, and compares the cost with planning on averages and with safety stocks."
      result={(run) => <Outcome run={run} />}
    />
  );
}

interface Source {
  file?: File;
  options?: Record<string, string>;
}

function BacktestForm({ onStarted }: { onStarted: () => Promise<void> }) {
  const { name, period_length } = usePlan();
  const [periods, setPeriods] = useState<number | string>("");
  const params = { path: { name } };
  const kept = useQuery({
    queryKey: ["plan", name, "history"],
    queryFn: () => body(api.GET("/v1/templates/{name}/history", { params })),
  }).data?.file_name;
  const start = useMutation({
    async mutationFn({ file, options = {} }: Source) {
      await whenSaved(name);
      const query = {
        periods: Number(periods) || undefined,
        file_name: file?.name.slice(0, 150),
        option: Object.entries(options).map((pair) => pair.join("=")),
      };
      return body(
        api.POST("/v1/templates/{name}/backtests", {
          params: { ...params, query },
          ...asFile(file ?? new Blob()),
        }),
      );
    },
    onSuccess: onStarted,
    meta: { quiet: true },
  });
  // A large file is refused only by its job.
  const failed = useRuns("backtest").data?.items.find((run) => run.id === start.data?.id)?.error;
  const choices = start.error instanceof ApiError ? start.error.problem.choices : failed?.choices;
  const { file, options } = start.variables ?? {};
  return (
    <Section
      title="New backtest"
      about="It starts from the plan's stock and people as they are now."
    >
      <NumberInput
        label={`How many ${period_length}s to replay`}
        placeholder="Up to 12, as the history allows"
        value={periods}
        onChange={setPeriods}
        min={1}
        allowDecimal={false}
        allowNegative={false}
        hideControls
      />
      {kept && (
        <Button loading={start.isPending && !file} onClick={() => start.mutate({})}>
          Replay {kept}
        </Button>
      )}
      <FileDrop
        what="sales export"
        about={`${kept ? "To replay another history" : "This plan keeps no sales history"}. Your plan is not changed.`}
        busy={start.isPending && Boolean(file)}
        onFile={(dropped) => start.mutate({ file: dropped })}
      />
      {choices?.length ? (
        <Alert color="yellow">This file can be read in several ways. Which is right?</Alert>
      ) : (
        start.error && <Alert color="red">{reasonOf(start.error)}</Alert>
      )}
      {choices?.map((choice) => (
        <Button
          key={choice.description}
          variant="default"
          h="auto"
          py="xs"
          justify="flex-start"
          styles={{ label: { whiteSpace: "normal", textAlign: "left" } }}
          onClick={() => start.mutate({ file, options: { ...options, ...choice.options } })}
        >
          <Stack component="span" gap={4}>
            {choice.description}
            <Text span size="xs" c="dimmed">
              {amount(choice.total)} units of {counted(choice.products, "product")}, in{" "}
              {counted(choice.periods, period_length)}
            </Text>
          </Stack>
        </Button>
      ))}
      {start.error && file && !choices?.length && (
        <Button variant="default" onClick={() => start.mutate({ file, options })}>
          Try {file.name} again
        </Button>
      )}
    </Section>
  );
}

function Outcome({ run }: { run: Run }) {
  const path = { name: usePlan().name, id: run.id };
  const query = useQuery({
    queryKey: ["backtest", run.id],
    queryFn: () => body(api.GET("/v1/templates/{name}/backtests/{id}", { params: { path } })),
    staleTime: Infinity,
  });
  const [title, color] = VERDICTS[run.verdict ?? "tied"];
  return (
    <Loaded query={query}>
      {({ message, headings, methods, warnings }) => (
        <>
          <Alert color={color} title={title}>
            {message}
          </Alert>
          <Figures label="Ways of planning">
            <Table.Thead>
              <Table.Tr>
                {headings.map((heading, index) => (
                  <Table.Th key={heading} className={index ? "figure" : undefined}>
                    {heading}
                  </Table.Th>
                ))}
              </Table.Tr>
            </Table.Thead>
            <Table.Tbody>
              {methods.map(([method, ...cells], row) => (
                <Table.Tr key={method} bg={row ? undefined : "hedge.0"} fw={row ? undefined : 600}>
                  <Table.Th scope="row" miw={150}>
                    {method}
                  </Table.Th>
                  {cells.map((cell, index) => (
                    <Table.Td key={index} className="figure">
                      {cell}
                    </Table.Td>
                  ))}
                </Table.Tr>
              ))}
            </Table.Tbody>
          </Figures>
          <Warnings texts={warnings} />
        </>
      )}
    </Loaded>
  );
}
