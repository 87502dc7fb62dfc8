"""Studies: one plan solved again with one thing changed at a time."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.base import Fault, Input, Money, Output, Share, Text, Url, refuse, unit
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import (
    Decision,
    Infeasibility,
    Notice,
    PathPeriod,
    PlanStatus,
    ProductService,
    Stats,
)
from hedgeplan.schemas.risk import RiskResult

ProductParameter = Literal[
    "unit_cost",
    "holding_cost",
    "backlog_cost",
    "service_level",
    "demand_mean",
    "demand_std",
    "price",
    "lost_sale_cost",
    "salvage_value",
    "min_batch",
    "min_production",
    "max_production",
    "subcontract_cost",
    "subcontract_max",
    "setup_cost",
    "setup_capacity_use",
    "setup_uses",
    "uses",
    "persistence",
]
ResourceParameter = Literal[
    "resource_capacity", "resource_capacity_std", "resource_overtime_cost", "resource_overtime_max"
]
Parameter = Literal[
    "wage",
    "hire_cost",
    "fire_cost",
    ProductParameter,
    "capacity_mean",
    "capacity_std",
    "periods",
    "seed",
    "attrition",
    "training_use",
    "overtime_cost",
    "overtime_max_per_worker",
    "storage_capacity",
    ResourceParameter,
    "correlation",
    "risk_weight",
    "risk_level",
    "lead_periods",
    "shelf_life",
    "waste_cost",
    "supplier_cost",
    "supplier_max",
    "order_cost",
    "min_order",
    "max_workers",
    "fill_rate",
    "late_order_cost",
    "change_cost",
    "stock_target_minimum",
    "stock_target_maximum",
    "stock_target_cost",
]
_Value = Annotated[float, Field(ge=-1, le=2**53, strict=True), unit("that of the parameter")]
_Factor = Annotated[float, Field(ge=0, le=1e6, strict=True), unit("times the plan's value")]
Percent = Annotated[float, unit("percent")]


class Variation(Input):
    """One parameter and the settings to try. Give `values` or `factors`."""

    parameter: Parameter
    """What to vary. A mean shifts a distribution; a std scales it about its mean. Those of
    demand act on `scenarios` too."""
    product: Text | None = None
    """The id of the product to change. Left out, a product's parameter changes for all."""
    resource: Text | None = None
    """The id of the resource to change, or whose `uses` to change. Left out, all."""
    route: Text | None = None
    """The id of the one route to change, in the `product` named or in all that have it."""
    supplier: Text | None = None
    """Likewise the one supplier."""
    crew: Text | None = None
    """The id of the crew to change, or whose `uses` to change. Left out, a workforce's parameter
    changes the workforce, or every crew if there is none."""
    values: list[_Value] | None = Field(None, min_length=1, max_length=limits.CASES)
    """The values to set. They replace entries in `by_period`, but a period that a limit of 0 shuts
    stays shut. For a forecast by period, a mean is that over the horizon."""
    factors: list[_Factor] | None = Field(None, min_length=1, max_length=limits.CASES)
    """The factors to multiply the plan's own value by, and its entries in `by_period`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.values is None) == (self.factors is None):
            refuse([(("values",), "Give either values or factors.")])
        refuse(
            (
                ("values", index),
                f"Only a correlation may be negative. Give 0 or more. Got {value:g}.",
            )
            for index, value in enumerate(self.values or ())
            if value < 0 and self.parameter != "correlation"
        )
        return self


class StudyRequest(Input):
    """A plan, and the changes to compare with it."""

    plan: PlanRequest
    """The base case."""
    vary: list[Variation] = Field([], max_length=limits.CASES)
    """Each setting is one case, with everything else as in the base."""
    alternatives: list[PlanRequest] = Field([], max_length=limits.CASES)
    """Whole plans, each one case."""
    name: Text | None = None
    """A label for lists and reports."""
    callback_url: Url | None = None
    """Gets a signed event when the study ends. Left out, that of `plan` does."""

    @property
    def cases(self) -> int:
        """Without the base."""
        settings = sum(len(each.values or each.factors or ()) for each in self.vary)
        return settings + len(self.alternatives)

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        size = max(
            each.periods * min(len(each.products), limits.DETAILED_PRODUCTS)
            for each in (self.plan, *self.alternatives)
        )
        most = min(limits.CASES, limits.STUDY_PRODUCT_PERIODS // size)
        if not self.cases:
            yield ("vary",), "There is nothing to compare. Give vary or alternatives."
        elif self.cases > most:
            yield (
                ("vary",),
                f"The study has {self.cases} cases; with a plan of this size it may have {most}. "
                "Split it into several.",
            )


class StudyCase(Output):
    """One row of a study."""

    parameter: Literal["base", "alternative", Parameter]
    """What was changed."""
    product: str | None = None
    """The product that was changed, if only one."""
    resource: str | None = None
    """The resource that was changed, if only one."""
    route: str | None = None
    """The route that was named."""
    supplier: str | None = None
    """The supplier that was named."""
    crew: str | None = None
    """The crew that was named."""
    value: Annotated[float, unit("that of the parameter")] | None = None
    """The parameter's value. Null where a factor gives each product, resource or period its own."""
    factor: Annotated[float, unit("times the plan's value")] | None = None
    """The factor, if the case was given as one."""
    name: str | None = None
    """The name of the base plan or the alternative."""
    status: Literal[PlanStatus, "failed"]
    """As for a plan, or `failed` if the case could not be solved."""
    expected_cost: Money | None = None
    """Of this case's plan."""
    gap: Share | None = None
    """How much cheaper the best plan could be; with `risk`, in its `objective`. Null where there is
    no bound."""
    change_percent: Percent | None = None
    """Of the expected cost, from the base. Positive if it rose, also from a negative base."""
    expected_profit: Money | None = None
    """Of this case's plan, where there are prices."""
    profit_change_percent: Percent | None = None
    """From the base. Positive if it rose."""
    risk: RiskResult | None = None
    """Set where the case has `risk`. The gap and `evpi` are then about its `objective`."""
    risk_objective_change_percent: Percent | None = None
    """From the base, if that has `risk` too. Positive if it got worse."""
    cvar_change_percent: Percent | None = None
    """Likewise."""
    wait_and_see: Estimate | None = None
    """The expected cost if the whole future were known."""
    wait_and_see_change_percent: Percent | None = None
    """From the base."""
    evpi: Estimate | None = None
    """The expected value of perfect information."""
    evpi_change_percent: Percent | None = None
    """From the base."""
    decision: Decision | None = None
    """What to do now. Above 200 products its `outcomes` are empty."""
    schedule: list[PathPeriod] = []
    """The one plan to sign. Above 200 products, only its first and last period."""
    service: list[ProductService] = []
    """The fill rate of each product that has demand."""
    most_likely_path: list[PathPeriod] = []
    """The plan when every period has its most likely outcome. It is cut as `schedule` is."""
    infeasibility: Infeasibility | None = None
    """Why the case has no plan."""
    error: str | None = None
    """Why the case failed."""
    deterministic: bool = False
    """True if nothing in the case is uncertain."""
    sampled: bool = False
    """True if its outcomes were drawn at random."""
    stats: Stats | None = None
    """How it was solved."""
    warnings: list[Notice] = []
    """What to know before relying on this row."""


class StudyResult(Output):
    """The base and every case."""

    base: StudyCase
    """The plan as given."""
    cases: list[StudyCase]
    """In the order of `vary`, then the alternatives."""


class StudyJob(Job):
    """A study job with its result."""

    result: StudyResult | None = None
    """Set once the job has succeeded."""
