"""A quick plan from the relaxation, so that there is one to return whatever the solver does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.tree import TreeModel

_STEPWISE_PRODUCT_PERIODS = 400


def dives(
    problem: Problem, tree: TreeModel, relaxation: Relaxation, control: Control
) -> Iterator[Floats]:
    """Solutions with whole headcounts. The second leaves capacity for rounding the quantities."""
    if _dive(problem, tree, relaxation, control):
        yield relaxation.values
    if problem.whole_units:
        row_upper = tree.program.row_upper.copy()
        for block in tree.production:
            row_upper[block.capacity_rows] -= problem.products.capacity_use.sum()
        relaxation = Relaxation(replace(tree.program, row_upper=row_upper))
        if relaxation.solve(control) and _dive(problem, tree, relaxation, control):
            yield relaxation.values


def _dive(problem: Problem, tree: TreeModel, relaxation: Relaxation, control: Control) -> bool:
    """Round the headcounts a period at a time, letting the later ones adjust."""
    if not problem.whole_workers:
        return True
    steps = [np.union1d(block.workers, block.carried) for block in tree.staffing]
    if len(problem.products) * problem.periods > _STEPWISE_PRODUCT_PERIODS:
        steps = [np.concatenate(steps)]  # In so large a plan, one worker is not worth a solve.
    return all(_round(relaxation, headcounts, control) for headcounts in steps)


def _round(relaxation: Relaxation, headcounts: Indices, control: Control) -> bool:
    """More people never break a limit. Rounding to the nearest is kept where it costs less."""
    values = relaxation.values[headcounts]
    up, nearest = np.ceil(values - 1e-6), np.floor(values + 0.5)

    def cost(counts: Floats) -> float:
        relaxation.bound(headcounts, counts, counts)
        return relaxation.objective if relaxation.solve(control) else np.inf

    rival = np.inf if np.array_equal(up, nearest) else cost(nearest)
    safe = cost(up)
    return bool(np.isfinite(cost(nearest) if rival < safe else safe))
