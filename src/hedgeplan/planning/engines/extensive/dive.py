"""A quick plan from the relaxation, so that there is one to return whatever the solver does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.model import workforce
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation, Resolvable
from hedgeplan.planning.solvers.program import ABSENT, values_of

_STEPWISE_PRODUCT_PERIODS = 400


def discrete_decisions(tree: TreeModel, with_lots: bool = True) -> list[Indices]:
    """The whole-number variables other than quantities: each period's staffing, setups, lots."""
    steps = []
    for staff, supply in zip(tree.staffing, tree.supply, strict=True):
        lots = [supply.find(name).ravel() for name in ("setup", "lots")[: 1 + with_lots]]
        steps += [*workforce.whole_variables(staff), *(each[each != ABSENT] for each in lots)]
    return [each for each in steps if len(each)]


def dives(
    problem: Problem, tree: TreeModel, relaxation: Resolvable, control: Control
) -> Iterator[Floats]:
    """Solutions with whole staffing and setups. The second leaves capacity for rounding."""
    if dive(problem, tree, relaxation, control):
        yield relaxation.values
    if problem.whole_units:
        row_upper = tree.program.row_upper.copy()
        for block in tree.supply:
            for rows, reserve in block.reserves:
                row_upper[rows[rows != ABSENT]] -= reserve[rows != ABSENT]
        relaxation = Relaxation(replace(tree.program, row_upper=row_upper))
        if relaxation.solve(control) and dive(problem, tree, relaxation, control):
            yield relaxation.values


def dive(
    problem: Problem,
    tree: TreeModel,
    relaxation: Resolvable,
    control: Control,
    with_lots: bool = True,
) -> bool:
    """Round a period at a time, letting the later ones adjust."""
    steps = discrete_decisions(tree, with_lots)
    large = len(problem.products) * problem.periods > _STEPWISE_PRODUCT_PERIODS
    setups = np.concatenate([block.find("setup").ravel() for block in tree.supply])
    settled = (np.abs(values_of(relaxation.values, setups) - 0.5) > 0.5 - 1e-9).all()
    if (
        large
        and steps
        and all(c.whole_headcounts for c in problem.crews)
        and settled
        and not (with_lots and problem.activities.multiple.any())
    ):
        steps = [np.concatenate(steps)]  # In so large a plan, one worker is not worth a solve.
    fires = np.concatenate([block.find("fires").ravel() for block in tree.staffing])
    # In a tree, the relaxation of the later nodes makes too few people look cheaper than they are.
    lean = problem.scenarios == 1
    return all(_round(relaxation, each, np.isin(each, fires), lean, control) for each in steps)


def _round(
    relaxation: Resolvable, variables: Indices, down: np.ndarray, lean: bool, control: Control
) -> bool:
    """More people and setups seldom break a limit, so others are only kept if they cost less."""
    values = relaxation.values[variables]
    low, high = np.floor(values + 1e-6), np.ceil(values - 1e-6)
    if (low == high).all():
        relaxation.bound(variables, low, high)
        return True
    options = [np.floor(values + 0.5), np.where(down, low, high)]
    if lean and len(variables) <= 2:  # One period's staffing.
        options.insert(0, np.where(down, high, low))

    def cost(counts: tuple[float, ...]) -> float:
        relaxation.bound(variables, counts, counts)
        return relaxation.objective if relaxation.solve(control) else np.inf

    costs = dict.fromkeys(map(tuple, options), 0.0)
    costs = {counts: cost(counts) for counts in costs}
    if np.isinf(list(costs.values())).all() and tuple(low) not in costs:
        costs[tuple(low)] = cost(tuple(low))  # A lot too many may lack its parts.
    best = min(reversed(costs), key=costs.__getitem__)
    return bool(np.isfinite(costs[best] if best == next(reversed(costs)) else cost(best)))
