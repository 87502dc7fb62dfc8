"""The inner loop of backward induction."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import daxpy

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import Span
from hedgeplan.planning.engines.dynamic.grid.supplier import ALL, Supplier
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_CACHED_CELLS, _MOST_CELLS, _FEWEST_ROWS = 100_000, 1_000_000, 8
"""Rows are taken in blocks, each of which has a dozen window tables. Blocks that fit the cache are
fastest, but too few rows leave the time to Python."""

# Freeing one large array teaches glibc to keep freed memory instead of returning it at once.
# Without this, page faults on the window tables take half of the engine's time.
np.empty(32_000_000, dtype=np.uint8)


class Step:
    """One period, from the costs of its closing cells to those of its opening ones."""

    def __init__(
        self,
        problem: Problem,
        period: int,
        outcomes: Outcomes,
        span: Span,
        onto: Span,
        closing: Floats,
        control: Control,
    ) -> None:
        self._labour, self._period, self._control = problem.labour, period, control
        self._sources = Sources.of(problem, period)
        self._span, self._onto, self._closing = span, onto, closing
        self._outcomes, demand = outcomes, outcomes.demand
        floors = problem.least_net_inventory(period, demand)
        self._floors = dict(zip(demand[:, 0].tolist(), floors[:, 0].tolist(), strict=True))
        self._need = problem.least_on_hand(period, demand)[:, 0]
        columns = (outcomes.probability, outcomes.capacity, demand[:, 0])
        self._cases = list(zip(*(each.tolist() for each in columns), strict=True))
        self._offset = self._sources.unit_cost * np.arange(len(span))
        self.costs = np.zeros((len(closing), len(span)))
        self.carried: NDArray[np.uint16] | None = None

    def run(self, hiring: bool) -> None:
        rows = len(self._closing)
        if hiring:
            self.carried = np.repeat(np.arange(rows, dtype=np.uint16)[:, None], len(self._span), 1)
        width = len(self._floors) * (len(self._onto) + int(max(self._floors)))
        size = max(1, _CACHED_CELLS // width, min(_FEWEST_ROWS, _MOST_CELLS // width))
        for start in range(0, rows, size):
            self._control.check()
            block = range(start, min(rows, start + size))
            suppliers = self._suppliers(self._closing[start : block.stop])
            for chance, capacity, demand in self._cases:
                self.costs[start : block.stop] += chance * suppliers[demand].each(block, capacity)
            if self.carried is not None:
                self._hire(block, suppliers, self.carried)
        self.costs -= self._offset

    def rent_at_top(self, price: float) -> None:
        """Let the top row have any amount of further capacity at this price."""
        top = len(self._closing) - 1
        suppliers = self._suppliers(self._closing[top:], price)
        self.costs[top] = -self._offset + sum(
            chance * suppliers[demand].cheapest(ALL, ALL, capacity, top)[0]
            for chance, capacity, demand in self._cases
        )

    def _suppliers(self, closing: Floats, rent: float = math.inf) -> dict[float, Supplier]:
        suppliers = {}
        for demand, floor in self._floors.items():
            cut = int(min(max(0, floor - self._onto.low), len(self._onto)))
            allowed = Span(self._onto.low + cut, self._onto.high)
            starts = self._span.shifted(self._sources.receipts - int(demand))
            suppliers[demand] = Supplier(
                self._sources, closing[:, cut:], allowed, starts, demand, rent
            )
        return suppliers

    def _hire(
        self, block: range, suppliers: dict[float, Supplier], carried: NDArray[np.uint16]
    ) -> None:
        """Try each smaller crew with hiring up to each headcount of the block."""
        labour, t, ends = self._labour, self._period, self._worth_hiring(block)
        fewest = int(max(labour.minimum[t], block.start - labour.max_hires[t], 0))
        starts = self._first_feasible(block.stop)
        for workers in range(fewest, block.stop - 1):
            first, left = max(block.start, workers + 1), starts[workers]
            last = int(min(block.stop, workers + 1 + labour.max_hires[t]))
            reach = ends[first - block.start : last - block.start]
            if not len(useful := np.flatnonzero(reach > left)):
                continue
            self._control.check()
            first, last = first + int(useful[0]), first + int(useful[-1]) + 1
            rows = slice(first - block.start, last - block.start)
            columns = slice(left, int(reach.max()))
            hires = np.arange(first - workers, last - workers, dtype=np.float64)[:, None]
            total = np.repeat(labour.hire_cost[t] * hires, columns.stop - left, axis=1)
            for chance, capacity, demand in self._cases:
                costs = suppliers[demand].cheapest(rows, columns, capacity, workers)
                daxpy(costs.ravel(), total.ravel(), a=chance)  # total += chance * costs
            least, current = total.min(axis=0), self.costs[workers, columns]
            better = np.flatnonzero(least + 1e-12 * np.abs(least) < current)
            current[better] = least[better]
            carried[workers, left + better] = first + total[:, better].argmin(axis=0)

    def _worth_hiring(self, block: range) -> NDArray[np.int64]:
        """For each headcount, the opening column from which its last hire can never pay."""
        own = self._closing[block.start : block.stop]
        one_fewer = self._closing[np.maximum(0, np.array(block) - 1)]
        pays = own + self._labour.hire_cost[self._period] < one_fewer
        highest = self._onto.high - pays[:, ::-1].argmax(axis=1)
        ends = highest + self._sources.drains(self._outcomes)[1] - self._span.low + 1
        return np.asarray(np.where(pays.any(axis=1), ends, 0).clip(0, len(self._span)))

    def _first_feasible(self, rows: int) -> list[int]:
        """For each crew, an opening column before which some outcome falls short."""
        sources = self._sources
        per_worker = self._outcomes.capacity + sources.overtime
        made = np.minimum(np.arange(rows)[:, None] * per_worker / sources.use + 1, sources.most)
        lowest = (self._need - made).max(axis=1) - sources.buy_max - self._span.low
        columns: list[int] = lowest.clip(0, len(self._span)).astype(np.int64).tolist()
        return columns
