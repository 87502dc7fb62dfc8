"""A solution of the tree model, as a policy."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.model.accounts import Staffing, State
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.model.workforce import read_staffing
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.policy import Action
from hedgeplan.planning.simulation.repair import Intention, release, repair, settle
from hedgeplan.planning.solvers.program import values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes


class TreePolicy:
    """Follows the branch nearest to what happens: takes its staffing and aims for its stock."""

    def __init__(self, problem: Problem, tree: TreeModel, values: Floats) -> None:
        self._problem, self._tree, self._values = problem, tree, values

    @property
    def first(self) -> Staffing:
        read = self._reader(self._tree.staffing[0], np.zeros(1, dtype=np.int64))
        return read_staffing(self._problem, 0, None, read)

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, count = self._problem, len(self._problem.products)
        node = np.searchsorted(self._tree.levels[period].fork, state.memo)
        for origin in np.unique(state.node):
            rows, branch = (
                np.flatnonzero(state.node == origin),
                problem.outcomes[period].branches[origin],
            )
            node[rows] += _nearest(problem, period, branch, outcomes.take(rows))
        read = self._reader(self._tree.nodes[period], node)
        aim = read("stock", count) - read("backlog", count)
        intention = Intention.read(problem, aim, read)
        if problem.before_demand:
            demand = self._tree.nodes[period].outcomes.demand[node]
            level = aim - intention.lost + demand - problem.products.receipts[period]
            before = replace(intention, net_inventory=level.round(9))
            supply = release(problem, period, state, outcomes, before)
            on_hand = state.net_inventory + supply.total
            supply = replace(
                supply, lost=settle(problem, period, on_hand, outcomes.demand, intention)
            )
        else:
            supply = repair(problem, period, state, outcomes, intention)
        if period == problem.periods - 1:
            return Action(supply, state.staffing, node)
        read = self._reader(self._tree.staffing[period + 1], node)
        return Action(
            supply, read_staffing(problem, period + 1, state.staffing.carried, read), node
        )

    def _reader(self, block: Block, copies: Indices) -> Callable[..., Floats]:
        return lambda name, *shape: values_of(self._values, block.find(name, *shape)[copies])


def _nearest(problem: Problem, period: int, branches: Outcomes, outcomes: Outcomes) -> Indices:
    """Differences count by their share of the factory's load or of a capacity."""
    products = problem.products
    use = products.capacity_use[period] if problem.labour.present else np.ones(len(products))
    mean = branches.values.mean(axis=0)
    scale = 1 / np.maximum(mean, 1e-9)
    scale[1 : 1 + len(use)] = use / max(1e-9, mean[1 : 1 + len(use)] @ use)
    if not problem.before_demand:
        return _closest(branches, outcomes, scale)
    of_demand = np.zeros(len(scale))
    of_demand[1 : 1 + len(use)] = 1
    capacities, demands = branches.halves()
    seen = _closest(capacities.plain(), outcomes, scale * (1 - of_demand))
    return seen * len(demands) + _closest(demands, outcomes, scale * of_demand)


def _closest(options: Outcomes, came: Outcomes, scale: Floats) -> Indices:
    """By the draws themselves, whatever the level of demand, and within the same scenario."""
    cases = replace(came, demand=came.base).values
    nearest, least = np.zeros(len(cases), dtype=np.int64), np.full(len(cases), np.inf)
    for index, option in enumerate(options.values if len(options) > 1 else ()):
        distance = np.abs(cases - option) @ scale
        if options.node is not None:
            distance[came.nodes != options.node[index]] = np.inf
        nearest[distance < least] = index
        least = np.minimum(least, distance)
    return nearest
