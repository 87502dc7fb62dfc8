import { Page } from "../shell/Page";

export function PlanPage() {
  return <Page title="Plan" />;
}
