"""Why there is no plan, in a planner's words."""

import math

import numpy as np

from hedgeplan.planning.analysis.shortfall import Shortfall, find_shortfall, most_workers
from hedgeplan.planning.control import Control
from hedgeplan.planning.ledger import exceeds
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import Infeasibility, Limit, Outcome, ProductDemand
from hedgeplan.wording import amount, either


def explain(problem: Problem, control: Control, quick: bool = False) -> Infeasibility | None:
    """None if no cause is found. `quick` looks at the hardest scenarios only."""
    if cause := _opening_workforce(problem) or _opening_stock(problem):
        return cause
    shortfall = find_shortfall(problem, control, quick)
    return describe(problem, shortfall) if shortfall else None


def _opening_workforce(problem: Problem) -> Infeasibility | None:
    labour, when = problem.labour, problem.period_name(0)
    if labour.initial is None:
        return None
    most, fewest = most_workers(problem)[0], labour.initial - labour.max_fires
    limit: Limit
    if exceeds(labour.minimum, most):
        limit, gap = "minimum", labour.minimum - most
        remedy = "set hire_lead_periods to 0" if labour.lead else "raise max_hires"
        message = (
            f"In {when} at most {amount(most)} people can be at work, {amount(gap)} fewer than "
            f"workforce.minimum. Lower the minimum to {amount(most)}, or {remedy}."
        )
    elif exceeds(fewest, labour.maximum):
        limit, gap = "maximum", fewest - labour.maximum
        message = (
            f"In {when} at least {amount(fewest)} people are still at work, {amount(gap)} more "
            f"than workforce.maximum. Raise the maximum or max_fires by {amount(gap)}."
        )
    else:
        return None
    return Infeasibility(
        period=1, product=None, limit=limit, outcome=None, path=[], shortfall=gap, message=message
    )


def _opening_stock(problem: Problem) -> Infeasibility | None:
    """Stock only breaks an upper limit if it starts too high, since making more is optional."""
    products = problem.products
    left = np.maximum(products.opening - problem.outcomes[0].demand, problem.least_stock(0))
    over, stored = left - products.max_stock, left @ products.storage_use
    limit: Limit
    if exceeds(left, products.max_stock).any():
        outcome, index = map(int, np.unravel_index(np.argmax(over), over.shape))
        limit, product, gap = "max_inventory", products.ids[index], float(over.max())
        excess = f"{amount(gap)} units of {product!r} too many in stock"
    elif exceeds(stored, problem.storage).any():
        outcome, gap = int(np.argmax(stored)), float(stored.max()) - problem.storage
        limit, product = "storage_capacity", None
        excess = f"stock that takes {amount(gap)} more storage than there is"
    else:
        return None
    return Infeasibility(
        period=1,
        product=product,
        limit=limit,
        outcome=_outcome(problem, 0, outcome),
        path=[],
        shortfall=gap,
        message=f"If demand is low, {problem.period_name(0)} ends with {excess}, even if nothing "
        f"is made. Raise {limit} by {amount(gap)}, or check initial_inventory.",
    )


def describe(problem: Problem, shortfall: Shortfall) -> Infeasibility:
    period, index = len(shortfall.path) - 1, shortfall.product
    *path, outcome = (_outcome(problem, t, each) for t, each in enumerate(shortfall.path))
    limit, promise = _limit(problem, period, index, outcome.products[index].demand)
    name = problem.products.ids[index]
    remedies = either(_remedies(problem, shortfall, outcome, limit))
    after = ", after hard periods before it" if problem.nodes_by_period[period] > 1 and path else ""
    return Infeasibility(
        period=period + 1,
        product=name,
        limit=limit,
        outcome=outcome,
        path=path,
        shortfall=shortfall.units,
        message=f"In {problem.period_name(period)}, when demand for {name!r} is "
        f"{amount(outcome.products[index].demand)} and capacity per worker is "
        f"{amount(outcome.capacity)}{after}, supply falls {amount(shortfall.units)} units short "
        f"of {promise}. To close that gap, {remedies}.",
    )


def _limit(problem: Problem, period: int, index: int, demand: float) -> tuple[Limit, str]:
    product = problem.request.products[index]
    if problem.backlog_allowed(period)[index]:
        return "service_level", f"the service level of {(product.service_level or 0) * 100:g}%"
    if period == problem.periods - 1 and product.final_inventory > product.min_inventory:
        return "final_inventory", f"ending with {amount(product.final_inventory)} in stock"
    if product.backlog_cost is not None:
        return "final_backlog", "ending without a backlog"
    if product.min_inventory:
        return "min_inventory", f"meeting it and keeping {amount(product.min_inventory)} in stock"
    return "demand", f"the demand of {amount(demand)}, and no backlog is allowed"


def _remedies(problem: Problem, shortfall: Shortfall, outcome: Outcome, limit: Limit) -> list[str]:
    labour, product = problem.labour, problem.request.products[shortfall.product]
    period, units = outcome.period - 1, amount(shortfall.units)
    remedies = []
    if per_worker := outcome.capacity + labour.overtime_per_worker:
        people = shortfall.units * product.capacity_use / per_worker
        people = math.ceil(people - 1e-9) if problem.whole_workers else people
        if most_workers(problem)[period] >= labour.maximum:
            how = "raise workforce.maximum"
        elif period == 0 and labour.lead:
            how = (
                "raise workforce.initial, or set hire_lead_periods to 0 so that hires start at once"
            )
        else:
            how = "raise max_hires"
        remedies.append(f"have {amount(people)} more at work ({how})")
    capped = product.max_inventory is not None or math.isfinite(problem.storage)
    if period and capped:
        remedies.append("allow more stock to be built ahead (max_inventory, storage_capacity)")
    else:
        remedies.append(f"start with {units} more in stock")
    remedies.append(
        f"raise subcontract.max by {units}" if product.subcontract else "allow subcontracting"
    )
    remedies.append(
        {
            "service_level": "lower service_level",
            "final_inventory": "lower final_inventory",
            "final_backlog": "set allow_final_backlog",
        }.get(limit, "allow a backlog with backlog_cost")
    )
    if product.lost_sale_cost is None:
        remedies.append("set lost_sale_cost, which turns the limit into a price")
    return remedies


def _outcome(problem: Problem, period: int, index: int) -> Outcome:
    outcomes = problem.outcomes[period]
    demands = zip(problem.products.ids, outcomes.demand[index].tolist(), strict=True)
    return Outcome(
        period=period + 1,
        capacity=float(outcomes.capacity[index]),
        products=[ProductDemand(id=name, demand=demand) for name, demand in demands],
    )
