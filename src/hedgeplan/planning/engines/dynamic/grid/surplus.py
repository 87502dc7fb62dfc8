"""What stock and people that no demand calls for can earn through the salvage value."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.salvage import surplus_gains
from hedgeplan.planning.problem import Problem


def unit_values(problem: Problem) -> Floats:
    """Of a unit kept to the end, from the start of each period and from the end of the last."""
    products = problem.products
    kept = surplus_gains(problem)[0] + problem.activities.cost
    return np.append(kept[:, 0], products.salvage_value[-1, 0])


def worker_profits(problem: Problem) -> Floats:
    """By period: what a worker who only makes a surplus earns on average, less the wage."""
    labour = problem.labour
    gain = np.maximum(0, surplus_gains(problem)[0] / problem.activities.use[0, 0])[:, 0]
    capacity = np.array([each.mean_capacity for each in problem.outcomes])
    overtime = labour.overtime_per_worker * np.maximum(0, gain - labour.overtime_cost)
    return np.asarray(capacity * gain + overtime - labour.wage)


def entry_values(problem: Problem) -> Floats:
    """What such a worker is worth on entering each period, if free to be let go at any time."""
    profits, values = worker_profits(problem), np.zeros(problem.periods + 1)
    for t in reversed(range(problem.periods)):
        values[t] = max(profits[t] + values[t + 1], -problem.labour.fire_cost[t])
    return values[:-1]


def entry_costs(problem: Problem) -> Floats:
    """What it costs to have one more worker enter each period."""
    labour = problem.labour
    costs = np.append(np.inf, labour.hire_cost[:-1]) if labour.lead else labour.hire_cost.copy()
    if labour.initial is None:
        costs[0] = 0
    return costs


def pays_for_people(problem: Problem) -> bool:
    """Whether it is only some limit that keeps the workforce from growing to make a surplus."""
    return problem.labour.present and bool((entry_values(problem) > entry_costs(problem)).any())
