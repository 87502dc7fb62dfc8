"""Why there is no plan, in a planner's words."""

from contextlib import suppress

import numpy as np

from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.feasibility.shortfall import Shortfall, find_shortfall
from hedgeplan.planning.feasibility.tracing import root_cause
from hedgeplan.planning.features import NETWORK
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.paths import realised
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.causes import Obstacle, RootCause
from hedgeplan.schemas.resources import ResourceCapacity
from hedgeplan.schemas.result import Infeasibility, Limit, Outcome, ProductDemand
from hedgeplan.wording import amount

_OF_A_PRODUCT = ("demand", "max_inventory", "min_production", "min_batch")
_CAUSES: dict[Limit, str] = {
    "resource_capacity": "{name} is {gap} short of the capacity that production needs",
    "workforce_capacity": "{people} is {gap} short of the capacity that it needs",
    "max_inventory": "the stock of {name} ends at least {gap} units above max_inventory",
    "storage_capacity": "stock takes at least {gap} more storage than there is",
    "min_production": "production of {name} falls {gap} units short of min_production",
    "min_batch": "production of {name} falls {gap} units short of min_batch",
    "minimum": "there are {gap} fewer people at work than {setting}, at best",
    "maximum": "there are {gap} more people at work than {setting}, at best",
}


def explain(problem: Problem, control: Control, quick: bool = False) -> Infeasibility | None:
    """None if no cause is found. `quick` looks at the hardest scenarios only."""
    shortfall = find_shortfall(problem, control, quick)
    return describe(problem, shortfall, control) if shortfall else None


def describe(problem: Problem, shortfall: Shortfall, control: Control) -> Infeasibility:
    period, index, limit = len(shortfall.path) - 1, shortfall.index, shortfall.limit
    *path, outcome = (
        _outcome(problem, t, each)
        for t, each in enumerate(realised(problem.outcomes, shortfall.path))
    )
    product = problem.products.ids[index] if limit in _OF_A_PRODUCT else None
    resource = problem.capacities.ids[index] if limit == "resource_capacity" else None
    crew = problem.capacities.ids[index] if limit == "workforce_capacity" else None
    crew = problem.crews[index].id if limit in ("minimum", "maximum") else crew
    gap, seen, root = amount(shortfall.amount), [], None
    # Where the first period is given, that is the cause.
    traceable = problem.features & NETWORK and not (problem.first or problem.first_supply)
    if traceable and limit in ("demand", "min_production"):
        with suppress(OutOfTime):
            root = root_cause(problem, shortfall, control.share(0.5))
    if limit == "demand":
        demand = outcome.products[index].demand
        limit, promise = _promise(problem, period, index, demand)
        cause = f"supply falls {gap} units short of {promise}"
        if problem.products.level[index] and not problem.products.has_demand[index]:
            cause = (
                f"{product!r} falls {gap} units short of {promise.removeprefix('meeting it and ')}"
            )
        else:
            seen.append(f"demand for {product!r} is {amount(demand)}")
        seen += [f"capacity per worker is {amount(outcome.capacity)}"] * problem.labour.present
    else:
        cause = _CAUSES[limit].format(
            name=repr(product or resource),
            gap=gap,
            people=_people(crew),
            setting=f"the {limit} of {crew!r}" if crew else f"workforce.{limit}",
        )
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
        crew=crew,
        limit=limit,
        outcome=None if limit in ("minimum", "maximum") else outcome,
        path=path,
        shortfall=shortfall.amount,
        root_cause=root,
        message=f"In {problem.period_name(period)}{when}{after}, {cause}."
        + (_traced(problem, root) if root else "")
        + lasting * bool(problem.persistent and period and not problem.products.may_lose.all()),
    )


def _people(crew: str | None) -> str:
    return f"the crew {crew!r}" if crew else "the workforce"


def _traced(problem: Problem, root: RootCause) -> str:
    reasons = ", and ".join(_reason(problem, root.product, each) for each in root.obstacles)
    if not root.goes_into:
        return f" That is because {reasons}." if reasons else ""
    top, *parts = map(repr, [*reversed(root.goes_into), root.product])
    return (
        f" {top} takes {', which takes '.join(parts)}, and {problem.period_name(root.period - 1)} "
        f"is {amount(root.shortfall)} short of {parts[-1]}{': ' * bool(reasons)}{reasons}."
    )


def _reason(problem: Problem, product: str, obstacle: Obstacle) -> str:
    name, supplier = repr(product), obstacle.supplier
    way = f" from {supplier!r}" if supplier else f" on {obstacle.route!r}" * bool(obstacle.route)
    verb = "ordered" if supplier else "started"
    arrival = problem.period_name((obstacle.arrives or 1) - 1)
    return {
        "lead_time": f"{name} {verb} now{way} arrives in {arrival}, after its lead time",
        "no_source": f"{name} is neither made nor bought",
        "shelf_life": f"stock of {name} reaches the end of its shelf life",
        "supplier_max": f"the supplier {supplier!r} is at its max"
        if supplier
        else "subcontracting is at its max",
        "max_production": f"max_production allows no more{way}",
        "crew": f"{_people(obstacle.crew)} cannot make more in time",
        "resource": f"{obstacle.resource!r} has no capacity for more in time",
        "room": f"max_inventory or storage_capacity leaves no room for more {name}",
        "lot_size": f"no whole {'order' if supplier else 'batch'}{way} fits",
    }[obstacle.kind]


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
    sizes = zip(problem.capacities.ids[1:], outcomes.resources[0].tolist(), strict=True)
    capacities = [ResourceCapacity(id=str(name), capacity=size) for name, size in sizes]
    machines = len(problem.capacities.resources)
    return Outcome(
        period=period + 1,
        capacity=float(outcomes.capacity[0]),
        products=[ProductDemand(id=name, demand=demand) for name, demand in demands],
        resources=capacities[:machines],
        crews=capacities[machines:],
    )
