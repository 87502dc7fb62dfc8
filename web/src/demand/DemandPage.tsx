import { Alert, Anchor, Button, FileButton, Select, SimpleGrid, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { ArrowRight, CalendarDays, FileUp, Search } from "lucide-react";
import { useMemo, useState } from "react";
import { Link, useSearchParams } from "react-router";
import { api, body, type Schemas } from "../api/client";
import { counted } from "../format";
import { FileDrop } from "../shell/FileDrop";
import { Loaded, Page, Section } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import type { Source } from "./exports";
import { demandKey, Forecast, titleOf, type Scope } from "./Forecast";
import { OneOffs } from "./OneOffs";
import { Paged } from "./Paged";
import { Reforecast, TakeSales } from "./TakeSales";

type Outline = Schemas["DemandOutline"];

export function DemandPage() {
  const { name, start, period_length } = usePlan();
  const outline = useQuery({
    queryKey: ["plan", name, "demand outline"],
    queryFn: () =>
      body(api.GET("/v1/templates/{name}/demand/outline", { params: { path: { name } } })),
  });
  const [source, setSource] = useState<Source>();
  const Taking = source?.mark ? Reforecast : TakeSales;
  return (
    <Page
      title="Demand"
      about="What was sold, what is expected, and what you know better."
      actions={
        <>
          <FileButton
            key={String(!source)}
            onChange={(file) => file && setSource({ file })}
            inputProps={{ "aria-label": "New sales" }}
          >
            {(props) => (
              <Button {...props} variant="default" leftSection={<FileUp size={16} />}>
                Add sales
              </Button>
            )}
          </FileButton>
          <Button
            component={Link}
            to={planAddress(name, "factory")}
            variant="default"
            rightSection={<ArrowRight size={16} />}
          >
            On to the factory
          </Button>
        </>
      }
    >
      {!start && (
        <Alert icon={<CalendarDays />} role="note">
          This plan has no dates, and adjustments need them. Add a sales history below, or{" "}
          <Anchor component={Link} to={planAddress(name, "next")} inherit underline="always">
            choose its first {period_length}
          </Anchor>
          .
        </Alert>
      )}
      <Loaded query={outline}>{(data) => <Demand outline={data} setSource={setSource} />}</Loaded>
      {source && <Taking source={source} onClose={() => setSource(undefined)} />}
    </Page>
  );
}

function Demand({ outline, setSource }: { outline: Outline; setSource: (source: Source) => void }) {
  const { name } = usePlan();
  const [search, setSearch] = useSearchParams();
  const only = outline.products.length === 1 ? outline.products[0] : undefined;
  const scope = {
    product: outline.products.find((each) => each === search.get("product")) ?? only,
    family: outline.families.find((each) => each === search.get("family")),
  };
  const view = useQuery({
    queryKey: demandKey(name, scope),
    queryFn: () =>
      body(api.GET("/v1/templates/{name}/demand", { params: { path: { name }, query: scope } })),
  });
  const { file_name, concerns } = outline;
  return (
    <>
      <Section
        title={titleOf(scope)}
        actions={!only && <Picker outline={outline} scope={scope} onPick={setSearch} />}
      >
        <div
          style={{
            minHeight: 540,
            display: "grid",
            gap: 12,
            alignContent: "start",
            gridTemplateColumns: "100%",
          }}
        >
          <Loaded query={view}>
            {(data) => <Forecast key={JSON.stringify(scope)} scope={scope} view={data} />}
          </Loaded>
        </div>
      </Section>
      <SimpleGrid
        minColWidth="min(340px, 100%)"
        autoFlow="auto-fit"
        style={{ alignItems: "start" }}
      >
        {concerns.length > 0 && (
          <Section
            title="Needs a look"
            about={`${counted(concerns.length, "product")}, the largest first.`}
          >
            <Paged items={concerns}>
              {({ product, reason }) => (
                <div key={product}>
                  <Anchor
                    component={Link}
                    to={`?${new URLSearchParams({ product })}`}
                    size="sm"
                    fw={550}
                    onClick={() => scrollTo(0, 0)}
                  >
                    {product}
                  </Anchor>
                  <Text size="xs" c="dimmed">
                    {reason}
                  </Text>
                </div>
              )}
            </Paged>
          </Section>
        )}
        {view.data && (
          <OneOffs scope={scope} view={view.data} onMark={(mark) => setSource({ mark })} />
        )}
        <Section
          title="Sales history"
          about={
            file_name
              ? `From ${file_name}.`
              : "This plan has none: its demand is entered under Factory. Add one to have it forecast."
          }
        >
          <FileDrop
            what="sales export"
            about="CSV or Excel. You see what will change before anything does."
            onFile={(file) => setSource({ file })}
          />
          {file_name && (
            <Button variant="default" size="xs" onClick={() => setSource({})}>
              Read it again, or match other names
            </Button>
          )}
        </Section>
      </SimpleGrid>
    </>
  );
}

interface PickerProps {
  outline: Outline;
  scope: Scope;
  onPick: (search: string) => void;
}

function Picker({ outline, scope, onPick }: PickerProps) {
  const data = useMemo(() => {
    const items = (kind: keyof Scope, names: string[]) =>
      names.map((label) => ({ label, value: queryOf({ [kind]: label }) }));
    return [
      { value: "all", label: titleOf({}) },
      { group: "Families", items: items("family", outline.families) },
      { group: "Products", items: items("product", outline.products) },
    ];
  }, [outline]);
  return (
    <Select<string>
      aria-label="Product or family"
      w={280}
      leftSection={<Search size={16} />}
      searchable
      selectFirstOptionOnChange
      limit={60}
      nothingFoundMessage="No such product or family"
      allowDeselect={false}
      data={data}
      value={queryOf(scope) || "all"}
      onFocus={(event) => event.target.select()}
      onChange={(value) => onPick(value === "all" ? "" : (value ?? ""))}
    />
  );
}

const queryOf = ({ product, family }: Scope) =>
  new URLSearchParams(product ? { product } : family ? { family } : {}).toString();
