import { List, Stack, Table, Text, Title } from "@mantine/core";
import type { Schemas } from "../api/client";

export function Points({ points }: { points: string[] }) {
  return (
    <List size="sm" spacing={4}>
      {points.map((point, at) => (
        <List.Item key={at}>{point}</List.Item>
      ))}
    </List>
  );
}

/** Two plans beside each other, in words and in small tables. */
export function Comparison({ section }: { section: Schemas["RunSection"] }) {
  return (
    <div className="comparison">
      <Stack gap="sm">
        <Text size="sm" lh={1.6}>
          {section.message}
        </Text>
        {section.points.length > 0 && (
          <div>
            <Title order={3} mb={4}>
              Limits that it breaks
            </Title>
            <Points points={section.points} />
          </div>
        )}
      </Stack>
      <Stack>
        {section.tables.map(({ caption, heading, rows, words }) => {
          const side = (at: number) => (at < words ? "left" : "right");
          return (
            <div key={caption} className="scrolls" tabIndex={0}>
              {caption && <Title order={3}>{caption}</Title>}
              <Table>
                <Table.Thead>
                  <Table.Tr>
                    {heading.map((cell, at) => (
                      <Table.Th key={at} ta={side(at)}>
                        {cell}
                      </Table.Th>
                    ))}
                  </Table.Tr>
                </Table.Thead>
                <Table.Tbody>
                  {rows.map((row, index) => (
                    <Table.Tr key={index}>
                      {row.map((cell, at) => (
                        <Table.Td
                          key={at}
                          ta={side(at)}
                          className={cell.length < 24 ? "whole" : undefined}
                        >
                          {cell}
                        </Table.Td>
                      ))}
                    </Table.Tr>
                  ))}
                </Table.Tbody>
              </Table>
            </div>
          );
        })}
      </Stack>
    </div>
  );
}
