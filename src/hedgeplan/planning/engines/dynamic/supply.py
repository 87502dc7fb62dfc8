"""The best supply in given states, read from a period's closing costs."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_down
from hedgeplan.planning.engines.dynamic.grid.space import Span
from hedgeplan.planning.policy import State, Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_MADE, _BOUGHT, _LOST = range(3)
_Source = tuple[float, int, Floats]
"""A price, a kind and how many units it has in each state."""


class Closing:
    """What it costs to end a period in each cell, by people carried on and position."""

    def __init__(self, span: Span, table: Floats) -> None:
        self.span, self.table = span, table

    def cheapest(
        self, rows: Indices, first: Floats, last: Floats, price: float
    ) -> tuple[Floats, Floats]:
        """In each window of positions, the best one at this price per unit, and its cost to go.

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
) -> Supply:
    """An optimum uses its cheaper sources in full, one in part, and the dearer ones not at all."""
    rows = state.staffing.carried.astype(np.int64)
    unsupplied = (state.position - outcomes.demand)[:, 0]
    floor = problem.least_position(period, outcomes.demand)[:, 0]
    least, best = np.full(len(rows), np.inf), np.zeros((3, len(rows)))
    for made, spent, sources in _ways(problem, state, outcomes):
        taken, reached = np.zeros_like(best), unsupplied + made
        taken[_MADE] = made
        for price, kind, units in sources:
            position, to_go = closing.cheapest(
                rows, np.maximum(reached, floor), reached + units, price
            )
            cost = spent + price * (position - reached) + to_go
            better = cost + 1e-12 * np.abs(cost) < least
            np.copyto(least, cost, where=better)
            np.copyto(best, taken, where=better)
            best[kind] += np.where(better, position - reached, 0)
            taken[kind] += units
            reached, spent = reached + units, spent + price * units
    if len(stuck := np.flatnonzero(np.isinf(least))):
        # No plan keeps every limit from here, so get as near as possible to where one does.
        lowest = closing.span.low + np.isfinite(closing.table).argmax(axis=1)[rows[stuck]]
        wanted = np.maximum(lowest, floor[stuck]) - unsupplied[stuck]
        best[:, stuck] = _fill(problem, state.take(stuck), outcomes.take(stuck), wanted)
    return Supply(*best[:, :, None])


def _ways(
    problem: Problem, state: State, outcomes: Outcomes
) -> Iterator[tuple[Floats, Floats, list[_Source]]]:
    """Without overtime and with it: the units made in any case, their cost, and the sources.

    They are apart because the first unit that needs overtime may need only a part of it.
    """
    products, labour, workers = problem.products, problem.labour, state.staffing.workers
    use, unit_cost = products.capacity_use[0], products.unit_cost[0]
    capacity, nothing = outcomes.capacity * workers, np.zeros(len(workers))
    others: list[_Source] = []
    if products.buy_max[0]:
        others.append((products.buy_cost[0], _BOUGHT, nothing + min(products.buy_max[0], 1e12)))
    if products.may_lose[0]:
        others.append((products.lost_cost[0], _LOST, outcomes.demand[:, 0]))
    regular = round_down(capacity / use)
    yield nothing, nothing, sorted([(unit_cost, _MADE, regular), *others], key=lambda s: s[:2])
    if labour.overtime_per_worker:
        made = regular + 1
        more = round_down((capacity + labour.overtime_per_worker * workers) / use) - made
        spent = unit_cost * made + labour.overtime_cost * (use * made - capacity)
        overtime = (unit_cost + labour.overtime_cost * use, _MADE, np.maximum(0, more))
        sources = sorted([overtime, *others], key=lambda s: s[:2])
        yield made, np.where(more < 0, np.inf, spent), sources


def _fill(problem: Problem, state: State, outcomes: Outcomes, wanted: Floats) -> Floats:
    """As many of the units wanted as there are, the cheapest first."""
    (_, _, sources), *with_overtime = _ways(problem, state, outcomes)
    for _, spent, others in with_overtime:
        price, _, more = next(source for source in others if source[1] == _MADE)
        sources.append((price, _MADE, np.where(np.isinf(spent), 0, more + 1)))
    taken = np.zeros((3, len(wanted)))
    for _, kind, units in sorted(sources, key=lambda source: source[0]):
        taken[kind] += np.clip(wanted - taken.sum(axis=0), 0, units)
    return taken
