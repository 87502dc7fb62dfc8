"""Production and setups take no more of a resource than there is, with its overtime."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import Accounts, exceeds
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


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


def _impossible(accounts: Accounts) -> Mask:
    most = accounts.outcomes.resources + accounts.problem.resources.overtime_max[accounts.period]
    return np.asarray(exceeds(accounts.resource_load, most).any(axis=1))


RULE = Rule(
    applies=lambda problem: len(problem.resources),
    supply=_supply,
    costs=_costs,
    impossible=_impossible,
)
