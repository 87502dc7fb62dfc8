"""The plan request."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Amount,
    Cost,
    Fault,
    Flag,
    Fraction,
    Headcount,
    Input,
    Location,
    Month,
    Quantity,
    Text,
    Url,
    refuse,
    unit,
    whole_number,
)
from hedgeplan.schemas.distributions import Forecast

Engine = Literal["extensive", "dynamic", "sddp"]
Backend = Literal["scip", "cbc"]


class Overtime(Input):
    """Extra capacity from the people at work."""

    max_per_worker: Annotated[Amount, unit("capacity units")]
    """The most overtime per worker and period."""
    cost: Cost
    """Per capacity unit of overtime."""


class Workforce(Input):
    """The people who make all the products."""

    wage: Cost
    """Per worker and period."""
    hire_cost: Cost
    """Per worker hired."""
    fire_cost: Cost
    """Per worker let go."""
    capacity: Forecast
    """What one worker can do in a period, in the unit of `capacity_use` (pieces, hours).
    One entry for all periods, or one per period."""
    initial: Headcount | None = None
    """Today's headcount. Left out, the plan chooses it free of charge."""
    hire_lead_periods: Annotated[int, whole_number(0, 1), WRITTEN_WHOLE, unit("periods")] = 1
    """1 if a hire starts work in the next period, 0 if at once."""
    minimum: Headcount | None = None
    """The fewest people at work in any period."""
    maximum: Headcount | None = None
    """The most people at work in any period."""
    max_hires: Headcount | None = None
    """The most hires in one period."""
    max_fires: Headcount | None = None
    """The most people let go in one period."""
    overtime: Overtime | None = None
    """Left out, there is no overtime."""


class Subcontract(Input):
    """Buying the product instead of making it."""

    cost: Cost
    """Per unit bought."""
    max: Quantity | None = None
    """The most that can be bought in one period. Left out, there is no limit."""


class Product(Input):
    """A product or product family."""

    id: Text
    """Your name or number for it, unique within the request."""
    demand: Forecast
    """One entry for all periods, or one per period."""
    unit_cost: Cost
    """Per unit made, without wages."""
    holding_cost: Cost
    """Per unit in stock at the end of a period."""
    backlog_cost: Cost | None = None
    """Per unit owed at the end of a period. Left out, no backlog is allowed."""
    lost_sale_cost: Cost | None = None
    """Per unit of demand turned away. Left out, no sale may be lost."""
    subcontract: Subcontract | None = None
    """Left out, nothing can be bought."""
    capacity_use: Annotated[
        float, Field(ge=1e-6, le=limits.QUANTITY, strict=True), unit("capacity units")
    ] = 1
    """The capacity that making one unit takes."""
    storage_use: Annotated[Amount, unit("storage units")] = 1
    """The storage that one unit in stock takes."""
    initial_inventory: Quantity = 0
    """Stock at the start."""
    initial_backlog: Quantity = 0
    """Orders owed at the start."""
    min_inventory: Quantity = 0
    """Stock that is never touched, even when there is a backlog."""
    max_inventory: Quantity | None = None
    """The most stock at the end of any period."""
    final_inventory: Quantity = 0
    """The least stock at the end of the last period."""
    service_level: Fraction | None = None
    """Caps the backlog at (1 - service_level) times the period's demand. Left out, no cap."""
    allow_final_backlog: Flag = False
    """Whether the last period may end with a backlog."""


class Uncertainty(Input):
    """How outcomes are drawn."""

    seed: Annotated[int, whole_number(0, 2**53), WRITTEN_WHOLE, unit("none")] = 0
    """The same request and seed give the same answer, unless a time limit cuts the run short."""
    max_outcomes: Annotated[int, whole_number(1, limits.OUTCOMES), WRITTEN_WHOLE, unit("count")] = (
        27
    )
    """Where a period's combinations of points number more, this many are sampled instead."""


class SolverOptions(Input):
    """How the plan is solved."""

    engine: Literal["auto", Engine] = "auto"
    """`auto` picks the engine that proves the optimum soonest. `dynamic` takes one product in
    whole units; `extensive` takes any request with a small scenario tree; `sddp` takes any
    request, and bounds the gap instead of closing it."""
    backend: Backend = "scip"
    """The mixed-integer solver of the `extensive` engine."""
    time_limit_seconds: Annotated[
        float, Field(gt=0, le=limits.TIME_LIMIT_SECONDS, strict=True), unit("seconds")
    ] = 300
    """For the whole job, analyses included. At the limit the best plan so far is returned."""
    relative_gap: Fraction | None = None
    """Stop once (upper - lower) / upper is this small. Left out, the engine's own default."""


class PlanRequest(Input):
    """Costs, limits and uncertain demand and capacity for one factory."""

    periods: Annotated[int, whole_number(1, limits.PERIODS), WRITTEN_WHOLE, unit("periods")]
    """How many periods to plan."""
    workforce: Workforce
    """The people who make all the products."""
    products: list[Product] = Field(min_length=1, max_length=limits.PRODUCTS)
    """What the factory sells."""
    name: Text | None = None
    """A label for lists and reports."""
    start: Month | None = None
    """The first period as YYYY-MM. It labels the periods as months."""
    storage_capacity: Annotated[Amount, unit("storage units")] | None = None
    """Storage shared by all products. Left out, there is no limit."""
    whole_workers: Flag = True
    """Whether headcounts are whole numbers."""
    whole_units: Flag = True
    """Whether quantities are whole numbers. Demand is then rounded."""
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    """How outcomes are drawn."""
    solver: SolverOptions = Field(default_factory=SolverOptions)
    """How the plan is solved."""
    callback_url: Url | None = None
    """Gets a signed event when the job ends. Its host must be in HEDGEPLAN_CALLBACK_HOSTS."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse([*self._lengths(), *self._duplicates(), *self._contradictions(), *self._storage()])
        return self

    def _lengths(self) -> Iterator[Fault]:
        lengths: dict[Location, int] = {("workforce", "capacity"): len(self.workforce.capacity)}
        lengths |= {("products", i, "demand"): len(p.demand) for i, p in enumerate(self.products)}
        for where, length in lengths.items():
            if length not in (1, self.periods):
                yield (
                    where,
                    f"The list has {length} entries for {self.periods} periods. "
                    f"Give 1 for all periods, or {self.periods}, one per period.",
                )

    def _duplicates(self) -> Iterator[Fault]:
        first: dict[str, int] = {}
        for index, product in enumerate(self.products):
            if first.setdefault(product.id, index) != index:
                yield (
                    ("products", index, "id"),
                    f"The id {product.id!r} is also that of /products/{first[product.id]}. "
                    "Give each product its own id.",
                )

    def _contradictions(self) -> Iterator[Fault]:
        pairs: list[tuple[Location, Input, str, str, bool]] = [
            (("workforce",), self.workforce, "minimum", "maximum", self.whole_workers)
        ]
        pairs += [
            (("products", index), product, floor, "max_inventory", self.whole_units)
            for index, product in enumerate(self.products)
            for floor in ("min_inventory", "final_inventory")
        ]
        for where, part, floor, ceiling, whole in pairs:
            low, high = getattr(part, floor) or 0, getattr(part, ceiling)
            if high is None:
                continue
            if low > high:
                conflict = f"{floor} ({low:.10g}) is above {ceiling} ({high:.10g})"
            elif whole and math.ceil(low) > high:
                conflict = f"No whole number lies from {floor} ({low:g}) to {ceiling} ({high:g})"
            else:
                continue
            yield (*where, floor), f"{conflict}. Lower {floor} or raise {ceiling}."

    def _storage(self) -> Iterator[Fault]:
        floors = [max(p.min_inventory, p.final_inventory) for p in self.products]
        needed = math.fsum(
            product.storage_use * (math.ceil(floor) if self.whole_units else floor)
            for product, floor in zip(self.products, floors, strict=True)
        )
        if self.storage_capacity is not None and needed > self.storage_capacity * (1 + 1e-12):
            yield (
                ("storage_capacity",),
                f"min_inventory and final_inventory alone take {needed:.10g} of storage, but there "
                f"is {self.storage_capacity:.10g}. Raise storage_capacity or lower those stocks.",
            )
