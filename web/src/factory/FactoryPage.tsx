import { Page } from "../shell/Page";

export function FactoryPage() {
  return <Page title="Factory" />;
}
