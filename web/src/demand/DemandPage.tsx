import { Page } from "../shell/Page";

export function DemandPage() {
  return <Page title="Demand" />;
}
