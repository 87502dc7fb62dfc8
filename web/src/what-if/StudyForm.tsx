import {
  Alert,
  Button,
  Fieldset,
  Group,
  NumberInput,
  Radio,
  Select,
  SimpleGrid,
  Stack,
} from "@mantine/core";
import { useMutation, useQuery } from "@tanstack/react-query";
import { Plus } from "lucide-react";
import { useState } from "react";
import { api, body, type Schemas } from "../api/client";
import { whenSaved } from "../grid/saving";
import { Loaded, Section } from "../shell/Page";
import { usePlan } from "../shell/plan";
import { reasonOf } from "./runs";

type Parameter = Schemas["StudyParameter"];
type Typed = (number | string)[];

interface Props {
  onStarted: () => Promise<void>;
}

export function StudyForm({ onStarted }: Props) {
  const { name } = usePlan();
  const [chosen, choose] = useState<string | null>("demand_mean");
  const query = useQuery({
    queryKey: ["plan", name, "parameters"],
    queryFn: () => body(api.GET("/v1/templates/{name}/parameters", { params: { path: { name } } })),
  });
  return (
    <Section title="New study">
      <Loaded query={query}>
        {(parameters) => {
          const parameter = parameters.find((each) => each.parameter === chosen);
          const groups = [...new Set(parameters.map((each) => each.group))].map((group) => ({
            group,
            items: parameters
              .filter((each) => each.group === group)
              .map((each) => ({ value: each.parameter, label: each.label })),
          }));
          return (
            <>
              <Select
                label="What to vary"
                data={groups}
                value={chosen}
                onChange={choose}
                allowDeselect={false}
                onFocus={(event) => event.target.select()}
                nothingFoundMessage="This plan has no such figure."
                searchable
              />
              {parameter && <Settings key={chosen} parameter={parameter} onStarted={onStarted} />}
            </>
          );
        }}
      </Loaded>
    </Section>
  );
}

function Settings({ parameter, onStarted }: Props & { parameter: Parameter }) {
  const { name } = usePlan();
  const path = { name, parameter: parameter.parameter as Schemas["Variation"]["parameter"] };
  const subjects = useQuery({
    queryKey: ["plan", name, "parameters", path.parameter],
    queryFn: () =>
      body(api.GET("/v1/templates/{name}/parameters/{parameter}", { params: { path } })),
  }).data;
  const [named, setNamed] = useState<string | null>("{}");
  const [mode, setMode] = useState(parameter.share ? "values" : "factors");
  const [percentages, setPercentages] = useState<Typed>([-20, -10, 10, 20]);
  const [values, setValues] = useState<Typed>(["", "", "", ""]);
  const subject = subjects?.find((each) => JSON.stringify(each.names) === named);
  const scaled = mode === "factors" && subject?.scalable !== false;
  const [typed, setTyped] = scaled ? [percentages, setPercentages] : [values, setValues];
  const numbers = [...new Set(typed.map((each) => parseFloat(String(each))).filter(isFinite))];
  const start = useMutation({
    async mutationFn() {
      await whenSaved(name);
      const settings = scaled
        ? { factors: numbers.map((each) => (100 + each) / 100) }
        : { values: numbers.map((each) => (parameter.share ? each / 100 : each)) };
      await api.POST("/v1/templates/{name}/studies", {
        params: { path: { name } },
        body: { parameter: path.parameter, ...subject?.names, ...settings },
      });
    },
    onSuccess: onStarted,
    meta: { quiet: true },
  });
  return (
    <Stack
      gap="sm"
      component="form"
      onSubmit={(event) => {
        event.preventDefault();
        start.mutate();
      }}
    >
      <Select
        label="For"
        description={subject && `Now ${subject.now}`}
        inputWrapperOrder={["label", "input", "description"]}
        data={subjects?.map((each) => ({ value: JSON.stringify(each.names), label: each.label }))}
        value={named}
        onChange={setNamed}
        allowDeselect={false}
        onFocus={(event) => event.target.select()}
        limit={50}
        searchable
      />
      <Radio.Group label="Try" value={scaled ? "factors" : "values"} onChange={setMode}>
        <Group mt={4}>
          <Radio
            value="factors"
            label="Changes in percent"
            disabled={subject?.scalable === false}
          />
          <Radio value="values" label="Values" />
        </Group>
      </Radio.Group>
      <Fieldset variant="unstyled" aria-label="Settings">
        <SimpleGrid cols={4} spacing={6}>
          {typed.map((each, index) => (
            <NumberInput
              key={`${scaled} ${index}`}
              aria-label={`Setting ${index + 1}`}
              value={each}
              onChange={(value) => setTyped(typed.map((old, at) => (at === index ? value : old)))}
              suffix={scaled || parameter.share ? "%" : undefined}
              min={scaled ? -100 : undefined}
              allowedDecimalSeparators={["."]}
              hideControls
            />
          ))}
        </SimpleGrid>
      </Fieldset>
      {start.error && <Alert color="red">{reasonOf(start.error)}</Alert>}
      <Group justify="space-between" gap="xs">
        <Button type="submit" loading={start.isPending} disabled={!numbers.length || !subject}>
          Run the study
        </Button>
        <Button
          variant="subtle"
          size="xs"
          leftSection={<Plus size={14} />}
          onClick={() => setTyped([...typed, "", "", "", ""])}
        >
          More settings
        </Button>
      </Group>
    </Stack>
  );
}
