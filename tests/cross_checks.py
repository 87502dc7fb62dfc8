"""Engine against engine, and both against the plain tree."""

import math
from dataclasses import replace

import numpy as np
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.sddp import engine as sddp
from hedgeplan.planning.model import tree
from hedgeplan.planning.simulation.evaluation import over_tree, simulate
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.uncertainty.process import fresh_outcomes
from tests.cases import problem_of

ROOMY = 2_000.0
"""More than any of these factories could use of a product."""
CEILINGS = {extensive: 0.0101, sddp: 0.12}
"""How far above the optimum a plan may be. Cuts see neither setups nor whole people coming."""


def reference(problem):
    """Bounds on the optimum from the plain tree: without cuts, and with a big M from no formula."""
    plain, shape = replace(problem), problem.activities.cost.shape
    plain.derived.update(
        largest_batches=np.full(shape, ROOMY), one_period_needs=np.full(shape, ROOMY)
    )
    answer = mip.solve(tree.build(plain).program, mip.Options(nodes=300), Control())
    low = math.inf if answer.infeasible else answer.bound
    return low * problem.money_unit, answer.objective * problem.money_unit


def check_engines(request):
    return check_problem(problem_of(request | {"solver": {"relative_gap": 0.01}}))


def check_problem(problem):
    """The costs of the two engines' plans."""
    costs = []
    low, high = reference(problem)
    slack = 1e-4 + 1e-6 * abs(high if math.isfinite(high) else 0)
    for engine in (extensive, sddp):
        solution = engine.solve(problem, Control().within(30))
        if solution.status == "infeasible":
            assert math.isinf(high), engine
            continue
        exact = over_tree(problem, solution.plan.policy)
        assert exact.keeps_limits and exact.cost == approx(solution.plan.cost, abs=slack), engine
        assert solution.plan.lower_bound <= high + slack and low <= exact.cost + slack, engine
        if engine is extensive:
            assert solution.status == "optimal"
        assert exact.cost <= high + CEILINGS[engine] * turnover(problem, exact) + slack, engine
        check_fresh_outcomes(problem, solution.plan.policy)
        costs.append(exact.cost)
    return costs


def turnover(problem, evaluation):
    """The costs without their signs, since credits can bring the total near zero."""
    parts = [each.weight @ cost for each in evaluation.ledgers() for cost in each.costs.values()]
    return max(abs(evaluation.cost), np.abs(parts).sum())


def check_fresh_outcomes(problem, policy):
    """Limits may be missed there, but nothing impossible is done, and no demand is foreseen."""
    same = np.zeros(12, dtype=int)
    fresh = [
        replace(each, capacity=each.capacity[same], resources=each.resources[same])
        for each in fresh_outcomes(problem.request, np.random.default_rng(0), 12)
    ]
    ledgers = list(simulate(problem, policy, fresh, Control()))
    assert not any(ledger.impossible.any() for ledger in ledgers)
    if problem.before_demand:
        assert not np.ptp(ledgers[0].started, axis=0).any()
