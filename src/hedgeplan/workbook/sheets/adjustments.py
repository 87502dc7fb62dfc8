"""A product's adjustments: as rows beside its demand, or listed with their dates and notes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from hedgeplan.schemas.calendar import EXAMPLES, add_periods, periods_between
from hedgeplan.workbook.draft import Draft, Place
from hedgeplan.workbook.fields import FIELDS, Field, key
from hedgeplan.workbook.page import PRODUCT, Data, Page, field_column
from hedgeplan.workbook.table import Table, guess

ROWS = {"set": "Adjustment: set to", "add": "Adjustment: add", "factor": "Adjustment: multiply by"}
HOLDS = {each.path[-1]: each for each in FIELDS if "adjustments" in each.path}
Row = tuple[str, dict[int, float]]
"""What it does, and its figures by the period's index."""


def split(product: Data, data: Data) -> tuple[list[Data], list[Row]]:
    """Those for the list, and then rows for as many of the last as would be read back the same."""
    listed, plain = list(product["adjustments"]), list[tuple[Data, range]]()
    while listed and (span := _columns(listed[-1], data)):
        plain.append((listed.pop(), span))
    rows: list[Row] = []
    for each, span in reversed(plain):
        how = next(name for name in ROWS if each[name] is not None)
        did, cells = rows[-1] if rows else ("", {})
        if did != how or span[0] <= max(cells) or cells.get(span[0] - 1) == each[how]:
            rows.append((how, {}))
        rows[-1][1].update(dict.fromkeys(span, float(each[how])))
    return listed, rows


def _columns(adjustment: Data, data: Data) -> range | None:
    first, to = adjustment["from"], adjustment["to"]
    begin, end = (periods_between(data["start"], each) for each in (first, to or first))
    fits = begin >= 0 and end < data["periods"] and to != first and not adjustment["note"]
    return range(begin, end + 1) if fits else None


def dated(how: str, figures: Mapping[int, float], start: str) -> Iterator[tuple[int, Data]]:
    """One adjustment for each run of equal figures, with the index of its first period."""
    numbered = enumerate(sorted(figures))
    for (_, value), run in groupby(numbered, lambda pair: (pair[1] - pair[0], figures[pair[1]])):
        first, *more = (index for _, index in run)
        to = {"to": add_periods(start, more[-1])} if more else {}
        yield first, {"from": add_periods(start, first), **to, how: value}


def take_row(product: int, how: str, cells: Mapping[int, tuple[Any, Place]], draft: Draft) -> None:
    if not (start := draft.data.get("start")):
        detail = f"The adjustment in {cells[min(cells)][1]} needs dates. Type the first period "
        draft.refuse(draft.places["start",], f"{detail}here, as {EXAMPLES[draft.period_length]}.")
        draft.check()
    listed = draft.data["products"][product].setdefault("adjustments", [])
    for index, each in dated(how, {i: value for i, (value, _) in cells.items()}, str(start)):
        draft.places["products", product, "adjustments", len(listed)] = cells[index][1]
        listed.append(each)


@dataclass(frozen=True)
class Adjustments:
    name: str
    about: str
    fields: list[Field]
    keys = ("Product", "From")

    def write(self, data: Data) -> Page:
        page = Page([PRODUCT, *map(field_column, self.fields)])
        for product in data["products"]:
            for each in split(product, data)[0]:
                page.rows.append([product["id"], *(each[f.path[-1]] for f in self.fields)])
        return page

    def read(self, table: Table, draft: Draft) -> None:
        first, *others = self.fields
        known = {key(word): each for each in others for word in (each.label, each.path[-1])}
        meanings = {column: known.get(key(cell)) for column, cell in table.headings.items()}
        columns = table.columns(meanings, lambda h: guess(h, [each.label for each in others]))
        columns[table.keys[1]] = first
        by_field = {field: column for column, field in columns.items()}
        for row, cells in table.figures(columns):
            named = table.place(row, table.keys[0])
            if (name := draft.id_of("products", cells.get(named.column), named)) is None:
                continue
            product = draft.ids["products"][name]
            listed = draft.data["products"][product].setdefault("adjustments", [])
            listed.append({})
            for field in self.fields:
                place = table.place(row, by_field.get(field, table.beyond))
                cell = cells.get(place.column) if field in by_field else None
                if field.path[-1] in ("from", "to"):
                    cell = draft.label(cell, place)
                draft.take(field.at(product, len(listed) - 1), field, cell, place)
