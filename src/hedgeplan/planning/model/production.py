"""Products are made, within their own limits."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule, proper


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


def _limits(accounts: Accounts) -> Iterator[Limit]:
    products, t, made = accounts.problem.products, accounts.period, accounts.supply.made
    yield proper("made", made, accounts.problem.whole_units)
    if np.isfinite(most := products.max_production[t]).any():
        words = "Production of {name} is {gap} units above its maximum"
        yield Limit("max_production", made, most, words, products.ids)
    if (least := products.min_production[t]).any():
        words = "Production of {name} is {gap} units below its minimum"
        yield Limit("min_production", -made, -least, words, products.ids, soft=True)


RULE = Rule(supply=_supply, costs=_costs, limits=_limits)
