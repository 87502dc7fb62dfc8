"""The best supply in given states, read from a period's closing costs."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_down
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import Span
from hedgeplan.planning.model.accounts import LOST, STARTED, Named, State
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_MADE, _BOUGHT, _LOST = range(3)
_Offer = tuple[float, int, Floats]
"""A price, a kind and how many units it has in each state."""
_PLENTY = 1e14
"""Stands for a source without a limit."""


class Closing:
    """What it costs to end a period in each cell, by people carried on and net inventory."""

    def __init__(self, span: Span, table: Floats) -> None:
        self.span, self.table = span, table

    def cheapest(
        self, rows: Indices, first: Floats, last: Floats, price: float
    ) -> tuple[Floats, Floats]:
        """In each window, the best net inventory at this price per unit, and its cost to go.

        A window that is off the table costs infinity.
        """
        low, width = self.span.low, len(self.span)
        left = (first - low).clip(0, width - 1).astype(np.int64)
        right = (last - low).clip(left, width - 1).astype(np.int64)
        top, start, stop = int(rows.min()), int(left.min()), int(right.max()) + 1
        part = self.table[top : rows.max() + 1, start:stop] + price * np.arange(stop - start)
        offset = (rows - top) * (stop - start) - start
        best = _argmins(part.ravel(), left + offset, right + offset) - offset
        empty = (last < np.maximum(first, low)) | (first > self.span.high)
        return best + float(low), np.where(empty, np.inf, self.table[rows, best])


def _argmins(values: Floats, left: Indices, right: Indices) -> Indices:
    """The leftmost minimum of each window lies at one of its ends or at a dip between them."""
    inner = values[1:-1]
    dips = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:])) + 1
    best = np.where(values[right] < values[left], right, left)
    passed = np.zeros(len(values), dtype=np.int64)
    passed[dips] = 1
    np.cumsum(passed, out=passed)
    first, count = passed[left], passed[right] - passed[left]
    # `winners[i]` is the best of `size` dips from the i-th; two such runs cover any window.
    winners, size, waiting = dips, 1, np.flatnonzero(count)
    while len(waiting):
        ready = count[waiting] < 2 * size
        now, waiting = waiting[ready], waiting[~ready]
        for dip in (winners[first[now]], winners[first[now] + count[now] - size]):
            rival = best[now]
            wins = (values[dip] < values[rival]) | ((values[dip] == values[rival]) & (dip < rival))
            best[now] = np.where(wins, dip, rival)
        near, far = winners[:-size], winners[size:]
        winners, size = np.where(values[far] < values[near], far, near), 2 * size
    return best


def best_supply(
    problem: Problem, period: int, closing: Closing, state: State, outcomes: Outcomes
) -> Named:
    """An optimum uses its cheaper sources in full, one in part, and the dearer ones not at all."""
    rows = state.staffing.carried[:, 0].astype(np.int64)
    source = Sources.of(problem, period)
    unsupplied = (state.net_inventory - outcomes.demand)[:, 0] + source.receipts
    floor = problem.least_net_inventory(period, outcomes.demand)[:, 0]
    least, best = np.full(len(rows), np.inf), np.zeros((3, len(rows)))
    for made, spent, offers in _ways(source, state, outcomes):
        taken, reached = np.zeros_like(best), unsupplied + made
        taken[_MADE] = made
        for price, kind, units in offers:
            ending, to_go = closing.cheapest(
                rows, np.maximum(reached, floor), reached + units, price
            )
            cost = spent + price * (ending - reached) + to_go
            better = cost + 1e-12 * np.abs(cost) < least
            np.copyto(least, cost, where=better)
            np.copyto(best, taken, where=better)
            best[kind] += np.where(better, ending - reached, 0)
            taken[kind] += units
            reached, spent = reached + units, spent + price * units
    if len(stuck := np.flatnonzero(np.isinf(least))):
        # No plan keeps every limit from here, so get as near as possible to where one does.
        lowest = closing.span.low + np.isfinite(closing.table).argmax(axis=1)[rows[stuck]]
        wanted = np.maximum(lowest, floor[stuck]) - unsupplied[stuck]
        batch = problem.activities.min_batch[period, 0]
        best[:, stuck] = _fill(source, state.take(stuck), outcomes.take(stuck), wanted, batch)
    return {STARTED: best[: len(problem.activities)].T, LOST: best[_LOST, :, None]}


def _ways(
    source: Sources, state: State, outcomes: Outcomes
) -> Iterator[tuple[Floats, Floats, list[_Offer]]]:
    """Idle, on regular time and with overtime: the units made in any case, their cost, and offers.

    They are apart because the first unit may need a setup or a whole batch, and the first that
    needs overtime may need only a part of it.
    """
    capacity, regular, most = _capacity(source, state, outcomes)
    others, nothing = _others(source, outcomes), np.zeros(len(capacity))

    def way(made: Floats, up_to: Floats, premium: float) -> tuple[Floats, Floats, list[_Offer]]:
        price = source.unit_cost + premium * source.use
        spent = source.setup_cost + price * made - premium * capacity
        offers = _by_price((price, _MADE, np.maximum(0, up_to - made)), *others)
        return made, np.where(up_to < made, np.inf, spent), offers

    if source.least and not source.must_make:
        yield nothing, nothing, _by_price(*others) or [(0, _MADE, nothing)]
    yield way(nothing + source.least, regular, 0)
    if source.overtime:
        yield way(np.maximum(source.least, regular + 1), most, source.overtime_cost)


def _capacity(source: Sources, state: State, outcomes: Outcomes) -> tuple[Floats, Floats, Floats]:
    """What a setup leaves of regular time, and the most units without overtime and with it."""
    workers, limit = state.staffing.workers[:, 0], min(source.most, _PLENTY)
    capacity = outcomes.capacity * workers - source.setup_use
    if not source.use:
        return capacity, np.full(len(workers), limit), np.full(len(workers), limit)
    most = regular = round_down(capacity / source.use).clip(0, limit)
    if source.overtime:
        most = round_down((capacity + source.overtime * workers) / source.use).clip(0, limit)
    return capacity, regular, most


def _others(source: Sources, outcomes: Outcomes) -> list[_Offer]:
    offers: list[_Offer] = []
    if source.buy_max:
        offers.append(
            (source.buy_cost, _BOUGHT, np.full(len(outcomes), min(source.buy_max, _PLENTY)))
        )
    if source.may_lose:
        offers.append((source.lost_cost, _LOST, outcomes.demand[:, 0]))
    return offers


def _by_price(*offers: _Offer) -> list[_Offer]:
    return sorted(offers, key=lambda offer: offer[:2])


def _fill(
    source: Sources, state: State, outcomes: Outcomes, wanted: Floats, min_batch: float
) -> Floats:
    """As many of the units wanted as there are, the cheapest first, in a batch that is allowed."""
    _, regular, most = _capacity(source, state, outcomes)
    regular, most = np.where(most >= min_batch, [regular, most], 0)
    others, dearer = _others(source, outcomes), source.overtime_cost * source.use
    making = (source.unit_cost, _MADE, regular), (source.unit_cost + dearer, _MADE, most - regular)
    made = _take(_by_price(*making, *others), wanted)[_MADE]
    made = np.minimum(most, np.maximum(made, np.where(made > 0, source.least, source.forced)))
    taken = _take(_by_price(*others), wanted - made)
    taken[_MADE] = made
    return taken


def _take(offers: list[_Offer], wanted: Floats) -> Floats:
    taken = np.zeros((3, len(wanted)))
    for _, kind, units in offers:
        taken[kind] += np.clip(wanted - taken.sum(axis=0), 0, units)
    return taken
