"""Optimistic edges, which make the optimum on a small grid a lower bound for the whole problem.

What lies beyond an edge is not forbidden but traded at fixed prices:

- The top row stands for that headcount or more. It may rent any capacity, at a price that
  further workers cannot beat.
- Past the last column on either side, the cost to go continues as a straight line that lies
  below the true one.

Any prices within the limits applied here give a true bound; docs/grid.md has the argument.
Those of the plan on mean values make it tight.
"""

import math
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import surplus
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import Grid, Span, ample_stock
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed

_NOISE = 1e-9
"""A source whose price only just equals what a unit is worth must not look cheaper."""


@dataclass(frozen=True)
class Edges:
    complete: Grid
    """Where a grid reaches the limits of this one, it has no edge."""
    rent: Floats
    """For each period, the price of rented capacity; infinite if there is none."""
    above: Floats
    """For each span, what a unit beyond its top is worth."""
    below: Floats
    """For each span, what a unit short of its bottom costs."""


def walls(problem: Problem, grid: Grid) -> Edges:
    """Edges that forbid what lies beyond, so that the optimum is an upper bound."""
    unused = np.zeros(problem.periods + 1)
    return Edges(grid, np.full(problem.periods, np.inf), unused, unused)


def priced_edges(problem: Problem, grid: Grid, complete: Grid, control: Control) -> Edges:
    """The grid must be `admissible`."""
    if grid == complete:
        return walls(problem, grid)
    products = problem.products
    worker_prices, unit_prices = _shadow_prices(problem, control)
    rent, making = np.full(problem.periods, np.inf), problem.activities.cost[:, 0]
    if problem.labour.present:
        true_rent = _rent(problem, worker_prices)
        more = np.minimum(most_workers(problem), complete.headcount) > grid.headcount
        rent[more] = true_rent[more]
        full_cost = making + problem.activities.use[0, 0] * true_rent
        unit_prices = np.where(np.isnan(unit_prices), full_cost, unit_prices)
        making = np.where(more, full_cost, np.inf)
    prices = np.append(np.nan_to_num(unit_prices, posinf=0).clip(0), 0)

    # A line that is steeper than the price of a plentiful source would need a very wide margin.
    plenty = 2 * np.array([outcomes.demand.max() for outcomes in problem.outcomes])
    ceiling = np.minimum(
        np.where(products.max_production[:, 0] > plenty, making, np.inf),
        np.where(problem.most_bought()[:, 0] > plenty, problem.activities.cost[:, -1], np.inf),
    )
    # Stock must not gain more by being held than that costs, nor be worth less than its salvage.
    above = prices.copy()
    above[1:][[span.high for span in grid.spans[1:]] >= ample_stock(problem)] = 0
    for t in range(problem.periods):
        cheapest = min(ceiling[t], above[t] if t else math.inf)
        above[t + 1] = min(above[t + 1], cheapest + products.holding_cost[t, 0])
    above = np.maximum(above, surplus.unit_values(problem))
    # Nor may a backlog be charged more than carrying it costs.
    below = prices.copy()
    for t in reversed(range(problem.periods)):
        below[t] = min(below[t], ceiling[t])
        if grid.spans[t + 1].low > complete.spans[t + 1].low:
            below[t] = min(below[t], below[t + 1] + products.backlog_cost[t, 0])
    return Edges(complete, rent, above, below)


def opening_span(problem: Problem, grid: Grid, edges: Edges, period: int) -> Span:
    """The period's span, widened at each edge to where the cost to go is straight anyway."""
    span, after, limits = grid.spans[period], grid.spans[period + 1], edges.complete.spans[period]
    least_drain, drain = Sources.of(problem, period).drains(problem.outcomes[period])
    supply = _supply_under(problem, grid, edges, period, edges.below[period])
    low = min(span.low - 1, after.low - 1 - supply + least_drain)
    high = max(span.high + 1, after.high + 1 + drain)
    return Span(math.floor(max(low, limits.low)), min(high, limits.high))


def closing_span(problem: Problem, grid: Grid, edges: Edges, period: int) -> Span:
    """Every net inventory at which it could pay to end the period."""
    opening, limits = opening_span(problem, grid, edges, period), edges.complete.spans[period + 1]
    least_drain, drain = Sources.of(problem, period).drains(problem.outcomes[period])
    worth = edges.above[period + 1] * (1 - _NOISE) - problem.products.holding_cost[period, 0]
    reach = opening.high - least_drain + _supply_under(problem, grid, edges, period, worth)
    high = int(min(limits.high, max(grid.spans[period + 1].high + 1, reach)))
    return Span(min(high, max(limits.low, opening.low - drain)), high)


def _supply_under(problem: Problem, grid: Grid, edges: Edges, period: int, price: float) -> float:
    """Any larger supply has a unit that can be left out alone, and that saves `price` or more."""
    sources, outcomes = Sources.of(problem, period), problem.outcomes[period]
    return sources.least + sources.most_under(price, outcomes, grid.headcount, edges.rent[period])


def _rent(problem: Problem, worker_prices: Floats) -> Floats:
    """Workers beyond the top row cost at least their wage plus a share of hiring and firing."""
    labour = problem.labour
    # The price put on one more of them entering each period. It lies between what firing saves
    # and what hiring costs, so the sum over a path never exceeds what that path really pays.
    # Within that, it charges each period what a surplus would earn, if it can.
    entry = np.append(np.cumsum((worker_prices - labour.wage)[::-1])[::-1], 0)
    least, most = surplus.entry_values(problem), surplus.entry_costs(problem)
    profits = surplus.worker_profits(problem)
    if surplus.pays_for_people(problem):
        least, profits = np.zeros(problem.periods), -labour.wage
    entry[0] = max(least[0], min(entry[0], most[0]))
    for t in range(1, problem.periods):
        entry[t] = max(least[t], min(entry[t], most[t], entry[t - 1] - profits[t - 1]))
    per_worker = np.maximum(0, labour.wage + entry[:-1] - entry[1:])

    capacity = np.array([each.probability @ each.capacity for each in problem.outcomes])
    overtime = labour.overtime_per_worker
    with np.errstate(divide="ignore", invalid="ignore"):
        regular = per_worker / capacity
        stretched = (per_worker + labour.overtime_cost * overtime) / (capacity + overtime)
    return np.where(capacity + overtime > 0, np.fmin(regular, stretched), np.inf)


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
        return labour.wage, np.full(problem.periods, np.nan)
    duals = relaxation.duals * problem.money_unit
    units = np.array([duals[block.rows["balance"]].item() for block in tree.nodes])
    if not labour.present:
        return labour.wage, units
    scarcity = -np.array([duals[block.rows["capacity"]].item() for block in tree.supply])
    capacity = np.array([outcomes.capacity[0] for outcomes in average.outcomes])
    from_overtime = labour.overtime_per_worker * np.maximum(0, scarcity - labour.overtime_cost)
    return capacity * scarcity + from_overtime, units
