import { Button, type ButtonProps } from "@mantine/core";
import { Play } from "lucide-react";
import { useStartRun } from "./running";

interface Props extends ButtonProps {
  /** A change to the plan, made before it is solved. */
  first?: (name: string) => Promise<unknown>;
}

export function SolveButton({ first, ...look }: Props) {
  const start = useStartRun(first);
  return (
    <Button
      leftSection={<Play size={15} />}
      loading={start.isPending}
      onClick={() => start.mutate()}
      {...look}
    />
  );
}
