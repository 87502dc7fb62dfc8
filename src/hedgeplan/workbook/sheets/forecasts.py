"""A sheet of demand or capacity: a row for each figure of a distribution, and periods across."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import mean_of, with_mean
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.distributions import Discrete
from hedgeplan.workbook.draft import Draft, Figure, Given, Place
from hedgeplan.workbook.fields import DISCRETE, EACH, NORMAL, Field, key, label_of, value_at
from hedgeplan.workbook.page import Column, Data, Page, name_column, note_on, period_columns
from hedgeplan.workbook.table import EVERY, EVERY_PERIOD, Table, guess
from hedgeplan.workbook.values import as_cell

Placed = dict[int, tuple[Any, Place]]
"""A row's cells, by the period's index."""
_Cells = dict[Figure, tuple[Any, Place]]
"""Those of one period."""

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

    @property
    def choices(self) -> list[str]:
        return _CHOICES

    @property
    def note(self) -> str:
        return _NOTE

    def write(self, data: Data) -> Page:
        (field,) = self.fields
        owners = [[each["id"]] for each in data[self.kind]] if self.kind else [[]]
        forecasts = [value_at(data, field.at(index)) or [] for index in range(len(owners))]
        page = Page([name_column(self.keys[0], self.kind)] if self.kind else [])
        page.columns += [
            Column("Figure", self.note, 19, choices=self.choices, is_name=True),
            Column(EVERY_PERIOD, "Holds for each period whose own cell is empty."),
            *period_columns(data, max(map(len, forecasts), default=0)),
        ]
        for index, rows in enumerate(self.rows(forecasts, data)):
            if rows:
                first, count = len(self.keys), len(forecasts[index])
                for t in range(count):
                    page.places[*field.at(index), t] = len(page.rows), first + t + (count > 1)
            page.rows += [[*owners[index], *row] for row in rows]
        return page

    def rows(self, forecasts: list[list[Data]], data: Data) -> Iterator[list[list[object]]]:
        """For each forecast its rows, from the column Figure on."""
        return (rows_of([figures_of(each) for each in forecast]) for forecast in forecasts)

    def read(self, table: Table, draft: Draft) -> None:
        (field,), columns = self.fields, table.periods(every=True)
        found = self.given(table, columns, draft)
        for owner in range(len(draft.ids[self.kind]) if self.kind else 1):
            draft.places[field.at(owner)] = table.place(table.free_row, table.keys[0])
            outcomes = draft.outcomes.get(owner, {}) if self.kind == "products" else {}
            if owner in found or outcomes:
                _assemble(found.get(owner, {}), outcomes, field.at(owner), table, columns, draft)

    def given(self, table: Table, columns: dict[int, int], draft: Draft) -> dict[int, Given]:
        """By the owner's index, for those that have a figure."""
        found: dict[int, Given] = {}
        seen: dict[tuple[int, Figure], int] = {}
        for row, cells in table.figures(columns):
            owner, place = 0, table.place(row, table.keys[-1])
            if self.kind:
                named = table.place(row, table.keys[0])
                if (name := draft.id_of(self.kind, cells.get(named.column), named)) is None:
                    continue
                owner = draft.ids[self.kind][name]
            label = cells.get(place.column, "Expected")
            placed = {i: (cells[c], table.place(row, c)) for c, i in columns.items() if c in cells}
            if self.takes(owner, label, placed, draft):
                continue
            if (figure := _figure(label)) is None or not self.has(figure):
                advice = guess(label, self.choices) + "Choose one from the cell's list."
                draft.refuse(place, f"There is no figure {label!r:.60}. {advice}")
            elif (first := seen.setdefault((owner, figure), row)) != row:
                draft.refuse(place, f"This repeats row {first}. Keep one of the two.")
            elif values := values_in(placed, (NORMAL | DISCRETE)[figure[0]], draft):
                found.setdefault(owner, {})[figure] = values
        draft.check()
        return found

    def has(self, figure: Figure) -> bool:
        return True

    def takes(self, owner: int, label: object, cells: Placed, draft: Draft) -> bool:
        """Reads a row that is no figure of a distribution, if the sheet has such rows."""
        return False


def values_in(cells: Placed, holds: Field, draft: Draft) -> Placed:
    values = {i: (draft.value(holds, cell, place), place) for i, (cell, place) in cells.items()}
    return {index: each for index, each in values.items() if each[0] is not None}


def rows_of(entries: list[dict[Figure, object]], spread: bool = True) -> list[list[object]]:
    """`spread` asks for a row Standard deviation beside Expected, even if it is empty."""
    figures = {figure for each in entries for figure in each} or {("mean",)}
    if spread and ("mean",) in figures:
        figures.add(("std",))
    return [
        [_label(figure), *[None] * (len(entries) > 1), *(each.get(figure) for each in entries)]
        for figure in sorted(figures, key=lambda f: ([*_PLAIN, *_LISTED].index(f[0]), f))
    ]


def figures_of(entry: Data) -> dict[Figure, object]:
    if entry["kind"] == "fixed":
        return {("mean",): entry["value"]}
    if entry["kind"] == "discrete":
        return {(name, i): each for name in _LISTED for i, each in enumerate(entry[name] or ())}
    given = [name for name in _PLAIN if entry[name] != NORMAL[name].default]
    return {(name,): as_cell(entry[name], NORMAL[name]) for name in given}


def expected(entry: Discrete) -> float:
    """As the row Expected shows it."""
    return float(f"{mean_of(entry):.6g}")


def _label(figure: Figure) -> str:
    return _PLAIN[figure[0]] if len(figure) == 1 else f"{_LISTED[figure[0]]} {figure[1] + 1}"


def _figure(label: object) -> Figure | None:
    if match := re.fullmatch(r"(value|probability)([1-9]\d{0,2})", key(label)):
        name = "values" if match[1] == "value" else "probabilities"
        return (name, int(match[2]) - 1) if int(match[2]) <= limits.POINTS else None
    return (_KNOWN[key(label)],) if key(label) in _KNOWN else None


def _assemble(
    given: Given,
    outcomes: Given,
    where: Location,
    table: Table,
    columns: dict[int, int],
    draft: Draft,
) -> None:
    last = max(index for cells in (*given.values(), *outcomes.values()) for index in cells)
    horizon = draft.data["periods"]
    count = 1 if last == EVERY else min(max(last + 1, horizon), limits.PERIODS)
    forecast: list[object] = []
    for index in range(count):
        cells, listed = _in_period(given, index), _in_period(outcomes, index)
        if not (cells or listed):
            if index >= horizon:
                break
            rows = (place.row for each in given.values() for _, place in each.values())
            has_column = index in columns.values()
            advice = "Type a number, 0 if there is none" if has_column else "Add its column"
            draft.refuse(
                table.period_place(min(rows, default=table.free_row), columns, index),
                f"{draft.period_name(index)} has no figure. {advice}, fill in {EVERY_PERIOD!r}, "
                "or plan fewer periods.",
            )
            return
        at = (*where, index)
        entry = _scaled(listed, cells, at, draft) if listed else _distribution(cells, at, draft)
        if entry is None:
            return
        forecast.append(entry)
    draft.places[where] = draft.places[*where, len(forecast) - 1]
    draft.put(where, forecast)


def _in_period(given: Given, index: int) -> _Cells:
    found = ((figure, cells.get(index, cells.get(EVERY))) for figure, cells in given.items())
    return {figure: cell for figure, cell in found if cell}


def _scaled(listed: _Cells, own: _Cells, where: Location, draft: Draft) -> object:
    """Outcomes from their own sheet, at the mean that the row Expected gives."""
    if other := next((cell for figure, cell in own.items() if figure != ("mean",)), None):
        first = next(iter(listed.values()))[1]
        detail = f"The outcomes in {first} give this period's spread. Clear them or this cell."
        draft.refuse(other[1], detail)
        return None
    if (entry := _distribution(listed, where, draft)) is None or not own:
        return entry
    try:
        outcomes = Discrete.model_validate(entry)
    except ValidationError:
        return entry  # The request's own check names the cell.
    mean, draft.places[where] = own["mean",]
    if mean == expected(outcomes):
        return entry
    return with_mean(outcomes, mean).model_dump() if mean >= 0 else mean


def _distribution(cells: _Cells, where: Location, draft: Draft) -> object:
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
