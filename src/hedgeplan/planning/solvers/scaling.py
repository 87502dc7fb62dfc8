"""Units in which a program's numbers are of like size, since solvers' tolerances are absolute.

The logarithms of the units are fitted by least squares (Curtis and Reid 1972), here to the bounds
and costs as well as the matrix. So a solver sees much the same program in any unit and currency.
"""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.solvers.program import Program

_TYPICAL = 2.0**8
"""Of a scaled bound. Tolerances are then far below the values, and far above their rounding."""
_WEAKER = 1 / 16
"""Bounds only settle what the matrix leaves open, and costs what both do."""
_STEPS = 100
_NOISE = 1e-10
"""A bound this small is what rounding left of 0, and says nothing of the scale."""


def forced(lower: Floats, upper: Floats) -> Floats:
    """How far the bounds keep a value from 0. A bound that allows 0 may be any huge number."""
    sizes = np.maximum(lower, -upper)
    return np.where(sizes > _NOISE * np.max(sizes, initial=1), sizes, 0)


def is_extreme(program: Program) -> bool:
    """Whether its values are so large or small that absolute tolerances would matter."""
    sizes = forced(*program.bounds())
    return bool(sizes.any() and not 1 <= np.median(sizes[sizes > 0]) <= _TYPICAL**2)


def scale_if_extreme(program: Program) -> tuple[Program, Floats, float]:
    """Scaling hides that coefficients and costs are round, which a solver uses to prune."""
    return (
        scale(program)
        if is_extreme(program)
        else (program, np.ones(sum(program.matrix.shape)), 1.0)
    )


def scale(program: Program) -> tuple[Program, Floats, float]:
    """The scaled program; the unit of each variable and then of each row; and that of money.

    All are powers of two, so that no digit is lost. A whole number keeps its unit.
    """
    entries, width = program.matrix.tocsr(copy=True), len(program.cost)
    entries.eliminate_zeros()
    row = width + np.repeat(np.arange(entries.shape[0]), np.diff(entries.indptr))
    units = 2.0 ** _fit(program, row, entries.indices, entries.data).round()
    units[:width][program.integer] = 1
    cost = program.cost * units[:width]
    money = 2.0 ** np.median(np.log2(np.abs(cost[cost != 0]))).round() if cost.any() else 1.0
    entries.data *= units[entries.indices] / units[row]
    scaled = replace(
        program,
        lower=program.lower / units[:width],
        upper=program.upper / units[:width],
        cost=cost / money,
        row_lower=program.row_lower / units[width:],
        row_upper=program.row_upper / units[width:],
        matrix=entries,
    )
    return scaled, units, float(money)


def _fit(program: Program, row: np.ndarray, column: np.ndarray, entries: Floats) -> Floats:
    """Each number asks for a difference between two logarithms. Conjugate gradients fit them."""
    sizes = forced(*program.bounds())
    bounded, charged = np.flatnonzero(sizes), np.flatnonzero(program.cost)
    money, one = len(sizes), len(sizes) + 1
    above = np.concatenate([row, bounded, np.full(len(charged), money)])
    below = np.concatenate([column, np.full(len(bounded), one), charged])
    ratios = np.concatenate([entries, sizes[bounded] / _TYPICAL, program.cost[charged]])
    weights = np.repeat([1, _WEAKER, _WEAKER**2], [len(row), len(bounded), len(charged)])

    def totals(pulls: Floats, sign: int = -1) -> Floats:
        up, down = np.bincount(above, pulls, one + 1), np.bincount(below, pulls, one + 1)
        return np.asarray(up + sign * down, dtype=np.float64)

    degrees = totals(weights, 1).clip(_WEAKER**2)
    rest = totals(weights * np.log2(np.abs(ratios)))
    logs, direction, before = np.zeros(one + 1), np.zeros(one + 1), 1.0
    for _ in range(_STEPS):
        step = rest / degrees
        if np.abs(step).max() < _WEAKER**2:
            break
        direction, before = step + (rest @ step) / before * direction, rest @ step
        change = totals(weights * (direction[above] - direction[below]))
        length = before / (direction @ change)
        logs, rest = logs + length * direction, rest - length * change
    return np.asarray(logs[:money] - logs[one])
