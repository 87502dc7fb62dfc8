"""Which headcounts and net inventories a grid holds."""

import math
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning import features
from hedgeplan.planning.engines.dynamic.grid import surplus
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem


@dataclass(frozen=True)
class Span:
    """The net inventories from `low` to `high`, both included."""

    low: int
    high: int

    def __len__(self) -> int:
        return self.high - self.low + 1

    @property
    def size(self) -> float:
        """The length, also where it is too large for `len`."""
        return self.high - self.low + 1.0

    def within(self, limits: "Span") -> "Span":
        low, high = (min(max(end, limits.low), limits.high) for end in (self.low, self.high))
        return Span(low, high)

    @property
    def values(self) -> Floats:
        return np.arange(self.low, self.high + 1, dtype=np.float64)

    def shifted(self, by: int) -> "Span":
        return Span(self.low + by, self.high + by)

    def mirrored(self) -> "Span":
        return Span(-self.high, -self.low)


@dataclass(frozen=True)
class Grid:
    headcount: int
    """The rows are the headcounts from 0 to this."""
    spans: list[Span]
    """The opening net inventory of each period, and then the closing one of the last."""

    @property
    def headcounts(self) -> Floats:
        return np.arange(self.headcount + 1, dtype=np.float64)

    def within(self, limits: "Grid") -> "Grid":
        spans = list(map(Span.within, self.spans, limits.spans))
        return Grid(min(self.headcount, limits.headcount), spans)


PROVEN = (
    (features.BASIC - features.FRACTIONS - {features.SEVERAL_PRODUCTS})
    | (features.PRICES | features.SALVAGE | features.RECEIPTS)
    | (features.PRODUCTION_LIMITS | features.SETUPS)
    | {features.BY_PERIOD, features.NO_WORKFORCE}
)
_ENDLESS = 10**15
"""Stands for a side on which a grid has no limit."""


def fits_a_grid(problem: Problem) -> bool:
    """Not if a salvage value pays for ever more people."""
    proven = PROVEN if problem.labour.present else PROVEN | {"whole_workers"}
    if problem.first_supply is not None or not problem.within(proven):
        return False
    return not (surplus.pays_for_people(problem) and complete_grid(problem).headcount >= _ENDLESS)


def _fewest_rows(problem: Problem) -> int:
    """The lowest top row at which any plan's headcounts can be cut off within their limits."""
    labour, first = problem.labour, problem.first
    return int(max(labour.minimum.max(), labour.initial or 0, first.carried if first else 0))


def ample_stock(problem: Problem) -> Floats:
    """For each period, a closing stock that keeps every floor from then on without supply."""
    products = problem.products
    peaks = np.array([each.demand.max() for each in problem.outcomes])
    drained = np.cumsum(peaks - products.receipts[:, 0])
    return np.asarray(
        np.maximum.accumulate((drained + products.min_stock[:, 0])[::-1])[::-1] - drained
    )


def complete_grid(problem: Problem) -> Grid:
    """A grid that provably holds an optimal policy, and an optimal plan for each scenario.

    Beyond ample stock, a unit or a whole batch can be left out at no loss, unless it is forced or
    costs less than its salvage value. So can the people beyond those who could make the largest
    batch that remains at their worst capacity.
    """
    sources = [Sources.of(problem, t) for t in range(problem.periods)]
    ample, values = ample_stock(problem), surplus.unit_values(problem)
    room, workers = _room(problem, sources), most_workers(problem)
    opening = int(problem.products.opening[0])
    spans, crew = [Span(opening, opening)], 0.0
    for t, (outcomes, source) in enumerate(zip(problem.outcomes, sources, strict=True)):
        before, (least_drain, drain) = spans[-1], source.drains(outcomes)
        rates = np.where(outcomes.capacity > 0, outcomes.capacity, source.overtime)
        if rates.any():
            target = room[t] if source.unit_cost < values[t] else min(room[t], ample[t])
            batch = min(source.most, max(source.least, target - before.low + drain))
            work = batch * source.use + source.setup_use
            crew = max(crew, min(workers[t], work / max(1e-12, rates[rates > 0].min())))
        allowed = problem.least_net_inventory(t, outcomes.demand).min()
        low = max(allowed, before.low - drain + source.forced)
        unasked = source.forced + source.most_under(values[t], outcomes, workers[t])
        high = max(ample[t] + max(0, source.least - 1), before.high - least_drain + unasked)
        spans.append(Span(int(low), int(max(low, min(high, room[t], _ENDLESS)))))
    return Grid(max(math.ceil(min(crew, _ENDLESS)), _fewest_rows(problem)), spans)


def _room(problem: Problem, sources: list[Sources]) -> Floats:
    """The most that each period can end with, if it and some future are to fit the store."""
    room = problem.most_stock()[:, 0]
    for t in reversed(range(1, problem.periods)):
        _, drain = sources[t].drains(problem.outcomes[t])
        room[t - 1] = min(room[t - 1], room[t] + drain - sources[t].forced)
    return room


def first_grid(problem: Problem) -> Grid:
    """A guess at the part of the complete grid that matters. A poor one only costs time."""
    products, complete = problem.products, complete_grid(problem)
    peak = np.array([each.demand.max() for each in problem.outcomes])
    demand = np.array([each.probability @ each.demand[:, 0] for each in problem.outcomes])
    crew, seasonal = _staffing_guess(problem, peak, demand)
    crew = complete.headcount if surplus.pays_for_people(problem) else min(crew, complete.headcount)
    margin = 3.5 * peak.mean() + 0.5 * seasonal + 5 + problem.activities.min_batch.max()
    above = margin + _economic_lot(problem, demand, products.holding_cost)
    below = margin + _economic_lot(problem, demand, products.backlog_cost)

    spans, values = [complete.spans[0]], surplus.unit_values(problem)
    unavoidable, unasked = products.opening[0], 0.0
    for t, outcomes in enumerate(problem.outcomes):
        source, floor = Sources.of(problem, t), products.min_stock[t, 0]
        unavoidable += source.forced - source.drains(outcomes)[0]
        unasked += source.most_under(values[t], outcomes, crew)
        low = complete.spans[t + 1].low
        if products.may_backlog[t, 0] and math.isinf(products.backlog_share[t, 0]):
            low = int(max(low, min(floor, products.opening[0]) - below))
        spans.append(Span(low, int(min(max(floor, unavoidable) + above + unasked, _ENDLESS))))
    return Grid(crew, spans).within(complete)


def _staffing_guess(problem: Problem, peak: Floats, demand: Floats) -> tuple[int, float]:
    """Enough people for any period, and the stock that a level crew builds up for the seasons."""
    products, outcomes = problem.products, problem.outcomes
    if not problem.labour.present:
        return 0, 0.0
    rate = np.array([each.probability @ each.capacity for each in outcomes])
    worst = np.array([each.capacity.min() for each in outcomes])
    extra = np.maximum(0, np.diff(products.min_stock[:, 0], prepend=products.opening[0]))
    ways = problem.activities
    batch = np.maximum(
        peak + extra, np.maximum(ways.min_batch[:, 0], products.min_production[:, 0])
    )
    work = batch * ways.use[0, 0] + ways.setup_use[:, 0, 0]
    # A period without capacity is covered by stock, so it counts like a poor one.
    dependable = np.maximum(worst, rate.mean() / 3) + problem.labour.overtime_per_worker
    crew = 1.15 * (work / np.maximum(dependable, 1e-9)).max()
    ahead = np.cumsum(rate * demand.sum() / max(rate.sum(), 1e-9) - demand)
    return int(max(crew, _fewest_rows(problem))) + 2, float(np.ptp(ahead))


def _economic_lot(problem: Problem, demand: Floats, carrying_cost: Floats) -> float:
    """The order quantity that balances setups against carrying, by the square-root formula."""
    setups = 2 * problem.activities.setup_cost[:, 0].mean() * demand.mean()
    lot = math.sqrt(setups / max(carrying_cost.mean(), 1e-12))
    return float(min(lot, demand.sum()))


def admissible(problem: Problem, grid: Grid, complete: Grid) -> Grid:
    """The nearest grid whose edges can be optimistic: costs are straight only past the floor."""
    floors = map(int, problem.products.min_stock[:, 0])
    spans = [
        Span(min(span.low, floor), max(span.high, floor))
        for span, floor in zip(grid.spans[1:], floors, strict=True)
    ]
    headcount = max(grid.headcount, _fewest_rows(problem))
    return Grid(headcount, [complete.spans[0], *spans]).within(complete)


def widened(grid: Grid, complete: Grid, crew: bool, above: bool, below: bool) -> Grid:
    step = max(map(len, grid.spans)) * 2 // 3 + 5
    spans = [Span(span.low - step * below, span.high + step * above) for span in grid.spans]
    return Grid(grid.headcount + (grid.headcount // 2 + 2) * crew, spans).within(complete)
