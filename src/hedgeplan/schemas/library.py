"""Saved plans, as a planner sees them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator

from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Count,
    Flag,
    Input,
    Output,
    Text,
    unit,
    whole_number,
)
from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.what_if import Run


class PlanSummary(Output):
    """What a saved plan is about."""

    title: str
    """For people."""
    start: str | None
    """Its first period, if it has dates."""
    period_length: PeriodLength
    """Of each period."""
    periods: Count
    """To plan."""
    currency: str | None
    """Of its money."""
    products: Count
    """With parts."""
    placeholders: Count
    """Figures that are still invented."""


class Overview(PlanSummary):
    """Where a saved plan stands."""

    name: str
    """The template's name, which is its address."""
    revision: str
    """Changes whenever anything about it does."""
    unfinished: bool = False
    """Whether some edits wait for a fault to be corrected. Runs do not have them yet."""
    undo: str | None = None
    """The change that an undo would take back."""
    redo: str | None = None
    """The change that a redo would make again."""
    overwritten: bool = False
    """Whether a program has changed it, and no planner has acknowledged that."""
    remarks: list[str] = []
    """On the file that it came from, until they are dismissed."""


class ListedPlan(PlanSummary):
    """A saved plan among the others."""

    name: str
    """The template's name, which is its address."""
    updated_at: datetime
    """When it last changed."""
    run: Run | None = None
    """The newest, in any state."""


class LooseRun(Output):
    """A plan job that belongs to no template."""

    title: str | None
    """The name in its request."""
    run: Run
    """With its main figures."""


class Example(Output):
    """A plan to try."""

    id: str
    """Its name under /v1/examples."""
    title: str
    """For people."""
    about: str
    """What it shows."""


class Library(Output):
    """All that a planner can open or start from."""

    plans: list[ListedPlan]
    """Every template, the last changed first."""
    loose: list[LooseRun]
    """Up to 20 among the newest 200 plan jobs."""
    examples: list[Example]
    """Those most like a factory first."""


def _visible(title: str) -> str:
    if not title.strip():
        raise ValueError("give a title that is not blank")
    return title.strip()


Title = Annotated[Text, AfterValidator(_visible)]


class NewPlan(Input):
    """What to start a plan from."""

    source: Literal["starter", "example", "copy", "job"] = "starter"
    """The starter is a small workshop whose figures are placeholders."""
    id: Text | None = None
    """The example's id, the name of the template to copy, or the id of a plan job."""
    title: Title | None = None
    """Left out, that of its source."""


class Renaming(Input):
    """A saved plan's new title."""

    title: Title
    """Its name, and so its address, stays."""


class OpenedFile(Output):
    """What became of a file."""

    plan: Overview | None = None
    """The new plan. Null if the file is no plan, and so may be a sales export."""


class StepTaken(Output):
    """What an undo or a redo did."""

    label: str
    """The change."""
    done: bool
    """Whether any of it could be taken back or made again. Either way the step is used up."""
    remark: str = ""
    """What stays as it is, and why."""


class ReplacedFigure(Output):
    """Something that a planner typed and a program replaced."""

    figure: str
    """Which, with its owner and its period."""
    mine: str
    """What the planner typed."""
    theirs: str
    """What it is now."""


class Overwritten(Output):
    """What programs have done to a saved plan since a planner last acknowledged it."""

    writes: Count
    """How often they have ever changed it."""
    by: str | None
    """The last of them: `trigger`, `schedule` or `save`."""
    at: datetime | None
    """When that was."""
    replaced: Count
    """Typed figures that are no longer as typed."""
    figures: list[ReplacedFigure]
    """The first 200 of them."""


class Acknowledgement(Input):
    """A planner's answer to what programs have changed."""

    writes: Annotated[int, whole_number(0, 10**9), WRITTEN_WHOLE, unit("count")]
    """As it was read. If they have written again since, the answer is refused."""
    put_back: Flag = False
    """Whether to restore the typed figures."""
