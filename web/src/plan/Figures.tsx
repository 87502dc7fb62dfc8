import type { Schemas } from "../api/client";

export function Figures({ figures }: { figures: Schemas["KeyFigure"][] }) {
  return (
    <dl className="key-figures">
      {figures.map(({ name, value, currency, note }) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <b>{value}</b> {currency}
            <small>{note}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}
