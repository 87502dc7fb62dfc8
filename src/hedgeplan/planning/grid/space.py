"""Which headcounts and positions a grid holds."""

import math
from dataclasses import dataclass

import numpy as np

from hedgeplan.planning.arrays import Floats, round_down
from hedgeplan.planning.problem import Problem


@dataclass(frozen=True)
class Span:
    """The positions from `low` to `high`, both included."""

    low: int
    high: int

    def __len__(self) -> int:
        return self.high - self.low + 1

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
    return Grid(int(crew), spans)
