"""What every plan pays, whatever it decides.

Give each product a value of at most what a unit costs by any route or supplier, with its parts at
their values, and at most what leaving a unit of demand unmet costs. By LP duality no plan costs
less than the value of all that must be supplied. Setups and shared limits only add to that.
"""

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import PlanResult


def unavoidable_cost(problem: Problem, result: PlanResult) -> float:
    """On the demand of `result.periods`, which is what the expected cost is about."""
    products, crews = problem.products, problem.capacities.crews
    demand = np.array([[each.demand.mean for each in period.products] for period in result.periods])
    output = np.array([each.probability @ each.capacities for each in problem.outcomes])[:, crews]
    wages, fewest = (
        np.column_stack([getattr(each, name) for each in problem.crews])
        for name in ("wage", "minimum")
    )
    regular = np.divide(wages, output, out=np.full(wages.shape, np.inf), where=output > 0)
    overtime = np.where(
        problem.capacities.overtime_max > 0, problem.capacities.overtime_cost, np.inf
    )
    rates = np.nan_to_num(np.minimum(regular, overtime[:, crews]), posinf=0)
    # Labour counts by the hour, or as a crew that is paid whether it works or not.
    supplied = max(
        _supplying(problem, demand, rate @ problem.activities.use[:, crews].T)
        + ((wages - rate * output) * fewest).sum()
        for rate in (rates, 0 * rates)
    )
    held = (products.holding_cost - products.salvage_value) * products.min_stock
    least = supplied + held[~products.may_backlog].sum()
    # A credit for closing stock beyond the least allowed can bring a plan below that.
    ceilings = [result.expected_cost, None if result.risk else result.lower_bound]
    return tidy(max(0, min(least, *(each for each in ceilings if each is not None))))


def _supplying(problem: Problem, demand: Floats, labour: Floats) -> float:
    """`labour` is the cost of it in a unit, by period and activity."""
    products, ways = problem.products, problem.activities
    capped = products.may_backlog[-1] & np.isfinite(share := products.backlog_share[-1])
    endless = products.may_backlog[-1] & ~capped
    wanted = demand.sum(axis=0) - np.where(capped, share, 0) * demand[-1]
    wanted += products.min_stock[-1] * ~products.may_backlog[-1]
    there = products.opening + products.receipts.sum(axis=0)
    unmet = np.minimum(
        np.where(products.may_lose, products.lost_cost, np.inf).min(axis=0),
        np.where(endless, products.backlog_cost[-1], np.inf),
    )
    # What is in stock for the whole horizon has been paid for.
    unmet[problem.exploded(wanted) <= there] = 0
    own, values = (ways.cost + labour).min(axis=0), np.zeros(len(products))
    for _ in range(products.level.max() + 1):
        cheapest = ways.by_product(own + ways.inputs.T @ values, np.minimum, np.inf, True)
        values = np.nan_to_num(np.minimum(cheapest, unmet), posinf=0)
    return max(0.0, float(values @ (wanted - there)))
