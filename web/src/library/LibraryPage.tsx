import { Page } from "../shell/Page";
import { TopBar } from "../shell/TopBar";

export function LibraryPage() {
  return (
    <>
      <TopBar />
      <main>
        <Page title="Plans" />
      </main>
    </>
  );
}
