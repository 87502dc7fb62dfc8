"""What a policy costs, and whether it keeps its limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.analysis.intervals import margin
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Future, vectors
from hedgeplan.planning.engines.sddp.guide import Guide
from hedgeplan.planning.engines.sddp.policy import CutPolicy, DeadEnd
from hedgeplan.planning.engines.sddp.scenarios import balanced_paths, hard_paths, may_run_short
from hedgeplan.planning.evaluation import Evaluation, along_paths, walk_tree
from hedgeplan.planning.problem import Problem

_WHOLE_TREE_NODES = 1_500


@dataclass(frozen=True)
class Candidate:
    """The cuts at one moment of training."""

    futures: list[Future]
    ceilings: list[Floats]
    by_outcome: list[Sequence[Floats]]
    """For each period, planes under the cost to go from each of its outcomes."""


@dataclass(frozen=True)
class Appraisal:
    candidate: Candidate
    policy: CutPolicy
    evaluation: Evaluation
    dead_ends: list[DeadEnd]


def is_exact(problem: Problem) -> bool:
    return bool(problem.nodes_by_period.sum() <= _WHOLE_TREE_NODES)


def path_work(problem: Problem) -> int:
    """What it takes to solve every period once, in no particular unit."""
    return problem.periods * (len(problem.products) + 10)


def appraise(
    guide: Guide, candidate: Candidate, generator: np.random.Generator, count: int, control: Control
) -> Appraisal:
    problem = guide.problem
    policy = CutPolicy(problem, candidate.futures, candidate.ceilings, control)
    if is_exact(problem):
        ledgers = list(walk_tree(problem, policy, control))
        cost = sum(float(each.weight @ each.cost) for each in ledgers)
        keeps_limits = not any(each.broken.any() for each in ledgers)
        evaluation = Evaluation(cost, keeps_limits, lambda: ledgers)
    else:
        evaluation = _simulated(guide, candidate, policy, generator, count)
    policy.control = Control()
    return Appraisal(candidate, policy, evaluation, list(policy.dead_ends))


def _simulated(
    guide: Guide,
    candidate: Candidate,
    policy: CutPolicy,
    generator: np.random.Generator,
    count: int,
) -> Evaluation:
    """Each path's cost, less its luck as the cuts judge it.

    A period's luck is the cost to go from its outcome less the mean over all its outcomes. That
    averages zero however poor the cuts are, and good ones take nearly all the noise with them.
    """
    problem, control = guide.problem, policy.control
    paths = balanced_paths(problem, generator, count)
    ledgers = list(along_paths(problem, policy, paths, control))
    plain, luck = np.zeros((2, count))
    for period, ledger in enumerate(ledgers):
        states = np.vstack([vectors(ledger.state).T, np.ones(count)])
        first, *others = candidate.by_outcome[period] or [guide.effects[period]]
        to_go = first @ states
        for planes in others:
            np.maximum(to_go, planes @ states, out=to_go)
        luck += (
            to_go[paths[:, period], np.arange(count)] - problem.outcomes[period].probability @ to_go
        )
        plain += ledger.cost
    costs = plain - luck * problem.money_unit
    evaluation = Evaluation(float(costs.mean()), True, lambda: ledgers, count, margin(costs))
    broken = any(each.broken.any() for each in ledgers)
    if may_run_short(problem) and not broken:
        strained = along_paths(problem, policy, hard_paths(guide, generator, count // 2), control)
        broken = any([each.broken.any() for each in strained])  # noqa: C419 - all are to be run
    return replace(evaluation, keeps_limits=not (broken or policy.doomed))
