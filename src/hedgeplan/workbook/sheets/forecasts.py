"""A sheet of demand or capacity: a row for each figure of a distribution, and periods across."""

import re
from dataclasses import dataclass
from typing import Any

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.workbook.draft import Draft, Place
from hedgeplan.workbook.fields import DISCRETE, EACH, NORMAL, Field, key, label_of, value_at
from hedgeplan.workbook.page import Column, Data, Page, name_column, note_on, period_columns
from hedgeplan.workbook.table import EVERY, EVERY_PERIOD, Table, guess
from hedgeplan.workbook.values import as_cell

Figure = tuple[str] | tuple[str, int]
"""Its place within a distribution."""
_Given = dict[Figure, tuple[int, dict[int, Any]]]
"""By figure, its row and its values by period."""

_LABELS = {"mean": "Expected", "std": "Standard deviation"}
_PLAIN = {name: _LABELS.get(name, label_of(name)) for name in NORMAL if name != "kind"}
_LISTED = {"values": "Value", "probabilities": "Probability"}
_KNOWN = {key(word): name for name, label in _PLAIN.items() for word in (name, label)}
_CHOICES = [*_PLAIN.values(), *(f"{word} {n}" for word in _LISTED.values() for n in (1, 2, 3))]
_NOTE = (
    "Expected alone is a known quantity. With a Standard deviation it is a normal distribution. "
    "For a list of outcomes, use rows Value 1, Value 2 and so on in their place, with "
    "Probability 1, Probability 2 unless they are equally likely. "
    f"Points: {note_on(NORMAL['points'])} Method: {note_on(NORMAL['method'])}"
)


@dataclass(frozen=True)
class Forecasts:
    name: str
    about: str
    fields: list[Field]
    """Just one."""

    @property
    def kind(self) -> str | None:
        path = self.fields[0].path
        return path[0] if EACH in path else None

    @property
    def keys(self) -> tuple[str, ...]:
        return (label_of(f"{self.kind}.id"), "Figure") if self.kind else ("Figure",)

    def write(self, data: Data) -> Page:
        (field,) = self.fields
        owners = [[each["id"]] for each in data[self.kind]] if self.kind else [[]]
        forecasts = [value_at(data, field.at(index)) or [] for index in range(len(owners))]
        page = Page([name_column(self.keys[0], self.kind)] if self.kind else [])
        page.columns += [
            Column("Figure", _NOTE, 19, choices=_CHOICES, is_name=True),
            Column(EVERY_PERIOD, "Holds for each period whose own cell is empty."),
            *period_columns(data, max(map(len, forecasts), default=0)),
        ]
        parts = _components(data) if self.kind == "products" else set()
        for owner, forecast in zip(owners, forecasts, strict=True):
            if parts.intersection(owner) and forecast == [{"kind": "fixed", "value": 0}]:
                continue
            entries = [_figures(each) for each in forecast]
            figures = {figure for each in entries for figure in each} or {("mean",)}
            if ("mean",) in figures:
                figures.add(("std",))
            for figure in sorted(figures, key=lambda f: ([*_PLAIN, *_LISTED].index(f[0]), f)):
                cells = [each.get(figure) for each in entries]
                page.rows.append([*owner, _label(figure), *[None] * (len(cells) > 1), *cells])
        return page

    def read(self, table: Table, draft: Draft) -> None:
        (field,), columns = self.fields, table.periods(every=True)
        found: dict[int, _Given] = {}
        for row, cells in table.figures(columns):
            owner, place = 0, table.place(row, table.keys[-1])
            if self.kind:
                named = table.place(row, table.keys[0])
                if (name := draft.id_of(self.kind, cells.get(named.column), named)) is None:
                    continue
                owner = draft.ids[self.kind][name]
            given = found.setdefault(owner, {})
            if (figure := _figure(label := cells.get(place.column, "Expected"))) is None:
                advice = guess(label, _CHOICES) + "Choose one from the cell's list."
                draft.refuse(place, f"There is no figure {label!r:.60}. {advice}")
            elif figure in given:
                draft.refuse(place, f"This repeats row {given[figure][0]}. Keep one of the two.")
            else:
                holds = (NORMAL | DISCRETE)[figure[0]]
                values = {
                    index: draft.value(holds, cells[column], table.place(row, column))
                    for column, index in columns.items()
                    if column in cells
                }
                given[figure] = row, {i: v for i, v in values.items() if v is not None}
        draft.check()
        for owner in range(len(draft.ids[self.kind]) if self.kind else 1):
            draft.places[field.at(owner)] = table.place(table.free_row, table.keys[0])
            if any(values for _, values in found.get(owner, {}).values()):
                _assemble(found[owner], field.at(owner), table, columns, draft)


def without_demand(data: Data) -> list[str]:
    """Products that are neither sold nor part of another: their row was probably forgotten."""
    parts = _components(data)
    return [p["id"] for p in data["products"] if "demand" not in p and p["id"] not in parts]


def _components(data: Data) -> set[str]:
    makers = (way for each in data["products"] for way in (each, *each.get("routes", ())))
    return {name for way in makers for name in way.get("components") or ()}


def _figures(entry: Data) -> dict[Figure, object]:
    if entry["kind"] == "fixed":
        return {("mean",): entry["value"]}
    if entry["kind"] == "discrete":
        return {(name, i): each for name in _LISTED for i, each in enumerate(entry[name] or ())}
    given = [name for name in _PLAIN if entry[name] != NORMAL[name].default]
    return {(name,): as_cell(entry[name], NORMAL[name]) for name in given}


def _label(figure: Figure) -> str:
    return _PLAIN[figure[0]] if len(figure) == 1 else f"{_LISTED[figure[0]]} {figure[1] + 1}"


def _figure(label: object) -> Figure | None:
    if match := re.fullmatch(r"(value|probability)([1-9]\d{0,2})", key(label)):
        name = "values" if match[1] == "value" else "probabilities"
        return (name, int(match[2]) - 1) if int(match[2]) <= limits.POINTS else None
    return (_KNOWN[key(label)],) if key(label) in _KNOWN else None


def _assemble(
    given: _Given, where: Location, table: Table, columns: dict[int, int], draft: Draft
) -> None:
    last = max(index for _, values in given.values() for index in values)
    horizon = draft.data["periods"]
    count = 1 if last == EVERY else min(max(last + 1, horizon), limits.PERIODS)
    top, by_index = min(row for row, _ in given.values()), {i: c for c, i in columns.items()}
    forecast: list[object] = []
    for index in range(count):
        cells: dict[Figure, tuple[Any, Place]] = {}
        for figure, (row, values) in given.items():
            if (source := index if index in values else EVERY) in values:
                cells[figure] = values[source], table.place(row, by_index[source])
        if not cells and index >= horizon:
            break
        if not cells:
            advice = "Type a number, 0 if there is none" if index in by_index else "Add its column"
            draft.refuse(
                table.period_place(top, columns, index),
                f"Period {index + 1} has no figure. {advice}, fill in {EVERY_PERIOD!r}, or plan "
                "fewer periods.",
            )
            return
        if (entry := _distribution(cells, (*where, index), draft)) is None:
            return
        forecast.append(entry)
    draft.places[where] = draft.places[*where, len(forecast) - 1]
    draft.put(where, forecast)


def _distribution(cells: dict[Figure, tuple[Any, Place]], where: Location, draft: Draft) -> object:
    draft.places[where] = place = next(iter(cells.values()))[1]
    names = {figure[0] for figure in cells}
    if names & _LISTED.keys() and names & _PLAIN.keys():
        draft.refuse(place, "This period has both Expected and Value rows. Clear one kind.")
        return None
    if not names & {"mean", "values"}:
        wanted = "Value 1" if "probabilities" in names else "Expected"
        draft.refuse(place, f"This period has no figure in a row {wanted!r}. Add one.")
        return None
    if "mean" in names and "std" not in names:
        value, draft.places[where] = cells["mean",]
        return value
    entry: Data = {"kind": "normal" if "mean" in names else "discrete"}
    for figure, (value, place) in sorted(cells.items()):
        draft.places[*where, *figure] = place
        if len(figure) == 1:
            entry[figure[0]] = value
        elif len(listed := entry.setdefault(figure[0], [])) == figure[1]:
            listed.append(value)
        else:
            missing = _label((figure[0], len(listed)))
            draft.refuse(place, f"This period has no {missing!r}. Number the rows without a gap.")
            return None
    return entry
