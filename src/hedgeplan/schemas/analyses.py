"""The parts of a result that judge a plan or restate it."""

from typing import Annotated

from hedgeplan.schemas.base import Count, Money, Output, PeriodNumber, Share, Units, Workers, unit

Level = Annotated[float, unit("that of the quantity described")]


class Estimate(Output):
    """An amount of money with its uncertainty."""

    value: Money
    """The best estimate."""
    low: Money
    """The lower end: a proven bound, or that of a 95% interval where paths were sampled."""
    high: Money
    """The upper end, in the same sense."""
    exact: bool
    """True when nothing was sampled and no solver gap remains."""


class Rate(Output):
    """A share measured on sampled paths, with its 95% interval."""

    value: Share
    """As measured."""
    low: Share
    """The lower end."""
    high: Share
    """The upper end."""


class Spread(Output):
    """How a quantity varies over the scenarios."""

    mean: Level
    """The expected value."""
    p5: Level
    """The 5th percentile."""
    p50: Level
    """The median."""
    p95: Level
    """The 95th percentile."""


class Simulation(Output):
    """How a plan's cost was estimated, on scenarios that it was not trained on."""

    paths: Count
    """Scenarios simulated."""
    cost: Estimate
    """The plan's expected cost, with its 95% interval."""
    limits_proven: bool
    """False if every limit is only known to hold in the scenarios that were tried."""


class Staff(Output):
    """The staffing of one period."""

    workers: Workers
    """People who work and draw wages in the period."""
    hires: Workers
    """People to hire. With a hiring lead of 1 they start in the next period."""
    fires: Workers
    """People to let go at the start of the period."""


class Period(Output):
    """Names a period."""

    period: PeriodNumber
    """The period."""
    label: str
    """The month, week or quarter if the request has `start`, otherwise the period's number."""


class Situation(Staff):
    """What to do when a period opens with this headcount and stock."""

    headcount: Workers
    """People on the books at the start."""
    stock: Units
    """Stock less backlog at the start."""
    produce_up_to: Units
    """The highest stock less backlog that production goes to, in any outcome. Where production
    comes before demand, it is that before the demand is served."""
    full_capacity: bool
    """True if all regular capacity is used in every outcome."""


class PeriodRule(Period):
    """The policy for one period."""

    workers: Workers
    """The headcount to keep at work in the usual situation."""
    produce_up_to: Units
    """The highest stock less backlog that production goes to in that situation."""
    full_capacity: bool
    """True if all regular capacity is used in every outcome."""
    situations: list[Situation]
    """For a low, a usual and a high headcount, each with low, usual and high stock."""


class AveragePlan(Staff):
    """The first staffing of a plan that takes every mean for certain, and what comes of it."""

    promised_cost: Money
    """What that plan says it will cost."""
    feasible: bool | None = None
    """Whether every limit can still be kept in every scenario after this staffing."""
    expected_cost: Estimate | None = None
    """With this staffing and the best decisions afterwards. Null if it is not feasible."""
    message: str
    """The same in plain words."""


class ProductStress(Output):
    """One product in the stress test."""

    id: str
    """The product."""
    fill_rate: Rate
    """Of its demand, the share served in its own period."""
    miss_rate: Rate
    """The share of periods that end with more backlog than is allowed."""


class StressTest(Output):
    """The plan run on fresh draws from the stated distributions.

    Where a limit cannot be kept the plan does its best, and what is short stays as backlog.
    """

    paths: Count
    """Futures drawn. One if nothing is uncertain."""
    cost: Estimate
    """The mean cost. A miss adds nothing to it but the backlog cost."""
    cost_p95: Money
    """The cost that 5% of the paths exceed."""
    fill_rate: Rate
    """Of all units demanded, the share served in their own period."""
    miss_rate: Rate
    """The share of periods in which any limit is missed."""
    paths_with_a_miss: Rate
    """The share of paths with at least one such period."""
    products: list[ProductStress]
    """In the order of the request."""
