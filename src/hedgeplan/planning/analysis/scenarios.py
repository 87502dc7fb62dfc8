"""The optimum of single scenarios: relaxed, which is quick, or bounded with whole numbers."""

import math
from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Indices
from hedgeplan.planning import model
from hedgeplan.planning import tree as trees
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import effort, foresight, space
from hedgeplan.planning.engines.extensive.engine import Search
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed

_PERIOD_CELLS = 200_000
_BRANCHED_PRODUCT_PERIODS = 12
_NODES = 200


def size(problem: Problem) -> int:
    return len(problem.products) * problem.periods


def relaxed_optima(problem: Problem, paths: Indices, control: Control) -> Iterator[float]:
    """One program, changed in place from each scenario to the next."""
    tree = trees.build(problem.along(paths[0]))
    relaxation = Relaxation(tree.program)
    for path in paths:
        for period, block in enumerate(tree.production):
            outcome = problem.outcomes[period].only(path[period])
            needed = outcome.demand - (0 if period else problem.products.opening)
            relaxation.bound_rows(block.balance_rows, needed, needed)
            model.set_demand_limits(relaxation, problem, period, block, outcome.demand)
            workers = tree.staffing[period].workers
            relaxation.weigh(block.capacity_rows.item(), workers.item(), -outcome.capacity.item())
        if not relaxation.solve(control):
            raise SolverFailed("A scenario has no plan, even with the future known.")
        yield relaxation.objective * problem.money_unit


def bounded_optima(
    problem: Problem, paths: Indices, control: Control
) -> Iterator[tuple[float, float]]:
    """A lower and an upper bound for each. The upper is infinite if no plan was found."""
    grid = _small_grid(problem) if problem.periods > 3 else None
    for path in paths:
        certain = problem.along(np.asarray(path))
        if grid:
            yield foresight.bounds(certain, grid, control)
            continue
        search = Search(certain, control.silent())
        search.start(cuts=False)
        if size(problem) <= _BRANCHED_PRODUCT_PERIODS or search.plan is None:
            search.close_gap(mip.Options(nodes=_NODES))
        control.check()
        yield search.bound, search.plan.cost if search.plan else math.inf


def _small_grid(problem: Problem) -> space.Grid | None:
    """On a large grid, the relaxation and a rounded plan are quicker and nearly as tight."""
    if not space.fits_a_grid(problem):
        return None
    grid = space.first_grid(problem)
    return grid if sum(effort.cells(problem, grid)) <= _PERIOD_CELLS * problem.periods else None
