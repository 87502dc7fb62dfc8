import { Button } from "@mantine/core";
import { useRouteError } from "react-router";
import { Failure, Page } from "./Page";
import { TopBar } from "./TopBar";

export function Crash() {
  const error = useRouteError();
  return (
    <>
      <TopBar />
      <main>
        <Page
          title="This screen has failed"
          about="Your plan is saved."
          actions={<Button onClick={() => location.reload()}>Reload</Button>}
        >
          {error instanceof Error && <Failure error={error} />}
        </Page>
      </main>
    </>
  );
}
