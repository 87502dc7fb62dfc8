import { Pagination, Stack } from "@mantine/core";
import { useState, type ReactNode } from "react";

interface Props<T> {
  items: T[];
  children: (item: T) => ReactNode;
}

const SIZE = 6;

/** A list of any length, a few entries at a time. */
export function Paged<T>({ items, children }: Props<T>) {
  const [asked, setPage] = useState(1);
  const pages = Math.ceil(items.length / SIZE);
  const page = Math.min(asked, pages);
  return (
    <Stack gap="sm">
      {items.slice((page - 1) * SIZE, page * SIZE).map(children)}
      {pages > 1 && (
        <Pagination size="sm" total={pages} value={page} onChange={setPage} withControls={false} />
      )}
    </Stack>
  );
}
