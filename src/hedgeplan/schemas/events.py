"""What is sent to a `callback_url`."""

from datetime import datetime
from typing import Literal

from hedgeplan.schemas.base import Money, Output, Share, Workers
from hedgeplan.schemas.jobs import JobError, JobKind, JobStatus
from hedgeplan.schemas.result import PlanStatus


class Headline(Output):
    """The main figures of a plan, of a study's base, or of a backtest."""

    plan_status: PlanStatus | None = None
    """The `status` of the result. An infeasible plan is a job that succeeded."""
    expected_cost: Money | None = None
    """Of the plan."""
    expected_profit: Money | None = None
    """Of the plan, where there are prices."""
    gap: Share | None = None
    """How much cheaper the best plan could be."""
    workers: Workers | None = None
    """People at work in the first period."""
    hires: Workers | None = None
    """People to hire now."""
    fires: Workers | None = None
    """People to let go now."""
    risk_objective: Money | None = None
    """Where the plan has `risk`: what it minimises, and what `gap` is about."""
    verdict: Literal["won", "tied", "lost"] | None = None
    """Of a backtest."""
    warnings: list[str] = []
    """The codes of the result's warnings."""


class EventData(Headline):
    """The job that has ended."""

    id: str
    """The job."""
    kind: JobKind
    """What it computed."""
    status: JobStatus
    """How it ended."""
    name: str | None = None
    """The name in its request."""
    template: str | None = None
    """The template that it came from."""
    link: str
    """Where to get the whole job."""
    error: JobError | None = None
    """Why it failed."""


class Event(Output):
    """The body of a callback. It is signed as Standard Webhooks describes."""

    type: str
    """The job's kind and status, such as `plan.succeeded`."""
    timestamp: datetime
    """When the job ended."""
    data: EventData
    """The job."""
