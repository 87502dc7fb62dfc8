"""The compiled inner loop of annealing: move a few setups, and let the dual simplex price the move.

A setup only changes bounds, so the basis stays dual feasible and each pivot raises the cost. Most
moves are thus refused after a pivot or two. Their pivots are kept as factors beside the tableau,
which only an accepted move changes.
"""

from typing import NamedTuple

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.solvers.compiling import compiler

# Nothing compiled allocates, and counting references to arrays would take most of the time.
_compiled = compiler(nogil=True, error_model="numpy", _nrt=False)
VALUE, LOWER, UPPER, PRICE = range(4)
_PIVOTS, _FLIPS = 60, 64
"""The most of each in one move."""
_ZERO, _SMALLEST_PIVOT, _TOLERANCE = 1e-8, 1e-5, 1e-6


class Tableau(NamedTuple):
    """A change in the nonbasic variables changes the basic ones by `rows` times as much."""

    rows: Floats
    columns: Floats
    """The transpose."""
    state: Floats
    """The value, bounds and reduced cost of each place: the basic ones, and then the others."""
    variable: Indices
    """By place."""
    place: Indices
    """By variable."""


class Switches(NamedTuple):
    """The setups. Tables are by activity and period, and lists by their flat index."""

    on: Mask
    movable: Mask
    cost: Floats
    starts: Indices
    variable: Indices
    shift: Floats
    """These three list, for each setup, the variables whose two bounds it shifts, and how far."""
    parts: Indices
    parents: Indices
    """For each activity, a row of those that supply it and that it supplies, padded with -1."""
    lead: Indices
    overruns: Indices


class _Factors(NamedTuple):
    """Each pivot takes an outer product off the tableau. Both vectors are in one row, by place."""

    entries: Floats
    nonzero: Indices
    counts: Indices
    """Where the nonzero places of the column end, and those of the row."""
    swapped: Indices


class Walk:
    """Changes the tableau and the switches as it goes."""

    def __init__(self, tableau: Tableau, switches: Switches) -> None:
        size = len(tableau.variable)
        lists = (np.zeros((_PIVOTS, width), np.int64) for width in (size, 2, 2))
        factors = _Factors(np.zeros((_PIVOTS, size)), *lists)
        self._work = (
            tableau,
            switches,
            factors,
            tableau.state.copy(),
            np.zeros((_FLIPS, 2), np.int64),
        )
        self._on, self._best, self._costs = switches.on, switches.on.copy(), np.array([0, np.inf])

    def go(self, moves: int, temperature: Floats, seed: int) -> None:
        """Each activity has its own temperature."""
        _walk(*self._work, moves, temperature, seed, self._costs, self._best)

    @property
    def is_overrun(self) -> bool:
        """Whether it stands at a cost that only overruns allow."""
        return bool(self._costs[0] < self._costs[1] - _TOLERANCE)

    @property
    def best(self) -> Mask:
        """The cheapest setups without an overrun or, if there were none, the last."""
        return self._best if np.isfinite(self._costs[1]) else self._on


@_compiled
def _walk(
    tableau: Tableau,
    switches: Switches,
    factors: _Factors,
    saved: Floats,
    flips: Indices,
    moves: int,
    temperature: Floats,
    seed: int,
    costs: Floats,
    best: Mask,
) -> None:
    """`costs` holds the present cost and that of `best`, both less the one at the start."""
    np.random.seed(seed)
    state = tableau.state
    _copy(state, saved)
    for _ in range(moves):
        count = _propose(switches, flips)
        if count == 0:
            continue
        allowed = -temperature[flips[0, 0]] * np.log(np.random.random())
        change = 0.0
        for k in range(count):
            change += _switch(tableau, switches, flips[k, 0], flips[k, 1])
        change, pivots = _repair(tableau, factors, change, allowed)
        if change > allowed:
            _undo(tableau, switches, factors, saved, flips[:count], pivots)
            continue
        _commit(tableau, factors, pivots)
        _copy(state, saved)
        costs[0] += change
        if costs[0] < costs[1] and not _is_overrun(tableau, switches):
            costs[1] = costs[0]
            _copy(switches.on, best)


@_compiled
def _undo(
    tableau: Tableau,
    switches: Switches,
    factors: _Factors,
    saved: Floats,
    flips: Indices,
    pivots: int,
) -> None:
    state = tableau.state
    for k in range(pivots - 1, -1, -1):
        _swap(tableau, factors.swapped[k, 0], factors.swapped[k, 1])
        for j in factors.nonzero[k, : factors.counts[k, 0]]:
            state[PRICE, j] = saved[PRICE, j]
        for place in factors.swapped[k]:
            _restore(state, saved, place)
    for k in range(len(flips)):
        switches.on[flips[k, 0], flips[k, 1]] ^= True
        at = flips[k, 0] * switches.on.shape[1] + flips[k, 1]
        for variable in switches.variable[switches.starts[at] : switches.starts[at + 1]]:
            _restore(state, saved, tableau.place[variable])
    values, before = state[VALUE], saved[VALUE]
    for i in range(len(tableau.rows)):
        values[i] = before[i]


@_compiled
def _restore(state: Floats, saved: Floats, place: int) -> None:
    for field in (VALUE, LOWER, UPPER):
        state[field, place] = saved[field, place]


@_compiled
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@_compiled
def _is_overrun(tableau: Tableau, switches: Switches) -> bool:
    total = 0.0
    for variable in switches.overruns:
        total += tableau.state[VALUE, tableau.place[variable]]
    return total > _TOLERANCE


@_compiled
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@_compiled
def _propose(switches: Switches, flips: Indices) -> int:
    """Flips the setups of a random move, lists them, and returns how many there are."""
    on, (ways, periods) = switches.on, switches.on.shape
    way, first, kind = _draw(ways), _draw(periods), np.random.random()
    step = 1 if np.random.random() < 0.5 else -1
    second = first + step * (1 if np.random.random() < 0.75 else 2)
    count = 0
    if kind < 0.15:  # Add or drop one.
        count = _flip(switches, flips, count, way, first)
    elif not (0 <= second < periods) or on[way, first] == on[way, second]:
        return 0
    else:  # Shift one.
        count = _flip(switches, flips, _flip(switches, flips, count, way, first), way, second)
        if kind > 0.7:  # With the next one too, which is shifted or dropped, or with one more.
            third = second + step
            while 0 <= third < periods and not on[way, third] and np.random.random() < 0.8:
                third += step
            count = _flip(switches, flips, count, way, third)
            if kind > 0.87 and 0 <= third < periods:
                count = _flip(switches, flips, count, way, third + 2 * _draw(2) - 1)
    own = count
    for links, sign in ((switches.parts, -1), (switches.parents, 1)):
        if links[way, 0] >= 0 and np.random.random() < 0.5:
            count = _follow(switches, flips, own, count, links, sign)
    if own and np.random.random() < 0.4:  # Another activity moves the other way, to make room.
        for _ in range(6):
            other = _draw(ways)
            if other != way and on[other, first] == on[way, first]:
                count = _flip(switches, flips, count, other, first)
                beside = second if np.random.random() < 0.7 else first - step
                if 0 <= beside < periods and on[other, beside] == on[other, first]:
                    count = _flip(switches, flips, count, other, beside)
                break
    return count


@_compiled
def _follow(
    switches: Switches, flips: Indices, own: int, count: int, links: Indices, sign: int
) -> int:
    """Linked activities that were in step stay so, level by level, as far as chance has it."""
    k, skipped, reach = 0, count, 0.5 + 0.6 * np.random.random()
    luck = np.random.random()
    while k < count:
        way, period = flips[k, 0], flips[k, 1]
        for other in links[way]:
            # The same for all of an activity's flips.
            if other >= 0 and (luck * (other + 7) * 9973) % 1 < reach:
                at = period + sign * switches.lead[other if sign < 0 else way]
                if (
                    0 <= at < switches.on.shape[1]
                    and switches.on[other, at] != switches.on[way, period]
                ):
                    count = _flip(switches, flips, count, other, at)
        k = skipped if k + 1 == own else k + 1
    return count


@_compiled
def _flip(switches: Switches, flips: Indices, count: int, way: int, period: int) -> int:
    if count == _FLIPS or not (
        0 <= period < switches.on.shape[1] and switches.movable[way, period]
    ):
        return count
    for k in range(count):
        if flips[k, 0] == way and flips[k, 1] == period:
            return count
    switches.on[way, period] ^= True
    flips[count, 0], flips[count, 1] = way, period
    return count + 1


@_compiled
def _switch(tableau: Tableau, switches: Switches, way: int, period: int) -> float:
    """Shifts the bounds for a setup that has been flipped. Returns the change in cost."""
    state, height = tableau.state, len(tableau.rows)
    sign, at = 1.0 if switches.on[way, period] else -1.0, way * switches.on.shape[1] + period
    change = sign * switches.cost[way, period]
    for k in range(switches.starts[at], switches.starts[at + 1]):
        place = tableau.place[switches.variable[k]]
        state[LOWER, place] += sign * switches.shift[k, 0]
        state[UPPER, place] += sign * switches.shift[k, 1]
        if place >= height:
            low = state[PRICE, place] >= 0 and np.isfinite(state[LOWER, place])
            target = state[LOWER if low else UPPER, place]
            step, state[VALUE, place] = target - state[VALUE, place], target
            change += step * state[PRICE, place]
            if step:
                values, column = state[VALUE], tableau.columns[place - height]
                for i in range(height):
                    values[i] += step * column[i]
    return float(change)


@_compiled
def _repair(
    tableau: Tableau, factors: _Factors, change: float, allowed: float
) -> tuple[float, int]:
    """Dual pivots until all bounds hold or the change is too large. Returns it, and their count."""
    state, height = tableau.state, len(tableau.rows)
    values, lower, upper, prices = state[VALUE], state[LOWER], state[UPPER], state[PRICE]
    for pivots in range(_PIVOTS):
        leaving, worst = -1, _TOLERANCE
        if change > allowed:
            return change, pivots
        for i in range(height):
            excess = max(lower[i] - values[i], values[i] - upper[i])
            if excess > worst:
                leaving, worst = i, excess
        if leaving < 0:
            return change, pivots
        entries, nonzero = factors.entries[pivots], factors.nonzero[pivots]
        sign = 1.0 if values[leaving] < lower[leaving] else -1.0
        target = lower[leaving] if sign > 0 else upper[leaving]
        found = _gather(tableau.rows[leaving], factors, pivots, leaving, height, 0)
        entering, least = -1, np.inf
        for j in nonzero[:found]:
            pull = sign * entries[j]
            free = values[j] < upper[j] if pull > 0 else values[j] > lower[j]
            if free and abs(pull) > _SMALLEST_PIVOT:
                # Among ties, the small term prefers a large pivot.
                ratio = (abs(prices[j]) + _TOLERANCE) / abs(pull)
                if ratio < least:
                    entering, least = j, ratio
        if entering < 0:
            return np.inf, pivots
        pivot, price = entries[entering], prices[entering]
        step = sign * worst / pivot
        change += price * step
        if change > allowed:
            return change, pivots
        end = _gather(tableau.columns[entering - height], factors, pivots, entering, 0, found)
        for i in nonzero[found:end]:
            values[i] += step * entries[i]
        entries[leaving] += 1
        entries[entering] -= 1
        for j in nonzero[:found]:
            entries[j] /= pivot
            prices[j] -= price * entries[j]
        values[leaving], values[entering] = values[entering] + step, target
        lower[leaving], lower[entering] = lower[entering], lower[leaving]
        upper[leaving], upper[entering] = upper[entering], upper[leaving]
        factors.counts[pivots, 0], factors.counts[pivots, 1] = found, end
        factors.swapped[pivots, 0], factors.swapped[pivots, 1] = leaving, entering
        _swap(tableau, leaving, entering)
    return np.inf, _PIVOTS


@_compiled
def _gather(line: Floats, factors: _Factors, pivots: int, at: int, offset: int, count: int) -> int:
    """The present row or column of a place, as part of the next factor. Its nonzero places are
    listed from `count` on, and the end of the list is returned."""
    entries, nonzero = factors.entries[pivots], factors.nonzero[pivots]
    own = entries[offset : offset + len(line)]
    for j in range(len(line)):
        own[j] = line[j]
    for k in range(pivots):
        earlier, middle, end = factors.entries[k], factors.counts[k, 0], factors.counts[k, 1]
        weight = earlier[at]
        if abs(weight) > _ZERO:
            for i in factors.nonzero[k, :middle] if offset else factors.nonzero[k, middle:end]:
                entries[i] -= weight * earlier[i]
    for j in range(len(own)):
        if abs(own[j]) > _ZERO:
            nonzero[count] = offset + j
            count += 1
    return count


@_compiled
def _swap(tableau: Tableau, first: int, second: int) -> None:
    variable = tableau.variable
    variable[first], variable[second] = variable[second], variable[first]
    tableau.place[variable[first]], tableau.place[variable[second]] = first, second


@_compiled
def _commit(tableau: Tableau, factors: _Factors, pivots: int) -> None:
    height = len(tableau.rows)
    for k in range(pivots):
        entries, middle = factors.entries[k], factors.counts[k, 0]
        for i in factors.nonzero[k, middle : factors.counts[k, 1]]:
            for j in factors.nonzero[k, :middle]:
                entry = tableau.rows[i, j - height] - entries[i] * entries[j]
                entry = entry if abs(entry) > _ZERO else 0.0
                tableau.rows[i, j - height] = tableau.columns[j - height, i] = entry
