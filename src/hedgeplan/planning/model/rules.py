"""The model's table of contents."""

from typing import Literal

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask, round_nearest
from hedgeplan.planning.model import (
    activities,
    capacities,
    demand,
    flows,
    orders,
    risk,
    salvage,
    stock,
    targets,
    workforce,
)
from hedgeplan.planning.model.accounts import SCENARIO, STARTED, Named
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, values_of

RULES = (
    workforce.RULE,
    activities.RULE,
    activities.LOTS,
    targets.PRODUCTION,
    flows.RULE,
    capacities.RULE,
    stock.RULE,
    orders.RULE,
    targets.STOCK,
    activities.COVER,
    salvage.RULE,
    risk.RULE,
    demand.PERSISTENCE,
    demand.SCENARIOS,
)
"""Within a phase, each may use what those before it added."""

Phase = Literal["staff", "supply", "settle"]


def rules_of(problem: Problem) -> list[Rule]:
    if (found := vars(problem).get("rules")) is None:  # Cached, as a property of the problem is.
        found = vars(problem)["rules"] = [rule for rule in RULES if rule.applies(problem)]
    return found


def opening_of(problem: Problem) -> Named:
    """The states that its first period starts from, as a batch of one."""
    openings = (rule.opening(problem) for rule in rules_of(problem))
    return {name: values[None] for each in openings for name, values in each.items()}


def decisions_of(problem: Problem) -> dict[str, Mask]:
    return {name: m for rule in rules_of(problem) for name, m in rule.decisions(problem).items()}


def undecided(problem: Problem, cases: int) -> Named:
    """Every decision, at zero."""
    return {name: np.zeros((cases, len(whole))) for name, whole in decisions_of(problem).items()}


def read_decisions(problem: Problem, solution: Floats, variables: dict[str, Indices]) -> Named:
    """Those among the variables, without a solver's noise."""
    found = {}
    for name, whole in decisions_of(problem).items():
        if name in variables:
            values = values_of(solution, variables[name]).clip(0)
            found[name] = np.where(whole, round_nearest(values), values)
    if (lots := variables.get("lots")) is not None:
        started = problem.activities.multiple * round_nearest(values_of(solution, lots))
        found[STARTED] = np.where(lots == ABSENT, found[STARTED], started.clip(0))
    if STARTED in found and (setup := variables.get("setup")) is not None:
        found[STARTED] *= (setup == ABSENT) | (values_of(solution, setup) > 1e-9)
    return found


def add_phase(phase: Phase, block: Block) -> Block:
    for rule in rules_of(block.problem):
        getattr(rule, phase)(block)
    return block


def add_opening(block: Block, *without: str) -> Block:
    """The states that the first period starts from."""
    for rule in rules_of(block.problem):
        for name, values in rule.opening(block.problem).items():
            if name not in (SCENARIO, *without):
                fixed = block.add(f"opening {name}", len(values), lower=values, upper=values)
                block.state[name] = [(fixed, 1.0)]
    return block
