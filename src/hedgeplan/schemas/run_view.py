"""One run of a saved plan, in a planner's words and ready to be shown."""

from typing import Annotated

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Level
from hedgeplan.schemas.base import Count, Input, Money, Output, Share
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.result import PlanStatus
from hedgeplan.schemas.sheets import CellEdit, Sheet


class KeyFigure(Output):
    """A figure that a plan is judged by."""

    name: str
    """What it is."""
    value: str
    """As it is read."""
    currency: str | None = None
    """If it is money."""
    note: str
    """How sure it is, or what it means."""


class TextTable(Output):
    """A few rows, to be read as they are."""

    caption: str
    """Its title. It may be empty."""
    heading: list[str]
    """Of each column."""
    rows: list[list[str]]
    """Their cells."""
    words: Count
    """How many columns, from the left, hold words and not figures."""


class RunSection(Output):
    """A comparison."""

    message: str
    """What it comes to."""
    tables: list[TextTable]
    """The figures."""
    points: list[str] = []
    """What else to know, such as the limits that a plan breaks."""


class ExceptionGroup(Output):
    """The exceptions of one kind."""

    sheet: Sheet
    """All of them, the worst first."""
    worst: list[str]
    """The first few, in words."""


class CostShare(Output):
    """One kind of cost."""

    name: str
    """The kind."""
    cost: Money
    """Negative for a credit."""
    share: Share
    """Of all that is spent."""


class ScheduleMeasure(Output):
    """Something that the schedule can show."""

    id: str
    """The `measure` to ask for."""
    label: str
    """For people."""
    by_family: bool = False
    """Whether its rows are products, which can be added up by family."""


class RunRemedy(Output):
    """A way from an infeasible run to a plan."""

    id: str
    """Names it in the route that applies it."""
    label: str
    """What it does."""
    note: str
    """Whether it is known to be enough, and whether it invents a cost."""


class RunOutcome(Output):
    """What a run found. Without a plan, it has only its verdict and its warnings."""

    status: PlanStatus
    """The result's."""
    verdict: str
    """That in a few words."""
    message: str
    """What to do now, or why there is no plan."""
    placeholders: Count
    """The figures that were still invented when it ran."""
    warnings: list[str]
    """Those that ask for action."""
    notes: list[str]
    """How it was worked out."""
    figures: list[KeyFigure] = []
    """The most important first."""
    now: list[Sheet] = []
    """What to make, order and staff in the first period."""
    exceptions: list[ExceptionGroup] = []
    """Where the schedule needs attention."""
    measures: list[ScheduleMeasure] = []
    """Of the schedule."""
    load: Sheet | None = None
    """The use of each resource and crew, as a share of its regular capacity."""
    bottleneck: str = ""
    """What holds the plan back, and what more of it is worth."""
    costs: list[CostShare] = []
    """The largest first."""
    changes: RunSection | None = None
    """Since the run before."""
    own_plan: RunSection | None = None
    """The planner's own plan beside this one."""


class PinnedFigure(Output):
    """A figure that runs must keep."""

    label: str
    """What, when and how much."""
    removal: CellEdit
    """The edit that takes it away."""


class RunView(Output):
    """A run, and how it stands to the saved plan as that is now."""

    job: Job
    """Without its result."""
    stage: str
    """What is going on, or why there is no outcome."""
    has_plan: bool
    """Whether stopping it now would leave a plan."""
    outdated: bool
    """Whether the plan's inputs have changed since."""
    outcome: RunOutcome | None
    """Once the job has succeeded."""
    remedies: list[RunRemedy]
    """If it is infeasible and not outdated."""
    pins: list[PinnedFigure]
    """Those of the saved plan."""
    pins_cost: str
    """Against a run of the same inputs without them. Empty if this run does not have them."""
    has_own_plan: bool
    """Whether the saved plan has the planner's own."""


class ScheduleView(Output):
    """One measure of a run's schedule."""

    sheet: Sheet
    """By period. An edit to a cell that is not read-only pins it."""
    periods: list[str]
    """The ids of the columns that are periods."""
    low: list[list[Level]] = []
    """By row and period, the 5th percentile over all futures. Empty if there is no band."""
    high: list[list[Level]] = []
    """The 95th likewise."""
    demand: list[list[Level]] = []
    """By row and period, to compare with. Empty where that tells nothing."""


class PinEdits(Input):
    """Figures typed over the schedule."""

    edits: Annotated[list[CellEdit], Field(max_length=limits.PRODUCTS * limits.PERIODS)]
    """To the sheets `production` and `workers`. A null value removes a pin."""
