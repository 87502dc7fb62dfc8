"""What the plan would cost with the future known, and so what that knowledge is worth."""

import itertools
import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from hedgeplan.planning.analysis.intervals import NoEstimate, estimate, margin
from hedgeplan.planning.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.engine import Search
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.evaluation import along_paths
from hedgeplan.planning.grid import foresight, space
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import Estimate

# Effort is counted in work and not in seconds, so that the same request gives the same answer.
_GRID_WORK = 6e8
_GRID_CELLS = 2e7
_ENUMERATED_PRODUCT_PERIODS = 6_000
_SAMPLED_PRODUCT_PERIODS = 4_000
_BRANCHED_PRODUCT_PERIODS = 12
_FEWEST_PATHS, _MOST_PATHS = 10, 200
_NODES_PER_PATH = 200


def wait_and_see(problem: Problem, plan: Plan, control: Control) -> Estimate:
    if problem.scenarios == 1:
        return estimate(plan.cost, plan.lower, plan.upper, sampled=False, size=plan.cost)
    control.report(Progress(stage="wait_and_see"))
    with suppress(OutOfTime):
        if exact := _over_all_scenarios(problem, plan, control.share(0.7)):
            return exact
    return _sampled(problem, plan, control)


def evpi(plan: Plan, known: Estimate) -> Estimate:
    """The optimum lies between the plan's bounds, so a gap widens the interval."""
    low, high = plan.lower - known.high, plan.upper - known.low
    return estimate(plan.cost - known.value, low, high, sampled=not known.exact, size=plan.cost)


def _over_all_scenarios(problem: Problem, plan: Plan, control: Control) -> Estimate | None:
    if space.fits_a_grid(problem):
        grid = space.complete_grid(problem)
        cells = (grid.headcount + 1) * max(map(len, grid.spans)) * (len(problem.outcomes[-1]) + 30)
        if cells <= _GRID_CELLS and foresight.work_for_all(problem, grid) <= _GRID_WORK:
            value = foresight.over_all_scenarios(problem, grid, control)
            return estimate(value, value, value, sampled=False, size=plan.cost)
    if problem.scenarios * _size(problem) > _ENUMERATED_PRODUCT_PERIODS:
        return None
    paths = np.array(list(itertools.product(*(range(len(each)) for each in problem.outcomes))))
    weights = math.prod(each.probability[paths[:, t]] for t, each in enumerate(problem.outcomes))
    bounds = np.array(list(_path_bounds(problem, paths, control)))
    costs = _policy_costs(problem, plan, paths, control)
    low, high = (float(np.dot(weights, np.minimum(each, costs))) for each in bounds.T)
    return estimate(high, low, high, sampled=False, size=plan.cost)


def _sampled(problem: Problem, plan: Plan, control: Control) -> Estimate:
    """On each path, the saving over the policy. That varies far less than the cost itself."""
    count = int(np.clip(_SAMPLED_PRODUCT_PERIODS / _size(problem), _FEWEST_PATHS, _MOST_PATHS))
    paths = problem.draw_paths(problem.generator(Stream.WAIT_AND_SEE), count)
    found: list[tuple[float, float]] = []
    with suppress(OutOfTime):
        costs = _policy_costs(problem, plan, paths, control)
        found.extend(_path_bounds(problem, paths, control))
    if len(found) < _FEWEST_PATHS:
        raise NoEstimate("The time ran out. Raise solver.time_limit_seconds.")
    most, least = np.maximum(0, costs[: len(found)] - np.array(found).T)
    return estimate(
        plan.cost - least.mean(),
        plan.cost - most.mean() - margin(most),
        min(plan.upper, plan.cost - least.mean() + margin(least)),
        sampled=True,
        size=plan.cost,
    )


def _size(problem: Problem) -> int:
    return len(problem.products) * problem.periods


def _policy_costs(problem: Problem, plan: Plan, paths: Indices, control: Control) -> Floats:
    return np.asarray(sum(each.cost for each in along_paths(problem, plan.policy, paths, control)))


def _path_bounds(
    problem: Problem, paths: Indices, control: Control
) -> Iterable[tuple[float, float]]:
    """Lower and upper bounds on the optimum of each scenario."""
    for done, path in enumerate(paths):
        control.report(Progress(stage="wait_and_see", done=done, total=len(paths)))
        search = Search(problem.along(path), control.silent())
        search.start(cuts=False)
        if _size(problem) <= _BRANCHED_PRODUCT_PERIODS or search.plan is None:
            search.close_gap(mip.Options(nodes=_NODES_PER_PATH))
        control.check()
        yield search.bound, search.plan.cost if search.plan else math.inf
