"""Products are made, within their own limits."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts, exceeds, is_improper
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


def _supply(block: Block) -> None:
    products, t = block.problem.products, block.period
    least, most = block.problem.supply_limits(t)
    made = block.add(
        "made",
        len(products),
        lower=least[0],
        upper=most[0],
        cost=products.unit_cost[t],
        integer=block.problem.whole_units,
    )
    block.state[NET_INVENTORY] = [*block.state[NET_INVENTORY], (made, 1.0)]
    block.sums["workforce"].append((made, products.capacity_use[t]))
    block.sums["resources"].append((made[:, None, :], products.resource_use[t].T))


def _costs(accounts: Accounts) -> dict[str, Floats]:
    cost = accounts.problem.products.unit_cost[accounts.period]
    return {"production": accounts.supply.made.dot(cost)}


def _impossible(accounts: Accounts) -> Mask:
    problem, made = accounts.problem, accounts.supply.made
    bad = is_improper(made, problem.whole_units)
    if np.isfinite(most := problem.products.max_production[accounts.period]).any():
        bad |= exceeds(made, most)
    return np.asarray(bad.any(axis=1))


def _missed(accounts: Accounts) -> Mask | bool:
    least = accounts.problem.products.min_production[accounts.period]
    return bool(least.any()) and np.asarray(exceeds(least, accounts.supply.made).any(axis=1))


RULE = Rule(supply=_supply, costs=_costs, impossible=_impossible, missed=_missed)
