"""A scenario that runs short, read from the cuts that prove a problem infeasible."""

from dataclasses import replace

import numpy as np

from hedgeplan.planning.analysis.shortfall import Shortfall, most_workers
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Future, vectors
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.evaluation import opening_state, step
from hedgeplan.planning.problem import FirstStaffing, Problem

_PLENTY = 1e6


def worst_shortfall(problem: Problem, futures: list[Future], control: Control) -> Shortfall | None:
    """Start with the most people, do the best possible, and meet the worst outcome each time."""
    most = np.minimum(most_workers(problem), _PLENTY)
    carried = most[min(problem.labour.lead, problem.periods - 1)]
    problem = replace(problem, first=FirstStaffing(most[0], carried))
    policy = CutPolicy(problem, futures, [], control)
    state, path = opening_state(problem, policy), list[int]()
    for period, outcomes in enumerate(problem.outcomes):
        every = state.take(np.zeros(len(outcomes), dtype=np.int64))
        ledger, after = step(problem, policy, period, every, outcomes, outcomes.probability)
        if ledger.short.any():
            missing = ledger.backlog - problem.backlog_cap(period, outcomes.demand)
            worst, product = map(int, np.unravel_index(np.argmax(missing), missing.shape))
            return Shortfall([*path, worst], product, float(missing[worst, product]))
        if period + 1 < problem.periods:
            limits = futures[period + 1].limits
            excess = vectors(after) @ limits.slopes.T + limits.levels
            path.append(int(excess.max(axis=1, initial=-np.inf).argmax()))
            state = after.take(np.array(path[-1:]))
    return None
