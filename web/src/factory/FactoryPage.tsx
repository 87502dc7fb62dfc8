import "./factory.css";
import { Button, Stack } from "@mantine/core";
import { ArrowRight } from "lucide-react";
import { useState } from "react";
import { Link, Navigate, useNavigate, useParams } from "react-router";
import type { Schemas } from "../api/client";
import { counted } from "../format";
import { PlanSheet } from "../grid/PlanSheet";
import { Loaded, Page, Section } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import { SheetForm } from "./SheetForm";
import { SheetMenu } from "./SheetMenu";
import { useSheets } from "./sheets";
import { Unfinished } from "./Unfinished";

export function FactoryPage() {
  const { name, placeholders } = usePlan();
  const { sheet: id = "products" } = useParams();
  const navigate = useNavigate();
  const [fault, setFault] = useState<Schemas["SheetFault"] & { jumps: number }>();
  const address = (sheet: string) => planAddress(name, `factory/${sheet}`);
  const onward = (
    <Button component={Link} to={planAddress(name, "plan")} rightSection={<ArrowRight size={16} />}>
      On to the plan
    </Button>
  );
  const about = placeholders
    ? `${counted(placeholders, "figure is", "figures are")} still invented, and marked with “?”. Type or paste your own over them.`
    : "Your costs, stock and capacity. Edits are saved as you make them.";
  return (
    <Page title="The factory" about={about} actions={onward}>
      <Loaded query={useSheets(name)}>
        {(list) => {
          const sheet = list.sheets.find((each) => each.id === id);
          if (!sheet) return <Navigate to={address("products")} replace />;
          return (
            <div className="factory">
              <SheetMenu sheets={list.sheets} current={id} address={address} />
              <Stack miw={0}>
                <Section title={sheet.title} about={sheet.description}>
                  <PlanSheet
                    key={`${id} ${fault?.jumps}`}
                    id={id}
                    as={sheet.is_form ? SheetForm : undefined}
                    focus={fault?.sheet === id ? fault : null}
                    height={list.waiting_count ? "max(280px, 100vh - 570px)" : undefined}
                  />
                </Section>
                {/* Under the sheet, so that no cell moves when a fault appears. */}
                <Unfinished
                  list={list}
                  onJump={(to) => {
                    setFault({ ...to, jumps: (fault?.jumps ?? 0) + 1 });
                    void navigate(address(to.sheet));
                  }}
                />
              </Stack>
            </div>
          );
        }}
      </Loaded>
    </Page>
  );
}
