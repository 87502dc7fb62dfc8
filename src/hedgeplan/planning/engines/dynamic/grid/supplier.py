"""Choosing what to make, buy and turn away, from every opening position at once."""

import math

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.dynamic.grid.moves import move, place
from hedgeplan.planning.engines.dynamic.grid.space import Span
from hedgeplan.planning.problem import Problem

ALL = slice(None)


class _Windows:
    """Minima over windows of columns, each from two overlapping windows of a power of two."""

    def __init__(self, table: Floats, starts: int) -> None:
        self._starts, self._width = starts, table.shape[1]
        self._levels = [table]

    def minima(self, rows: slice, columns: slice, first: int, last: int) -> Floats:
        """For each start s among `columns`, the least of the columns s + first to s + last."""
        last = min(last, self._width - 1)
        level = (last - first + 1).bit_length() - 1
        while len(self._levels) <= level:
            below, half = self._levels[-1], 1 << (len(self._levels) - 1)
            above = np.empty_like(below)
            np.minimum(below[:, :-half], below[:, half:], out=above[:, :-half])
            above[:, -half:] = below[:, -half:]
            self._levels.append(above)
        table, second = self._levels[level], last + 1 - (1 << level)
        left, right, _ = columns.indices(self._starts)
        near = table[rows, left + first : right + first]
        far = table[rows, left + second : right + second]
        if right + second <= self._width:
            return np.minimum(near, far)
        result = np.full((len(near), right - left), np.inf)
        result[:, : near.shape[1]] = near
        np.minimum(near[:, : far.shape[1]], far, out=result[:, : far.shape[1]])
        return result


class Supplier:
    """The cheapest supply from each start, given what it costs to end at each position.

    Every cost that it returns includes `offset`, which is left for the caller to take off once.
    """

    def __init__(
        self,
        problem: Problem,
        table: Floats,
        span: Span,
        starts: Span,
        demand: float,
        rent: float = math.inf,
    ) -> None:
        """`rent` is the price of a further source that has no limit."""
        products, labour = problem.products, problem.labour
        self._use = float(products.capacity_use[0])
        self._overtime, self._premium = labour.overtime_per_worker, labour.overtime_cost
        table = place(table, span, Span(starts.low, max(starts.high, span.high)))
        if products.buy_max[0]:
            table = move(table.T, products.buy_cost[0], products.buy_max[0]).T
        if products.may_lose[0]:
            table = move(table.T, products.lost_cost[0], demand).T
        if math.isfinite(rent):
            table = move(table.T, rent, math.inf).T
        # With the cost of making each column added, choosing production is a window minimum.
        columns = np.arange(table.shape[1], dtype=np.float64)
        table += products.unit_cost[0] * columns
        self._width = table.shape[1]
        self.offset = products.unit_cost[0] * columns[: len(starts)]
        self._regular = _Windows(table, len(starts))
        if self._overtime:
            premiums = self._premium * self._use * columns
            self._extra = _Windows(table + premiums, len(starts))
            self._extra_offset = premiums[: len(starts)]

    def cheapest(self, rows: slice, columns: slice, capacity: float, overtime: float) -> Floats:
        """With this capacity and overtime for the whole crew."""
        regular = self._units(capacity)
        result = self._regular.minima(rows, columns, 0, regular)
        if overtime and regular + 1 < self._width:
            most = self._units(capacity + overtime)
            if most > regular:
                extra = self._extra.minima(rows, columns, regular + 1, most)
                extra -= self._extra_offset[columns] + self._premium * capacity
                np.minimum(result, extra, out=result)
        return result

    def each(self, headcounts: range, per_worker: float) -> Floats:
        """Each row worked by its own headcount."""
        return np.concatenate(
            [
                self.cheapest(slice(row, row + 1), ALL, per_worker * crew, self._overtime * crew)
                for row, crew in enumerate(headcounts)
            ]
        )

    def _units(self, capacity: float) -> int:
        return math.floor(capacity / self._use * (1 + 1e-14) + 1e-9)
