"""Why there is no plan, in a planner's words."""

import numpy as np

from hedgeplan.planning.control import Control
from hedgeplan.planning.feasibility.shortfall import Shortfall, find_shortfall
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.paths import realised
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.resources import ResourceCapacity
from hedgeplan.schemas.result import Infeasibility, Limit, Outcome, ProductDemand
from hedgeplan.wording import amount

_OF_A_PRODUCT = ("demand", "max_inventory", "min_production", "min_batch")
_CAUSES: dict[Limit, str] = {
    "resource_capacity": "{name} is {gap} short of the capacity that production needs",
    "workforce_capacity": "the workforce is {gap} short of the capacity that it needs",
    "max_inventory": "the stock of {name} ends at least {gap} units above max_inventory",
    "storage_capacity": "stock takes at least {gap} more storage than there is",
    "min_production": "production of {name} falls {gap} units short of min_production",
    "min_batch": "production of {name} falls {gap} units short of min_batch",
    "minimum": "there are {gap} fewer people at work than workforce.minimum, at best",
    "maximum": "there are {gap} more people at work than workforce.maximum, at best",
}


def explain(problem: Problem, control: Control, quick: bool = False) -> Infeasibility | None:
    """None if no cause is found. `quick` looks at the hardest scenarios only."""
    shortfall = find_shortfall(problem, control, quick)
    return describe(problem, shortfall) if shortfall else None


def describe(problem: Problem, shortfall: Shortfall) -> Infeasibility:
    period, index, limit = len(shortfall.path) - 1, shortfall.index, shortfall.limit
    *path, outcome = (
        _outcome(problem, t, each)
        for t, each in enumerate(realised(problem.outcomes, shortfall.path))
    )
    product = problem.products.ids[index] if limit in _OF_A_PRODUCT else None
    resource = problem.capacities.ids[index] if limit == "resource_capacity" else None
    gap, seen = amount(shortfall.amount), []
    if limit == "demand":
        demand = outcome.products[index].demand
        limit, promise = _promise(problem, period, index, demand)
        cause = f"supply falls {gap} units short of {promise}"
        seen.append(f"demand for {product!r} is {amount(demand)}")
        seen += [f"capacity per worker is {amount(outcome.capacity)}"] * problem.labour.present
    else:
        cause = _CAUSES[limit].format(name=repr(product or resource), gap=gap)
        varying = np.ptp(problem.outcomes[period].capacities, axis=0)
        if resource and varying[index]:
            seen.append(f"its capacity is {amount(outcome.resources[index - 1].capacity)}")
        elif len(problem.outcomes[period]) > 1 and limit not in ("minimum", "maximum"):
            seen.append("the outcome is at its worst")
    when = f", when {' and '.join(seen)}" if seen else ""
    after = (
        ", after hard periods before it" if path and problem.nodes_by_period[period - 1] > 1 else ""
    )
    lasting = " With persistence the worst case keeps growing, so set lost_sale_cost to price it."
    return Infeasibility(
        period=period + 1,
        product=product,
        resource=resource,
        limit=limit,
        outcome=None if limit in ("minimum", "maximum") else outcome,
        path=path,
        shortfall=shortfall.amount,
        message=f"In {problem.period_name(period)}{when}{after}, {cause}."
        + lasting * bool(problem.persistent and period and not problem.products.may_lose.all()),
    )


def _promise(problem: Problem, period: int, index: int, demand: float) -> tuple[Limit, str]:
    products, last = problem.products, period == problem.periods - 1
    given, floor = problem.request.products[index], products.min_stock[period, index]
    if products.may_backlog[period, index]:
        level = 1 - products.backlog_share[period, index]
        return "service_level", f"the service level of {level * 100:g}%"
    if products.promise[period, index] == "final_inventory":
        return "final_inventory", f"ending with {amount(floor)} in stock"
    if last and each_period(given, "backlog_cost", period + 1)[-1] is not None:
        return "final_backlog", "ending without a backlog"
    if floor:
        return "min_inventory", f"meeting it and keeping {amount(floor)} in stock"
    return "demand", f"the demand of {amount(demand)}, and no backlog is allowed"


def _outcome(problem: Problem, period: int, outcomes: Outcomes) -> Outcome:
    demands = zip(problem.products.ids, outcomes.demand[0].tolist(), strict=True)
    capacities = zip(problem.capacities.resources, outcomes.resources[0].tolist(), strict=False)
    return Outcome(
        period=period + 1,
        capacity=float(outcomes.capacity[0]),
        products=[ProductDemand(id=name, demand=demand) for name, demand in demands],
        resources=[ResourceCapacity(id=name, capacity=size) for name, size in capacities],
    )
