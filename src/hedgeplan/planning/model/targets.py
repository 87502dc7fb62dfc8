"""Stock outside its band costs, and so does production that differs from the last plan's."""

import numpy as np

from hedgeplan.planning.model.accounts import NET_INVENTORY, STARTED, Accounts, Named
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


def _band(block: Block) -> None:
    products, t, count = block.problem.products, block.period, len(block.problem.products)
    low, high, cost = products.target_low[t], products.target_high[t], products.target_cost[t]
    below = block.add("below target", count, cost=cost, where=np.isfinite(low))
    above = block.add("above target", count, cost=cost, where=np.isfinite(high))
    terms = [*block.state[NET_INVENTORY], (below, 1.0), (above, -1.0)]
    where = np.isfinite(low) | np.isfinite(high)
    block.require("stock_target", terms, count, lower=low, upper=high, where=where)


def _band_costs(accounts: Accounts) -> Named:
    products, t, net = accounts.problem.products, accounts.period, accounts.net_inventory
    outside = np.abs(net - net.clip(products.target_low[t], products.target_high[t]))
    return {"stock_target": outside.dot(products.target_cost[t])}


STOCK = Rule(
    applies=lambda problem: problem.products.target_cost.any(), settle=_band, costs=_band_costs
)


def _change(block: Block) -> None:
    products, t, count = block.problem.products, block.period, len(block.problem.products)
    cost, previous = products.change_cost[t], np.nan_to_num(products.previous[t])
    more, less = (block.add(name, count, cost=cost, where=cost > 0) for name in ("more", "less"))
    terms = [(block.variables[STARTED], block.problem.activities.making), (more, -1.0), (less, 1.0)]
    block.require("changes", terms, count, lower=previous, upper=previous, where=cost > 0)


def _change_costs(accounts: Accounts) -> Named:
    products, t = accounts.problem.products, accounts.period
    moved = np.abs(accounts.made - np.nan_to_num(products.previous[t]))
    return {"changes": moved.dot(products.change_cost[t])}


PRODUCTION = Rule(
    applies=lambda problem: problem.products.change_cost.any(), supply=_change, costs=_change_costs
)
