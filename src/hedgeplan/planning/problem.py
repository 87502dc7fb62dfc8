"""A request as numbers: what every engine and analysis works on. Periods count from 0."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask, round_down
from hedgeplan.planning import parameters
from hedgeplan.planning.features import (
    CYCLE,
    FACTORY_AND_FUTURES,
    NETWORK,
    RISK,
    SALVAGE,
    Features,
    features_of,
)
from hedgeplan.planning.network import Activities, Capacities, Labour, Products, Slots, incidence
from hedgeplan.planning.uncertainty import marginals, paths
from hedgeplan.planning.uncertainty.marginals import whole_series
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream
from hedgeplan.planning.uncertainty.planned import planned_outcomes
from hedgeplan.schemas.adjusting import adjusted
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.plan import PlanRequest

DEFAULT_GAP = 0.005


@dataclass(frozen=True)
class FirstStaffing:
    workers: float
    carried: float
    others: tuple["FirstStaffing", ...] = ()
    """Those of the crews after the workforce."""

    def of(self, crew: int) -> "FirstStaffing":
        return (self, *self.others)[crew]


@dataclass(frozen=True)
class Aversion:
    level: float
    weight: float
    modelled: float
    """The weight that solvers get. The CVaR is at least the mean, so less keeps a bound true."""


@dataclass(frozen=True)
class Problem:
    request: PlanRequest
    features: Features
    labour: Labour
    """The workforce."""
    other_crews: tuple[Labour, ...]
    capacities: Capacities
    products: Products
    activities: Activities
    storage: Floats
    whole_workers: bool
    whole_units: bool
    before_demand: bool
    outcomes: tuple[Outcomes, ...]
    risk: Aversion | None = None
    first: FirstStaffing | None = None
    """Set where the first period's staffing is given, and only the rest is to be planned."""
    first_supply: tuple[Floats, Floats] | None = None
    """Likewise the least and the most of the first period's activities."""
    decision_only: bool = False
    """Whether only the decisions will be used, so that a rough estimate of their cost will do."""
    most_short: Floats | None = None
    """By product, what its fill rate allows, where the engine keeps that as a limit."""
    known: tuple[float, float] = (-math.inf, math.inf)
    """A bound and the cost of a plan that the caller already has."""
    feasibility_only: bool = False
    """Whether costs are ignored and limits may be stretched, so that none follows from those."""

    @property
    def periods(self) -> int:
        return len(self.outcomes)

    @property
    def crews(self) -> tuple[Labour, ...]:
        return self.labour, *self.other_crews

    @property
    def staffed(self) -> bool:
        return self.labour.present or bool(self.other_crews)

    @cached_property
    def pipeline(self) -> Slots:
        """What has been started and has not arrived. Place 0 arrives next."""
        lead = self.activities.lead
        longest = self.activities.by_product(1.0 * lead, np.maximum, 0, lead < self.periods)
        return Slots.of(longest.astype(np.int64), -1)

    @cached_property
    def into_pipeline(self) -> sparse.csr_matrix:
        """By slot and activity."""
        lead, slots = self.activities.lead, self.pipeline
        own = np.flatnonzero((lead > 0) & (lead < self.periods))
        at = np.searchsorted(slots.product, self.activities.product[own]) + lead[own] - 1
        return incidence(at, own, (len(slots), len(lead)))

    @cached_property
    def ages(self) -> Slots:
        """What arrived recently enough to be kept past this period. Place 0 arrived in it."""
        periods = np.minimum(self.products.shelf_life - 1, self.periods)
        return Slots.of((periods * np.isfinite(self.products.fresh[0])).astype(np.int64), 1)

    @property
    def scenarios(self) -> float:
        return float(self.nodes_by_period[-1])

    @cached_property
    def nodes_by_period(self) -> Floats:
        return paths.counts(self.outcomes)

    @property
    def persistent(self) -> bool:
        return self.outcomes[0].persistent

    @property
    def branching(self) -> bool:
        """Whether what can happen depends on which of the user's scenarios is coming true."""
        return self.outcomes[0].origin is not None

    @cached_property
    def mean_demand(self) -> Floats:
        """By period and product."""
        return np.array([each.probability @ each.demand for each in self.outcomes])

    @cached_property
    def demand_range(self) -> Floats:
        """By period: the lowest and the highest demand of each product, on any path."""
        level, found = np.ones((2, len(self.products))), []
        for each, orders in zip(self.outcomes, self.products.orders, strict=True):
            found.append(
                orders + level * ([each.demand.min(axis=0), each.demand.max(axis=0)] - orders)
            )
            if each.growth is not None:
                level = level * [each.growth.min(axis=0), each.growth.max(axis=0)]
        return np.array(found)

    @cached_property
    def money_unit(self) -> float:
        """Solvers count money in this unit, so that the currency makes no difference to them."""
        products, activities = self.products, self.activities
        prices = np.column_stack(
            [
                *(cost for c in self.crews for cost in (c.wage, c.hire_cost, c.fire_cost)),
                self.capacities.overtime_cost,
                *(products.holding_cost, products.backlog_cost, products.lost_cost),
                *(products.salvage_value, activities.cost, activities.setup_cost),
            ]
        )
        return float(np.median(prices[prices > 0])) / 100 if prices.any() else 1.0

    @cached_property
    def small_amount(self) -> Floats:
        """Per product: one unit, or in fractions an amount that does not depend on the unit."""
        usual = self.exploded(self.mean_demand.mean(axis=0))
        return np.where((usual > 0) & (not self.whole_units), usual / 100, 1.0)

    @cached_property
    def derived(self) -> dict[str, Floats]:
        """Where rules keep what they work out from the whole problem."""
        return {}

    @property
    def least_cost(self) -> float:
        """A bound that needs no solve, on the whole cost and on any cost to go."""
        return (
            0.0
            if self.within((FACTORY_AND_FUTURES | NETWORK | CYCLE) - SALVAGE - RISK)
            else -math.inf
        )

    @property
    def target_gap(self) -> float:
        """For a policy whose cost is simulated."""
        gap = self.request.solver.relative_gap
        return DEFAULT_GAP if gap is None else gap

    def within(self, proven: Features) -> bool:
        return self.features <= proven

    def label(self, period: int) -> str:
        start = self.request.start
        return add_periods(start, period) if start else str(period + 1)

    def period_name(self, period: int) -> str:
        label = f" ({self.label(period)})" if self.request.start else ""
        return f"period {period + 1}{label}"

    def forecast_part(self, period: int, demand: Floats) -> Floats:
        """What is not confirmed, and so may be lost or backlogged."""
        orders = self.products.orders[period]
        return (demand - orders).clip(0) if self.products.ordered.any() else demand

    def backlog_cap(self, period: int, demand: Floats) -> Floats:
        share = self.products.backlog_share[period]
        capped = np.isfinite(share)
        cap = np.where(capped, share, 0) * self.forecast_part(period, demand)
        cap = np.where(capped, self.products.rounded(round_down, cap), np.inf)
        return np.where(self.products.may_backlog[period], cap, 0.0)

    def least_net_inventory(self, period: int, demand: Floats) -> Floats:
        return np.asarray(self.products.min_stock[period] - self.backlog_cap(period, demand))

    @cached_property
    def may_go_short(self) -> Mask:
        """By period and product: whether it can take any demand, by losing, owing or buying it."""
        products = self.products
        escape = products.may_lose | products.may_owe_any
        return np.asarray(escape | (np.isinf(self.most_bought()) & (not self.before_demand)))

    def lost_cap(self, period: int, demand: Floats) -> Floats:
        return np.asarray(self.forecast_part(period, demand) * self.products.may_lose[period])

    def least_on_hand(self, period: int, demand: Floats) -> Floats:
        """The net inventory, with what is made and bought, that this demand calls for."""
        drain = demand - self.lost_cap(period, demand) - self.products.receipts[period]
        return np.asarray(self.least_net_inventory(period, demand) + drain)

    def supply_limits(self, period: int) -> tuple[Floats, Floats]:
        """The least and the most of each activity."""
        if period == 0 and self.first_supply:
            return self.first_supply
        return np.zeros(len(self.activities)), self.activities.most[period]

    @cached_property
    def limited_suppliers(self) -> Indices:
        """Their activities."""
        ways = self.activities
        return np.flatnonzero(ways.named & ways.bought & np.isfinite(ways.most).any(axis=0))

    def most_bought(self) -> Floats:
        """By period and product, for delivery at once."""
        ways = self.activities
        return ways.by_product(ways.most, np.add, 0, ways.bought & (ways.lead == 0))

    @cached_property
    def _mix(self) -> sparse.csr_matrix:
        """By product and activity: its routes in equal shares."""
        making = self.activities.making
        return sparse.diags(1 / np.maximum(1, making.sum(axis=1).A[:, 0])) @ making

    def exploded(self, amounts: Floats, power: int = 1) -> Floats:
        """With what they take of each part, along the last axis. Variances need a power of 2."""
        total, parts = amounts, (self.activities.inputs @ self._mix.T).power(power)
        for _ in range(self.products.level.max()):
            total = amounts + np.asarray(parts @ total.T).T
        return total

    @cached_property
    def by_level(self) -> list[tuple[Indices, Indices, Floats]]:
        """Parts first: a level's activities, their parts, and what each takes of the capacities and
        then of those parts."""
        ways, found = self.activities, []
        levels = self.products.level[ways.product]
        for own in (np.flatnonzero(levels == level) for level in np.unique(levels)[::-1]):
            parts = np.flatnonzero(ways.inputs[:, own].getnnz(axis=1))
            found.append(
                (own, parts, np.hstack([ways.use[own], ways.inputs[parts][:, own].T.toarray()]))
            )
        return found

    @cached_property
    def delays(self) -> Floats:
        """By product, the periods until it can reach a customer."""
        ways, parts = self.activities, self.activities.inputs.tocoo()
        delays = np.where(self.products.has_demand, 0, np.inf)
        for _ in range(self.products.level.max()):
            np.minimum.at(delays, parts.row, (delays[ways.product] + ways.lead)[parts.col])
        return delays

    @cached_property
    def unit_loads(self) -> Floats:
        """By product and capacity: what a unit takes with its parts. It is a guide, not a limit."""
        total = own = np.asarray(self._mix @ self.activities.use)
        for _ in range(self.products.level.max()):
            total = own + self._mix @ (self.activities.inputs.T @ total)
        return total

    def most_stock(self) -> Floats:
        """By period and product, if it had all the storage to itself."""
        use = self.products.storage_use
        with np.errstate(divide="ignore", invalid="ignore"):
            fits = np.where(use > 0, self.storage[:, None] / use, np.inf)
        return np.minimum(self.products.max_stock, self.products.rounded(round_down, fits))

    def generator(self, stream: Stream, draw: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.request.uncertainty.seed, stream, draw])

    def draw_paths(self, generator: np.random.Generator, count: int) -> Indices:
        """Independent scenarios: one row each, holding an outcome's index for every period."""
        levels = generator.random((count, self.periods))
        return paths.walk(
            self.outcomes,
            count,
            lambda t, branch, rows: marginals.pick(branch.probability, levels[rows, t]),
        )

    def along(self, path: Indices) -> "Problem":
        """The problem in which this scenario is known to happen."""
        return replace(
            self,
            outcomes=tuple(paths.realised(self.outcomes, path.tolist())),
            risk=None,
            most_short=None,
        )

    def on_averages(self) -> "Problem":
        """The problem in which every capacity and demand is sure to have its mean value."""
        means = [each.mean() for each in self.outcomes]
        demand = np.array([each.demand for each in means])
        demand = self.products.rounded(partial(np.apply_along_axis, whole_series, 0), demand)
        outcomes = tuple(replace(each, demand=demand[t]) for t, each in enumerate(means))
        return replace(self, outcomes=outcomes, risk=None, most_short=None)


def build_problem(request: PlanRequest, lazily: bool = False) -> Problem:
    """`lazily` is for checks: a period's outcomes are built only if their values are read."""
    request = adjusted(request)
    crews = tuple(
        parameters.labour_of(request, each) for each in (request.workforce, *request.crews)
    )
    risk, capacities = request.risk, parameters.capacities_of(request, crews)
    activities = parameters.activities_of(request, capacities)
    return Problem(
        request=request,
        features=features_of(request),
        labour=crews[0],
        other_crews=crews[1:],
        capacities=capacities,
        activities=activities,
        products=parameters.products_of(request, activities),
        storage=parameters.table([request], "storage_capacity", request.periods, np.inf)[:, 0],
        whole_workers=request.whole_workers,
        whole_units=request.whole_units,
        before_demand=request.production_timing == "before_demand",
        outcomes=planned_outcomes(request, lazily),
        risk=Aversion(risk.level, risk.weight, risk.weight) if risk else None,
    )
