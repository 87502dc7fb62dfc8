"""What a fill rate allows, and the problem in which each unit short has a price in its place."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.orders import late_costs
from hedgeplan.planning.model.strain import unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.marginals import normal_loss

NEAR = 0.005
"""A simulated fill rate is searched for until it is this close to its promise."""


def allowed_shortages(problem: Problem, mean_demand: Floats | None = None) -> Floats:
    """By product, over the horizon. Infinite where nothing is promised."""
    rate, demand = (
        problem.products.fill_rate,
        problem.mean_demand if mean_demand is None else mean_demand,
    )
    return np.where(rate > 0, (1 - rate) * demand.sum(axis=0), np.inf)


def shortage_at(problem: Problem, prices: Floats) -> Problem:
    products = problem.products
    dearer = replace(
        products,
        lost_cost=products.lost_cost + prices * products.may_lose,
        backlog_cost=products.backlog_cost + prices,
        late_cost=late_costs(problem) + prices,
        fill_rate=0 * products.fill_rate,
    )
    return replace(problem, products=dearer, most_short=None)


def break_even(problem: Problem, worth: Floats) -> Floats:
    """By product, the price at which a shortage costs as much as not having one. `worth` is what
    a unit costs, which a lost sale saves."""
    products = problem.products
    owed = products.may_backlog.any(axis=0)
    found = np.where(
        owed, -products.backlog_cost.mean(axis=0), worth - products.lost_cost.mean(axis=0)
    )
    return np.asarray(found)


def usual_prices(problem: Problem) -> tuple[Floats, Floats]:
    """The break-even price, and what a newsvendor with normal demand would need above it."""
    products, worth = problem.products, unit_worths(problem)
    for crew, c in zip(problem.crews, problem.capacities.crews, strict=True):
        hours = np.mean([each.probability @ each.capacities[:, c] for each in problem.outcomes])
        worth = worth + (problem.unit_loads[:, c] * crew.wage.mean() / hours if hours else 0)
    mean = problem.mean_demand
    squares = np.array([each.probability @ each.demand**2 for each in problem.outcomes])
    spread = np.sqrt((squares - mean**2).clip(0)).mean(axis=0).clip(1e-9)
    scores = np.linspace(4, -1, 51)
    losses = normal_loss(scores)
    score = np.interp((1 - products.fill_rate) * mean.mean(axis=0) / spread, losses, scores)
    holding = np.maximum(
        products.holding_cost.mean(axis=0), 1e-3 * worth + 1e-6 * problem.money_unit
    )
    return break_even(problem, worth), holding * ndtr(score) / ndtr(-score)
