"""Scenarios to train and to test on."""

import numpy as np

from hedgeplan.arrays import Indices
from hedgeplan.planning.engines.sddp.guide import Guide
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals


def balanced_paths(problem: Problem, generator: np.random.Generator, count: int) -> Indices:
    """In each period, every outcome comes about as often as it should."""
    return np.column_stack(
        [
            marginals.pick(each.probability, marginals.stratified(generator, count))
            for each in problem.outcomes
        ]
    )


def hard_paths(guide: Guide, generator: np.random.Generator, count: int) -> Indices:
    """Runs of the outcomes that strain capacity most, where limits break if they do at all."""
    problem = guide.problem
    use = problem.products.capacity_use
    hardest = [
        np.argmax(each.demand @ use - each.capacity * state[0])
        for each, state in zip(problem.outcomes, guide.states, strict=True)
    ]
    others = generator.integers(
        [len(each) for each in problem.outcomes], size=(count, len(hardest))
    )
    return np.where(
        generator.random(others.shape) < generator.random((count, 1)) * 1.2, hardest, others
    )


def may_run_short(problem: Problem) -> bool:
    """False if every product can always be bought or owed, so that no state is a dead end."""
    products = problem.products
    owed = products.may_end_in_backlog & np.isinf(products.backlog_share)
    return not (owed | np.isinf(products.buy_max)).all()
