"""The cheapest way from every cell of a table of costs to any other, for each kind of decision.

Tables have a row per headcount and a column per position. Infinity marks what breaks a limit.
"""

import math

import numpy as np

from hedgeplan.planning.arrays import Floats
from hedgeplan.planning.grid.space import Span, most_stock
from hedgeplan.planning.problem import Problem


def move(table: Floats, price: float, most: float, *, down: bool = False) -> Floats:
    """Row i becomes the least of `table[i + n] + n * price` over 0 <= n <= most; `down`, of i - n.

    Steps of 1, 2, 4 and so on add up to every distance, so a few passes are enough.
    """
    result = table.copy(order="K")
    view = result[::-1] if down else result
    left, step = int(min(most, len(view) - 1)), 1
    while left:
        step = min(step, left)
        np.minimum(view[:-step], view[step:] + price * step, out=view[:-step])
        left, step = left - step, step * 2
    return result


def place(table: Floats, span: Span, onto: Span) -> Floats:
    """The same table over other positions."""
    result = np.full((len(table), len(onto)), np.inf)
    low, high = max(span.low, onto.low), min(span.high, onto.high) + 1
    if low < high:
        result[:, low - onto.low : high - onto.low] = table[:, low - span.low : high - span.low]
    return result


def stock_costs(problem: Problem, period: int, positions: Floats) -> Floats:
    products = problem.products
    stock = np.maximum(positions, problem.least_stock(period)[0])
    costs = products.holding_cost[0] * stock + products.backlog_cost[0] * (stock - positions)
    return np.where(stock <= most_stock(problem), costs, np.inf)


def wages(problem: Problem, headcounts: Floats) -> Floats:
    labour = problem.labour
    allowed = (labour.minimum <= headcounts) & (headcounts <= labour.maximum)
    return np.where(allowed, labour.wage * headcounts, np.inf)[:, None]


def restaff(problem: Problem, table: Floats, *, forward: bool = False) -> Floats:
    """From costs by people at work to costs by people carried in; `forward`, the other way."""
    labour = problem.labour
    result = move(table, labour.fire_cost, labour.max_fires, down=not forward)
    if labour.lead == 0:
        hired = move(table, labour.hire_cost, labour.max_hires, down=forward)
        np.minimum(result, hired, out=result)
    return result


def whole_units(capacity: float, use: float) -> int:
    return math.floor(capacity / use * (1 + 1e-14) + 1e-9)


class _Windows:
    """Minima over windows of columns, each from two overlapping windows of a power of two."""

    def __init__(self, table: Floats, starts: int) -> None:
        self._starts, self._width = starts, table.shape[1]
        self._levels = [table]

    def minima(self, rows: slice, first: int, last: int) -> Floats:
        """For each start s, the least of the columns s + first to s + last."""
        last = min(last, self._width - 1)
        level = (last - first + 1).bit_length() - 1
        while len(self._levels) <= level:
            below, half = self._levels[-1], 1 << (len(self._levels) - 1)
            above = np.empty_like(below)
            np.minimum(below[:, :-half], below[:, half:], out=above[:, :-half])
            above[:, -half:] = below[:, -half:]
            self._levels.append(above)
        table, second = self._levels[level][rows], last + 1 - (1 << level)
        near = table[:, first : first + self._starts]
        far = table[:, second : second + self._starts]
        if far.shape[1] == self._starts:
            return np.minimum(near, far)
        result = np.full((len(table), self._starts), np.inf)
        result[:, : near.shape[1]] = near
        np.minimum(near[:, : far.shape[1]], far, out=result[:, : far.shape[1]])
        return result


class Supplier:
    """The cheapest supply from each start, given what it costs to end at each position."""

    def __init__(
        self, problem: Problem, table: Floats, span: Span, starts: Span, demand: float
    ) -> None:
        products, labour = problem.products, problem.labour
        self._use = float(products.capacity_use[0])
        self._overtime, self._premium = labour.overtime_per_worker, labour.overtime_cost
        table = place(table, span, Span(starts.low, max(starts.high, span.high)))
        if products.buy_max[0]:
            table = move(table.T, products.buy_cost[0], products.buy_max[0]).T
        if products.may_lose[0]:
            table = move(table.T, products.lost_cost[0], demand).T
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

    def cheapest(self, rows: slice, workers: int, capacity: float) -> Floats:
        """The costs, plus `offset`, which is left for the caller to take off once."""
        regular = whole_units(capacity * workers, self._use)
        result = self._regular.minima(rows, 0, regular)
        if self._overtime and regular + 1 < self._width:
            most = whole_units((capacity + self._overtime) * workers, self._use)
            if most > regular:
                extra = self._extra.minima(rows, regular + 1, most)
                extra -= self._extra_offset + self._premium * capacity * workers
                np.minimum(result, extra, out=result)
        return result

    def by_headcount(self, rows: int, capacity: float) -> Floats:
        """Each row worked by its own headcount."""
        costs = [self.cheapest(slice(row, row + 1), row, capacity) for row in range(rows)]
        return np.asarray(np.concatenate(costs) - self.offset)
