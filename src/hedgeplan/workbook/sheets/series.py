"""A sheet with one list in each row, and periods across."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hedgeplan.schemas.base import Location
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.fields import BY_ID, EACH, SOURCES, Field, key, owners, value_at
from hedgeplan.workbook.page import (
    PRODUCT,
    Column,
    Data,
    Page,
    name_column,
    note_on,
    period_columns,
)
from hedgeplan.workbook.table import DETAIL, Cells, Table, guess
from hedgeplan.workbook.values import is_dash

_INPUT = "Input"
_DETAILS = (*SOURCES, "crews")
_SUBJECTS = {
    each.heading: each
    for each in (
        PRODUCT,
        name_column("Scenario", "scenarios", "As on the sheet Scenarios."),
        name_column(
            "Product or resource", "products", "Its name. Empty for people and for storage."
        ),
        name_column(DETAIL, note="Its name, if the row is about one and not the whole."),
    )
}


@dataclass(frozen=True)
class Series:
    name: str
    about: str
    fields: list[Field]
    """Those that share a label are told apart by whether the row names a route or a crew."""
    subjects: tuple[str, ...]
    """The headings of the columns that say whose list it is."""
    prompted: tuple[str, ...] = ()
    """Fields whose rows are there even while they are empty."""
    ends_with_horizon: bool = False
    """Whether later columns are left out, since the request has no room for them."""

    @property
    def keys(self) -> tuple[str, ...]:
        return (_INPUT, *self.subjects) if len(self.fields) > 1 else self.subjects

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(each.label for each in self.fields))

    def write(self, data: Data) -> Page:
        inputs = [Column(_INPUT, self._note, 24, choices=self.labels, is_name=True)]
        headings = (*self.subjects, *[DETAIL] * any(map(_is_detailed, self.fields)))
        page = Page(inputs * (_INPUT in self.keys) + [_SUBJECTS[each] for each in headings])
        longest = 0
        for field in self.fields:
            for where, names, cells in self._rows(field, data):
                for t in range(len(cells) if where else 0):
                    page.places[*where, t] = len(page.rows), len(page.columns) + t
                subjects = [*names, *[None] * (len(headings) - len(names))]
                page.rows.append([*[field.label] * (_INPUT in self.keys), *subjects, *cells])
                longest = max(longest, len(cells))
        page.columns += period_columns(data, longest)
        return page

    def _rows(
        self, field: Field, data: Data
    ) -> Iterator[tuple[Location, list[str | None], list[object]]]:
        """The place, names and figures of each. A dash alone stands for an empty object."""
        if field.name == "own_plan.production" and _is_empty(data["own_plan"]):
            yield (), [], ["-"]
        if field.path[-2:] == (BY_ID, BY_ID):
            by_product = value_at(data, field.path[:-2]) or {}
            for name in (name for name, lists in by_product.items() if not lists):
                yield (), [name], ["-"]
        for owner in owners(data, field.kinds):
            where = _at(field, list(owner.values()))
            cells = list(value_at(data, where) or ())
            if cells and cells[-1] is None:
                cells[-1] = "-"  # Keeps the list's length.
            if cells or (field.name in self.prompted and _is_asked(field, owner, data)):
                names = [name for _, name in owner.values()]
                yield where, [*[None] * ("crews" in owner), *names], cells

    @property
    def _note(self) -> str:
        """A list that varies a plain value has its note there."""
        notes = {each.label: note_on(each) for each in self.fields[::-1] if not each.takes_null}
        own = [f"{label}: {notes[label]}" for label in self.labels if label in notes]
        return " ".join(["Choose what the row holds from the cell's list.", *own])

    def read(self, table: Table, draft: Draft) -> None:
        detail = table.optional(DETAIL, _DETAILS) if any(map(_is_detailed, self.fields)) else 0
        columns, seen = table.periods(), dict[Location, int]()
        if self.ends_with_horizon:
            columns = {c: index for c, index in columns.items() if index < draft.data["periods"]}
        spelt = {each: field.label for field in self.fields for each in field.spellings}
        spelt |= {key(label): label for label in self.labels}
        known = {label: [f for f in self.fields if f.label == label] for label in self.labels}
        for field in self.fields:
            if EACH not in field.path:
                whole = tuple(step for step in field.path if step != BY_ID)
                draft.places[whole] = table.place(table.free_row, table.keys[0])
        for row, cells in table.figures(columns):
            place = table.place(row, table.keys[0])
            label = cells.get(place.column, "") if _INPUT in self.keys else self.fields[0].label
            if key(label) not in spelt:
                advice = guess(label, self.labels) + "Choose one from the cell's list."
                draft.refuse(place, f"There is no input {label!r:.60} here. {advice}")
                continue
            field, naming = self._meant(known[spelt[key(label)]], cells, detail, table, draft)
            dashes = all(is_dash(cells[column]) for column in columns if column in cells)
            empty = dashes and field.path[-1] == BY_ID and naming[-1] not in cells
            unused = {*table.keys[-len(self.subjects) :], detail} - {*naming}
            for column in sorted(unused & cells.keys()):
                draft.refuse(table.place(row, column), _needless(field, column == detail))
            if (where := _where(field, naming, empty, row, cells, table, draft)) is None:
                continue
            if seen.setdefault(where, row) != row:
                draft.refuse(place, f"This repeats row {seen[where]}. Keep one of the two.")
            elif empty:
                draft.parent(where)
            else:
                draft.places[where] = place
                draft.put(where, _entries(field, where, row, cells, columns, table, draft))

    def _meant(
        self, fields: list[Field], cells: Cells, detail: int, table: Table, draft: Draft
    ) -> tuple[Field, list[int]]:
        """Of the fields with one label, the row's, and the columns that name its owners."""
        subjects = table.keys[-len(self.subjects) :]
        detailed = next(filter(_is_detailed, fields), None)
        plain = next((each for each in fields if each is not detailed), None)
        if detailed and detailed.kinds == ("crews",):
            if detail in cells:
                return detailed, [detail]
            if subjects[0] in cells and draft.ids["crews"]:
                return detailed, subjects
        elif detailed:
            figures = [cell for column, cell in cells.items() if column in table.headings]
            no_route = detailed.path[-1] == BY_ID and all(map(is_dash, figures))
            if plain is None or detail in cells or (no_route and subjects[0] in cells):
                return detailed, [*subjects, detail or table.beyond]
        field = plain or fields[0]
        return field, subjects[: len(field.kinds)]


def _is_detailed(field: Field) -> bool:
    return any(each in _DETAILS for each in field.kinds)


def _is_empty(own_plan: Data | None) -> bool:
    return own_plan is not None and not any(own_plan.values())


def _is_asked(field: Field, owner: dict[str, tuple[int, str]], data: Data) -> bool:
    """Whether an own plan has a use for this list."""
    if field.kinds != ("products",):
        return bool(owner or data["workforce"])
    product = data["products"][owner["products"][0]]
    return product["unit_cost"] is not None and not product["routes"]


def _at(field: Field, named: list[tuple[int, str]]) -> Location:
    marks = [step for step in field.path if step in (EACH, BY_ID)]
    return field.at(*(each[mark == BY_ID] for mark, each in zip(marks, named, strict=True)))


def _needless(field: Field, is_detail: bool) -> str:
    if is_detail:
        return f"{field.label!r} cannot differ by route, supplier or crew. Clear this cell."
    return (
        f"{field.label!r} holds for the whole {'crew' if field.kinds else 'plan'}. Clear this cell."
    )


def _where(
    field: Field, naming: list[int], empty: bool, row: int, cells: Cells, table: Table, draft: Draft
) -> Location | None:
    """An `empty` row names no last owner."""
    named: list[tuple[int, str]] = []
    for kind, column in zip(field.kinds[: len(naming) - empty], naming, strict=False):
        product = named[0][1] if named else ""
        if (
            name := draft.id_of(kind, cells.get(column), table.place(row, column), product)
        ) is None:
            return None
        named.append((draft.ids_in(kind, product)[name], name))
    return _at(field, named + [(0, "")] * empty)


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
                detail = (
                    f"{draft.period_name(index)} has no figure. Type a number, 0 if there is none."
                )
                draft.refuse(table.period_place(row, columns, index), detail)
                break
            value = 0
        entries.append(value)
    return entries
