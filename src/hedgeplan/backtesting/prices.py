"""The two prices that a replay needs and a request may lack. Nothing here loads a solver."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.backtesting.factory import problem_of, window
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest

SHORTAGE_FACTOR = 10


def full_costs(problem: Problem) -> Floats:
    """Of a unit with its labour, by period and product. Infinite where nobody can work."""
    labour, products = problem.labour, problem.products
    if not labour.present:
        return products.unit_cost
    capacity = np.array([each.capacity[0] for each in problem.outcomes])
    rate = np.divide(labour.wage, capacity, out=np.full(len(capacity), np.inf), where=capacity > 0)
    rate = np.where(labour.overtime_per_worker > 0, np.minimum(rate, labour.overtime_cost), rate)
    return np.asarray(products.unit_cost + rate[:, None] * products.capacity_use)


def unit_values(problem: Problem) -> Floats:
    """The cheapest way to come by one more unit. Any more, and hindsight could make money by
    piling up stock without end."""
    products = problem.products
    bought = np.where(products.buy_max > 0, products.buy_cost, np.inf)
    return np.asarray(np.min([full_costs(problem), bought, products.lost_cost], axis=(0, 1)))


def with_shortage_costs(request: PlanRequest) -> PlanRequest:
    """Real demand can exceed any plan, and a shortage that has no price would cost nothing."""
    problem = problem_of(window(request, 0, request.periods, certain=True))
    given, made = problem.products, full_costs(problem)
    dearest = np.max(
        [np.where(np.isfinite(made), made, given.unit_cost), given.buy_cost, given.price],
        axis=(0, 1),
    )
    waiting = (given.backlog_cost + given.holding_cost).sum(axis=0) + given.setup_cost.max(axis=0)
    costs = np.clip(SHORTAGE_FACTOR * dearest + waiting, 1, limits.COST).round(2)
    products = [
        each.model_copy(update={"lost_sale_cost": cost}) if each.lost_sale_cost is None else each
        for each, cost in zip(request.products, costs.tolist(), strict=True)
    ]
    return request.model_copy(update={"products": products})
