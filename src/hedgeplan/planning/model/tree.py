"""The scenario tree, and the model with one copy of a period for each of its nodes.

Scenarios that share a past share its variables, so no constraint is needed to hide the future.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rules import add_opening, add_phase
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Builder, Program
from hedgeplan.planning.uncertainty.outcomes import Outcomes

TREE_VARIABLES = 100_000
"""The most that a tree with more than one scenario may have."""
SMALL_VARIABLES = 5_000


@dataclass(frozen=True)
class Level:
    """The nodes of one period: each of `forks`, nodes of the period before, times each outcome."""

    forks: Indices
    fork: Indices
    """For each node, its entry in `forks`."""
    outcome: Indices
    weight: Floats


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


def variables_per_node(problem: Problem) -> float:
    products = problem.products
    options = (products.may_backlog, products.may_lose, products.buy_max, products.batched)
    overtimes = np.column_stack(
        [problem.labour.overtime_per_worker, problem.resources.overtime_max]
    )
    return float(2 * len(products) + sum(each.any(axis=0).sum() for each in (*options, overtimes)))


def variables_by_horizon(problem: Problem) -> Floats:
    nodes = problem.nodes_by_period
    forks = np.concatenate([[1], nodes[:-1]])
    return np.cumsum(nodes * variables_per_node(problem) + 3 * forks)


def tree_variables(problem: Problem) -> float:
    return float(variables_by_horizon(problem)[-1])


def tree_fits(problem: Problem) -> bool:
    return problem.scenarios == 1 or tree_variables(problem) <= TREE_VARIABLES


def grow(problem: Problem, spine: Indices | None = None) -> list[Level]:
    """The whole tree or, given a path as `spine`, that path and its one-period side branches."""
    levels: list[Level] = []
    weight = np.ones(1)
    for period, outcomes in enumerate(problem.outcomes):
        whole = spine is None or period == 0
        forks = np.arange(len(weight)) if whole or spine is None else spine[period - 1 : period]
        fork, outcome = np.divmod(np.arange(len(forks) * len(outcomes)), len(outcomes))
        weight = weight[forks][fork] * outcomes.probability[outcome]
        levels.append(Level(forks, fork, outcome, weight))
    return levels


def build(problem: Problem, levels: Sequence[Level] | None = None) -> TreeModel:
    levels = grow(problem) if levels is None else list(levels)
    builder, anything = Builder(), problem.outcomes[0].only(0)
    staffing, supply = list[Block](), list[Block]()
    nodes = [add_opening(Block(builder, problem, -1, np.ones(1), anything, {}))]
    for period, level in enumerate(levels):
        outcomes = problem.outcomes[period].take(level.outcome)
        unseen = problem.outcomes[period].unseen
        weight = np.bincount(level.fork, level.weight).astype(np.float64)
        staffing.append(
            add_phase("staff", _after(nodes[-1], level.forks, period, weight, anything))
        )
        weight, seen = level.weight.reshape(-1, unseen).sum(axis=1), slice(None, None, unseen)
        block = _after(staffing[-1], level.fork[seen], period, weight, outcomes.take(seen))
        supply.append(add_phase("supply", block))
        copies = np.arange(len(outcomes)) // unseen
        nodes.append(
            add_phase("settle", _after(supply[-1], copies, period, level.weight, outcomes))
        )
    return TreeModel(builder.finish(), levels, staffing, supply, nodes[1:])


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
