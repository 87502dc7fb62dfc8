"""The cheapest way from every cell of a table of costs to any other, for each kind of decision.

Tables have a row per headcount and a column per net inventory. Infinity marks what breaks a limit.
"""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.dynamic.grid.space import Span
from hedgeplan.planning.problem import Problem


def move(table: Floats, price: float, most: float, *, down: bool = False) -> Floats:
    """Row i becomes the least of `table[i + n] + n * price` over 0 <= n <= most; `down`, of i - n.

    Steps of 1, 2, 4 and so on add up to every distance, so a few passes are enough.
    """
    result = table.copy(order="K")
    view = result[::-1] if down else result
    left, step = int(min(most, len(view) - 1)), 1
    while left:
        step = min(step, left)
        np.minimum(view[:-step], view[step:] + price * step, out=view[:-step])
        left, step = left - step, step * 2
    return result


def place(table: Floats, span: Span, onto: Span) -> Floats:
    """The same table over other net inventories."""
    result = np.full((len(table), len(onto)), np.inf)
    low, high = max(span.low, onto.low), min(span.high, onto.high) + 1
    if low < high:
        result[:, low - onto.low : high - onto.low] = table[:, low - span.low : high - span.low]
    return result


def stock_costs(problem: Problem, period: int, net_inventory: Floats) -> Floats:
    products, at = problem.products, (period, 0)
    stock = np.maximum(net_inventory, products.min_stock[at])
    costs = (products.holding_cost[at] - products.salvage_value[at]) * stock
    costs += products.backlog_cost[at] * (stock - net_inventory)
    return np.where(stock <= problem.most_stock()[at], costs, np.inf)


def wages(problem: Problem, period: int, headcounts: Floats) -> Floats:
    labour = problem.labour
    allowed = (labour.minimum[period] <= headcounts) & (headcounts <= labour.maximum[period])
    return np.where(allowed, labour.wage[period] * headcounts, np.inf)[:, None]


def restaff(problem: Problem, period: int, table: Floats, *, forward: bool = False) -> Floats:
    """From costs by people at work to costs by people carried in; `forward`, the other way."""
    labour = problem.labour
    result = move(table, labour.fire_cost[period], labour.max_fires[period], down=not forward)
    if labour.lead == 0:
        hired = move(table, labour.hire_cost[period], labour.max_hires[period], down=forward)
        np.minimum(result, hired, out=result)
    return result
