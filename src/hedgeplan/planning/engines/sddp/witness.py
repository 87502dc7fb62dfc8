"""A scenario that runs short, read from the cuts that prove a problem infeasible."""

from dataclasses import replace

import numpy as np

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.course import Candidate, forms_of
from hedgeplan.planning.engines.sddp.cuts import Cuts
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.feasibility.shortfall import Shortfall, shortfall_along
from hedgeplan.planning.model.stages import vectors
from hedgeplan.planning.model.workforce import most_workers, staffing_between
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import opening_state, step

_PLENTY = 1e6


def worst_shortfall(problem: Problem, cuts: list[Cuts], control: Control) -> Shortfall | None:
    """Start with the most people, do the best possible, and meet the worst outcome each time."""
    labour, forms = problem.labour, forms_of(problem)
    policy = CutPolicy(forms, Candidate(cuts, [], []), None, control)
    most = np.minimum(most_workers(problem), _PLENTY)[:, None]
    opening = most[0] if labour.initial is None else np.array([labour.initial])
    carried = most[min(labour.lead, problem.periods - 1)]
    first = staffing_between(problem, 0, opening, most[0], carried)
    state, path = replace(opening_state(problem, policy), staffing=first), list[int]()
    closing = {(form.model.period, form.model.place.node): k for k, form in enumerate(forms)}
    for period, all_outcomes in enumerate(problem.outcomes):
        start, outcomes = all_outcomes.starts[state.node[0]], all_outcomes.branches[state.node[0]]
        every = state.take(np.zeros(len(outcomes), dtype=np.int64))
        ledger, after = step(problem, policy, period, every, outcomes, outcomes.probability)
        if ledger.broken.any():
            missing = ledger.backlog - problem.backlog_cap(period, ledger.outcomes.demand)
            worst, product = map(int, np.unravel_index(np.argmax(missing), missing.shape))
            own = Shortfall([*path, int(start + worst)], product, float(missing[worst, product]))
            path.append(int(start + (worst if ledger.short.any() else ledger.broken.argmax())))
            found = shortfall_along(problem, path, control)
            return found or (own if ledger.short.any() else None)
        if period + 1 < problem.periods:
            violation = np.zeros(len(outcomes))
            for node in np.unique(outcomes.nodes).tolist():
                index = closing[period, node]
                states = vectors(forms[index].model.outputs, after.named())
                violation += cuts[index].violation(states) * (outcomes.nodes == node)
            path.append(int(start + violation.argmax()))
            state = after.take(np.array([violation.argmax()]))
    return None
