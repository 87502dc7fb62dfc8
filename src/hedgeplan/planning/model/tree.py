"""The scenario tree, and the model with one copy of a period for each of its nodes.

Scenarios that share a past share its variables, so no constraint is needed to hide the future.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.model.accounts import DEMAND_LEVEL, LOST
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rules import add_opening, add_phase
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Builder, Program
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.paths import following

TREE_VARIABLES = 100_000
"""The most that a tree with more than one scenario may have."""
SMALL_VARIABLES = 5_000


@dataclass(frozen=True)
class Level:
    """The nodes of one period: what can follow each of `forks`, nodes of the period before."""

    forks: Indices
    fork: Indices
    """For each node, its entry in `forks`."""
    outcome: Indices
    weight: Floats
    outcomes: Outcomes
    """With the demand that the node's own past leads to."""
    decision: Indices
    """Neighbours with the same number here share one decision on production."""


@dataclass(frozen=True)
class TreeModel:
    program: Program
    levels: list[Level]
    staffing: list[Block]
    """One copy per fork."""
    supply: list[Block]
    """One copy per node, or per outcome of the capacities where production comes first."""
    nodes: list[Block]
    """One copy per node. It lists the variables of all the period's phases."""
    promises: Indices | None = None
    """By product, the row of its fill rate."""


def variables_per_node(problem: Problem) -> float:
    products, activities = problem.products, problem.activities
    options = (products.may_backlog, products.may_lose, problem.capacities.overtime_max)
    optional = sum(each.any(axis=0).sum() for each in (*options, activities.batched))
    optional += (activities.multiple > 0).sum() + products.perishes.sum()
    return float(
        len(products) + len(activities) + optional + len(problem.pipeline) + len(problem.ages)
    )


def variables_by_horizon(problem: Problem) -> Floats:
    nodes = problem.nodes_by_period
    forks = np.concatenate([[1], nodes[:-1]])
    return np.cumsum(nodes * variables_per_node(problem) + 3 * len(problem.crews) * forks)


def tree_variables(problem: Problem) -> float:
    return float(variables_by_horizon(problem)[-1])


def tree_fits(problem: Problem) -> bool:
    return problem.scenarios == 1 or tree_variables(problem) <= TREE_VARIABLES


def grow(problem: Problem, spine: Indices | None = None) -> list[Level]:
    """The whole tree or, given a path as `spine`, that path and its one-period side branches."""
    levels: list[Level] = []
    forks = at = np.zeros(1, dtype=np.int64)
    weight, demand_level = np.ones(1), np.ones((1, len(problem.products)))
    for period, outcomes in enumerate(problem.outcomes):
        fork, outcome, chance = following(outcomes, at[forks])
        weight, came = weight[forks][fork] * chance, outcomes.take(outcome)
        if (growth := came.growth) is not None:
            demand_level = demand_level[forks][fork]
            came, demand_level = came.at(demand_level), demand_level * growth
        origin = at[forks][fork]
        unseen = np.array([each.unseen for each in outcomes.branches])[origin]
        decision = np.cumsum((outcome - outcomes.starts[origin]) % unseen == 0) - 1
        levels.append(Level(forks, fork, outcome, weight, came, decision))
        at = came.nodes
        forks = np.arange(len(at)) if spine is None else np.flatnonzero(outcome == spine[period])
    return levels


def build(problem: Problem, levels: Sequence[Level] | None = None) -> TreeModel:
    levels = grow(problem) if levels is None else list(levels)
    builder, anything = Builder(), problem.outcomes[0].only(0)
    staffing, supply = list[Block](), list[Block]()
    nodes = [add_opening(Block(builder, problem, -1, np.ones(1), anything, {}), DEMAND_LEVEL)]
    for period, level in enumerate(levels):
        outcomes, copies = level.outcomes, level.decision
        weight = np.bincount(level.fork, level.weight).astype(np.float64)
        staffing.append(
            add_phase("staff", _after(nodes[-1], level.forks, period, weight, anything))
        )
        weight = np.bincount(copies, level.weight).astype(np.float64)
        seen = np.flatnonzero(np.diff(copies, prepend=-1))
        block = _after(staffing[-1], level.fork[seen], period, weight, outcomes.take(seen))
        supply.append(add_phase("supply", block))
        nodes.append(
            add_phase("settle", _after(supply[-1], copies, period, level.weight, outcomes))
        )
    promises = None
    if (most := problem.most_short) is not None:
        terms = [
            (block.variables[name].T[None], block.weight)
            for block in nodes[1:]
            for name in (LOST, "backlog")
        ]
        (promises,) = builder.rows((1, len(most)), terms, upper=most, where=np.isfinite(most))
    return TreeModel(builder.finish(), levels, staffing, supply, nodes[1:], promises)


def _after(
    before: Block, copies: Indices, period: int, weight: Floats, outcomes: Outcomes
) -> Block:
    """The next phase, each copy of which follows one of `copies`."""
    state = {
        name: [(variables[copies], factor) for variables, factor in terms]
        for name, terms in before.state.items()
    }
    known = before.variables if before.period == period else {}
    variables = {name: each[copies] for name, each in known.items()}
    return Block(before.builder, before.problem, period, weight, outcomes, state, variables)
