"""Production and setups take no more of a resource than there is, with its overtime."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule


def _supply(block: Block) -> None:
    resources, t, capacity = block.problem.resources, block.period, block.outcomes.resources
    most = resources.overtime_max[t]
    overtime = block.add(
        "resource_overtime",
        len(resources),
        upper=most,
        cost=resources.overtime_cost[t],
        where=most > 0,
    )
    load = [*block.sums["resources"], (overtime, -1.0)]
    rows = block.require("resource_capacity", load, len(resources), upper=capacity)
    one_of_each = block.problem.products.resource_use[t].sum(axis=0)
    block.reserves.append((rows, np.minimum(capacity, one_of_each)))


def _costs(accounts: Accounts) -> dict[str, Floats]:
    cost = accounts.problem.resources.overtime_cost[accounts.period]
    return {"resource_overtime": accounts.resource_overtime.dot(cost)}


def _limits(accounts: Accounts) -> Iterator[Limit]:
    resources = accounts.problem.resources
    most = accounts.outcomes.resources + resources.overtime_max[accounts.period]
    words = "The work takes {gap} more of {name} than there is"
    yield Limit("resource_capacity", accounts.resource_load, most, words, resources.ids)


RULE = Rule(
    applies=lambda problem: len(problem.resources),
    supply=_supply,
    costs=_costs,
    limits=_limits,
)
