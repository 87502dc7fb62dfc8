"""Products are bought instead of made."""

from collections.abc import Iterator

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule, proper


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


def _limits(accounts: Accounts) -> Iterator[Limit]:
    products, bought = accounts.problem.products, accounts.supply.bought
    words = "Purchases of {name} are {gap} units above their maximum"
    yield Limit("subcontract.max", bought, products.buy_max[accounts.period], words, products.ids)
    yield proper("bought", bought, accounts.problem.whole_units)


RULE = Rule(supply=_supply, costs=_costs, limits=_limits)
