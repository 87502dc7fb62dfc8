"""Demand is turned away, which forgoes its price."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.demand import add_capped
from hedgeplan.planning.model.rule import Limit, Rule, proper


def _settle(block: Block) -> None:
    problem, products, t = block.problem, block.problem.products, block.period
    cap, everything = problem.lost_cap(t, block.outcomes.demand), np.ones(len(products))
    cost, where = products.lost_cost[t], products.may_lose[t]
    lost = add_capped(block, "lost", cap, everything, cost, where, products.whole_stock)
    block.state[NET_INVENTORY] = [*block.state[NET_INVENTORY], (lost, 1.0)]


def _costs(accounts: Accounts) -> dict[str, Floats]:
    cost = accounts.problem.products.lost_cost[accounts.period]
    return {"lost_sales": accounts.supply.lost.dot(cost)}


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, lost = accounts.problem, accounts.supply.lost
    most = problem.lost_cap(accounts.period, accounts.outcomes.demand)
    yield Limit("lost_sales", lost, most, subjects=problem.products.ids)
    yield proper("lost", lost, problem.products.whole_stock)


RULE = Rule(settle=_settle, costs=_costs, limits=_limits)
