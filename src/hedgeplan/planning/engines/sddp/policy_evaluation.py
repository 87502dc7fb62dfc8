"""What a policy costs, and whether it keeps its limits."""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.engines.sddp.course import entering_states
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.scenarios import hard_paths, may_break_limits
from hedgeplan.planning.model.risk import revenue
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, along_paths, exactly, walk_tree
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import Calibration, sample_paths
from hedgeplan.planning.simulation.tails import objective_values, tail_of, tail_values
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
        return exactly(problem, policy, ledgers)

    generator = problem.generator(stream, draw)
    paths, weights = sample_paths(problem, generator, count)
    if strain and may_break_limits(problem):
        paths = np.vstack([paths, hard_paths(problem, generator, count // 4)])
    ledgers = list(along_paths(problem, policy, paths, control))
    broken = policy.doomed or any(each.broken.any() for each in ledgers)
    costs = np.asarray(sum(each.cost for each in ledgers))[:count]
    ledgers = [each.take(np.arange(count)) for each in ledgers]
    controls = [_control_variate(policy, ledgers, paths[:count])]
    earned = np.asarray(sum(map(revenue, ledgers)))
    if problem.risk:
        controls.insert(0, earned - (problem.products.price * problem.mean_demand).sum())
    calibration = Calibration(weights, controls)
    mean, weights = calibration.mean(costs), calibration.weights
    ledgers = [replace(each, weight=weights) for each in ledgers]
    if not (risk := problem.risk):
        return Evaluation(mean.value, not broken, lambda: ledgers, mean, None, calibration)
    totals = costs - earned
    worst = calibration.mean(tail_values(totals, weights, risk.level))
    tail = replace(
        tail_of(mean.value, totals, weights, risk.level), cost_sample=mean, cvar_sample=worst
    )
    objective = calibration.mean(objective_values(totals, weights, risk))
    return Evaluation(objective.value, not broken, lambda: ledgers, objective, tail, calibration)


def _control_variate(policy: CutPolicy, ledgers: list[Ledger], paths: Indices) -> Floats:
    """For each path, the cost to go from the outcomes that came, less the mean over all outcomes.

    That averages zero however poor the cuts are, and good ones take nearly all the noise with them.
    """
    total = np.zeros(len(paths))
    for form, known in zip(policy.forms[1:], policy.candidate.by_outcome[1:], strict=True):
        model, ledger = form.model, ledgers[form.model.period]
        rows = np.flatnonzero(ledger.state.node == model.place.origin)
        if not len(rows) or (len(model.outcomes) == 1 and model.place.chance == 1):
            continue
        states = np.vstack([entering_states(model, ledger)[rows].T, np.ones(len(rows))])
        to_go = known[0] @ states
        for planes in known[1:]:
            np.maximum(to_go, planes @ states, out=to_go)
        outcome = model.outcome_of(paths[rows, model.period])
        came = np.where(outcome >= 0, to_go[outcome, np.arange(len(rows))], 0)
        total[rows] += came - model.place.chance * model.outcomes.probability @ to_go
    return total
