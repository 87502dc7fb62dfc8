"""The plan on mean values, as a guide while the cuts are few.

A few cuts value a unit the same however many there are. Left alone, a stage then piles all its
stock into one product, and it takes passes in proportion to the products to unlearn that. So each
product's stock starts under a ceiling near this plan, and early passes stay close to it. Neither
touches the solves that make cuts, so the bound stays true.
"""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning import tree as trees
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import WORKERS, Infeasible
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import values_of

_FIRST_HEADROOM = 0.3
"""In periods of demand."""


@dataclass(frozen=True)
class Guide:
    problem: Problem
    bound: float
    """Averaging the outcomes never raises the relaxed optimum, so it is a lower bound."""
    states: list[Floats]
    """How each period opens."""
    effects: list[Floats]
    """For each period and outcome, a plane for what that outcome adds to the cost."""

    def ceilings(self, passes: float) -> list[Floats]:
        """For the close of each period but the last. They rise, so that no optimum is shut out."""
        problem = self.problem
        headroom = _FIRST_HEADROOM * 2.0 ** min(60, passes / (10 + 2 * len(problem.products)))
        demand = np.array([each.probability @ each.demand for each in problem.outcomes])
        scale = np.maximum(demand, 0.25 * demand.mean(axis=0) + 1)
        return [
            np.maximum(self.states[t][2:], problem.least_stock(t - 1)) + headroom * scale[t]
            for t in range(1, problem.periods)
        ]


def trust(passes: float) -> float:
    """How far a pass follows its own cuts, against where the passes before it went."""
    return min(1.0, 0.3 + 0.8 * passes / (passes + 10)) if passes < 1e9 else 1.0


def find_guide(problem: Problem, control: Control) -> Guide:
    tree = trees.build(problem.coarsened(1))
    relaxation = Relaxation(tree.program.with_blunt_costs())
    if not relaxation.solve(control):
        raise Infeasible
    values, duals = relaxation.values, relaxation.duals
    states, effects, position = [], [], problem.products.opening
    for staff, block, outcomes in zip(
        tree.staffing, tree.production, problem.outcomes, strict=True
    ):
        states.append(np.concatenate([values[staff.workers], values[staff.carried], position]))
        position = values[block.stock[0]] - values_of(values, block.backlog[0])
        planes = np.zeros((len(outcomes), len(position) + 3))
        planes[:, WORKERS] = duals[block.capacity_rows] * outcomes.capacity
        planes[:, -1] = outcomes.demand @ duals[block.balance_rows[0]]
        effects.append(planes)
    return Guide(problem, relaxation.objective * problem.money_unit, states, effects)
