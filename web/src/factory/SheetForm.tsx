/** A sheet with one value in each row, as a form. */
import { Select, SimpleGrid, Stack, Switch, Text, TextInput, Title } from "@mantine/core";
import { useState } from "react";
import type { GridProps } from "../grid/Grid";
import { idOf, setting, type Kind, type Mark, type Value } from "../grid/sheet";
import { exact, typedValue } from "../grid/values";

const ORDER = ["label", "input", "error", "description"] as const;

export function SheetForm({ sheet, onEdits, focus }: GridProps) {
  const sections = [...new Set(sheet.rows.map((row) => row.section))];
  return sections.map((section) => (
    <Stack key={section} gap="xs" mb="md">
      {section && <Title order={3}>{section}</Title>}
      <SimpleGrid cols={{ base: 1, sm: 2, lg: 3 }} spacing="xl" verticalSpacing="sm">
        {sheet.rows.map(
          (row) =>
            row.section === section &&
            row.kind && (
              <Entry
                key={idOf(row.key)}
                label={row.key.join(" ")}
                kind={row.kind}
                value={row.cells[0] ?? null}
                mark={sheet.marks?.find((mark) => idOf(mark.row) === idOf(row.key))}
                focused={Boolean(focus && idOf(focus.row) === idOf(row.key))}
                onChange={(value, was) => onEdits?.([{ ...setting(sheet, row, 0, value), was }])}
              />
            ),
        )}
      </SimpleGrid>
    </Stack>
  ));
}

interface EntryProps {
  label: string;
  kind: Kind;
  value: Value;
  mark?: Mark;
  focused: boolean;
  onChange: (value: Value, was: Value) => void;
}

function Entry({ label, kind, value, mark, focused, onChange }: EntryProps) {
  // `was` is the value when typing began, so that a change meanwhile is a conflict.
  const [typing, setTyping] = useState<{ text: string; was: Value }>();
  const remark = mark && mark.kind !== "fault" && (
    <Text
      span
      inherit
      display="block"
      fw={550}
      c={mark.kind === "placeholder" ? "#6b4a00" : "#8a3b00"}
    >
      {mark.message}
    </Text>
  );
  const shared = {
    label,
    description: (
      <>
        {remark}
        {kind.description}
      </>
    ),
    error: mark?.kind === "fault" && mark.message,
    autoFocus: focused,
  };
  if (kind.type === "boolean") {
    const checked = Boolean(value ?? kind.default);
    return (
      <Switch {...shared} mt={28} checked={checked} onChange={() => onChange(!checked, value)} />
    );
  }
  if (kind.choices?.length) {
    return (
      <Select
        {...shared}
        inputWrapperOrder={[...ORDER]}
        data={kind.choices}
        value={exact(value)}
        allowDeselect={false}
        onChange={(choice) => onChange(choice, value)}
      />
    );
  }
  const save = () => {
    if (typing) onChange(typedValue(typing.text, kind), typing.was);
    setTyping(undefined);
  };
  return (
    <TextInput
      {...shared}
      label={kind.unit ? `${label} (${kind.unit})` : label}
      inputWrapperOrder={[...ORDER]}
      styles={{ input: { background: mark?.kind === "placeholder" ? "#fff8e1" : undefined } }}
      placeholder={exact(kind.default, kind)}
      value={typing?.text ?? exact(value, kind)}
      onChange={(event) =>
        setTyping({ text: event.target.value, was: typing ? typing.was : value })
      }
      onBlur={save}
      onKeyDown={({ key }) => {
        if (key === "Enter") save();
        if (key === "Escape") setTyping(undefined);
      }}
    />
  );
}
