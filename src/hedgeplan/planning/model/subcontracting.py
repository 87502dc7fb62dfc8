"""Products are bought instead of made."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts, exceeds, is_improper
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


def _supply(block: Block) -> None:
    products, t = block.problem.products, block.period
    least, most = block.problem.supply_limits(t)
    bought = block.add(
        "bought",
        len(products),
        lower=least[1],
        upper=most[1],
        cost=products.buy_cost[t],
        integer=block.problem.whole_units,
        where=products.buy_max[t] > 0,
    )
    block.state[NET_INVENTORY] = [*block.state[NET_INVENTORY], (bought, 1.0)]


def _costs(accounts: Accounts) -> dict[str, Floats]:
    cost = accounts.problem.products.buy_cost[accounts.period]
    return {"subcontracting": accounts.supply.bought.dot(cost)}


def _impossible(accounts: Accounts) -> Mask:
    problem, bought = accounts.problem, accounts.supply.bought
    too_many = exceeds(bought, problem.products.buy_max[accounts.period])
    return np.asarray((too_many | is_improper(bought, problem.whole_units)).any(axis=1))


RULE = Rule(supply=_supply, costs=_costs, impossible=_impossible)
