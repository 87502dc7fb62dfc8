"""The optimum of single scenarios: relaxed, which is quick, or bounded with whole numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import effort, space, wait_and_see
from hedgeplan.planning.engines.extensive.search import Search
from hedgeplan.planning.model.chain import chain
from hedgeplan.planning.model.stages import build_stages
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed

_PERIOD_CELLS = 200_000
_BRANCHED_PRODUCT_PERIODS = 12
_NODES = 200


@dataclass(frozen=True)
class _Changes:
    """What one period's outcomes change. The tables have a row for each outcome."""

    places: Indices
    """Counting the variables, and then the rows."""
    lower: Floats
    upper: Floats
    rows: Indices
    columns: Indices
    links: Floats


def size(problem: Problem) -> int:
    return len(problem.products) * problem.periods


class RelaxedScenarios:
    """One program, changed in place from each scenario to the next."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._money = problem.money_unit
        flat = tuple(replace(each, origin=None, node=None, known=0) for each in problem.outcomes)
        stages = build_stages(
            replace(problem, before_demand=False, outcomes=flat, risk=None), control
        )
        joined = chain(stages)
        self._relaxation, width = Relaxation(joined.program), len(joined.program.cost)
        self._periods: list[_Changes] = []
        for k, stage in enumerate(stages[1:], 1):
            cases = stage.planned
            places = np.arange(cases.lower.shape[1])
            places += np.where(
                places < stage.width, joined.columns[k], width + joined.rows[k] - stage.width
            )
            moves = ((cases.lower != cases.lower[0]) | (cases.upper != cases.upper[0])).any(axis=0)
            links = (cases.links != cases.links[0]).any(axis=0)
            self._periods.append(
                _Changes(
                    places[moves],
                    cases.lower[:, moves],
                    cases.upper[:, moves],
                    joined.rows[k] + stage.link_rows[links],
                    joined.link_columns[k][links],
                    cases.links[:, links],
                )
            )

    def optima(self, paths: Indices, control: Control) -> Iterator[float]:
        relaxation, periods = self._relaxation, self._periods
        places = np.concatenate([each.places for each in periods])
        rows = np.concatenate([each.rows for each in periods]).tolist()
        columns = np.concatenate([each.columns for each in periods]).tolist()
        lower, upper, links = (
            np.hstack([getattr(each, name)[paths[:, t]] for t, each in enumerate(periods)])
            for name in ("lower", "upper", "links")
        )
        for case in range(len(paths)):
            relaxation.bound_any(places, lower[case], upper[case])
            for row, column, link in zip(rows, columns, links[case].tolist(), strict=True):
                relaxation.weigh(row, column, link)
            if not relaxation.solve(control):
                raise SolverFailed("A scenario has no plan, even with the future known.")
            yield relaxation.objective * self._money

    def effects(self) -> list[Floats]:
        """What each outcome of each period adds, by the duals of the last scenario solved."""
        values, duals = self._relaxation.values, self._relaxation.duals
        prices = np.append(np.zeros(len(values)), duals)
        return [
            np.nan_to_num(each.upper, posinf=0) @ prices[each.places]
            - each.links @ (duals[each.rows] * values[each.columns])
            for each in self._periods
        ]


def bounded_optima(
    problem: Problem, paths: Indices, control: Control
) -> Iterator[tuple[float, float]]:
    """A lower and an upper bound for each. The upper is infinite if no plan was found."""
    grid = _small_grid(problem) if problem.periods > 3 else None
    for path in paths:
        control.check()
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
