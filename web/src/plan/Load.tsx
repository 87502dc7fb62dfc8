import { Text } from "@mantine/core";
import type { Schemas } from "../api/client";
import { Section } from "../shell/Page";

/** A heat map: the fuller, the darker. */
export function Load({ sheet, about }: { sheet: Schemas["Sheet"]; about: string }) {
  return (
    <Section title="Load" about="Use of regular capacity, so above 100% with overtime.">
      <div className="scrolls" tabIndex={0} role="group" aria-label="Load by period">
        <table className="load">
          <thead>
            <tr>
              <td />
              {sheet.columns.map(({ id, label }) => (
                <th key={id}>{label}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {sheet.rows.map(({ key, cells }) => (
              <tr key={key[0]}>
                <th scope="row">{key[0]}</th>
                {cells.map((share, at) => (
                  <Cell key={at} share={share} />
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {about && <Text size="sm">{about}</Text>}
    </Section>
  );
}

function Cell({ share }: { share: unknown }) {
  if (typeof share !== "number") return <td>shut</td>;
  const used = Math.round(100 * share);
  if (used >= 100) return <td className={used > 100 ? "over" : "full"}>{used}%</td>;
  return <td style={{ background: `rgb(79 179 160 / ${0.06 + 0.5 * share ** 2})` }}>{used}%</td>;
}
