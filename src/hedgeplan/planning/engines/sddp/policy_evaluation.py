"""What a policy costs, and whether it keeps its limits."""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.engines.sddp.course import entering_states
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.scenarios import hard_paths, may_break_limits
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, along_paths, walk_tree
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import calibrated, sample_paths
from hedgeplan.planning.uncertainty.outcomes import Stream


def is_exact(problem: Problem, paths: int) -> bool:
    """Whether the whole tree is no more work than that many paths."""
    return bool(problem.nodes_by_period.sum() <= paths * problem.periods)


def evaluate(
    policy: CutPolicy, stream: Stream, count: int, draw: int = 0, strain: bool = True
) -> Evaluation:
    """The same stream, count and draw give the same paths. `strain` adds hard ones."""
    problem, control = policy.forms[0].model.problem, policy.control
    if is_exact(problem, count):
        ledgers = list(walk_tree(problem, policy, control))
        cost = sum(float(each.weight @ each.cost) for each in ledgers)
        return Evaluation(cost, not any(each.broken.any() for each in ledgers), lambda: ledgers)

    generator = problem.generator(stream, draw)
    paths, weights = sample_paths(problem, generator, count)
    if strain and may_break_limits(problem):
        paths = np.vstack([paths, hard_paths(problem, generator, count // 4)])
    ledgers = list(along_paths(problem, policy, paths, control))
    broken = policy.doomed or any(each.broken.any() for each in ledgers)
    costs = np.asarray(sum(each.cost for each in ledgers))[:count]
    ledgers = [each.take(np.arange(count)) for each in ledgers]
    mean = calibrated(costs, weights, _control_variate(policy, ledgers, paths[:count]))
    ledgers = [replace(each, weight=mean.weights) for each in ledgers]
    return Evaluation(mean.value, not broken, lambda: ledgers, mean)


def _control_variate(policy: CutPolicy, ledgers: list[Ledger], paths: Indices) -> Floats:
    """For each path, the cost to go from the outcomes that came, less the mean over all outcomes.

    That averages zero however poor the cuts are, and good ones take nearly all the noise with them.
    """
    total, every = np.zeros(len(paths)), np.arange(len(paths))
    for form, known in zip(policy.forms[1:], policy.candidate.by_outcome[1:], strict=True):
        model = form.model
        if len(model.outcomes) == 1:
            continue
        states = np.vstack([entering_states(model, ledgers[model.period]).T, np.ones(len(paths))])
        to_go = known[0] @ states
        for planes in known[1:]:
            np.maximum(to_go, planes @ states, out=to_go)
        came = to_go[model.outcome_of(paths[:, model.period]), every]
        total += came - model.outcomes.probability @ to_go
    return total
