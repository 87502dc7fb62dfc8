"""Which requests this method takes, and on which distributions. Nothing here loads a solver."""

import numpy as np

from hedgeplan.planning import features
from hedgeplan.planning.model.salvage import surplus_gains
from hedgeplan.planning.model.strain import may_break_limits
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.laws import Laws, as_certain, as_planned, as_stated
from hedgeplan.planning.uncertainty.marginals import leaves_points_open

_COUPLED = {"products.components", "products.routes.components", "products.shelf_life"}
TAKEN = (features.FACTORY | features.PERSISTENCE | features.NETWORK | features.CYCLE) - _COUPLED


def obstacles(problem: Problem) -> features.Features:
    found, products = set(problem.features - TAKEN), problem.products
    several = np.diff(problem.activities.making.indptr) > 1
    if (several & (np.isfinite(products.max_production) | (products.min_production > 0))).any():
        found.add("production limits on several routes together")
    if (
        "products.change_cost" in problem.features
        and (several & products.change_cost.any(axis=0)).any()
    ):
        found.add("a change_cost on several routes together")
    if products.salvage_value.any() and (surplus_gains(problem)[0] > 0).any():
        found.add("a salvage_value above the cost of making and keeping a unit")
    if (products.persists & ~problem.may_go_short.all(axis=0)).any():
        found.add("persistence in a demand that must be met")
    return frozenset(found)


def needs_tails(problem: Problem) -> bool:
    """Whether production must guess a normal demand whose points the request leaves open."""
    return problem.before_demand and any(
        leaves_points_open(each)
        for product in problem.request.products
        for each in product.demand[: problem.periods]
    )


def plans_as_stated(problem: Problem) -> bool:
    """Otherwise the outcomes are all that the request describes, and it plans on those."""
    return any(each.sampled for each in problem.outcomes) or needs_tails(problem)


def laws_of(problem: Problem, stated: bool) -> Laws:
    return _of_whole_demand(problem, stated).less(problem.products.orders)


def _of_whole_demand(problem: Problem, stated: bool) -> Laws:
    """No plan meets every draw from a normal, so a hard limit cuts it at the planned outcomes."""
    if problem.scenarios == 1:
        return as_certain(problem.outcomes)
    if not stated:
        return as_planned(problem.request, problem.outcomes)
    laws = as_stated(
        problem.request, with_points=not any(each.sampled for each in problem.outcomes)
    )
    if not may_break_limits(problem):
        return laws
    products, planned = problem.products, [each.values for each in problem.outcomes]
    low, high = (np.array([pick(each, axis=0) for each in planned]) for pick in (np.min, np.max))
    open_low, open_high = np.zeros(low.shape, dtype=bool), np.ones(low.shape, dtype=bool)
    open_low[:, laws.demands] = np.isinf(products.max_stock)
    open_high[:, laws.demands] = products.may_lose | products.may_owe_any
    return laws.within(np.where(open_low, 0, low), np.where(open_high, np.inf, high))
