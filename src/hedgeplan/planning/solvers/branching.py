"""Whole numbers for the kernel's programs: a short branch and bound, compiled with it.

Setups are fixed first, by a local search. The rest is depth first. It settles the other switches,
such as staffing, one at a time, and follows the cheaper side of each. It then rounds all quantities
at once and solves for the rest. It only branches on quantities if that fails or costs too much, and
on setups if theirs leave no solution.
"""

from typing import NamedTuple

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.solvers.kernel import FAILED, OPTIMAL, Basis, Matrix, _compiled, solve_all

SETUP, SWITCH, QUANTITY = 0, 1, 2
"""The ranks. Quantities that take nothing come last, since they only fill in."""
_ROUNDINGS = 4
_MANY = 20
"""From here on a switch such as a headcount is first rounded with the quantities."""


class Whole(NamedTuple):
    """The variables that must be whole, in the order of their ranks."""

    columns: Indices
    ranks: Indices
    ones: Floats
    """What 1 is, once each is scaled."""
    starts: Indices
    rows: Indices
    entries: Floats
    """The column of each in the matrix, compressed."""
    gap: float
    patience: int
    """The solves that may go into bettering the first solution."""


class _Case(NamedTuple):
    matrix: Matrix
    basis: Basis
    cuts: Floats
    floors: Floats
    x: Floats
    status: Indices
    objective: Floats
    duals: Floats
    binding: Indices
    progress: Indices
    solves: Indices
    """Of this case: all of them, and those that failed for numerical reasons."""


@_compiled
def branch_all(
    matrix: Matrix,
    basis: Basis,
    lowers: Floats,
    uppers: Floats,
    cuts: Floats,
    floors: Floats,
    status: Indices,
    objectives: Floats,
    values: Floats,
    duals: Floats,
    binding: Indices,
    progress: Indices,
    steps: int,
    whole: Whole,
) -> None:
    """As `solve_all`. The objective is infinite where no whole solution was found."""
    counters, x = np.zeros(5, dtype=np.int64), np.empty((1, values.shape[1]))
    scratch = counters[:1].copy(), np.zeros(1), duals[:1].copy(), binding.copy()
    shared = (cuts, floors, x) + scratch + (counters[:3], counters[3:])  # noqa: RUF005
    # Rounded cases are more like each other than like their relaxations, so they share a basis.
    own, rounder, kept = (
        _Case(matrix, basis, *shared),
        _Case(matrix, _like(basis), *shared),
        _like(basis),
    )
    while steps > 0 and progress[0] < len(lowers):
        case = progress[0]
        given = matrix, basis, lowers[: case + 1], uppers[: case + 1], cuts, floors
        found = status, objectives, values, duals, binding, progress, steps
        solve_all(*(given + found))
        if progress[0] == case:
            return
        own.solves[0], own.solves[1] = 1, 0
        if status[case] == OPTIMAL and _fractional(whole, values[case]) >= 0:
            bounds, x[0] = (lowers[case : case + 1], uppers[case : case + 1]), values[case]
            objectives[case] = _make_whole(
                own, rounder, kept, whole, bounds, objectives[case], values[case]
            )
            if objectives[case] == np.inf and own.solves[1]:
                status[case] = FAILED
        steps -= 8 * own.solves[0]


@_compiled
def _make_whole(
    own: _Case,
    rounder: _Case,
    kept: Basis,
    whole: Whole,
    bounds: tuple[Floats, Floats],
    relaxed: float,
    best: Floats,
) -> float:
    start, least, k = own.x[0].copy(), np.inf, _fractional(whole, own.x[0])
    slack = (whole.gap + 1e-12) * abs(relaxed)
    if whole.ranks[k] >= QUANTITY or start[whole.columns[k]] > _MANY * whole.ones[k]:
        least = _round(rounder, whole, bounds[0], bounds[1], relaxed + slack, least, best)
    if least <= relaxed + slack:
        return least
    _restore(kept, own.basis)
    for flipping in range(int((whole.ranks == SETUP).any()), -1, -1):
        lower, upper, own.x[0] = bounds[0].copy(), bounds[1].copy(), start
        cost = _flip(own, whole, lower, upper) if flipping else relaxed
        least = _search(own, rounder, whole, lower, upper, cost, slack, least, best)
        _restore(own.basis, kept)  # The next case is more like this relaxation than like a leaf.
        if least < np.inf:
            break
    return least


@_compiled
def _like(basis: Basis) -> Basis:
    numbers = basis.owner.copy(), np.full(1, -1), basis.active.copy(), basis.side.copy()
    return Basis(np.empty_like(basis.tableau), *numbers, basis.duals.copy())


@_compiled
def _restore(basis: Basis, other: Basis) -> None:
    basis.height[0] = other.height[0]
    for slot in range(other.height[0]):
        basis.owner[slot] = other.owner[slot]
        for j in range(len(basis.duals)):
            basis.tableau[slot, j] = other.tableau[slot, j]
    for j in range(len(basis.duals)):
        basis.active[j], basis.side[j] = other.active[j], other.side[j]
        basis.duals[j] = other.duals[j]


@_compiled
def _solve(own: _Case, lower: Floats, upper: Floats) -> float:
    own.progress[:], own.status[0] = 0, FAILED
    own.solves[0] += 1
    given = own.matrix, own.basis, lower, upper, own.cuts, own.floors
    found = own.status, own.objective, own.x, own.duals, own.binding, own.progress
    solve_all(*(given + found + (4 * lower.size + 200,)))
    for j in range(own.x.shape[1]):  # Noise beyond a bound would be branched on again and again.
        own.x[0, j] = min(max(own.x[0, j], lower[0, j]), upper[0, j])
    own.solves[1] += own.status[0] >= FAILED
    return own.objective[0] if own.status[0] == OPTIMAL else np.inf


@_compiled
def _fractional(whole: Whole, x: Floats) -> int:
    """Of the lowest rank that has any: the first switch, or the quantity nearest to a half."""
    best, worst = -1, 0.0
    for k in range(len(whole.columns)):
        if best >= 0 and (whole.ranks[best] < QUANTITY or whole.ranks[k] > whole.ranks[best]):
            break
        value = x[whole.columns[k]] / whole.ones[k]
        error = abs(value - np.floor(value + 0.5))
        if error > max(worst, (1e-9 if whole.ranks[k] == SETUP else 1e-7) + 1e-11 * abs(value)):
            best, worst = k, error
    return best


@_compiled
def _flip(own: _Case, whole: Whole, lower: Floats, upper: Floats) -> float:
    """Fix the setups: open those that the relaxation uses, then try each the other way."""
    free = np.zeros(len(whole.columns), dtype=np.bool_)
    for k in range(len(free)):
        j, one = whole.columns[k], whole.ones[k]
        if whole.ranks[k] == SETUP and lower[0, j] < upper[0, j]:
            free[k] = True
            lower[0, j] = upper[0, j] = one if own.x[0, j] > 1e-9 * one else 0.0
    least = cost = _solve(own, lower, upper)
    for k in range(len(free)):
        j, one = whole.columns[k], whole.ones[k]
        if free[k]:
            lower[0, j] = upper[0, j] = one - lower[0, j]
            cost = _solve(own, lower, upper)
            if cost < least or (least == np.inf and lower[0, j] == 0):
                least = cost
            else:
                lower[0, j] = upper[0, j] = one - lower[0, j]
    return least if cost == least else _solve(own, lower, upper)


@_compiled
def _search(
    own: _Case,
    rounder: _Case,
    whole: Whole,
    lower: Floats,
    upper: Floats,
    cost: float,
    slack: float,
    least: float,
    best: Floats,
) -> float:
    most = own.solves[0] + 100 + whole.patience + 6 * len(whole.columns)
    # By depth: the variable, its bounds before, the other side's bounds, and a bound on that side.
    column, stack = np.empty(most, dtype=np.int64), np.empty((most, 5))
    depth = 0
    while own.solves[0] < most:
        k = _fractional(whole, own.x[0]) if cost < least - slack else -2
        value = own.x[0, whole.columns[k]] / whole.ones[k] if k >= 0 else 0.0
        if k == -1:
            least, best[:] = cost, own.x[0]
        elif k >= 0 and whole.ranks[k] >= QUANTITY:
            least = _round(rounder, whole, lower, upper, cost + slack, least, best)
        if least < np.inf:
            most = min(most, own.solves[0] + whole.patience)
        if k >= 0 and cost < least - slack:
            j, low, high = whole.columns[k], lower[0, whole.columns[k]], upper[0, whole.columns[k]]
            near = (low, np.floor(value) * whole.ones[k])
            far = (np.ceil(value) * whole.ones[k], high)
            near, far = (far, near) if value % 1 > 0.5 else (near, far)
            other = cost
            if whole.ranks[k] < QUANTITY:
                lower[0, j], upper[0, j] = far
                other = _solve(own, lower, upper)
            lower[0, j], upper[0, j] = near
            cost = _solve(own, lower, upper)
            if other < cost and whole.ranks[k] < QUANTITY:
                lower[0, j], upper[0, j] = far
                far, other, cost = near, cost, _solve(own, lower, upper)
            column[depth], stack[depth, 0], stack[depth, 1] = j, low, high
            stack[depth, 2], stack[depth, 3], stack[depth, 4] = far[0], far[1], other
            depth += 1
            continue
        while depth and not stack[depth - 1, 4] < least - slack:
            depth -= 1
            lower[0, column[depth]], upper[0, column[depth]] = stack[depth, 0], stack[depth, 1]
        if not depth:
            break
        j = column[depth - 1]
        lower[0, j], upper[0, j] = stack[depth - 1, 2], stack[depth - 1, 3]
        stack[depth - 1, 4], cost = np.inf, _solve(own, lower, upper)
    return least


@_compiled
def _round(
    own: _Case, whole: Whole, lower: Floats, upper: Floats, good: float, least: float, best: Floats
) -> float:
    """To the nearest that fits, else up where that fits, else up. Returns the new `least`."""
    start = own.x[0].copy()
    for manner in range(3):
        low, high, x = lower.copy(), upper.copy(), start
        for again in range(_ROUNDINGS):
            _fix(own.matrix, whole, x, low[0], high[0], manner, again)
            cost, x = _solve(own, low, high), own.x[0]
            if not cost < least:
                break
            if _fractional(whole, x) < 0:
                least, best[:] = cost, x
                break
        if least <= good:
            break
    return least


@_compiled
def _fix(
    matrix: Matrix, whole: Whole, x: Floats, lower: Floats, upper: Floats, manner: int, again: int
) -> None:
    """Up to the first rank with a fraction. One at a bound stays free at first, to make up."""
    width, last = len(x), max(QUANTITY, whole.ranks[_fractional(whole, x)])
    room = np.where(lower[width:] == upper[width:], np.inf, upper[width:])
    for row in range(len(room)):
        for e in range(matrix.starts[row], matrix.starts[row + 1]):
            room[row] -= matrix.entries[e] * x[matrix.columns[e]]
    parts = np.zeros(len(whole.columns))
    for k in range(len(parts)):
        j, one = whole.columns[k], whole.ones[k]
        inside = lower[j] + 1e-7 * one < x[j] < upper[j] - 1e-7 * one
        if whole.ranks[k] <= SWITCH + again or (whole.ranks[k] <= last and inside):
            lower[j] = upper[j] = np.floor(x[j] / one + 1e-6) * one
            parts[k] = (x[j] - lower[j]) / one
            for e in range(whole.starts[k], whole.starts[k + 1]):
                room[whole.rows[e]] += whole.entries[e] * (x[j] - lower[j])
    for _ in range(len(parts)):
        k = int(parts.argmax())
        if parts[k] < (1e-6 if manner else 0.5):
            break
        j, one, fits, parts[k] = whole.columns[k], whole.ones[k], True, 0.0
        for e in range(whole.starts[k], whole.starts[k + 1]):
            fits = fits and whole.entries[e] * one <= max(0.0, room[whole.rows[e]]) + 1e-9 * one
        if fits or manner == 2 or whole.ranks[k] < QUANTITY:
            lower[j] = upper[j] = lower[j] + one
            for e in range(whole.starts[k], whole.starts[k + 1]):
                room[whole.rows[e]] -= whole.entries[e] * one
