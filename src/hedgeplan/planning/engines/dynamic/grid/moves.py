"""The cheapest way from every cell of a table of costs to any other, for each kind of decision.

Tables have a row per headcount and a column per position. Infinity marks what breaks a limit.
"""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.dynamic.grid.space import Span, most_stock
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
    """The same table over other positions."""
    result = np.full((len(table), len(onto)), np.inf)
    low, high = max(span.low, onto.low), min(span.high, onto.high) + 1
    if low < high:
        result[:, low - onto.low : high - onto.low] = table[:, low - span.low : high - span.low]
    return result


def stock_costs(problem: Problem, period: int, positions: Floats) -> Floats:
    products = problem.products
    stock = np.maximum(positions, problem.least_stock(period)[0])
    costs = products.holding_cost[0] * stock + products.backlog_cost[0] * (stock - positions)
    return np.where(stock <= most_stock(problem), costs, np.inf)


def wages(problem: Problem, headcounts: Floats) -> Floats:
    labour = problem.labour
    allowed = (labour.minimum <= headcounts) & (headcounts <= labour.maximum)
    return np.where(allowed, labour.wage * headcounts, np.inf)[:, None]


def restaff(problem: Problem, table: Floats, *, forward: bool = False) -> Floats:
    """From costs by people at work to costs by people carried in; `forward`, the other way."""
    labour = problem.labour
    result = move(table, labour.fire_cost, labour.max_fires, down=not forward)
    if labour.lead == 0:
        hired = move(table, labour.hire_cost, labour.max_hires, down=forward)
        np.minimum(result, hired, out=result)
    return result
