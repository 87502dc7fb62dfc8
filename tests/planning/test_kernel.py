"""The compiled simplex against GLOP, on seeded random programs."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.solvers import batch, kernel
from hedgeplan.planning.solvers.batch import BatchSolver, Scaled
from hedgeplan.planning.solvers.lp import load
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


@pytest.mark.parametrize("method", ["solve", "with_glop"])
@pytest.mark.parametrize("size, price", [(1e9, 1e-9), (1e-9, 1e9), (1e9, 1e9), (1e-9, 1e-9)])
def test_the_size_of_bounds_and_costs_changes_nothing(method, size, price):
    for seed in range(20):
        columns, floors, (matrix, cost, cuts, lower, upper), plain = random_batch(seed, "plain")
        truth = solver_for(columns, *plain).solve(lower, upper, floors, Control())
        solver = solver_for(columns, matrix, cost * price, cuts, lower * size, upper * size)
        solved = getattr(solver, method)(lower * size, upper * size, floors * size, Control())
        assert solved.feasible.tolist() == truth.feasible.tolist(), seed
        assert solved.values / size == approx(truth.values, abs=1e-6), seed
        assert solved.duals / price == approx(truth.duals, abs=1e-6), seed
        assert solver.fallbacks == 0, seed


def test_duals_that_dwarf_the_tolerance_leave_a_pivot():
    for dear in np.random.default_rng(0).uniform(1e8, 1e9, 50):
        cost, matrix = np.array([1, 1, 1, dear]), np.array([[0, 0, 0, 0.7]])
        lower, upper = np.array([[0, 0, 0, 0, 7.0]]), np.full((1, 5), np.inf)
        solver = solver_for(np.array([0]), matrix, cost, np.empty((0, 1)), lower, upper)
        assert solver.solve(lower, upper, np.empty(0), Control()).objective == approx([10 * dear])
        assert solver.fallbacks == 0


@pytest.mark.parametrize("kind", ["plain", "degenerate"])
def test_a_solve_that_pauses_goes_on_to_the_same_optimum(kind, monkeypatch):
    solve_all = kernel.solve_all
    for seed in range(30):
        columns, floors, plain, _ = random_batch(seed, kind)
        truth = solver_for(columns, *plain).solve(*plain[3:], floors, Control())
        with monkeypatch.context() as patch:
            patch.setattr(kernel, "solve_all", lambda *given: solve_all(*given[:-1], 1))
            solver = solver_for(columns, *plain)
            solved = solver.solve(*plain[3:], floors, Control())
        assert solved.feasible.tolist() == truth.feasible.tolist(), seed
        assert solved.objective == approx(truth.objective, abs=1e-6), seed
        assert solver.fallbacks == 0, seed


@pytest.mark.parametrize("stop", [OutOfTime, KeyboardInterrupt])
def test_a_cancel_or_ctrl_c_stops_both_threads(stop, monkeypatch):
    columns, floors, plain, _ = random_batch(0, "plain")
    busy, solver = threading.Event(), solver_for(columns, *plain)

    def never_done(*given):
        if threading.current_thread() is not threading.main_thread():
            busy.set()
        elif busy.is_set() and stop is KeyboardInterrupt:
            raise stop

    monkeypatch.setattr(batch, "_SHARED_CELLS", 0)
    monkeypatch.setattr(batch, "has_spare_core", lambda: True)
    with monkeypatch.context() as patch, pytest.raises(stop):
        patch.setattr(kernel, "solve_all", never_done)
        solver.solve(
            *plain[3:], floors, Control(canceled=lambda: stop is OutOfTime and busy.is_set())
        )
    truth = solver.with_glop(*plain[3:], floors, Control())
    assert solver.solve(*plain[3:], floors, Control()).objective == approx(truth.objective)


@pytest.mark.parametrize("backend", ["glop", "unheard of"])
def test_whole_numbers_are_never_dropped_in_loading(backend):
    columns, _, plain, _ = random_batch(0, "plain")
    program = solver_for(columns, *plain).program(np.full(6, -np.inf))
    whole = replace(program, integer=~program.integer)
    assert all(each.integer() for each in load(whole, "highs").variables())
    with pytest.raises(ValueError, match=backend):
        load(whole, backend)
