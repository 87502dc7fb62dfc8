import { Button } from "@mantine/core";
import type { ReactNode } from "react";
import { ExportCheck } from "../demand/ExportCheck";
import type { Export } from "../demand/exports";
import { Names } from "../demand/Names";
import type { Preview } from "../demand/updates";
import { FileDrop } from "../shell/FileDrop";
import { Section } from "../shell/Page";

interface Props {
  of: Export;
  preview: Preview;
  title: string;
  what: string;
  about: string;
  /** Shown once the file has been read. */
  children?: ReactNode;
}

/** A place for one file, and then its check. */
export function FileSection({ of, preview, title, what, about, children }: Props) {
  const file = of.source?.file;
  const remove = (
    <Button variant="default" size="xs" aria-label={`Remove the ${what}`} onClick={() => of.take()}>
      Remove
    </Button>
  );
  return (
    <Section title={title} about={file?.name} actions={file && remove}>
      {file ? (
        <ExportCheck of={of} />
      ) : (
        <FileDrop what={what} about={about} onFile={(file) => of.take({ file })} />
      )}
      <Names of={of} preview={preview} />
      {of.taken && children}
    </Section>
  );
}
