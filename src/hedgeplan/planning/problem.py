"""A request as numbers: what every engine and analysis works on. Periods count from 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hedgeplan.arrays import Floats, Indices, Mask, round_down, round_nearest, round_up
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream, period_outcomes
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.plan import PlanRequest, Product

Rounding = Callable[[ArrayLike], Floats]


@dataclass(frozen=True)
class Labour:
    wage: float
    hire_cost: float
    fire_cost: float
    initial: float | None
    lead: int
    minimum: float
    maximum: float
    max_hires: float
    max_fires: float
    overtime_per_worker: float
    overtime_cost: float


@dataclass(frozen=True)
class Products:
    """One entry per product. An option that is not allowed costs 0 and has a limit of 0."""

    ids: list[str]
    unit_cost: Floats
    holding_cost: Floats
    backlog_cost: Floats
    lost_cost: Floats
    buy_cost: Floats
    buy_max: Floats
    may_backlog: Mask
    may_end_in_backlog: Mask
    may_lose: Mask
    backlog_share: Floats
    """The backlog cap as a share of demand; infinite without a service level."""
    capacity_use: Floats
    storage_use: Floats
    opening: Floats
    """The position, which is stock less backlog, at the start."""
    min_stock: Floats
    max_stock: Floats
    final_stock: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class FirstStaffing:
    workers: float
    carried: float


@dataclass(frozen=True)
class Problem:
    request: PlanRequest
    labour: Labour
    products: Products
    storage: float
    whole_workers: bool
    whole_units: bool
    outcomes: tuple[Outcomes, ...]
    first: FirstStaffing | None = None
    """Set where the first period's staffing is given, and only the rest is to be planned."""

    @property
    def periods(self) -> int:
        return len(self.outcomes)

    @property
    def scenarios(self) -> float:
        return math.prod(float(len(each)) for each in self.outcomes)

    @property
    def nodes_by_period(self) -> Floats:
        return np.cumprod([len(each) for each in self.outcomes], dtype=np.float64)

    @cached_property
    def money_unit(self) -> float:
        """Solvers count money in this unit, so that the currency makes no difference to them."""
        labour, products = self.labour, self.products
        prices = np.concatenate(
            [
                [labour.wage, labour.hire_cost, labour.fire_cost, labour.overtime_cost],
                products.unit_cost,
                products.holding_cost,
                products.backlog_cost,
                products.lost_cost,
                products.buy_cost,
            ]
        )
        return float(np.median(prices[prices > 0])) / 100 if prices.any() else 1.0

    def label(self, period: int) -> str:
        start = self.request.start
        return add_periods(start, period) if start else str(period + 1)

    def period_name(self, period: int) -> str:
        label = f" ({self.label(period)})" if self.request.start else ""
        return f"period {period + 1}{label}"

    def least_stock(self, period: int) -> Floats:
        products = self.products
        if period < self.periods - 1:
            return products.min_stock
        return np.maximum(products.min_stock, products.final_stock)

    def backlog_allowed(self, period: int) -> Mask:
        last = period == self.periods - 1
        return self.products.may_end_in_backlog if last else self.products.may_backlog

    def backlog_cap(self, period: int, demand: Floats) -> Floats:
        share = self.products.backlog_share
        capped = np.isfinite(share)
        cap = np.where(capped, share, 0) * demand
        cap = np.where(capped, round_down(cap) if self.whole_units else cap, np.inf)
        return np.where(self.backlog_allowed(period), cap, 0.0)

    def least_position(self, period: int, demand: Floats) -> Floats:
        return self.least_stock(period) - self.backlog_cap(period, demand)

    def lost_cap(self, demand: Floats) -> Floats:
        return demand * self.products.may_lose

    def generator(self, stream: Stream) -> np.random.Generator:
        return np.random.default_rng([self.request.uncertainty.seed, stream])

    def draw_paths(self, generator: np.random.Generator, count: int) -> Indices:
        """Independent scenarios: one row each, holding an outcome's index for every period."""
        levels = generator.random((count, self.periods))
        return np.column_stack(
            [marginals.pick(each.probability, levels[:, t]) for t, each in enumerate(self.outcomes)]
        )

    def along(self, path: Indices) -> "Problem":
        """The problem in which this scenario is known to happen."""
        return replace(self, outcomes=tuple(map(Outcomes.only, self.outcomes, path.tolist())))

    def on_averages(self) -> "Problem":
        """The problem in which every capacity and demand is sure to have its mean value."""
        means = self.coarsened(1).outcomes
        if self.whole_units:
            means = tuple(replace(each, demand=round_nearest(each.demand)) for each in means)
        return replace(self, outcomes=means)

    def coarsened(self, groups: int) -> "Problem":
        """With fewer outcomes, and fractional units. Its relaxed optimum is a lower bound."""
        outcomes = tuple(each.grouped(groups) for each in self.outcomes)
        return replace(self, outcomes=outcomes, whole_units=False)


def build_problem(request: PlanRequest) -> Problem:
    storage = request.storage_capacity
    return Problem(
        request=request,
        labour=_labour(request),
        products=_products(request),
        storage=math.inf if storage is None else storage,
        whole_workers=request.whole_workers,
        whole_units=request.whole_units,
        outcomes=tuple(period_outcomes(request, period) for period in range(request.periods)),
    )


def _labour(request: PlanRequest) -> Labour:
    given, overtime = request.workforce, request.workforce.overtime

    def people(value: float | None, default: float, rounding: Rounding) -> float:
        value = default if value is None else value
        return float(rounding(value)) if request.whole_workers else value

    return Labour(
        wage=given.wage,
        hire_cost=given.hire_cost,
        fire_cost=given.fire_cost,
        initial=None if given.initial is None else people(given.initial, 0, round_nearest),
        lead=given.hire_lead_periods,
        minimum=people(given.minimum, 0, round_up),
        maximum=people(given.maximum, math.inf, round_down),
        max_hires=people(given.max_hires, math.inf, round_down),
        max_fires=people(given.max_fires, math.inf, round_down),
        overtime_per_worker=overtime.max_per_worker if overtime else 0.0,
        overtime_cost=overtime.cost if overtime else 0.0,
    )


def _products(request: PlanRequest) -> Products:
    def column(read: Callable[[Product], float | None], default: float = 0.0) -> Floats:
        values = map(read, request.products)
        return np.array([default if v is None else v for v in values], dtype=np.float64)

    def units(
        read: Callable[[Product], float | None], rounding: Rounding, default: float = 0.0
    ) -> Floats:
        return rounding(column(read, default)) if request.whole_units else column(read, default)

    may_backlog = np.array([p.backlog_cost is not None for p in request.products])
    return Products(
        ids=[p.id for p in request.products],
        unit_cost=column(lambda p: p.unit_cost),
        holding_cost=column(lambda p: p.holding_cost),
        backlog_cost=column(lambda p: p.backlog_cost),
        lost_cost=column(lambda p: p.lost_sale_cost),
        buy_cost=column(lambda p: p.subcontract.cost if p.subcontract else 0),
        buy_max=units(lambda p: p.subcontract.max if p.subcontract else 0, round_down, math.inf),
        may_backlog=may_backlog,
        may_end_in_backlog=may_backlog & [p.allow_final_backlog for p in request.products],
        may_lose=np.array([p.lost_sale_cost is not None for p in request.products]),
        backlog_share=1 - column(lambda p: p.service_level, -math.inf),
        capacity_use=column(lambda p: p.capacity_use),
        storage_use=column(lambda p: p.storage_use),
        opening=units(lambda p: p.initial_inventory, round_nearest)
        - units(lambda p: p.initial_backlog, round_nearest),
        min_stock=units(lambda p: p.min_inventory, round_up),
        max_stock=units(lambda p: p.max_inventory, round_down, math.inf),
        final_stock=units(lambda p: p.final_inventory, round_up),
    )
