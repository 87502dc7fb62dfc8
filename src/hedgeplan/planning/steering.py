"""Plans that were found under other costs than the problem's own."""

from dataclasses import replace

import numpy as np

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import on_sample, over_tree


def recost(problem: Problem, plan: Plan) -> Plan:
    """Its cost on the same futures, by this problem's costs. The bound is left as it was."""
    found = plan.evaluation
    if found.calibration is None:
        return replace(plan, evaluation=over_tree(problem, plan.policy, Control()))
    ledgers = [replace(each, problem=problem) for each in found.ledgers()]
    costs = np.asarray(sum(each.cost for each in ledgers))
    evaluation = on_sample(problem, list(map(replace, ledgers)), costs, found.calibration)
    return replace(plan, evaluation=replace(evaluation, keeps_limits=found.keeps_limits))
