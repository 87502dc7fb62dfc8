"""What a sheet shows before any styling, with the schema's texts in the workbook's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.fields import FIELDS, NORMAL, Field
from hedgeplan.workbook.table import Table
from hedgeplan.workbook.values import as_cell

Data = dict[str, Any]
"""A request as plain values, with its defaults."""
_NAMES = {
    name: each.label
    for each in reversed(FIELDS)
    for name in (each.name, each.name.partition(".")[2], each.path[-1])
    if "_" in name or "." in name
} | {"capacity_use": "Labour per unit", "by_period": "By period", "own_plan": "Your plan"}
_NOTES = {
    "products.like.product": "For a new product: the one whose forecast it takes, while it has "
    "none of its own or only a provisional one.",
    "products.like.factor": "The share of that product's demand to take, such as 0.5.",
    "products.adjustments.from": "The first period that it changes, such as 2027-03.",
    "products.adjustments.to": "The last. If empty, it changes one period.",
    "products.adjustments.set": "Expected demand becomes this. Fill in only one of Set to, Add "
    "and Multiply by.",
}
"""Where the schema's description makes sense only beside those of the fields around it."""
_CHOICES = {choice for each in (*FIELDS, *NORMAL.values()) for choice in each.choices}


@dataclass(frozen=True)
class Column:
    heading: str
    note: str = ""
    width: float = 11
    holds: Field | None = None
    choices: Sequence[str] = ()
    ids: str | None = None
    """The sheet whose names the drop-down offers."""
    unit: str = ""
    is_note: bool = False
    is_name: bool = False
    """Whether it says what a row is about, and so holds text."""


@dataclass
class Page:
    columns: list[Column]
    rows: list[list[object]] = field(default_factory=list)
    inputs: dict[tuple[int, int], Field] = field(default_factory=dict)
    """By row and column, where fields go down the sheet."""
    places: dict[Location, tuple[int, int]] = field(default_factory=dict)
    """Of the values that may be placeholders."""


class Sheet(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def about(self) -> str: ...
    @property
    def fields(self) -> Sequence[Field]: ...
    @property
    def keys(self) -> Sequence[str]:
        """The headings of the columns that say what a row is about."""

    def write(self, data: Data) -> Page: ...
    def read(self, table: Table, draft: Draft) -> None: ...


def name_column(heading: str, ids: str | None = None, note: str = "") -> Column:
    return Column(heading, note, 24, ids=ids, is_name=True)


PRODUCT = name_column("Product", "products", "As on the sheet Products.")


def field_column(field: Field) -> Column:
    if field.type == "string":
        ids = "products" if field.path[-1] == "product" else None
        return Column(field.label, note_on(field), 14, ids=ids, is_name=True)
    return Column(field.label, note_on(field), 14, field, unit=field.unit)


def period_columns(data: Data, longest: int) -> list[Column]:
    start, count = data["start"], max(data["periods"], longest)
    dated = start and add_periods(start, count) < "3"  # Labels end with the year 2999.
    return [Column(add_periods(start, i) if dated else f"Period {i + 1}") for i in range(count)]


def reworded(text: str) -> str:
    """Field names become headings. Quoted text is the user's, and stays."""

    def heading(match: re.Match[str]) -> str:
        if match[0] in _CHOICES:
            return match[0].replace("_", " ")
        return f"'{_NAMES[match[0]]}'" if match[0] in _NAMES else match[0]

    return re.sub(r"(?<!\w)'[^']*'|[a-z]+(?:[_.][a-z]+)+", heading, text.replace("`", ""))


def note_on(field: Field) -> str:
    note = reworded(_NOTES.get(field.name, field.description)).replace("Left out", "If empty")
    note = re.sub(r", by (its|product|crew) id( and then by \w+ id)?", "", note)
    note = note.replace("the request", "the workbook")
    if field.name == "products.routes.setup.cost":
        return f"{note} If empty, the route has the product's setup, with all that it takes."
    if field.name.startswith("products.routes.") and field.default is None and not field.required:
        return f"{note} If empty: the product's."
    if field.default not in (None, []):
        return f"{note} If empty: {as_cell(field.default, field)}."
    return note
