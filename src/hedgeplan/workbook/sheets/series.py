"""A sheet with one list in each row, and periods across."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from hedgeplan.schemas.base import Location
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.fields import BY_ID, EACH, Field, key, value_at
from hedgeplan.workbook.page import Column, Data, Page, note_on, period_columns
from hedgeplan.workbook.table import Cells, Table, guess

_INPUT = "Input"
_SUBJECTS = {
    "Product": ("products", "As on the sheet Products."),
    "Scenario": ("scenarios", "As on the sheet Scenarios."),
    "Product or resource": ("products", "Its name. Empty for the workforce and for storage."),
}
"""By heading, whose names the drop-down offers, and the note."""


@dataclass(frozen=True)
class Series:
    name: str
    about: str
    fields: list[Field]
    subjects: tuple[str, ...]
    """The headings of the columns that say whose list it is."""
    prompted: tuple[str, ...] = ()
    """Fields whose rows are there even while they are empty."""
    ends_with_horizon: bool = False
    """Whether later columns are left out, since the request has no room for them."""

    @property
    def keys(self) -> tuple[str, ...]:
        return (_INPUT, *self.subjects) if len(self.fields) > 1 else self.subjects

    def write(self, data: Data) -> Page:
        labels = [each.label for each in self.fields]
        page = Page([Column(_INPUT, self._note, 24, choices=labels)] if _INPUT in self.keys else [])
        for heading in self.subjects:
            kind, note = _SUBJECTS[heading]
            page.columns.append(Column(heading, note, 24, ids=kind))
        longest = 0
        for field in self.fields:
            for names, where in _lists(field, data):
                cells = list(value_at(data, where) or ())
                if cells and cells[-1] is None:
                    cells[-1] = "-"  # Keeps the list's length.
                if cells or self._is_prompted(field, data):
                    subjects = [*names, *[None] * (len(self.subjects) - len(names))]
                    page.rows.append([*[field.label] * (_INPUT in self.keys), *subjects, *cells])
                    longest = max(longest, len(cells))
        page.columns += period_columns(data, longest)
        return page

    @property
    def _note(self) -> str:
        """A list that varies a plain value has its note there."""
        own = [f"{each.label}: {note_on(each)}" for each in self.fields if not each.takes_null]
        return " ".join(["Choose what the row holds from the cell's list.", *own])

    def _is_prompted(self, field: Field, data: Data) -> bool:
        return field.name in self.prompted and (BY_ID in field.path or bool(data["workforce"]))

    def read(self, table: Table, draft: Draft) -> None:
        columns, seen = table.periods(), dict[Location, int]()
        if self.ends_with_horizon:
            columns = {c: index for c, index in columns.items() if index < draft.data["periods"]}
        known = {spelling: field for field in self.fields for spelling in field.spellings}
        known |= {key(field.label): field for field in self.fields}
        for field in self.fields:
            if EACH not in field.path:
                whole = tuple(step for step in field.path if step != BY_ID)
                draft.places[whole] = table.place(table.free_row, table.keys[0])
        for row, cells in table.figures(columns):
            place = table.place(row, table.keys[0])
            label = cells.get(place.column, "") if _INPUT in self.keys else self.fields[0].label
            if key(label) not in known:
                advice = guess(label, [each.label for each in self.fields])
                advice += "Choose one from the cell's list."
                draft.refuse(place, f"There is no input {label!r:.60} here. {advice}")
                continue
            field = known[key(label)]
            if (where := self._where(field, row, cells, table, draft)) is None:
                continue
            if seen.setdefault(where, row) != row:
                draft.refuse(place, f"This repeats row {seen[where]}. Keep one of the two.")
                continue
            draft.places[where] = place
            draft.put(where, _entries(field, where, row, cells, columns, table, draft))

    def _where(
        self, field: Field, row: int, cells: Cells, table: Table, draft: Draft
    ) -> Location | None:
        columns, steps = table.keys[-len(self.subjects) :], list[str | int]()
        if not _kinds(field) and columns[0] in cells:
            detail = f"{field.label!r} holds for the whole plan. Clear this cell."
            draft.refuse(table.place(row, columns[0]), detail)
        for (mark, kind), column in zip(_kinds(field), columns, strict=False):
            if (name := draft.id_of(kind, cells.get(column), table.place(row, column))) is None:
                return None
            steps.append(name if mark == BY_ID else draft.ids[kind][name])
        return field.at(*steps)


def _kinds(field: Field) -> list[tuple[str, str]]:
    """What each open step of the path stands for. Lists that go by id are always of products."""
    kinds = {EACH: field.path[0], BY_ID: "products"}
    return [(step, kinds[step]) for step in field.path if step in kinds]


def _lists(field: Field, data: Data) -> Iterator[tuple[list[str], Location]]:
    options = []
    for mark, kind in _kinds(field):
        names = [each["name" if kind == "scenarios" else "id"] for each in data[kind]]
        options.append([(name, name if mark == BY_ID else i) for i, name in enumerate(names)])
    for chosen in product(*options):
        yield [name for name, _ in chosen], field.at(*(step for _, step in chosen))


def _entries(
    field: Field,
    where: Location,
    row: int,
    cells: Cells,
    columns: dict[int, int],
    table: Table,
    draft: Draft,
) -> list[Any]:
    filled = {index: column for column, index in columns.items() if column in cells}
    entries = []
    for index in range(max(filled) + 1):
        value = None
        if index in filled:
            place = draft.places[*where, index] = table.place(row, filled[index])
            value = draft.value(field, cells[place.column], place)
        if value is None and not field.takes_null:
            if index not in filled and field.default != []:
                detail = f"Period {index + 1} has no figure. Type a number, 0 if there is none."
                draft.refuse(table.period_place(row, columns, index), detail)
                break
            value = 0
        entries.append(value)
    return entries
