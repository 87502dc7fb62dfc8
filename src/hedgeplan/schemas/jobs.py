"""Jobs, as the API shows them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from hedgeplan.schemas.base import Count, Money, Output, Share
from hedgeplan.schemas.problems import Choice
from hedgeplan.schemas.result import Notice, PlanResult

JobKind = Literal["plan", "study", "forecast", "backtest", "orderbook", "inventory"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "canceled"]
DeliveryStatus = Literal["waiting", "pending", "delivered", "failed"]

COLLECTIONS: dict[JobKind, str] = {
    "plan": "plans",
    "study": "studies",
    "forecast": "forecasts",
    "backtest": "backtests",
    "orderbook": "orderbooks",
    "inventory": "inventories",
}
"""Where each kind is found under /v1."""
PageWarnings = Annotated[list[Notice], Field(exclude_if=lambda notices: not notices)]


class Progress(Output):
    """How far a job has come."""

    stage: str
    """What the worker is doing."""
    done: Count | None = None
    """Steps of this stage that are finished."""
    total: Count | None = None
    """Steps of this stage, where that is known."""
    lower_bound: Money | None = None
    """The best bound so far."""
    upper_bound: Money | None = None
    """The cost of the best plan so far."""
    gap: Share | None = None
    """The gap between the two."""


class JobError(Output):
    """Why a job failed."""

    code: str
    """A stable name for programs to test."""
    message: str
    """What happened and what to do."""
    choices: list[Choice] = []
    """Where a sales history could be read in several ways: those that work, likeliest first."""


class Delivery(Output):
    """The state of a job's callback."""

    url: str
    """Where it goes."""
    status: DeliveryStatus
    """`waiting` for the job to end, `pending` while it is being tried, then `delivered` or
    `failed`."""
    attempts: Count = 0
    """Made so far."""
    last_error: str | None = None
    """Why the last attempt failed."""
    next_attempt_at: datetime | None = None
    """When it will be tried again."""


class Job(Output):
    """A piece of work and its state."""

    id: str
    """Identifies the job."""
    kind: JobKind
    """What it computes."""
    name: str | None = None
    """The name in its request."""
    template: str | None = None
    """The template that it came from."""
    status: JobStatus
    """`succeeded`, `failed` and `canceled` are final. An infeasible plan has `succeeded`."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None = None
    """When a worker first took it."""
    finished_at: datetime | None = None
    """When it ended."""
    expires_at: datetime | None = None
    """When it will be deleted."""
    attempts: Count = 0
    """Runs so far, not counting those that a worker handed back on shutdown."""
    progress: Progress | None = None
    """The latest report from the worker."""
    error: JobError | None = None
    """Why it failed."""
    callback: Delivery | None = None
    """Set if the request has a `callback_url`."""


class PlanJob(Job):
    """A plan job with its result."""

    result: PlanResult | None = None
    """Set once the job has succeeded."""


class JobPage(Output):
    """Jobs without their results, newest first."""

    items: list[Job]
    """The jobs of this page."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last page."""
    warnings: PageWarnings = []
    """Only there if query parameters were ignored."""
