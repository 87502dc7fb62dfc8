"""Choosing what to make, buy and turn away, from every opening net inventory at once."""

import math

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.dynamic.grid.moves import move, place
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import Span

ALL = slice(None)


class _Windows:
    """Minima over windows of columns, each from two overlapping windows of a power of two."""

    def __init__(self, table: Floats, starts: int) -> None:
        self._starts, self._width = starts, table.shape[1]
        self._levels = [table]

    def minima(self, rows: slice, columns: slice, first: int, last: int) -> Floats:
        """For each start s among `columns`, the least of the columns s + first to s + last."""
        left, right, _ = columns.indices(self._starts)
        if last < first:
            return np.full_like(self._levels[0][rows, left:right], np.inf)
        level = (last - first + 1).bit_length() - 1
        while len(self._levels) <= level:
            below, half = self._levels[-1], 1 << (len(self._levels) - 1)
            above = np.empty_like(below)
            np.minimum(below[:, :-half], below[:, half:], out=above[:, :-half])
            above[:, -half:] = below[:, -half:]
            self._levels.append(above)
        table, second = self._levels[level], last + 1 - (1 << level)
        near = table[rows, left + first : right + first]
        far = table[rows, left + second : right + second]
        if right + second <= self._width:
            return np.minimum(near, far)
        result = np.full((len(near), right - left), np.inf)
        result[:, : near.shape[1]] = near
        np.minimum(near[:, : far.shape[1]], far, out=result[:, : far.shape[1]])
        return result


class _Premium:
    """Production whose last unit takes capacity at a price."""

    def __init__(self, table: Floats, starts: int, price: float, use: float) -> None:
        premiums = price * use * np.arange(table.shape[1])
        self._windows, self._offset = _Windows(table + premiums, starts), premiums[:starts]
        self.price = price

    def minima(self, rows: slice, columns: slice, first: int, last: int, credit: float) -> Floats:
        """`credit` is for the part of the load that costs less than this price."""
        result = self._windows.minima(rows, columns, first, last)
        result -= self._offset[columns] + credit
        return result


class Supplier:
    """The cheapest supply from each start, given what it costs to end at each net inventory.

    Every cost that it returns includes `offset`, which is left for the caller to take off once.
    """

    def __init__(
        self,
        sources: Sources,
        table: Floats,
        span: Span,
        starts: Span,
        demand: float,
        rent: float = math.inf,
    ) -> None:
        """`rent` is the price of further capacity, of which there is any amount."""
        table = place(table, span, Span(starts.low, max(starts.high, span.high)))
        if sources.buy_max:
            table = move(table.T, sources.buy_cost, sources.buy_max).T
        if sources.may_lose:
            table = move(table.T, sources.lost_cost, demand).T
        # With the cost of making each column added, choosing production is a window minimum.
        making = sources.unit_cost * np.arange(table.shape[1])
        table += making
        self._sources, self._most = sources, int(min(sources.most, table.shape[1] - 1))
        self.offset, self._idle = making[: len(starts)], table[:, : len(starts)]
        self._regular = _Windows(table, len(starts))
        if sources.overtime:
            price = min(sources.overtime_cost, rent)
            self._overtime = _Premium(table, len(starts), price, sources.use)
        self._rented = (
            _Premium(table, len(starts), rent, sources.use) if math.isfinite(rent) else None
        )

    def cheapest(self, rows: slice, columns: slice, per_worker: float, crew: int) -> Floats:
        """With this many people at work, each of that capacity."""
        sources, least = self._sources, self._sources.least
        capacity, overtime = per_worker * crew - sources.setup_use, sources.overtime * crew
        own = regular = self._units(capacity)
        result = self._regular.minima(rows, columns, least, regular)
        if overtime and (own := self._units(capacity + overtime)) > regular:
            credit = self._overtime.price * capacity
            more = self._overtime.minima(rows, columns, max(least, regular + 1), own, credit)
            np.minimum(result, more, out=result)
        if rented := self._rented:
            credit = rented.price * (capacity + overtime)
            credit -= self._overtime.price * overtime if overtime else 0
            more = rented.minima(rows, columns, max(least, own + 1), self._most, credit)
            np.minimum(result, more, out=result)
        if least:
            result += sources.setup_cost
            if not sources.must_make:
                np.minimum(result, self._idle[rows, columns], out=result)
        return result

    def each(self, headcounts: range, per_worker: float) -> Floats:
        """Each row worked by its own headcount."""
        return np.concatenate(
            [
                self.cheapest(slice(row, row + 1), ALL, per_worker, crew)
                for row, crew in enumerate(headcounts)
            ]
        )

    def _units(self, capacity: float) -> int:
        if not (use := self._sources.use):
            return self._most
        return min(self._most, math.floor(capacity / use * (1 + 1e-14) + 1e-9))
