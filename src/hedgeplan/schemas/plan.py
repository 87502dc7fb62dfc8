"""The plan request."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Amount,
    Flag,
    Fraction,
    Input,
    Text,
    Url,
    refuse,
    unit,
    whole_number,
)
from hedgeplan.schemas.by_period import Dated, by_period
from hedgeplan.schemas.calendar import PeriodLabel, PeriodLength
from hedgeplan.schemas.consistency import faults_of
from hedgeplan.schemas.factory import Crew, Overtime, Product, Resource, Subcontract, Workforce
from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.uncertainty import Risk, Scenario, Uncertainty

__all__ = [
    "Backend",
    "Engine",
    "Overtime",
    "PlanRequest",
    "Product",
    "SolverOptions",
    "Subcontract",
    "Uncertainty",
    "Workforce",
]

Engine = Literal["extensive", "dynamic", "sddp"]
Backend = Literal["scip", "cbc", "highs"]
Storage = Annotated[Amount, unit("storage units")]


class SolverOptions(Input):
    """How the plan is solved."""

    engine: Literal["auto", Engine] = "auto"
    """`auto` picks the engine that is likely to do best. `dynamic` takes products without parts,
    shelf lives, scenarios or risk; `extensive` takes any request with a small scenario tree;
    `sddp` takes any request, and bounds the gap instead of closing it."""
    backend: Backend = "scip"
    """The mixed-integer solver of the `extensive` engine."""
    time_limit_seconds: Annotated[
        float, Field(gt=0, le=limits.TIME_LIMIT_SECONDS, strict=True), unit("seconds")
    ] = 300
    """For the whole job, analyses included. At the limit the best plan so far is returned."""
    relative_gap: Fraction | None = None
    """Stop once the result's `gap` is this small. Left out, the engine's own default."""


class PlanByPeriod(Input):
    """The request's own limits, by period."""

    storage_capacity: Dated[Storage] = by_period()


class PlanRequest(Input):
    """Costs, limits and uncertain demand and capacity for one factory."""

    periods: Annotated[int, whole_number(1, limits.PERIODS), WRITTEN_WHOLE, unit("periods")]
    """How many periods to plan."""
    workforce: Workforce | None = None
    """The people who make all the products. Left out, labour is no limit and has no cost."""
    products: list[Product] = Field(min_length=1, max_length=limits.PRODUCTS)
    """What the factory sells, and the parts that go into it."""
    resources: list[Resource] = Field([], max_length=limits.RESOURCES)
    """Machines, lines and materials that limit production."""
    crews: list[Crew] = Field([], max_length=limits.CREWS)
    """People beside the workforce, whom products name in `uses`."""
    name: Text | None = None
    """A label for lists and reports."""
    currency: Text | None = None
    """A label for amounts of money, such as EUR."""
    placeholders: list[Annotated[str, Field(max_length=200)]] = Field(
        [], max_length=limits.PLACEHOLDERS
    )
    """JSON pointers to figures that were invented. Every result, report and workbook says so."""
    period_length: PeriodLength = "month"
    """How periods are labelled and rolled. Costs and limits are per period, whatever its length."""
    start: PeriodLabel | None = None
    """The first period: a month as 2027-01, an ISO week as 2027-W05 or a quarter as 2027-Q1."""
    production_timing: Literal["after_demand", "before_demand"] = "after_demand"
    """Whether a period's production, buying and overtime are decided after its demand is known,
    or before. Capacities are known by then in either case."""
    storage_capacity: Storage | None = None
    """Storage shared by all products. Left out, there is no limit."""
    by_period: PlanByPeriod | None = None
    """Values that differ in some periods."""
    whole_workers: Flag = True
    """Whether people are hired and let go in whole numbers."""
    whole_units: Flag = True
    """Whether quantities are whole numbers. Demand is then rounded, unless it has persistence."""
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    """How outcomes are drawn."""
    scenarios: list[Scenario] = Field([], max_length=limits.SCENARIOS)
    """Your own futures. Those that agree up to a period share all decisions until they differ."""
    risk: Risk | None = None
    """Left out, the plan minimises the expected cost."""
    own_plan: OwnPlan | None = None
    """Your own headcount and production, to be costed beside Hedgeplan's plan."""
    solver: SolverOptions = Field(default_factory=SolverOptions)
    """How the plan is solved."""
    callback_url: Url | None = None
    """Gets a signed event when the job ends. Its host must be in HEDGEPLAN_CALLBACK_HOSTS."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(faults_of(self))
        return self
