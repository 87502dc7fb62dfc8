import { Group, ThemeIcon } from "@mantine/core";
import { ChartNoAxesColumn } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";

export function TopBar({ children, below }: { children?: ReactNode; below?: ReactNode }) {
  return (
    <header className="top-bar">
      <Group mih={54} py={6} gap="sm">
        <Link to="/" className="brand" aria-label="Hedgeplan: all plans">
          <ThemeIcon size={28}>
            <ChartNoAxesColumn size={18} strokeWidth={3} />
          </ThemeIcon>
          Hedgeplan
        </Link>
        {children}
      </Group>
      {below}
    </header>
  );
}
