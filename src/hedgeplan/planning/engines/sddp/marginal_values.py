"""What one more unit of a resource saves, as the cuts judge it in the states that were reached."""

import numpy as np

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.course import entering_states
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.setups import with_setups
from hedgeplan.planning.engines.solution import MarginalValues
from hedgeplan.planning.simulation.evaluation import Evaluation

_CASES = 250


def marginal_values(policy: CutPolicy, evaluation: Evaluation, control: Control) -> MarginalValues:
    problem = policy.forms[0].model.problem
    saved = np.zeros((problem.periods, len(problem.resources)))
    supplying = [k for k, form in enumerate(policy.forms) if "supply" in form.model.phases]
    for ledger in evaluation.ledgers():
        share = ledger.weight.sum()
        if evaluation.paths:
            ledger = ledger.take(np.arange(min(_CASES, evaluation.paths)))
        stage = policy.stage(supplying[ledger.period])
        model, weight = stage.model, ledger.weight * share / ledger.weight.sum()
        bounds = stage.form.bounds(entering_states(model, ledger), model.cases(ledger.outcomes))
        if "setup" in model.variables:
            bounds = with_setups(model, bounds, ledger.supply.made > 0)
        base = stage.optimise(bounds, control)
        for resource, row in enumerate(model.rows["resource_capacity"]):
            if len(tight := np.flatnonzero(base.duals[:, row])):
                more = bounds.take(tight)
                more.upper[:, model.width + 1 + row] += 1
                solved = stage.optimise(more, control)
                gain = np.maximum(0, base.objective[tight] - solved.objective) * solved.feasible
                saved[ledger.period, resource] += weight[tight] @ gain * problem.money_unit
    return MarginalValues("estimated", saved, saved.sum(axis=0))
