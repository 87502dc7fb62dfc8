"""The compiled simplex against GLOP, on seeded random programs."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.batch import BatchSolver, Scaled
from hedgeplan.planning.solvers.program import Program

CASES = 12


def random_batch(seed, kind):
    """A bounded program, cuts, and bounds around a point. Some cases are pushed off it."""
    dice = np.random.default_rng(seed)
    width, height = dice.integers(3, 16), dice.integers(2, 12)

    def numbers(*shape):
        if kind == "degenerate":  # Ties everywhere, and many constraints through one point.
            return dice.integers(-1, 2, shape).astype(float)
        return dice.normal(size=shape)

    matrix, cost = numbers(height, width) * (dice.random((height, width)) < 0.5), numbers(width)
    columns = dice.integers(width, size=4)  # With repeats, as when two states are one variable.
    cuts, point = numbers(6, 4), np.abs(numbers(width))
    levels = np.append(point, matrix @ point)
    lower, upper = (levels + sign * np.abs(numbers(CASES, len(levels))) for sign in (-1, 1))
    pushed = numbers(CASES, height) * 3 * (dice.random((CASES, height)) < 0.05)
    lower[:, width:] += pushed
    upper[:, width:] += pushed
    upper[:, np.append(cost > 0, dice.random(height) < 0.3)] = np.inf
    lower[:, np.append(cost < 0, dice.random(height) < 0.3) & np.isfinite(upper[0])] = -np.inf
    floors = cuts @ point[columns] - np.abs(numbers(6))
    plain = matrix, cost, cuts, lower, upper
    if kind == "badly scaled":
        units, rows = 10.0 ** dice.uniform(-3, 3, width), 10.0 ** dice.uniform(-3, 3, height)
        sizes = np.append(units, rows)
        scaled = matrix * rows[:, None] / units, cost / units, cuts / units[columns]
        return columns, floors, plain, (*scaled, lower * sizes, upper * sizes)
    return columns, floors, plain, plain


def solver_for(columns, matrix, cost, cuts, lower, upper):
    width = len(cost)
    program = Program(
        *(lower[0, :width], upper[0, :width], cost, np.zeros(width, dtype=bool)),
        *(lower[0, width:], upper[0, width:], sparse.csr_matrix(matrix)),
    )
    solver = BatchSolver(Scaled.of(program, columns))
    solver.add_cuts(cuts)
    return solver


@pytest.mark.parametrize("kind", ["plain", "degenerate", "badly scaled"])
def test_agrees_with_glop_and_its_duals_give_true_cuts(kind):
    fallbacks = infeasible = 0
    for seed in range(60):
        columns, floors, plain, given = random_batch(seed, kind)
        truth = solver_for(columns, *plain).with_glop(*plain[3:], floors, Control())
        solver, (_, cost, _, lower, upper) = solver_for(columns, *given), given
        solved = solver.solve(lower, upper, floors, Control())
        assert solved.feasible.tolist() == truth.feasible.tolist(), seed
        assert solved.objective == approx(truth.objective, rel=1e-6, abs=1e-5), seed
        assert solved.values @ cost == approx(solved.objective, rel=1e-6, abs=1e-5), seed
        fallbacks += solver.fallbacks
        infeasible += (~truth.feasible).sum()

        shift = np.zeros(lower.shape)
        shift[:, len(cost) :] = 0.3 * np.nan_to_num(upper - lower, posinf=0)[:, len(cost) :]
        moved = solver.solve(lower + shift, upper + shift, floors, Control())
        promised = solved.objective + (solved.duals * shift[:, len(cost) :]).sum(axis=1)
        assert (moved.objective >= promised - 1e-5)[solved.feasible & moved.feasible].all(), seed
    assert 20 < infeasible < 500 and fallbacks <= 0.03 * 60 * CASES
