"""Tables for a client to show as they are, and edits to their cells."""

from typing import Annotated, Literal

from hedgeplan.schemas.base import Input, Output, unit

CellValue = bool | Annotated[float, unit("that of its column or row")] | str | None


class CellKind(Output):
    """What a cell holds."""

    type: Literal["number", "integer", "boolean", "string"] = "number"
    """Of its value. Null is an empty cell."""
    unit: str = ""
    """In a planner's words. `%` shows a fraction of 1 as a percentage."""
    description: str = ""
    """What it means."""
    choices: list[str] = []
    """The values that it takes, if they are few."""
    default: CellValue = None
    """What counts while it is empty."""
    read_only: bool = False
    """Whether it refuses edits."""


class SheetColumn(CellKind):
    """One column."""

    id: str
    """A field's name, or a period as 2027-01, 2027-W05 or 2027-Q1."""
    label: str
    """Its heading."""
    spellings: list[str] = []
    """Other headings that mean it in a pasted block."""


class SheetRow(Output):
    """One row."""

    key: list[str]
    """What names it: one entry for each of the sheet's `keys`."""
    cells: list[CellValue]
    """One for each of the sheet's `columns`."""
    kind: CellKind | None = None
    """In place of the columns', where each row is another field."""
    section: str | None = None
    """A heading over it and its neighbours, where rows are shown as a form."""


class CellMark(Output):
    """Something to show on a cell."""

    row: list[str]
    """The row's `key`."""
    column: str | None = None
    """The column's `id`. Null for the whole row."""
    kind: str
    """`placeholder`, `fault`, `overwritten`, `pinned` or `attention`."""
    message: str = ""
    """Why, and what to do."""


class Sheet(Output):
    """A table whose rows and columns are known by name, never by position."""

    id: str
    """Names it in routes and edits."""
    title: str
    """For people."""
    description: str = ""
    """What it is for."""
    keys: list[str]
    """The headings of the columns that name a row, such as Product and Supplier."""
    key_choices: list[list[str]] = []
    """For each of `keys`, the names that a new row may have there. Empty if any name will do."""
    columns: list[SheetColumn]
    """After the `keys`."""
    rows: list[SheetRow]
    """In the plan's order."""
    marks: list[CellMark] = []
    """On its cells."""
    open_ended: bool = False
    """Whether rows may be added, renamed and removed."""


class CellEdit(Input):
    """One change to a sheet."""

    sheet: str
    """The sheet's `id`."""
    action: Literal["set", "add", "rename", "remove"] = "set"
    """`set` is for a cell; the others are for a row."""
    row: list[str]
    """The row's `key`."""
    column: str | None = None
    """The column's `id`, for `set`."""
    value: CellValue = None
    """The cell's new value, or the last name of the row's new key. Text that is no number is kept
    as typed, and marked as a fault."""
    was: CellValue = None
    """What the cell showed. If it is given and the cell has changed since, that is a conflict."""
