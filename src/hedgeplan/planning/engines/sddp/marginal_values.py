"""What one more unit of a resource saves, as the cuts judge it in the states that were reached."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.stage import Stage
from hedgeplan.planning.engines.solution import MarginalValues, limit_places
from hedgeplan.planning.engines.stagewise import entering_states, route
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.simulation.evaluation import Evaluation
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers.program import ABSENT

_CASES = 250


def marginal_values(policy: CutPolicy, evaluation: Evaluation, control: Control) -> MarginalValues:
    problem = policy.models[0].problem
    saved = np.zeros(
        (problem.periods, len(problem.capacities) - 1 + len(problem.limited_suppliers))
    )
    for ledger in evaluation.ledgers():
        share = ledger.weight.sum()
        if evaluation.paths:
            ledger = ledger.take(np.arange(min(_CASES, evaluation.paths)))
        for index, rows in route(policy.models, ledger.period, ledger.state, ledger.outcomes):
            if "supply" in policy.models[index].phases:
                gains = _gains(policy.stage(index), ledger.take(rows), control)
                saved[ledger.period] += ledger.weight[rows] @ gains * share / ledger.weight.sum()
    return MarginalValues("estimated", saved, saved.sum(axis=0))


def _gains(stage: Stage, ledger: Ledger, control: Control) -> Floats:
    """By case and resource."""
    model = stage.model
    places = limit_places(model.problem, model.variables, model.rows, model.width + 1)
    gains = np.zeros((len(ledger.weight), len(places)))
    bounds = stage.subproblem.bounds(entering_states(model, ledger), model.cases(ledger.outcomes))
    if "setup" in model.variables:
        # With the plan's setups, and without the big-M rows, which follow from today's capacities.
        batched, opened = model.variables["setup"] != ABSENT, ledger.started > 0
        setup, started = (model.variables[name][batched] for name in ("setup", STARTED))
        bounds.lower[:, setup] = bounds.upper[:, setup] = opened[:, batched]
        bounds.upper[:, started] = np.where(opened[:, batched], bounds.upper[:, started], 0)
        for name in model.rows.keys() & {"setup", "cover"}:
            bounds.upper[:, model.width + 1 + model.rows[name][batched]] = np.inf
    base = stage.optimise(bounds, control)
    duals = np.hstack([base.reduced, base.duals])
    for resource, place in enumerate(places):
        if len(tight := np.flatnonzero(duals[:, place] < 0)):
            more = bounds.take(tight)
            more.upper[:, place] += 1
            solved = stage.optimise(more, control)
            gains[tight, resource] = (
                np.maximum(0, base.objective[tight] - solved.objective) * solved.feasible
            )
    return gains * model.problem.money_unit
