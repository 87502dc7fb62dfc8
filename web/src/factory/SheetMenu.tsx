import { Badge, NativeSelect, VisuallyHidden } from "@mantine/core";
import { Link, useNavigate } from "react-router";
import type { Schemas } from "../api/client";
import { amount, counted } from "../format";

type Summary = Schemas["SheetSummary"];

interface Props {
  sheets: Summary[];
  current: string;
  address: (sheet: string) => string;
}

function described({ title, faults, placeholders, in_use }: Summary) {
  const counts = [
    faults && counted(faults, "fault"),
    placeholders && counted(placeholders, "placeholder"),
    !in_use && "empty",
  ].filter(Boolean);
  return counts.length ? `${title} (${counts.join(", ")})` : title;
}

/** A list at the side, and a select on a narrow screen. */
export function SheetMenu({ sheets, current, address }: Props) {
  const navigate = useNavigate();
  const groups = [...new Set(sheets.map((each) => each.group))].map((group) => ({
    group,
    own: sheets.filter((each) => each.group === group),
  }));
  return (
    <nav aria-label="Sheets">
      <NativeSelect
        label="Sheet"
        hiddenFrom="md"
        value={current}
        onChange={(event) => void navigate(address(event.target.value))}
        data={groups.map(({ group, own }) => ({
          group,
          items: own.map((each) => ({ value: each.id, label: described(each) })),
        }))}
      />
      <div className="sheet-menu mantine-visible-from-md">
        {groups.map(({ group, own }) => (
          <div key={group} role="group" aria-label={group}>
            <p aria-hidden>{group}</p>
            {own.map((each) => (
              <Link
                key={each.id}
                to={address(each.id)}
                aria-current={each.id === current ? "page" : undefined}
                title={described(each)}
                data-used={each.in_use || undefined}
              >
                <span>{each.title}</span>
                {each.faults > 0 && (
                  <Badge color="red" size="sm">
                    ✕ {amount(each.faults)}
                    <VisuallyHidden> to correct</VisuallyHidden>
                  </Badge>
                )}
                {each.placeholders > 0 && (
                  <Badge color="yellow" size="sm">
                    ? {amount(each.placeholders)}
                    <VisuallyHidden> invented</VisuallyHidden>
                  </Badge>
                )}
              </Link>
            ))}
          </div>
        ))}
      </div>
    </nav>
  );
}
