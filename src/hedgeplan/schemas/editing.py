"""A saved plan's list of sheets, and what becomes of edits to them."""

from pydantic import Field

from hedgeplan.schemas.base import Count, Input, Output
from hedgeplan.schemas.sheets import CellEdit, CellValue

MOST_EDITS = 150_000


class SheetSummary(Output):
    """One sheet, without its cells."""

    id: str
    """Names it in routes and edits."""
    title: str
    """For people."""
    group: str
    """The heading that it is listed under."""
    description: str
    """What it is for."""
    is_form: bool
    """Whether each row is a field with one value."""
    in_use: bool
    """Whether the plan has any figure on it."""
    faults: Count
    """Cells to correct."""
    placeholders: Count
    """Figures that are still invented."""


class SheetFault(Output):
    """Why edits wait."""

    sheet: str
    """The sheet's `id`."""
    row: list[str]
    """The row's `key`."""
    column: str | None
    """The column's `id`. Null for the whole row."""
    place: str
    """The same in a planner's words."""
    message: str
    """What is wrong, and what to do."""


class WaitingEdit(Output):
    """An edit that is kept, but is not in the plan yet."""

    edit: CellEdit
    """As it was sent."""
    summary: str
    """The same in a planner's words."""


class SheetList(Output):
    """A saved plan's sheets, and the edits that wait."""

    sheets: list[SheetSummary]
    """In the order in which a planner needs them."""
    faults: list[SheetFault]
    """The first 100."""
    waiting: list[WaitingEdit]
    """The first 100."""
    waiting_count: Count
    """Of all edits that wait."""
    ready: bool
    """Whether some could go in now, since the plan has changed. Any batch, even empty, does it."""


class EditBatch(Input):
    """Edits, which are applied in their order."""

    edits: list[CellEdit] = Field(max_length=MOST_EDITS)
    """One that would make the plan invalid waits, and the rest go in."""


class Discard(Input):
    """Waiting edits to give up."""

    edits: list[CellEdit] | None = None
    """As they are listed. Left out, all."""


class Conflict(Output):
    """An edit that was not applied, because its cell has changed since it was read."""

    edit: CellEdit
    """As it was sent."""
    now: CellValue
    """What the cell has."""


class EditOutcome(Output):
    """What became of a batch."""

    revision: str
    """Of the plan, afterwards."""
    conflicts: list[Conflict]
    """Send one again without `was` to insist."""
    waiting: Count
    """Edits that are kept, but are not in the plan yet."""
    notes: list[str]
    """What else was done, such as converting months to weeks. Show these."""
