"""A saved plan's runs, studies and backtests, as a planner sees them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from hedgeplan.schemas.base import Count, Input, Output
from hedgeplan.schemas.events import Headline
from hedgeplan.schemas.jobs import JobStatus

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
