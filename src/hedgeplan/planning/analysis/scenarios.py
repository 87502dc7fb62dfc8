"""The optimum of single scenarios: relaxed, which is quick, or bounded with whole numbers."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import effort, space, wait_and_see
from hedgeplan.planning.engines.extensive.engine import Search
from hedgeplan.planning.model.chain import chain
from hedgeplan.planning.model.stages import build_stages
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
    stages = build_stages(replace(problem, before_demand=False))
    joined = chain(stages)
    relaxation = Relaxation(joined.program)
    varying = [
        (
            np.flatnonzero((c.lower != c.lower[0]).any(0) | (c.upper != c.upper[0]).any(0)),
            np.flatnonzero((c.links != c.links[0]).any(axis=0)),
        )
        for c in (each.planned for each in stages)
    ]
    for path in paths:
        for k, outcome in enumerate(path.tolist(), 1):
            stage, (bounds, links) = stages[k], varying[k]
            lower, upper = stage.planned.lower[outcome], stage.planned.upper[outcome]
            own, rows = bounds[bounds < stage.width], bounds[bounds >= stage.width]
            relaxation.bound(joined.columns[k] + own, lower[own], upper[own])
            relaxation.bound_rows(joined.rows[k] + rows - stage.width, lower[rows], upper[rows])
            for link in links.tolist():
                row, column = joined.rows[k] + stage.link_rows[link], joined.link_columns[k][link]
                relaxation.weigh(row, column, stage.planned.links[outcome, link])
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
            yield wait_and_see.bounds(certain, grid, control)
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
