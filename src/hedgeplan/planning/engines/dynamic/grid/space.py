"""Which headcounts and positions a grid holds."""

import math
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, round_down
from hedgeplan.planning.problem import Problem


@dataclass(frozen=True)
class Span:
    """The positions from `low` to `high`, both included."""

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
    def positions(self) -> Floats:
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
    """The opening position of each period, and then the closing one of the last."""

    @property
    def headcounts(self) -> Floats:
        return np.arange(self.headcount + 1, dtype=np.float64)

    def within(self, limits: "Grid") -> "Grid":
        spans = list(map(Span.within, self.spans, limits.spans))
        return Grid(min(self.headcount, limits.headcount), spans)


def fits_a_grid(problem: Problem) -> bool:
    return len(problem.products) == 1 and problem.whole_units and problem.whole_workers


def most_stock(problem: Problem) -> float:
    products = problem.products
    use = products.storage_use[0]
    return float(min(products.max_stock[0], round_down(problem.storage / use) if use else math.inf))


def complete_grid(problem: Problem) -> Grid:
    """A grid that provably holds an optimal policy.

    Supplying more than the highest remaining demand and the closing stock only adds cost. So does
    a workforce larger than could make all of that in one period at its worst capacity.
    """
    labour = problem.labour
    opening = int(problem.products.opening[0])
    spans = [Span(opening, opening)]
    useful = sum(each.demand.max() for each in problem.outcomes)
    useful += problem.least_stock(problem.periods - 1)[0]
    crew = labour.minimum
    for period, outcomes in enumerate(problem.outcomes):
        before, demand = spans[-1], outcomes.demand
        rates = np.where(outcomes.capacity > 0, outcomes.capacity, labour.overtime_per_worker)
        if rates.any():
            work = (useful - before.low) * problem.products.capacity_use[0]
            crew = max(crew, min(1e15, work / max(1e-12, rates[rates > 0].min())))
        useful -= demand.max()
        low = max(problem.least_position(period, demand).min(), before.low - demand.max())
        high = min(most_stock(problem), max(useful, before.high - demand.min()))
        spans.append(Span(int(low), int(max(low, high))))
    crew = min(math.ceil(crew), labour.maximum)
    if labour.initial is not None:
        crew = max(labour.initial, min(crew, labour.initial + problem.periods * labour.max_hires))
    if problem.first:
        crew = max(crew, problem.first.carried)
    return Grid(int(crew), spans)


def first_grid(problem: Problem) -> Grid:
    """A guess at the part of the complete grid that matters. A poor one only costs time."""
    labour, products, outcomes = problem.labour, problem.products, problem.outcomes
    use, complete = products.capacity_use[0], complete_grid(problem)
    peak = np.array([each.demand.max() for each in outcomes])
    demand = np.array([each.probability @ each.demand[:, 0] for each in outcomes])
    rate = np.array([each.probability @ each.capacity for each in outcomes]) / use
    worst = np.array([each.capacity.min() for each in outcomes]) / use
    floor = np.array([problem.least_stock(t)[0] for t in range(problem.periods)])
    extra = np.maximum(0, np.diff(floor, prepend=products.opening[0]))

    # A period without capacity is covered by stock, so it counts like a poor one.
    dependable = np.maximum(worst, rate.mean() / 3) + labour.overtime_per_worker / use
    crew = 1.15 * ((peak + extra) / np.maximum(dependable, 1e-9)).max()
    given = (labour.minimum, labour.initial or 0, problem.first.carried if problem.first else 0)
    # The stock that a level workforce would build up for the seasons.
    ahead = np.cumsum(rate * demand.sum() / max(rate.sum(), 1e-9) - demand)
    margin = 3.5 * peak.mean() + 0.5 * np.ptp(ahead) + 5
    unavoidable = products.opening[0] - np.cumsum([each.demand.min() for each in outcomes])

    spans = [complete.spans[0]]
    for t in range(problem.periods):
        low = complete.spans[t + 1].low
        if problem.backlog_allowed(t)[0] and math.isinf(products.backlog_share[0]):
            low = int(min(floor[t], products.opening[0]) - margin)
        spans.append(Span(low, int(max(floor[t], unavoidable[t]) + margin)))
    return Grid(int(max(crew, *given)) + 2, spans).within(complete)


def widened(grid: Grid, complete: Grid, crew: bool, above: bool, below: bool) -> Grid:
    step = max(map(len, grid.spans)) * 2 // 3 + 5
    spans = [Span(span.low - step * below, span.high + step * above) for span in grid.spans]
    return Grid(grid.headcount + (grid.headcount // 2 + 2) * crew, spans).within(complete)
