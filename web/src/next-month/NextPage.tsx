import { Page } from "../shell/Page";

export function NextPage() {
  return <Page title="Next" />;
}
