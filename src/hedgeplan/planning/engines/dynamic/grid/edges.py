"""Optimistic edges, which make the optimum on a small grid a lower bound for the whole problem.

What lies beyond an edge is not forbidden but traded at fixed prices:

- The top row stands for that headcount or more. It may rent any capacity, at a price that
  further workers cannot beat.
- Past the last column on either side, the cost to go continues as a straight line that lies
  below the true one.

Any prices within the limits applied here give a true bound; docs/engines.md has the argument.
Those of the plan on mean values make it tight.
"""

import math
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning import tree as trees
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid.space import Grid, Span
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed


@dataclass(frozen=True)
class Edges:
    complete: Grid
    """Where a grid reaches the limits of this one, it has no edge."""
    rent: Floats
    """For each period, the cost of a unit made with rented capacity; infinite if there is none."""
    above: Floats
    """For each span, what a unit beyond its top is worth."""
    below: Floats
    """For each span, what a unit short of its bottom costs."""


def walls(problem: Problem, grid: Grid) -> Edges:
    """Edges that forbid what lies beyond, so that the optimum is an upper bound."""
    unused = np.zeros(problem.periods + 1)
    return Edges(grid, np.full(problem.periods, np.inf), unused, unused)


def priced_edges(problem: Problem, grid: Grid, complete: Grid, control: Control) -> Edges:
    products = problem.products
    worker_prices, unit_prices = _shadow_prices(problem, control)
    rent = _rent(problem, worker_prices)
    unit_prices = np.where(np.isnan(unit_prices), rent, unit_prices)
    if grid.headcount >= complete.headcount:
        rent = np.full(problem.periods, np.inf)
    demands = np.array([outcomes.demand.max() for outcomes in problem.outcomes])
    plentiful = products.buy_max[0] > 2 * demands
    ceiling = np.minimum(rent, np.where(plentiful, products.buy_cost[0], np.inf))
    prices = np.append(np.nan_to_num(unit_prices, posinf=0).clip(0), 0)

    # Stock must not gain more by being held, or by being made without limit, than that costs.
    above = prices.copy()
    useful = np.append(np.cumsum(demands[::-1])[::-1], 0) + problem.least_stock(len(demands) - 1)
    above[[span.high >= most for span, most in zip(grid.spans, useful, strict=True)]] = 0
    for t in range(problem.periods):
        cheapest = min(ceiling[t], above[t] if t else math.inf)
        above[t + 1] = min(above[t + 1], cheapest + products.holding_cost[0])
    # Nor may a backlog be charged more than clearing it or carrying it costs.
    below = prices.copy()
    for t in reversed(range(problem.periods)):
        below[t] = min(below[t], ceiling[t])
        if grid.spans[t + 1].low > complete.spans[t + 1].low:
            below[t] = min(below[t], below[t + 1] + products.backlog_cost[0])
    return Edges(complete, rent, above, below)


def opening_span(problem: Problem, grid: Grid, edges: Edges, period: int) -> Span:
    """The period's span, widened at each edge to where the cost to go is straight anyway."""
    span, limits = grid.spans[period], edges.complete.spans[period]
    low, high = span.low - 1.0, span.high + 1.0
    if period < problem.periods:
        after, demand = grid.spans[period + 1], problem.outcomes[period].demand
        supply = _supply_under(problem, grid, period, 0, edges.below[period])
        low = min(low, after.low - 1 - supply + demand.min())
        high = max(high, after.high + 1 + demand.max())
    return Span(int(max(low, limits.low)), int(min(high, limits.high)))


def closing_span(problem: Problem, grid: Grid, edges: Edges, period: int) -> Span:
    """Every position at which it could pay to end the period."""
    opening, limits = opening_span(problem, grid, edges, period), edges.complete.spans[period + 1]
    demand, holding = problem.outcomes[period].demand, problem.products.holding_cost[0]
    supply = _supply_under(problem, grid, period, holding, edges.above[period + 1])
    high = min(
        limits.high, max(grid.spans[period + 1].high + 1, opening.high - demand.min() + supply)
    )
    return Span(int(min(high, max(limits.low, opening.low - demand.max()))), int(high))


def _supply_under(problem: Problem, grid: Grid, period: int, extra: float, price: float) -> float:
    """The most units to be had for less than `price`, with `extra` added to each."""
    products, outcomes = problem.products, problem.outcomes[period]
    per_worker = outcomes.capacity.max() + problem.labour.overtime_per_worker
    sources = (
        (products.unit_cost[0], per_worker * grid.headcount / products.capacity_use[0] + 3),
        (products.buy_cost[0], products.buy_max[0]),
        (products.lost_cost[0], problem.lost_cap(outcomes.demand).max()),
    )
    return float(sum(most for cost, most in sources if cost + extra < price))


def _rent(problem: Problem, worker_prices: Floats) -> Floats:
    """Workers beyond the top row cost at least their wage plus a share of hiring and firing."""
    labour, products, periods = problem.labour, problem.products, problem.periods
    # The price put on one more of them entering each period. It lies between what firing saves
    # and what hiring costs, so the sum over a path never exceeds what that path really pays.
    entry = np.cumsum((worker_prices - labour.wage)[::-1])[::-1]
    entry = entry.clip(-labour.fire_cost, labour.hire_cost)
    if labour.initial is None:
        entry[0] = min(entry[0], 0)
    for t in range(1, periods):
        entry[t] = min(entry[t], entry[t - 1] + labour.wage)
    entry = np.append(np.maximum(entry, -labour.wage * np.arange(periods, 0, -1)), 0)
    per_worker = np.maximum(0, labour.wage + entry[:-1] - entry[1:])

    capacity = np.array([each.probability @ each.capacity for each in problem.outcomes])
    overtime = labour.overtime_per_worker
    with np.errstate(divide="ignore", invalid="ignore"):
        regular = per_worker / capacity
        stretched = (per_worker + labour.overtime_cost * overtime) / (capacity + overtime)
    per_capacity = np.where(capacity + overtime > 0, np.fmin(regular, stretched), np.inf)
    return np.asarray(products.unit_cost[0] + products.capacity_use[0] * per_capacity)


def _shadow_prices(problem: Problem, control: Control) -> tuple[Floats, Floats]:
    """What a worker and a unit are worth in each period of the plan on mean values."""
    labour, average = problem.labour, problem.on_averages()
    tree = trees.build(average)
    relaxation = Relaxation(tree.program)
    try:
        solved = relaxation.solve(control)
    except SolverFailed:
        solved = False
    if not solved:
        return np.full(problem.periods, labour.wage), np.full(problem.periods, np.nan)
    duals = relaxation.duals * problem.money_unit
    scarcity = -np.array([duals[block.capacity_rows].item() for block in tree.production])
    capacity = np.array([outcomes.capacity[0] for outcomes in average.outcomes])
    from_overtime = labour.overtime_per_worker * np.maximum(0, scarcity - labour.overtime_cost)
    units = np.array([duals[block.balance_rows].item() for block in tree.production])
    return capacity * scarcity + from_overtime, units
