import "./what-if.css";
import { Tabs } from "@mantine/core";
import { useNavigate, useParams } from "react-router";
import { Page } from "../shell/Page";
import { planAddress, usePlan } from "../shell/plan";
import { Backtest } from "./Backtest";
import { Comparison } from "./Comparison";
import { RunList } from "./RunList";
import { Study } from "./Study";

export function WhatIfPage() {
  const { name } = usePlan();
  const { view } = useParams();
  const navigate = useNavigate();
  return (
    <Page title="What if" about="Compare runs, try a figure higher and lower, or replay your past.">
      <Tabs
        value={view === "study" || view === "backtest" ? view : "runs"}
        onChange={(tab) => void navigate(planAddress(name, `what-if/${tab}`))}
        keepMounted={false}
      >
        <Tabs.List mb="md">
          <Tabs.Tab value="runs">Runs</Tabs.Tab>
          <Tabs.Tab value="study">Study</Tabs.Tab>
          <Tabs.Tab value="backtest">Backtest</Tabs.Tab>
        </Tabs.List>
        <Tabs.Panel value="runs">{view === "compare" ? <Comparison /> : <RunList />}</Tabs.Panel>
        <Tabs.Panel value="study">
          <Study />
        </Tabs.Panel>
        <Tabs.Panel value="backtest">
          <Backtest />
        </Tabs.Panel>
      </Tabs>
    </Page>
  );
}
