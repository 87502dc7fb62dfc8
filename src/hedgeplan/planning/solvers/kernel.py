"""A compiled dual simplex for many small programs that differ only in their bounds.

Bounds on variables, rows and cuts are all constraints, numbered in that order. A basis is as many
active constraints as there are variables. The tableau gives every other variable and row as a sum
over the active constraints' values. Cuts have no row in it: they are priced once all else holds,
so idle ones cost little. Each solve starts from the basis of the one before.
"""

from typing import NamedTuple

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.solvers.compiling import compiler

OPTIMAL, INFEASIBLE, FAILED, _PAUSED = 0, 1, 2, 3

_PRIMAL, _RELATIVE = 2e-8, 1e-11
_DUAL = 1e-9
_PIVOT = 1e-9
_CANCELLED = 1e-13
"""A sum this small beside its terms is rounding noise."""
_RESIDUAL = 1e-7
_FAR = 1e5
"""Times the largest bound: what stands in for an infinite one, until a pivot frees it."""

_compiled = compiler(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


class Matrix(NamedTuple):
    cost: Floats
    starts: Indices
    columns: Indices
    entries: Floats
    """The rows, compressed."""
    cut_columns: Indices
    """The variables that cuts are about. One may be listed twice."""


class Basis(NamedTuple):
    tableau: Floats
    owner: Indices
    """The constraint that each row of the tableau stands for."""
    height: Indices
    """One number: how many of those rows are in use. Negative before the first solve."""
    active: Indices
    side: Indices
    """1 where an active constraint is at its lower bound, -1 at its upper, 0 at neither."""
    duals: Floats


@_compiled
def solve_all(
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
) -> None:
    """`cuts` has a column per cut, whose sum must reach its floor. The five after are filled in.

    Nothing can interrupt compiled code, so it returns after `steps` pivots or checks. `progress`
    starts as zeros and lets the next call go on: it holds the case, the steps of the present try
    at it, and whether that try began from nothing.
    """
    width = len(matrix.cost)
    tracked = lowers.shape[1]
    work = np.empty((5, max(tracked + len(matrix.cut_columns), len(floors))))
    while steps > 0 and progress[0] < len(lowers):
        case, x = progress[0], values[progress[0]]
        if basis.height[0] < 0:
            _restart(matrix, basis)
            progress[2] = True
        left = 200 + 20 * tracked - progress[1]
        status[case], taken = _solve(
            matrix, basis, lowers[case], uppers[case], cuts, floors, x, work, min(steps, left)
        )
        steps -= taken
        if status[case] == _PAUSED and taken < left:
            progress[1] += taken
            return
        progress[1] = 0
        if status[case] >= FAILED:
            status[case], basis.height[0] = FAILED, -1
            if not progress[2]:
                continue
        progress[0], progress[2] = case + 1, False
        if status[case] == OPTIMAL:
            objectives[case] = (matrix.cost * x).sum()
            for j in range(width):
                constraint = basis.active[j]
                if constraint >= tracked:
                    binding[constraint - tracked] += 1
                else:
                    duals[case, constraint] = basis.duals[j]


@_compiled
def _restart(matrix: Matrix, basis: Basis) -> None:
    """With every variable at a bound."""
    width, height = len(matrix.cost), len(matrix.starts) - 1
    basis.height[0] = height
    for j in range(width):
        basis.active[j], basis.side[j], basis.duals[j] = j, 1, matrix.cost[j]
    for row in range(height):
        basis.owner[row] = width + row
        basis.tableau[row, :] = 0.0
        for k in range(matrix.starts[row], matrix.starts[row + 1]):
            basis.tableau[row, matrix.columns[k]] = matrix.entries[k]


@_compiled
def _solve(
    matrix: Matrix,
    basis: Basis,
    lower: Floats,
    upper: Floats,
    cuts: Floats,
    floors: Floats,
    x: Floats,
    work: Floats,
    steps: int,
) -> tuple[int, int]:
    """The status, and the steps that it took."""
    width, tracked = len(matrix.cost), len(lower)
    at, levels, row, scratch, span = work[0, :width], work[1], work[2, :width], work[3], work[4]
    largest = 1.0
    for i in range(tracked):
        if lower[i] > upper[i] + _tolerance(lower[i]):
            return INFEASIBLE, 1
        for bound in (abs(lower[i]), abs(upper[i])):
            largest = max(largest, bound) if bound < np.inf else largest
    for floor in floors:
        largest = max(largest, abs(floor)) if floor > -np.inf else largest
    far = _FAR * largest
    stale = _place(basis, lower, upper, floors, far, at, span, levels)

    for step in range(1, steps + 1):
        slot, target = _most_violated(basis, lower, upper, levels)
        entering = basis.owner[slot] if slot >= 0 else -1
        if slot >= 0:
            level = levels[slot]
            for j in range(width):
                row[j] = basis.tableau[slot, j]
        else:
            _read(basis, at, levels, x)
            cut, level = _most_violated_cut(matrix, basis, tracked, cuts, floors, x, scratch)
            if cut >= 0:
                entering, target = tracked + cut, floors[cut]
                _cut_row(matrix, basis, cuts[:, cut], row, scratch)
        if entering < 0:
            if not stale:
                holds = _primal_holds(matrix, basis, lower, upper, cuts, at, x, scratch)
                for j in range(width):
                    scratch[j] = matrix.cost[j]
                holds = holds and _spans(matrix, basis, tracked, cuts, basis.duals, scratch, row)
                return OPTIMAL if holds else FAILED, step
            # A stand-in that is left may have lost its dual, and so be needed no more.
            stale = _place(basis, lower, upper, floors, far, at, span, levels)
            if stale:
                return FAILED, step
            continue

        sign = 1 if target > level else -1
        leaving, level = _ratio_test(basis, row, sign, level, target, at, span, levels)
        if leaving < 0:
            proven = _proves_infeasible(matrix, basis, entering, tracked, cuts, row, work)
            for j in range(width):
                proven = proven and not (abs(at[j]) >= far and abs(row[j]) > _PIVOT)
            proven = proven and sign * (target - (row * at).sum()) > 0
            return INFEASIBLE if proven else FAILED, step
        room = upper[entering] - lower[entering] if entering < tracked else np.inf
        _pivot(basis, row, slot, leaving, tracked, (target - level) / row[leaving], at, levels)
        freed = abs(at[leaving]) >= far
        basis.active[leaving], basis.side[leaving] = entering, sign
        at[leaving], span[leaving] = target, room
        if freed:  # Sums that held a stand-in have lost their last digits.
            stale = _place(basis, lower, upper, floors, far, at, span, levels)
    return _PAUSED, steps


@_compiled
def _tolerance(bound: float) -> float:
    return _PRIMAL + _RELATIVE * abs(bound)


@_compiled
def _place(
    basis: Basis,
    lower: Floats,
    upper: Floats,
    floors: Floats,
    far: float,
    at: Floats,
    span: Floats,
    levels: Floats,
) -> bool:
    """Put each active constraint on the side that its dual asks for. True if one has no bound."""
    tracked, stand_in = len(lower), False
    for j in range(len(at)):
        i, dual = basis.active[j], basis.duals[j]
        low, high = (lower[i], upper[i]) if i < tracked else (floors[i - tracked], np.inf)
        if abs(dual) > 10 * _DUAL:
            side = 1 if dual > 0 else -1
        elif low > -np.inf and (basis.side[j] >= 0 or high == np.inf):
            side = 1
        else:
            side = -1 if high < np.inf else 0
        value = low if side > 0 else high if side < 0 else 0.0
        if abs(value) == np.inf:
            value, stand_in = -side * far, True
        basis.side[j], at[j], span[j] = side, value, high - low
    for slot in range(basis.height[0]):
        total = 0.0
        for j in range(len(at)):
            total += basis.tableau[slot, j] * at[j]
        levels[slot] = total
    return stand_in


@_compiled
def _most_violated(basis: Basis, lower: Floats, upper: Floats, levels: Floats) -> tuple[int, float]:
    """The tableau's row, and the bound that it breaks."""
    best, target, worst = -1, 0.0, 0.0
    for slot in range(basis.height[0]):
        i, level = basis.owner[slot], levels[slot]
        bound = lower[i] if level < lower[i] else upper[i] if level > upper[i] else level
        excess = abs(level - bound)
        if excess > worst and excess > _tolerance(bound):
            best, target, worst = slot, bound, excess
    return best, target


@_compiled
def _read(basis: Basis, at: Floats, levels: Floats, x: Floats) -> None:
    for j in range(len(x)):
        if basis.active[j] < len(x):
            x[basis.active[j]] = at[j]
    for slot in range(basis.height[0]):
        if basis.owner[slot] < len(x):
            x[basis.owner[slot]] = levels[slot]


@_compiled
def _most_violated_cut(
    matrix: Matrix,
    basis: Basis,
    tracked: int,
    cuts: Floats,
    floors: Floats,
    x: Floats,
    sums: Floats,
) -> tuple[int, float]:
    count = len(floors)
    for cut in range(count):
        sums[cut] = 0.0
    for k in range(len(matrix.cut_columns)):
        value = x[matrix.cut_columns[k]]
        for cut in range(count):
            sums[cut] += cuts[k, cut] * value
    for constraint in basis.active:
        if constraint >= tracked:
            sums[constraint - tracked] = np.inf
    best, worst = -1, 0.0
    for cut in range(count):
        excess = floors[cut] - sums[cut]
        if excess > worst and excess > _tolerance(floors[cut]):
            best, worst = cut, excess
    return best, sums[max(0, best)]


@_compiled
def _cut_row(matrix: Matrix, basis: Basis, weights: Floats, row: Floats, dense: Floats) -> None:
    """The row that the cut would have in the tableau."""
    width = len(row)
    for j in range(width):
        dense[j] = 0.0
    for k in range(len(weights)):
        dense[matrix.cut_columns[k]] += weights[k]
    for j in range(width):
        row[j] = dense[basis.active[j]] if basis.active[j] < width else 0.0
    for slot in range(basis.height[0]):
        weight = dense[basis.owner[slot]] if basis.owner[slot] < width else 0.0
        if weight != 0:
            for j in range(width):
                row[j] = _sum(row[j], weight * basis.tableau[slot, j])


@_compiled
def _sum(first: float, second: float) -> float:
    total = first + second
    return total if abs(total) > _CANCELLED * abs(first) else 0.0


@_compiled
def _ratio_test(
    basis: Basis,
    row: Floats,
    sign: int,
    level: float,
    target: float,
    at: Floats,
    span: Floats,
    levels: Floats,
) -> tuple[int, float]:
    """The active constraint to free, by Harris's rule. One that is not enough changes sides."""
    for _ in range(len(row)):  # One that has changed sides cannot help again.
        best, limit = -1, np.inf
        for j in range(len(row)):
            if row[j] != 0 and _can_help(basis.side[j], sign * row[j], span[j]):
                ratio = (max(0.0, basis.side[j] * basis.duals[j]) + _DUAL) / abs(row[j])
                best, limit = (j, ratio) if ratio < limit else (best, limit)
        if best < 0:
            break
        size = abs(row[best])
        for j in range(len(row)):
            if abs(row[j]) > size and _can_help(basis.side[j], sign * row[j], span[j]):
                slack = max(0.0, basis.side[j] * basis.duals[j])
                best, size = (j, abs(row[j])) if slack <= limit * abs(row[j]) else (best, size)
        if not size * span[best] < abs(target - level) - _tolerance(target):
            return best, level
        move = basis.side[best] * span[best]
        at[best] += move
        level += move * row[best]
        basis.side[best] *= -1
        for slot in range(basis.height[0]):
            levels[slot] += move * basis.tableau[slot, best]
    return -1, level


@_compiled
def _can_help(side: int, effect: float, span: float) -> bool:
    return span > 0 and (side * effect if side else abs(effect)) > _PIVOT


@_compiled
def _pivot(
    basis: Basis,
    row: Floats,
    slot: int,
    leaving: int,
    tracked: int,
    move: float,
    at: Floats,
    levels: Floats,
) -> None:
    """`row` becomes the freed constraint in terms of the new basis. `slot` is -1 for a cut."""
    tableau, width, pivot = basis.tableau, len(row), row[leaving]
    for j in range(width):
        row[j] /= -pivot
    row[leaving] = 1 / pivot
    for other in range(basis.height[0]):
        factor = tableau[other, leaving]
        if other != slot and factor != 0:
            levels[other] += factor * move
            tableau[other, leaving] = 0.0
            for j in range(width):
                tableau[other, j] = _sum(tableau[other, j], factor * row[j])
    factor, basis.duals[leaving] = basis.duals[leaving], 0.0
    for j in range(width):
        basis.duals[j] = _sum(basis.duals[j], factor * row[j])

    if basis.active[leaving] < tracked:
        if slot < 0:
            slot = basis.height[0]
            basis.height[0] += 1
        basis.owner[slot], levels[slot] = basis.active[leaving], at[leaving] + move
        for j in range(width):
            tableau[slot, j] = row[j]
    elif slot >= 0:
        basis.height[0] -= 1
        last = basis.height[0]
        basis.owner[slot], levels[slot] = basis.owner[last], levels[last]
        for j in range(width):
            tableau[slot, j] = tableau[last, j]


@_compiled
def _primal_holds(
    matrix: Matrix,
    basis: Basis,
    lower: Floats,
    upper: Floats,
    cuts: Floats,
    at: Floats,
    x: Floats,
    rows: Floats,
) -> bool:
    """By the program's own numbers: every row holds, and the active ones and cuts are tight."""
    width, tracked = len(x), len(lower)
    for row in range(tracked - width):
        total, size = 0.0, 0.0
        for k in range(matrix.starts[row], matrix.starts[row + 1]):
            term = matrix.entries[k] * x[matrix.columns[k]]
            total, size = total + term, size + abs(term)
        slack = 5 * _tolerance(size)
        if not lower[width + row] - slack <= total <= upper[width + row] + slack:
            return False
        rows[row] = total
    for j in range(width):
        i = basis.active[j]
        if i < width:
            continue
        total, size = 0.0, 1 + abs(at[j])
        if i < tracked:
            total = rows[i - width]
        for k in range(len(matrix.cut_columns) if i >= tracked else 0):
            term = cuts[k, i - tracked] * x[matrix.cut_columns[k]]
            total, size = total + term, size + abs(term)
        if not abs(total - at[j]) <= _RESIDUAL * size:
            return False
    return True


@_compiled
def _spans(
    matrix: Matrix,
    basis: Basis,
    tracked: int,
    cuts: Floats,
    weights: Floats,
    rest: Floats,
    size: Floats,
) -> bool:
    """Whether the active constraints, so weighted, add up to `rest`. For duals that is what makes
    them feasible, and so a cut valid."""
    width = len(weights)
    for j in range(width):
        size[j] = abs(rest[j])
    for j in range(width):
        if weights[j] != 0:
            _subtract(matrix, basis.active[j], tracked, cuts, weights[j], rest, size)
    holds = True
    for j in range(width):
        holds = holds and abs(rest[j]) <= _DUAL * (1 + size[j])
    return holds


@_compiled
def _subtract(
    matrix: Matrix, i: int, tracked: int, cuts: Floats, weight: float, rest: Floats, size: Floats
) -> None:
    width = len(matrix.cost)
    if i < width:
        rest[i] -= weight
        size[i] += abs(weight)
    elif i < tracked:
        for k in range(matrix.starts[i - width], matrix.starts[i - width + 1]):
            rest[matrix.columns[k]] -= weight * matrix.entries[k]
            size[matrix.columns[k]] += abs(weight * matrix.entries[k])
    else:
        for k in range(len(matrix.cut_columns)):
            rest[matrix.cut_columns[k]] -= weight * cuts[k, i - tracked]
            size[matrix.cut_columns[k]] += abs(weight * cuts[k, i - tracked])


@_compiled
def _proves_infeasible(
    matrix: Matrix, basis: Basis, i: int, tracked: int, cuts: Floats, row: Floats, work: Floats
) -> bool:
    rest, size = work[3], work[1]
    for j in range(len(row)):
        rest[j] = 0.0
    _subtract(matrix, i, tracked, cuts, -1.0, rest, size)
    return _spans(matrix, basis, tracked, cuts, row, rest, size)
