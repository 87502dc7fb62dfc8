"""The model's table of contents."""

from typing import Literal

from hedgeplan.planning.model import (
    demand,
    labour_capacity,
    lost_sales,
    production,
    resources,
    risk,
    salvage,
    setups,
    stock,
    storage,
    subcontracting,
    workforce,
)
from hedgeplan.planning.model.accounts import SCENARIO
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.problem import Problem

RULES = (
    workforce.RULE,
    production.RULE,
    subcontracting.RULE,
    setups.RULE,
    labour_capacity.RULE,
    resources.RULE,
    lost_sales.RULE,
    stock.RULE,
    setups.COVER,
    storage.RULE,
    salvage.RULE,
    risk.RULE,
    demand.PERSISTENCE,
    demand.SCENARIOS,
)
"""Within a phase, each may use what those before it added."""

Phase = Literal["staff", "supply", "settle"]


def rules_of(problem: Problem) -> list[Rule]:
    return [rule for rule in RULES if rule.applies(problem)]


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
