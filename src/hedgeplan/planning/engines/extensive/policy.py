"""A solution of the tree model, as a policy."""

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_nearest
from hedgeplan.planning.policy import Action, Staffing, State
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import values_of
from hedgeplan.planning.steering import Intention, steer
from hedgeplan.planning.tree import TreeModel
from hedgeplan.planning.uncertainty.outcomes import Outcomes


class TreePolicy:
    """Follows the branch nearest to what happens: takes its staffing and steers for its stock."""

    def __init__(self, problem: Problem, tree: TreeModel, values: Floats) -> None:
        self._problem, self._tree, self._values = problem, tree, values

    @property
    def first(self) -> Staffing:
        return self._staffing(0, np.zeros(1, dtype=np.int64))

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, block = self._problem, self._tree.production[period]
        branches = problem.outcomes[period]
        node = state.memo * len(branches) + _nearest(branches, outcomes, problem)

        def read(variables: Indices) -> Floats:
            return values_of(self._values, variables[node])

        intention = Intention(
            read(block.stock) - read(block.backlog),
            read(block.bought),
            read(block.lost),
            read(block.overtime),
        )
        supply = steer(problem, period, state.position, state.staffing.workers, outcomes, intention)
        last = period == problem.periods - 1
        return Action(supply, state.staffing if last else self._staffing(period + 1, node), node)

    def _staffing(self, period: int, forks: Indices) -> Staffing:
        block = self._tree.staffing[period]
        counts = np.maximum(0, self._values[np.array([block.workers[forks], block.carried[forks]])])
        return Staffing(*(round_nearest(counts) if self._problem.whole_workers else counts))


def _nearest(branches: Outcomes, outcomes: Outcomes, problem: Problem) -> Indices:
    """Distance is measured in capacity units for the whole factory."""
    if len(branches) == 1:
        return np.zeros(len(outcomes), dtype=np.int64)
    use = problem.products.capacity_use
    crew = max(1.0, branches.demand.mean(axis=0) @ use / max(branches.capacity.mean(), 1e-9))
    nearest, least = np.zeros(len(outcomes), dtype=np.int64), np.full(len(outcomes), np.inf)
    for index, (capacity, demand) in enumerate(
        zip(branches.capacity, branches.demand, strict=True)
    ):
        distance = crew * abs(outcomes.capacity - capacity) + abs(outcomes.demand - demand).dot(use)
        nearest[distance < least] = index
        least = np.minimum(least, distance)
    return nearest
