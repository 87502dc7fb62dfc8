"""What one cell of a sheet shows of a draft, and what typing into it does."""

from dataclasses import dataclass
from typing import Any

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import mean_of, with_mean
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import EXAMPLES, IN_A_YEAR, add_periods
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal
from hedgeplan.schemas.sheets import CellValue
from hedgeplan.wording import amount
from hedgeplan.workbook.fields import Field
from hedgeplan.workbook.values import BadCell, is_dash, period_in, typed
from hedgeplan.workspace import redating
from hedgeplan.workspace.draft import Draft, numbered

NOTHING = Fixed(kind="fixed", value=0)


@dataclass(frozen=True)
class Cell:
    field: Field
    names: tuple[str, ...] = ()
    """For the open steps of the field's path."""
    period: int | None = None
    """None in a forecast is for all periods."""
    spread: bool = False
    """Whether it holds a forecast's standard deviation, and not its mean."""

    @property
    def path(self) -> Location:
        whole = self.field.at(*self.names)
        return whole if self.period is None else (*whole, self.period)


def shown(draft: Draft, cell: Cell) -> CellValue:
    field = cell.field
    if cell.period is not None:
        figure: CellValue = series(draft, cell, cell.period + 1)[-1]
        return figure
    if field.name == "periods":
        return draft.periods
    value = draft.get(cell.path)
    if field.shape == "forecast":
        return None if value is None or isinstance(value, list) else tidy(mean_of(value))
    if field.choices:
        return str(value or field.default).replace("_", " ")
    plain: CellValue = value
    return plain


def series(draft: Draft, cell: Cell, count: int) -> list[Any]:
    """The first so many periods of the cell's row."""
    field = cell.field
    listed = draft.get(field.at(*cell.names))
    if field.shape == "forecast":
        entries = listed[:count] if isinstance(listed, list) else [listed] * count
        for t, adjustment in adjusted_periods(draft, cell, len(entries)):
            if "set" in adjustment:
                entries[t] = with_mean(entries[t] or NOTHING, adjustment["set"])
        listed = [e and tidy(moments(e)[1] if cell.spread else mean_of(e)) for e in entries]
    listed = listed or []
    beyond = listed[-1] if listed and field.path[0] == "own_plan" else None
    return listed[:count] + [beyond] * (count - len(listed))


def adjusted_periods(draft: Draft, cell: Cell, count: int) -> list[tuple[int, dict[str, Any]]]:
    """In a row of demand, the periods that each adjustment changes, in their order."""
    if cell.field.name != "products.demand":
        return []
    adjustments = draft.get(("products", *cell.names, "adjustments")) or {}
    return [
        (t, each)
        for name, each in adjustments.items()
        for t in redating.span(draft, name, each.get("to"), count)
    ]


def tidy(value: float) -> float:
    return float(f"{value:.12g}")


def understood(draft: Draft, cell: Cell, value: CellValue) -> Any:
    """What was typed, as its field takes it. Raises BadCell."""
    field = cell.field
    if value is None or is_dash(value) or not str(value).strip():
        return None
    if field.path[-1] in ("start", "to"):
        return period_named(draft, str(value))
    try:
        meant = typed(value.strip() if isinstance(value, str) else value, field, _reading)
    except BadCell as error:
        advice = "Format the cell as a number, and type it again."
        raise BadCell(str(error).replace(advice, "Type it without the comma.")) from None
    if isinstance(meant, int | float):
        least, most = field.bounds
        scale, sign = (100, "%") if field.unit == "fraction of 1" else (1, "")
        if least is not None and meant < least:
            raise BadCell(f"This is too small. Type at least {amount(least * scale)}{sign}.")
        if most is not None and meant > most:
            raise BadCell(f"This is too large. Type at most {amount(most * scale)}{sign}.")
        if field.type == "integer" and meant != int(meant):
            raise BadCell("Type a whole number.")
    return meant


def _reading(readings: dict[str, float]) -> float | None:
    """1.500 is one and a half. 1,500 could be either."""
    first, *others = sorted(set(readings.values()), key=abs)
    return first if not others or first == readings["point"] else None


def period_named(draft: Draft, text: str) -> str:
    label = period_in(text, draft.length)
    if not label or not redating.is_of_length(draft, label):
        example = draft.start or EXAMPLES[draft.length]
        raise BadCell(f"The plan is by {draft.length}. Type a {draft.length}, such as {example}.")
    return label


def write(draft: Draft, cell: Cell, value: Any) -> None:
    """Of a value that was `understood`. Raises BadCell, before it has changed anything."""
    field = cell.field
    if calendar := redating.SETTINGS.get(field.name):
        calendar(draft, value)
    elif field.shape == "forecast" and cell.period is not None:
        _write_forecast(draft, cell, cell.period, value)
    elif cell.period is not None:
        _write_series(draft, cell, cell.period, value)
    elif field.shape == "matrix":
        _write_correlation(draft, cell, value)
    else:
        _write_single(draft, cell, value)
    if not cell.spread:
        _claim(draft, cell)


def _claim(draft: Draft, cell: Cell) -> None:
    """The cell is the planner's from now on. The rest of its row stays marked."""
    whole = cell.field.at(*cell.names)
    if cell.period is not None and whole in draft.placeholders:
        del draft.placeholders[whole]
        for t, entry in enumerate((draft.get(whole) or [])[: draft.horizon]):
            if entry is not None:
                draft.mark((*whole, t))
    draft.placeholders.pop(cell.path, None)


def _write_single(draft: Draft, cell: Cell, value: Any) -> None:
    if cell.field.shape == "forecast":
        old = draft.get(cell.path)
        if isinstance(old, list):
            if value is None:
                return  # The cell shows empty already, as in a block that is pasted back.
            owner = repr(cell.names[0]) if cell.names else "the workforce"
            draft.notes.append(f"This replaces the capacity by period that {owner} had.")
            for t in range(len(old)):
                draft.placeholders.pop((*cell.path, t), None)
            old = old[0]
        value = None if value is None else with_mean(old or NOTHING, value)
    if value is None:
        draft.clear(cell.field, cell.names)
    else:
        draft.put(cell.path, value)


def _write_correlation(draft: Draft, cell: Cell, value: Any) -> None:
    one, other = cell.names
    if one == other:
        if value not in (None, 1):
            raise BadCell("A product's correlation with itself is 1.")
        return
    for names in (cell.names, (other, one)):
        _write_single(draft, Cell(cell.field, names), value)


def _write_series(draft: Draft, cell: Cell, t: int, value: Any) -> None:
    field, whole = cell.field, cell.field.at(*cell.names)
    listed = list(draft.get(whole) or [])
    if field.path[0] == "scenarios":
        usual = forecast_means(draft, cell.names[-1], max(t + 1, draft.horizon))
        listed += usual[len(listed) : t + 1 if listed else None]
        listed[t] = usual[t] if value is None else value
    elif field.path[0] == "own_plan":
        first = (value or 0) if field.unit == "workers" else 0
        listed += [listed[-1] if listed else first] * (max(t + 1, draft.horizon) - len(listed))
        listed[t] = value or 0
        if value is None and not any(listed):
            listed = []
    else:
        empty = None if field.takes_null else 0
        listed += [empty] * (t + 1 - len(listed))
        listed[t] = empty if value is None else value
        while value is None and listed and listed[-1] == empty:
            listed.pop()
    if listed:
        draft.put(whole, listed)
    else:
        draft.clear(field, cell.names)
        if field.path[0] == "own_plan" and not _any_figure(draft.data.get("own_plan", {})):
            draft.data.pop("own_plan", None)


def _any_figure(figures: Any) -> bool:
    return any(map(_any_figure, figures.values()) if isinstance(figures, dict) else figures)


def forecast_means(draft: Draft, product: str, count: int) -> list[float]:
    demand = draft.get(("products", product, "demand")) or NOTHING
    entries = demand if isinstance(demand, list) else [demand]
    return [mean_of(entries[min(t, len(entries) - 1)]) for t in range(count)]


def _write_forecast(draft: Draft, cell: Cell, t: int, value: Any) -> None:
    whole = cell.field.at(*cell.names)
    given = draft.get(whole) or NOTHING
    if isinstance(given, list):
        entries = list(given)
        entries += entries[-1:] * (t + 1 - len(entries))
    else:
        # A year more than the horizon, or the plan would get shorter each time that it moves on.
        reach = min(limits.PERIODS, draft.horizon + IN_A_YEAR[draft.length])
        entries = [given] * max(t + 1, reach)
    old = entries[t]
    setting = [a for when, a in adjusted_periods(draft, cell, t + 1) if when == t and "set" in a]
    if cell.spread:
        entries[t] = with_spread(with_mean(old, setting[-1]["set"]) if setting else old, value or 0)
    else:
        entries[t] = with_mean(old, value or 0)
        if _largest(entries[t]) > limits.QUANTITY:
            raise BadCell("This is too large for the spread of the forecast. Type less.")
        if cell.field.name == "products.demand" and draft.start:
            invented = whole in draft.placeholders or cell.path in draft.placeholders
            forecast = not invented and (old != NOTHING or "like" in draft.get(whole[:-1]))
            if setting or (forecast and entries[t] != old):
                when = add_periods(draft.start, t)
                _pin(draft, cell.names[0], when, value, setting[-1] if setting else None)
            if given == NOTHING and "like" in draft.get(whole[:-1]):
                return  # A demand of its own would end the borrowing in every other period.
    if entries[t] != old or isinstance(given, list) or whole in draft.placeholders:
        draft.put(whole, entries)
        for gap in range(len(given) if isinstance(given, list) else t + 1, t + 1):
            draft.mark((*whole, gap))


def _largest(entry: Distribution) -> float:
    return max(entry.values) if isinstance(entry, Discrete) else max(moments(entry))


def with_spread(entry: Distribution, std: float) -> Distribution:
    mean, old = moments(entry)
    if tidy(old) == std:
        return entry
    if not std:
        return NOTHING.model_copy(update={"value": mean})
    if isinstance(entry, Normal):
        return entry.model_copy(update={"std": std})
    if isinstance(entry, Discrete) and old:
        values = [mean + (each - mean) * std / old for each in entry.values]
        if min(values) >= 0 and max(values) <= limits.QUANTITY:
            return entry.model_copy(update={"values": values})
    return Normal(kind="normal", mean=mean, std=std)


def _pin(draft: Draft, product: str, when: str, mean: float | None, ruling: Any) -> None:
    """An adjustment keeps typed demand on its date when a new forecast comes. It goes ahead of
    those that add or multiply, but after the `ruling` one that has set the period so far."""
    at = ("products", product, "adjustments")
    listed = [(name.partition(" ")[0], each) for name, each in (draft.get(at) or {}).items()]
    place = next((i for i, (_, each) in enumerate(listed) if each is ruling), -1)
    if ruling and listed[place][0] == when == ruling.get("to", when):
        listed[place : place + 1] = [] if mean is None else [(when, ruling | {"set": mean})]
    elif mean is not None or ruling:
        listed.insert(place + 1, (when, {"set": mean or 0, "note": "Typed over the forecast"}))
    entries: dict[str, Any] = {}
    for name, each in listed:
        entries[numbered(name, entries)] = each
    draft.put(at, entries)
