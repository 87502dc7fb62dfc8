"""Finding where an infeasible problem first breaks a limit, and by how much."""

import bisect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.accounts import WORKERS
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.flows import may_run_short
from hedgeplan.planning.model.strain import hardest_paths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, Program, values_of
from hedgeplan.planning.uncertainty.paths import nearest_possible
from hedgeplan.schemas.result import Limit

NODES = 1_000
_Part = tuple[Problem, list[trees.Level], list[int] | None]
"""Some of a tree and, if the problem is cut down to one scenario, that scenario's outcomes."""


@dataclass(frozen=True)
class Shortfall:
    path: list[int]
    """The outcome of each period, up to the one that breaks the limit."""
    index: int
    """The product, capacity or crew, where the limit belongs to one."""
    amount: float
    limit: Limit = "demand"
    """`demand` stands for all the limits that more supply would keep."""


@dataclass(frozen=True)
class _Elastic:
    """A limit of the model that may be stretched: rows, or the bounds of variables."""

    limit: Limit
    phase: str
    name: str
    sign: float
    """1 to go under a lower limit, -1 to go over an upper one."""
    is_row: bool = True


_ELASTICS = (
    _Elastic("resource_capacity", "supply", "capacity", -1),
    _Elastic("demand", "nodes", "balance", 1),
    _Elastic("demand", "nodes", "shelf_life", -1),  # What is missing of a floor has to be fresh.
    _Elastic("max_inventory", "nodes", "stock", -1, is_row=False),
    _Elastic("storage_capacity", "nodes", "storage_capacity", -1),
    _Elastic("min_production", "supply", "min_production", 1),
    _Elastic("minimum", "staffing", WORKERS, 1, is_row=False),
    _Elastic("maximum", "staffing", WORKERS, -1, is_row=False),
    _Elastic("workforce_capacity", "supply", "capacity", -1),
    _Elastic("min_batch", "supply", "min_batch", 1),
)
"""The first limit that is enough by itself is named as the cause."""


def find_shortfall(problem: Problem, control: Control, quick: bool = False) -> Shortfall | None:
    """Try ever larger parts of the tree."""
    for part, levels, spine in _parts(replace(problem, feasibility_only=True), quick):
        if found := _first_shortfall(part, levels, control):
            return found if spine is None else replace(found, path=spine[: len(found.path)])
    return None


def shortfall_along(problem: Problem, start: list[int], control: Control) -> Shortfall | None:
    """On the scenario that starts with these outcomes, and its side branches."""
    part, levels, alone = _around(replace(problem, feasibility_only=True), _spine(problem, start))
    found = _first_shortfall(part, levels, control)
    return replace(found, path=alone[: len(found.path)]) if found and alone else found


def stretched_around(
    problem: Problem, found: Shortfall
) -> Iterator[tuple[trees.TreeModel, Program]]:
    """Ever larger parts of the tree up to that shortfall, each with a program that minimises it."""
    problem, spine = replace(problem, feasibility_only=True), _spine(problem, found.path)

    def model(part: Problem, levels: list[trees.Level]) -> tuple[trees.TreeModel, Program]:
        tree = trees.build(part, levels[: len(found.path)])
        return tree, _stretched(part, tree, [found.limit])[0]

    yield model(alone := problem.along(spine), trees.grow(alone))
    if problem.scenarios > 1:
        yield model(*_around(problem, spine)[:2])
        if trees.tree_fits(problem):
            yield model(problem, trees.grow(problem))


def _spine(problem: Problem, start: list[int]) -> Indices:
    padded = np.array([[*start, *[0] * (problem.periods - len(start))]])
    return np.asarray(nearest_possible(problem.outcomes, padded)[0])


def is_ruled_out(problem: Problem, control: Control) -> bool:
    """Whether the hardest scenarios alone leave no plan."""
    parts = _parts(replace(problem, feasibility_only=True), quick=True)
    return any(
        is_infeasible(trees.build(part, levels).program, control) for part, levels, _ in parts
    )


def is_infeasible(program: Program, control: Control) -> bool:
    program = replace(program, cost=program.cost * 0)
    with suppress(SolverFailed):
        if not Relaxation(program).solve(control):
            return True
        if not program.integer.any():
            return False
    answer = mip.solve(program, mip.Options(), control)
    if answer.values is None and not answer.infeasible:
        raise OutOfTime
    return answer.infeasible


def _parts(problem: Problem, quick: bool) -> Iterator[_Part]:
    for spine in np.unique(hardest_paths(problem), axis=0):
        yield _around(problem, spine)
    if not quick and problem.scenarios > 1 and trees.tree_fits(problem):
        yield problem, trees.grow(problem), None


def _around(problem: Problem, spine: Indices) -> _Part:
    branches = sum(map(len, problem.outcomes))
    if branches * trees.variables_per_node(problem) <= trees.TREE_VARIABLES / 5:
        return problem, trees.grow(problem, spine), None
    alone = problem.along(spine)
    return alone, trees.grow(alone), spine.tolist()


def _first_shortfall(
    problem: Problem, levels: list[trees.Level], control: Control
) -> Shortfall | None:
    def infeasible(period: int) -> bool:
        return is_infeasible(trees.build(problem, levels[: period + 1]).program, control)

    if not infeasible(problem.periods - 1):
        return None
    period = bisect.bisect_left(range(problem.periods - 1), True, key=infeasible)
    tree = trees.build(problem, levels[: period + 1])
    kinds = list(dict.fromkeys(each.limit for each in _ELASTICS))
    for limits in (*([each] for each in kinds), kinds):
        if not (missing := _least_missing(problem, tree, limits, control)):
            continue
        elastic, amounts = max(missing, key=lambda pair: pair[1].max())
        copy, index = map(int, np.unravel_index(np.argmax(amounts), amounts.shape))
        copies = {"staffing": levels[period].fork, "supply": levels[period].decision}
        node = np.searchsorted(copies[elastic.phase], copy) if elastic.phase in copies else copy
        path = []
        for level in reversed(levels[: period + 1]):
            path.append(int(level.outcome[node]))
            node = level.forks[level.fork[node]]
        subject = int(problem.activities.product[index]) if elastic.limit == "min_batch" else index
        return Shortfall(path[::-1], subject, float(amounts[copy, index]), elastic.limit)
    return None


def _least_missing(
    problem: Problem, tree: trees.TreeModel, limits: list[Limit], control: Control
) -> list[tuple[_Elastic, Floats]]:
    """Stretch these limits of the last period as little as possible. Empty if that is not enough.

    The amounts have a row per copy, and a column per product or resource.
    """
    program, slacks = _stretched(problem, tree, limits)
    if not slacks:
        return []
    answer = mip.solve(program, mip.Options(nodes=NODES), control)
    control.check()
    if answer.values is None:
        return []
    return [(each, values_of(answer.values, columns).round(6)) for each, columns in slacks]


def _stretched(
    problem: Problem, tree: trees.TreeModel, limits: list[Limit]
) -> tuple[Program, list[tuple[_Elastic, Indices]]]:
    """The program that minimises the slack on these limits of the last period, and that slack."""
    program = replace(tree.program, cost=tree.program.cost * 0)
    slacks: list[tuple[_Elastic, Indices]] = []
    for each in (each for each in _ELASTICS if each.limit in limits):
        block: Block = getattr(tree, each.phase)[-1]
        places = (block.rows if each.is_row else block.variables).get(each.name)
        if places is not None and each.name == "capacity":
            own = problem.capacities.is_crew == (each.limit == "workforce_capacity")
            places = np.where(own, places, ABSENT)
        if places is not None and each.name == "balance" and problem.products.level.any():
            places = np.where(may_run_short(problem), places, ABSENT)
        if places is not None and each.name == "shelf_life":
            places = np.where(problem.products.min_stock[block.period] > 0, places, ABSENT)
        if places is None or not (there := places != ABSENT).any():
            continue
        rows = places[there]
        if not each.is_row:
            program, rows = program.with_bounds_as_rows(rows, lower=each.sign > 0)
        if each.limit == "min_production":
            setups = block.find("setup", len(problem.activities))
            program.bound(setups, 0, 1)
        columns = np.full(places.shape, ABSENT)
        columns[there] = len(program.cost) + np.arange(len(rows))
        ones, whole = (
            np.ones(len(rows)),
            bool(problem.products.whole_stock.all()) and each.limit == "demand",
        )
        program = program.with_slack(rows, each.sign * ones, ones, whole)
        slacks.append((each, columns.reshape(len(places), -1)))
    return program, slacks
