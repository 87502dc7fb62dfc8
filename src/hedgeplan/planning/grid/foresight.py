"""The best plan for a known future, on a grid."""

import itertools
from collections.abc import Iterator

import numpy as np

from hedgeplan.planning.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.grid import moves
from hedgeplan.planning.grid.space import Grid
from hedgeplan.planning.problem import Problem


def work_for_all(problem: Problem, grid: Grid) -> float:
    """The cells that `over_all_scenarios` passes over, weighted by how long each takes."""
    rows = grid.headcount + 1.0
    prefixes = problem.nodes_by_period[:-1]
    widths = np.array([max(len(a), len(b)) + 300.0 for a, b in itertools.pairwise(grid.spans)])
    endings = widths[-1] * (len(problem.outcomes[-1]) + problem.scenarios / 20)
    return float(rows * (prefixes @ widths[:-1] + endings))


def over_all_scenarios(problem: Problem, grid: Grid, control: Control) -> float:
    """The expected optimum. Scenarios share the work on their common beginnings."""
    last = problem.periods - 1
    outcomes = problem.outcomes[last]
    endings = [_ending(problem, grid, outcome) for outcome in range(len(outcomes))]
    total = 0.0
    for weight, reached in _beginnings(problem, grid, 0, _opening(problem, grid), 1.0):
        control.check()
        total += weight * outcomes.probability @ [(reached + each).min() for each in endings]
    return float(total)


def along_path(problem: Problem, grid: Grid, path: Indices) -> float:
    reached = _opening(problem, grid)
    for period, outcome in enumerate(path.tolist()):
        reached = _advance(problem, grid, period, _staffed(problem, grid, reached), outcome)
    return float(reached.min())


def _beginnings(
    problem: Problem, grid: Grid, period: int, reached: Floats, weight: float
) -> Iterator[tuple[float, Floats]]:
    staffed = _staffed(problem, grid, reached)
    if period == problem.periods - 1:
        yield weight, staffed
        return
    for outcome, chance in enumerate(problem.outcomes[period].probability):
        after = _advance(problem, grid, period, staffed, outcome)
        yield from _beginnings(problem, grid, period + 1, after, weight * chance)


def _opening(problem: Problem, grid: Grid) -> Floats:
    initial = problem.labour.initial
    free = np.full(grid.headcount + 1, True) if initial is None else grid.headcounts == initial
    return np.where(free, 0.0, np.inf)[:, None]


def _staffed(problem: Problem, grid: Grid, reached: Floats) -> Floats:
    return moves.restaff(problem, reached, forward=True) + moves.wages(problem, grid.headcounts)


def _closing_costs(problem: Problem, grid: Grid, period: int, outcome: int) -> Floats:
    positions = grid.spans[period + 1].positions
    least = problem.least_position(period, problem.outcomes[period].demand[outcome])
    return np.where(positions >= least, moves.stock_costs(problem, period, positions), np.inf)


def _advance(problem: Problem, grid: Grid, period: int, staffed: Floats, outcome: int) -> Floats:
    """The cost of reaching each cell of the next period: the backward step, seen in a mirror."""
    outcomes, labour = problem.outcomes[period], problem.labour
    demand = int(outcomes.demand[outcome, 0])
    before, after = grid.spans[period].shifted(-demand), grid.spans[period + 1]
    supplier = moves.Supplier(
        problem, staffed[:, ::-1], before.mirrored(), after.mirrored(), demand
    )
    reached = supplier.by_headcount(len(staffed), float(outcomes.capacity[outcome]))[:, ::-1]
    reached = reached + _closing_costs(problem, grid, period, outcome)
    if labour.lead:
        return moves.move(reached, labour.hire_cost, labour.max_hires, down=True)
    return reached


def _ending(problem: Problem, grid: Grid, outcome: int) -> Floats:
    """The cost of the last period from each cell, once it is staffed."""
    last, rows = problem.periods - 1, grid.headcount + 1
    outcomes = problem.outcomes[last]
    demand = int(outcomes.demand[outcome, 0])
    closing = np.tile(_closing_costs(problem, grid, last, outcome), (rows, 1))
    starts = grid.spans[last].shifted(-demand)
    supplier = moves.Supplier(problem, closing, grid.spans[last + 1], starts, demand)
    return supplier.by_headcount(rows, float(outcomes.capacity[outcome]))
