/** Which of a plan's products the names in a file mean. */
import { Button, Group, Select, SimpleGrid, Stack, Text, Title } from "@mantine/core";
import type { Schemas } from "../api/client";
import { counted } from "../format";
import type { Export } from "./exports";
import { Paged } from "./Paged";
import type { Preview } from "./updates";

type Match = Schemas["NameMatch"];

// No product has an empty name, or one with a line break.
const [OUT, NEW] = ["\nout", "\nnew"];

export function Names({ of, preview }: { of: Export; preview: Preview }) {
  const file = of.taken && preview.data?.files.find((each) => each.kind === of.kind);
  if (!file) return null;
  const open = file.others.filter((each) => !each.settled);
  const suggested = open.filter((each) => each.suggestion);
  const all = (label: string, matches: Match[], product: (each: Match) => string | null) =>
    matches.length > 0 && (
      <Button
        size="compact-xs"
        variant="light"
        onClick={() =>
          of.match(Object.fromEntries(matches.map((each) => [each.name, product(each)])))
        }
      >
        {label}
      </Button>
    );
  const row = ({ name, product, settled, suggestion }: Match) => {
    const own = product && product !== name ? [product] : [];
    const fixed = [{ value: OUT, label: "Leave it out" }];
    if (of.kind === "sales" && !file.missing.includes(name))
      fixed.push({ value: NEW, label: "Add as a new product" });
    return (
      <SimpleGrid key={name} cols={2} spacing="xs" style={{ alignItems: "center" }}>
        <div>
          <Text size="sm">{name}</Text>
          {suggestion && (
            <Text size="xs" c="dimmed">
              Perhaps {suggestion}
            </Text>
          )}
        </div>
        <Select
          size="xs"
          aria-label={`What is ${name}?`}
          placeholder="Choose what it is"
          searchable
          limit={30}
          allowDeselect={false}
          data={[
            ...fixed,
            ...new Set([...own, ...(suggestion ? [suggestion] : []), ...file.missing]),
          ]}
          value={settled ? (product === name ? NEW : (product ?? OUT)) : null}
          onChange={(value) =>
            of.match({ [name]: value === OUT ? null : value === NEW ? name : value })
          }
        />
      </SimpleGrid>
    );
  };
  return (
    <Stack gap="xs" role="group" aria-label={`Names in the ${of.kind}`}>
      {file.others.length > 0 && (
        <>
          <div>
            <Title order={3}>Names that the plan does not use</Title>
            <Text size="xs" c="dimmed">
              Your answers are remembered for next time.
            </Text>
          </div>
          <Group gap="xs">
            {all(
              `Accept ${counted(suggested.length, "suggestion")}`,
              suggested,
              (each) => each.suggestion ?? null,
            )}
            {of.kind === "sales" && all(`Add ${open.length} as new`, open, (each) => each.name)}
            {all(`Leave ${open.length} out`, open, () => null)}
          </Group>
          <Paged items={file.others}>{row}</Paged>
        </>
      )}
      {of.kind === "sales" && file.same.length > 1 && (
        <Select
          size="xs"
          maw={320}
          label="Leave a product's sales out"
          placeholder="Search"
          searchable
          limit={30}
          data={file.same}
          value={null}
          onChange={(name) => name && of.match({ [name]: null })}
        />
      )}
    </Stack>
  );
}
