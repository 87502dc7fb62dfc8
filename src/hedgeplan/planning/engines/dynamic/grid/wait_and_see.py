"""The best plan for a known future, on a grid."""

import math
from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import effort, moves, surplus
from hedgeplan.planning.engines.dynamic.grid.backward import Induction, Stage
from hedgeplan.planning.engines.dynamic.grid.edges import priced_edges, walls
from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import (
    Grid,
    admissible,
    complete_grid,
    first_grid,
)
from hedgeplan.planning.engines.dynamic.grid.supplier import Supplier
from hedgeplan.planning.problem import Problem

_MOST_ENDING_CELLS = 25_000_000
_ROW_WORK, _TABLE_WORK = 500, 15_000
"""The cells that take as long as Python does over a row, and over a table."""


def bounds(certain: Problem, grid: Grid, control: Control) -> tuple[float, float]:
    """On the optimum of a problem with one scenario. They meet if the grid is large enough.

    The lower one is minus infinity where, with this future known, a surplus pays for more people
    than a grid can hold.
    """
    complete = complete_grid(certain)
    grid = admissible(certain, grid, complete)
    if surplus.pays_for_people(certain):
        if not effort.is_affordable(certain, own := first_grid(certain)):
            return -math.inf, Induction(certain, grid, walls(certain, grid)).optimum(control)
        grid = own
    optimistic = Induction(certain, grid, priced_edges(certain, grid, complete, control))
    walled = Induction(certain, grid, walls(certain, grid))
    return optimistic.optimum(control), walled.optimum(control)


def work_for_all(problem: Problem, grid: Grid) -> float:
    """The cells that `over_all_scenarios` passes over, weighted by how long each takes."""
    middle, rows = _middle(problem, grid), grid.headcount + 1.0
    counts = [float(len(each)) for each in problem.outcomes]
    tables = np.concatenate([np.cumprod(counts[:middle]), np.cumprod(counts[middle:][::-1])[::-1]])
    widths = [
        max(a.size, b.size) + outcomes.demand.max() + _ROW_WORK
        for a, b, outcomes in zip(grid.spans, grid.spans[1:], problem.outcomes, strict=False)
    ]
    if rows * max(widths) > _MOST_ENDING_CELLS / 10:
        return math.inf
    meeting = problem.scenarios * grid.spans[middle].size / 200
    return float(rows * (tables @ widths + meeting) + _TABLE_WORK * tables.sum())


def over_all_scenarios(problem: Problem, grid: Grid, control: Control) -> float:
    """The expected optimum. Every beginning meets every ending, and each is worked out once."""
    middle, induction = _middle(problem, grid), Induction(problem, grid, walls(problem, grid))
    count = math.prod(len(each) for each in problem.outcomes[middle:])
    chances = np.empty(count)
    endings = np.empty((count, (grid.headcount + 1) * len(grid.spans[middle])))
    for row, (chance, stage) in enumerate(_endings(induction, middle, control)):
        assert stage
        chances[row], endings[row] = chance, moves.restaff(problem, middle, stage.costs).ravel()
    best, worst = endings.min(axis=0), endings.max(axis=0)
    total = 0.0
    for chance, reached in _beginnings(problem, grid, middle):
        control.check()
        costs = reached.ravel()
        # A cell matters only if its best ending beats the worst ending of every other cell.
        cells = np.flatnonzero(costs + best <= (costs + worst).min())
        total += chance * chances @ (endings[:, cells] + costs[cells]).min(axis=1)
    return float(total)


def _middle(problem: Problem, grid: Grid) -> int:
    """The period at which the endings start: as near the middle as memory allows."""
    for period in range(problem.periods):
        endings = math.prod(float(len(each)) for each in problem.outcomes[period:])
        cells = endings * (grid.headcount + 1) * grid.spans[period].size
        if endings**2 <= problem.scenarios and cells <= _MOST_ENDING_CELLS:
            return period
    return problem.periods - 1


def _endings(
    induction: Induction, period: int, control: Control
) -> Iterator[tuple[float, Stage | None]]:
    if period == induction.problem.periods:
        yield 1.0, None
        return
    outcomes = induction.problem.outcomes[period]
    for weight, after in _endings(induction, period + 1, control):
        for index, chance in enumerate(outcomes.probability):
            yield weight * chance, induction.stage(period, outcomes.only(index), after, control)


def _beginnings(problem: Problem, grid: Grid, period: int) -> Iterator[tuple[float, Floats]]:
    """For each way of getting to the period, the cost of reaching each of its cells."""
    if period == 0:
        initial = problem.labour.initial
        free = np.full(grid.headcount + 1, True) if initial is None else grid.headcounts == initial
        yield 1.0, np.where(free, 0.0, np.inf)[:, None]
        return
    wages = moves.wages(problem, period - 1, grid.headcounts)
    for weight, reached in _beginnings(problem, grid, period - 1):
        staffed = moves.restaff(problem, period - 1, reached, forward=True) + wages
        for outcome, chance in enumerate(problem.outcomes[period - 1].probability):
            yield weight * chance, _advance(problem, grid, period - 1, staffed, outcome)


def _advance(problem: Problem, grid: Grid, period: int, staffed: Floats, outcome: int) -> Floats:
    """The cost of reaching each cell of the next period: the backward step, seen in a mirror."""
    outcomes, labour = problem.outcomes[period], problem.labour
    sources, demand = Sources.of(problem, period), int(outcomes.demand[outcome, 0])
    before, after = grid.spans[period].shifted(sources.receipts - demand), grid.spans[period + 1]
    supplier = Supplier(sources, staffed[:, ::-1], before.mirrored(), after.mirrored(), demand)
    supplied = supplier.each(range(len(staffed)), float(outcomes.capacity[outcome]))
    allowed = after.values >= problem.least_net_inventory(period, outcomes.demand[outcome])
    closing = np.where(allowed, moves.stock_costs(problem, period, after.values), np.inf)
    reached: Floats = (supplied - supplier.offset)[:, ::-1] + closing
    if labour.lead:
        return moves.move(reached, labour.hire_cost[period], labour.max_hires[period], down=True)
    return reached
