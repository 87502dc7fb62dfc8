/** Why a run may not be the plan to follow. */
import { Alert, Anchor } from "@mantine/core";
import { History, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { counted } from "../format";
import { planAddress, usePlan } from "../shell/plan";
import type { Run } from "../what-if/runs";
import type { RunView } from "./running";

interface Props {
  to?: string;
  link?: string;
  warns?: boolean;
  children: ReactNode;
}

function Banner({ to, link, warns, children }: Props) {
  const { name } = usePlan();
  return (
    <Alert
      role="status"
      py="xs"
      color={warns ? "orange" : "blue"}
      icon={warns ? <TriangleAlert /> : <History />}
    >
      {children}{" "}
      {to && (
        <Anchor component={Link} to={planAddress(name, to)} underline="always" c="inherit" inherit>
          {link}
        </Anchor>
      )}
    </Alert>
  );
}

export function Banners({ view, runs: [newest] }: { view: RunView; runs: Run[] }) {
  const { unfinished } = usePlan();
  const invented = view.outcome?.placeholders ?? 0;
  const older = newest && new Date(newest.created_at) > new Date(view.job.created_at);
  return (
    <>
      {invented > 0 && (
        <Banner warns to="factory" link="Enter your own figures">
          <b>This run rests on {counted(invented, "invented figure")}.</b> Until you replace the
          placeholders, its costs and stock mean little.
        </Banner>
      )}
      {unfinished && (
        <Banner warns to="factory" link="Finish the edits">
          <b>Some edits are unfinished,</b> so no run has them yet.
        </Banner>
      )}
      {older ? (
        <Banner to="plan" link="Open the newest">
          <b>This is an earlier run.</b> {view.outdated && "The inputs have changed since."}
        </Banner>
      ) : (
        view.outdated && (
          <Banner>
            <b>The inputs have changed since this run.</b> Solve again to see what that does.
          </Banner>
        )
      )}
    </>
  );
}
