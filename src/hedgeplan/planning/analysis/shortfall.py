"""Finding where an infeasible problem first runs short."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_down
from hedgeplan.planning import tree as trees
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import TREE_VARIABLES, tree_variables, variables_per_node
from hedgeplan.planning.solvers import mip


@dataclass(frozen=True)
class Shortfall:
    path: list[int]
    """The outcome of each period, up to the one that runs short."""
    product: int
    units: float


def most_workers(problem: Problem) -> Floats:
    """The largest workforce that each period can have."""
    labour = problem.labour
    rounds = np.arange(problem.periods) + 1 - labour.lead
    headcount = labour.initial
    if problem.first:
        headcount, rounds = problem.first.carried, rounds - 1
    if headcount is None:
        return np.full(problem.periods, labour.maximum)
    hired = np.where(rounds > 0, np.maximum(rounds, 1) * labour.max_hires, 0)
    most = np.minimum(headcount + hired, labour.maximum)
    if problem.first:
        most[0] = problem.first.workers
    return most


def find_shortfall(problem: Problem, control: Control, quick: bool = False) -> Shortfall | None:
    """Try ever larger parts of the tree. For one product the first two are conclusive."""
    for part, levels, spine in _parts(problem, quick):
        if found := _first_shortfall(part, levels, control):
            return found if spine is None else replace(found, path=spine[: len(found.path)])
    return None


def _parts(
    problem: Problem, quick: bool
) -> Iterator[tuple[Problem, list[trees.Level], list[int] | None]]:
    spine = _hardest_path(problem)
    branches = sum(map(len, problem.outcomes))
    if branches * variables_per_node(problem) <= TREE_VARIABLES / 5:
        yield problem, trees.grow(problem, spine), None
    else:
        alone = problem.along(spine)
        yield alone, trees.grow(alone), spine.tolist()
    if not quick and tree_variables(problem) <= TREE_VARIABLES:
        yield problem, trees.grow(problem), None


def _hardest_path(problem: Problem) -> Indices:
    """In each period, the outcome that leaves the most demand uncovered by the largest crew."""
    products, path = problem.products, []
    for outcomes, crew in zip(problem.outcomes, most_workers(problem), strict=True):
        capacity = (outcomes.capacity + problem.labour.overtime_per_worker) * min(crew, 1e9)
        if problem.whole_units and len(products) == 1:
            capacity = round_down(capacity / products.capacity_use) * products.capacity_use
        uncovered = outcomes.demand - problem.lost_cap(outcomes.demand)
        path.append(np.argmax(uncovered @ products.capacity_use - capacity))
    return np.array(path)


def _first_shortfall(
    problem: Problem, levels: list[trees.Level], control: Control
) -> Shortfall | None:
    def infeasible(period: int) -> bool:
        program = trees.build(problem, levels[: period + 1]).program
        answer = mip.solve(replace(program, cost=program.cost * 0), mip.Options(), control)
        if answer.values is None and not answer.infeasible:
            raise OutOfTime
        return answer.infeasible

    if not infeasible(problem.periods - 1):
        return None
    period = bisect.bisect_left(range(problem.periods - 1), True, key=infeasible)
    missing = _least_missing(problem, trees.build(problem, levels[: period + 1]), control)
    node, product = map(int, np.unravel_index(np.argmax(missing), missing.shape))
    units, path = float(missing[node, product]), []
    for level in reversed(levels[: period + 1]):
        path.append(int(level.outcome[node]))
        node = level.forks[level.fork[node]]
    return Shortfall(path[::-1], product, units)


def _least_missing(problem: Problem, tree: trees.TreeModel, control: Control) -> Floats:
    """Let the last period's nodes have units from nowhere, and take as few as possible."""
    program, rows = tree.program, tree.production[-1].balance_rows
    width, ones = len(program.cost), np.ones(rows.size)
    free = replace(program, cost=np.zeros(width))
    elastic = free.with_slack(rows.ravel(), ones, ones, problem.whole_units)
    values = mip.solve(elastic, mip.Options(nodes=1_000), control).values
    if values is None:
        raise OutOfTime
    return values[width:].reshape(rows.shape).round(6)
