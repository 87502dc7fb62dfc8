"""The scenario tree, and the model with one copy of a period for each of its nodes.

Scenarios that share a past share its variables, so no constraint is needed to hide the future.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import model
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Builder, Program, Term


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
    staffing: list[model.StaffingBlock]
    """One copy per fork."""
    production: list[model.ProductionBlock]
    """One copy per node."""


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
    builder = Builder()
    staffing: list[model.StaffingBlock] = []
    production: list[model.ProductionBlock] = []
    carried = model.add_opening(builder, problem)
    for period, level in enumerate(levels):
        fork_weight = np.bincount(level.fork, level.weight).astype(np.float64)
        staff = model.add_staffing(builder, problem, period, carried[level.forks], fork_weight)
        position: list[Term] = production[-1].position(level.forks[level.fork]) if period else []
        outcomes = problem.outcomes[period].take(level.outcome)
        workers = staff.workers[level.fork]
        staffing.append(staff)
        production.append(
            model.add_production(
                builder, problem, period, workers, position, outcomes, level.weight
            )
        )
        carried = staff.carried[level.fork]
    return TreeModel(builder.finish(), levels, staffing, production)
