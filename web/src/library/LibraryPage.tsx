/** The home page. */
import { Stack, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { Loaded } from "../shell/Page";
import { TopBar } from "../shell/TopBar";
import { Examples } from "./Examples";
import "./library.css";
import { OpenFile } from "./OpenFile";
import { useLibrary } from "./plans";
import { LooseRuns, SavedPlans } from "./SavedPlans";

export function LibraryPage() {
  useDocumentTitle("Hedgeplan");
  const library = useLibrary();
  return (
    <>
      <TopBar />
      <main className="library">
        <Stack gap="lg">
          <div className="welcome">
            <div>
              <Title order={1}>Plan production when demand is uncertain</Title>
              <Text c="dimmed" mt="sm">
                Hedgeplan forecasts from your sales, and finds how much to make, buy and staff in
                each period at the lowest expected cost.
              </Text>
            </div>
            <OpenFile />
          </div>
          <Loaded query={library}>
            {({ plans, loose, examples }) => (
              <>
                {plans.length > 0 && <SavedPlans plans={plans} />}
                <Examples examples={examples} />
                {loose.length > 0 && <LooseRuns runs={loose} />}
              </>
            )}
          </Loaded>
        </Stack>
      </main>
    </>
  );
}
