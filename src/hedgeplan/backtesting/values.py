"""What a unit of each product is worth, and what a shortage costs where the request is silent."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.problem import Problem

SHORTAGE_FACTOR = 10


def full_costs(problem: Problem) -> Floats:
    """Of a unit with its labour but not its parts, by period and activity. Infinite where nobody
    can work."""
    costs = problem.activities.cost
    for crew, column in zip(problem.crews, problem.capacities.crews, strict=True):
        hours = np.array([each.capacities[0, column] for each in problem.outcomes])
        rate = np.divide(crew.wage, hours, out=np.full(len(hours), np.inf), where=hours > 0)
        rate = np.where(crew.overtime_per_worker > 0, np.minimum(rate, crew.overtime_cost), rate)
        use = problem.activities.use[:, column]
        costs = costs + np.where(use > 0, rate[:, None], 0) * use
    return costs


def unit_values(problem: Problem) -> Floats:
    """The cheapest way to come by one more unit, with its parts. Any more, and hindsight could make
    money by piling up stock without end. What has no source counts for nothing."""
    ways, products = problem.activities, problem.products
    offered, costs = ~ways.bought | (ways.most > 0), full_costs(problem)
    values, has_source = np.zeros(len(products)), np.isin(np.arange(len(products)), ways.product)
    for _ in range(1 + products.level.max()):
        cheapest = ways.by_product(costs + values @ ways.inputs, np.minimum, np.inf, offered)
        values = np.minimum(cheapest, products.lost_cost).min(axis=0) * has_source
    return values


def shortage_costs(problem: Problem) -> Floats:
    """By product: so much that a sale is lost only where nothing else can be done."""
    given, ways, full = problem.products, problem.activities, full_costs(problem)
    full, dearest = np.where(np.isfinite(full), full, ways.cost), np.zeros(len(given))
    setups = np.zeros(len(given))
    for _ in range(1 + given.level.max()):
        dearest = ways.by_product(full + dearest @ ways.inputs, np.maximum, 0, True).max(axis=0)
        chain = ways.setup_cost + setups @ ways.inputs.sign()
        setups = ways.by_product(chain, np.maximum, 0, True).max(axis=0)
    waiting = (given.backlog_cost + given.holding_cost).sum(axis=0) + setups
    return np.asarray(SHORTAGE_FACTOR * np.maximum(dearest, given.price.max(axis=0)) + waiting)
