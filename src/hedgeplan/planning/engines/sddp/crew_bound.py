"""A lower bound that knows that people come whole, for small crews.

All products are merged into one, counted in the capacity that they take, at the lowest cost that
any of them has. Backward induction over headcount and that one stock then solves a relaxation of
the problem. Stock may be thrown away, so that more is never worse and the grid can round in the
plan's favour. Unit costs are taken out first, as if all demand were made.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from hedgeplan.arrays import Floats
from hedgeplan.planning import features
from hedgeplan.planning.control import Control
from hedgeplan.planning.problem import Problem

PROVEN = features.FACTORY - features.SALVAGE - {"workforce.attrition", features.NO_WORKFORCE}
"""Whatever it leaves out of these only adds to the cost or restricts the plan."""
_CELLS = 4_000_000
_PRICE_STEPS = 3
_FORGIVEN_PERIODS = 4
"""A backlog of more than this many periods' demand is forgiven."""


@dataclass(frozen=True)
class _Grid:
    levels: Floats
    """Net inventory above the least stock, in units of capacity."""
    step: float
    top: int
    """It stands for that many people or more."""

    def cells(self, amount: float) -> int:
        return math.ceil(max(-len(self.levels), min(len(self.levels), amount / self.step - 1e-9)))


def crew_bound(problem: Problem, crew: float, control: Control) -> float:
    """`crew` is about the largest that a good plan has. Minus infinity where there is no bound."""
    labour, products = problem.labour, problem.products
    if not (problem.within(PROVEN) and labour.whole_headcounts):
        return -math.inf
    use, unit_cost = _per_unit(problem)
    if _stock_prices(problem, problem.periods - 1).sum() < 0:
        return -math.inf  # Stock of one product beside a backlog of another would seem to pay.
    floors = np.diff(products.min_stock, axis=0, prepend=0)
    needs = [
        each.demand + floors[t] - products.receipts[t] for t, each in enumerate(problem.outcomes)
    ]
    constant = (products.holding_cost * products.min_stock).sum() - unit_cost @ products.opening
    for need, outcomes in zip(needs, problem.outcomes, strict=True):
        constant += outcomes.probability @ need @ unit_cost
    loads = [need @ use for need in needs]

    given = [labour.initial or 0, labour.minimum.max()]
    given += [problem.first.workers, problem.first.carried] if problem.first else []
    top = math.ceil(max(1.5 * crew + 1, *given))
    peaks = np.array([max(0.0, load.max()) for load in loads])
    low = -(_FORGIVEN_PERIODS if products.may_backlog.any() else 1) * peaks.max()
    if not peaks.any():
        return -math.inf
    rows = (top + 1) * ((top + 2) / 2 if labour.lead else 1)
    step = (peaks.sum() - low) * rows * problem.periods / _CELLS
    levels = step * np.arange(math.floor(low / step), math.ceil(peaks.sum() / step) + 1)
    grid = _Grid(levels, step, top)

    to_go = np.zeros((top + 1, len(levels)))
    for t in reversed(range(problem.periods)):
        control.check()
        to_go = _staffed(problem, t, grid, _closing(problem, t, grid, to_go), loads[t])
    start = min(len(levels) - 1, int(np.searchsorted(levels, use @ products.opening)))
    at_start = to_go[:, start]
    best = at_start.min() if labour.initial is None else at_start[int(labour.initial)]
    if math.isinf(best):
        return -math.inf
    return float(constant + best - 1e-9 * (abs(constant) + abs(best)))


def _per_unit(problem: Problem) -> tuple[Floats, Floats]:
    """By product: the capacity that making one takes, and the least that it ever costs."""
    return problem.unit_loads[:, 0], problem.activities.cost[:, : len(problem.products)].min(axis=0)


def _stock_prices(problem: Problem, t: int) -> Floats:
    """Of holding and of owing one unit of capacity."""
    products = problem.products
    use, unit_cost = _per_unit(problem)
    made = unit_cost * (t == problem.periods - 1)
    owing = np.where(products.may_backlog[t], products.backlog_cost[t] - made, np.inf)
    return np.asarray((np.array([products.holding_cost[t] + made, owing]) / use).min(axis=1))


def _closing(problem: Problem, t: int, grid: _Grid, to_go: Floats) -> Floats:
    """By headcount carried on, and net inventory before anything is bought or lost."""
    products, demand = problem.products, problem.outcomes[t].demand
    use, unit_cost = _per_unit(problem)
    holding, owing = _stock_prices(problem, t)
    owing = owing if math.isfinite(owing) else 0.0
    # A cell stands for the step below its level too, and costs the least of those.
    ends = np.array([grid.levels - grid.step, grid.levels])
    own = np.where(ends > 0, holding * ends, -owing * ends).min(axis=0)
    most_owed = (problem.backlog_cap(t, demand) @ use).max()
    own[grid.levels < -most_owed - 1e-9 * grid.step] = np.inf
    if owing < 0 and most_owed > -grid.levels[0]:
        own[0] = owing * min(most_owed, 1e30)
    table = np.minimum.accumulate(to_go + own, axis=1)

    amounts = np.append(problem.most_bought()[t], problem.lost_cap(t, demand).max(axis=0))
    ways = problem.activities
    prices = np.append(
        ways.outputs @ (ways.cost[t] * ways.bought) - unit_cost, products.lost_cost[t] - unit_cost
    )
    amounts, prices = amounts * np.tile(use, 2), prices / np.tile(use, 2)
    order = np.flatnonzero(amounts > 0)[np.argsort(prices[amounts > 0])]
    for group in np.array_split(order, min(len(order), _PRICE_STEPS)) if len(order) else ():
        table = _supplied(grid, table, amounts[group].sum(), prices[group].min())
    return table


def _supplied(grid: _Grid, table: Floats, amount: float, price: float) -> Floats:
    """With the option of up to that much more. Part of a step counts as a whole one, for free."""
    if price < 0:
        return _shifted(table, grid.cells(amount)) + price * min(amount, 1e30)
    count, ramp = min(grid.cells(amount), table.shape[-1]), price * grid.levels
    if count <= 0:
        return table
    ahead = _shifted(table, 1) + ramp
    best = minimum_filter1d(ahead, count, mode="constant", cval=np.inf, origin=-(count // 2))
    return np.asarray(best - ramp)


def _shifted(table: Floats, cells: int) -> Floats:
    """What each level costs once that many cells are added to it."""
    width = table.shape[-1]
    kept = table[..., max(0, min(cells, width - 1)) : max(1, width + cells)]
    pad = (0, width - kept.shape[-1]) if cells >= 0 else (width - kept.shape[-1], 0)
    return np.pad(kept, [(0, 0)] * (table.ndim - 1) + [pad], mode="edge")


def _staffed(problem: Problem, t: int, grid: _Grid, closing: Floats, loads: Floats) -> Floats:
    """By headcount and net inventory at the period's start."""
    labour, outcomes, top = problem.labour, problem.outcomes[t], grid.top
    counts, overtime = np.arange(top + 1), labour.overtime_per_worker[t]
    first, width = problem.first if t == 0 else None, len(grid.levels)
    hires = int(min(top, labour.max_hires[t])) if labour.lead else 0
    to_go = np.full(closing.shape, np.inf)
    for workers in range(int(labour.minimum[t]), int(min(top, labour.maximum[t])) + 1):
        carried = counts[workers : workers + hires + 1]
        if first:
            carried = carried[(carried == first.carried) & (workers == first.workers)]
        if not len(carried):
            continue
        table = _supplied(grid, closing[carried], overtime * workers, labour.overtime_cost[t])
        if workers == top and (most := outcomes.capacity.max() + overtime):
            table = _supplied(grid, table, np.inf, labour.wage[t] / most)
        padded = np.pad(table, [(0, 0), (width, width)], mode="edge")
        mean = np.zeros(table.shape)
        for chance, spare in zip(
            outcomes.probability, outcomes.capacity * workers - loads, strict=True
        ):
            start = width + grid.cells(spare)
            mean += chance * padded[:, start : start + width]
        cost = (mean + labour.hire_cost[t] * (carried - workers)[:, None]).min(axis=0)
        more = workers - counts
        moving = np.where(more > 0, labour.hire_cost[t] * more, -labour.fire_cost[t] * more)
        most_hires = 0 if labour.lead else labour.max_hires[t]
        allowed = (more <= most_hires) & (-more <= labour.max_fires[t])
        total = cost + (labour.wage[t] * workers + moving[allowed])[:, None]
        to_go[allowed] = np.minimum(to_go[allowed], total)
    return to_go
