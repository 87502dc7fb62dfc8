"""A saved plan's runs, studies and backtests, as a planner sees them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from hedgeplan.schemas.base import Count, Input, Money, Output, unit
from hedgeplan.schemas.events import Headline
from hedgeplan.schemas.jobs import JobError, JobStatus, Progress
from hedgeplan.schemas.sheets import Sheet

Starter = Literal["planner", "trigger", "schedule"]
RunKind = Literal["plan", "study", "backtest"]


class RunScope(Output):
    """What a job was asked to plan."""

    start: str | None = None
    """Its first period, if it has dates."""
    periods: Count
    """To plan."""
    currency: str | None = None
    """Of its money."""
    placeholders: Count = 0
    """Figures that were still invented."""


class Run(RunScope, Headline):
    """One run, study or backtest of a saved plan, without its result."""

    id: str
    """The job."""
    status: JobStatus
    """Of the job."""
    progress: Progress | None = None
    """The latest report from the worker."""
    error: JobError | None = None
    """Why it failed."""
    created_at: datetime
    """When it was started."""
    expires_at: datetime | None = None
    """When it will be deleted. Null if it is kept, or has not ended."""
    started_by: Starter | None = None
    """Null for a job of an earlier release."""
    label: str = ""
    """What the planner calls it."""
    shared: bool = False
    """Whether a link opens its report."""


class RunPage(Output):
    """Newest first."""

    items: list[Run]
    """Those of this page."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last page."""


class RunLabel(Input):
    """What to call a run."""

    label: Annotated[str, Field(max_length=200)]
    """Empty for none."""


class ReportLink(Output):
    """A read-only link to one report."""

    url: str
    """It opens in any browser without a key, until it is revoked."""


class Difference(Output):
    """One run's figure, beside that of the first run."""

    value: Annotated[float, unit("that of its row")] | None
    """Null if the run has none."""
    change: Annotated[float, unit("that of its row")] | None = None
    """From the first run. Null if there is none, or the two cannot be compared."""


class ComparedFigure(Output):
    """One figure of every run."""

    label: str
    """For people."""
    share: bool = False
    """Whether it is a fraction of 1."""
    part: bool = False
    """Whether it is a part of the figure above."""
    runs: list[Difference]
    """In the order of the runs."""


class Comparison(Output):
    """Runs side by side."""

    runs: list[Run]
    """Oldest first. The others are measured against the first."""
    verdicts: list[str]
    """For each run after the first: how it differs, and whether chance or the gap explains that."""
    figures: list[ComparedFigure]
    """Cost, profit, service and people."""
    inputs: Sheet
    """Only those that truly differ, with a column for each run."""
    production: Sheet
    """The products whose supply differs most, in the periods that all runs plan."""


class StudyParameter(Output):
    """Something that a study of this plan can vary."""

    parameter: str
    """For a variation's `parameter`."""
    label: str
    """For people."""
    group: str
    """What it belongs to, for people."""
    share: bool
    """Whether its values are fractions of 1."""


class StudySubject(Output):
    """What a variation can be narrowed to."""

    names: dict[str, str]
    """The fields of a variation that name it, such as `product`. Empty for the whole plan."""
    label: str
    """For people."""
    now: str
    """Its value in the plan, or the range of its values, for people."""
    scalable: bool
    """Whether it has a value that factors would change."""


class StudyRow(Output):
    """One case of a study."""

    setting: str
    """For people."""
    base: bool = False
    """Whether it is the plan as it stood."""
    cost: Money | None
    """Expected. Null if the case has no plan."""
    profit: Money | None
    """Expected, where there are prices."""
    change: Money | None
    """From the base: of the profit where there is one, and otherwise of the cost."""
    note: str
    """Why it has no plan, or that the change is within the gap."""


class StudyOutcome(Output):
    """A study's result, for people."""

    measure: Literal["cost", "profit"]
    """What `change` is about."""
    rows: list[StudyRow]
    """From the lowest setting to the highest, with the base among them if it has a place."""
    warnings: list[str]
    """What to know before relying on it."""


class KeptHistory(Output):
    """The sales export that a plan keeps."""

    file_name: str | None
    """Null if it keeps none."""


class BacktestOutcome(Output):
    """A backtest's result, for people."""

    message: str
    """The verdict, with its figures."""
    headings: list[str]
    """Of the table of methods."""
    methods: list[list[str]]
    """A row for each way of planning."""
    warnings: list[str]
    """What to know before relying on it."""
