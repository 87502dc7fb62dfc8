"""Demand is turned away, which forgoes its price."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts, exceeds, is_improper
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.demand import add_capped
from hedgeplan.planning.model.rule import Rule


def _settle(block: Block) -> None:
    problem, products, t = block.problem, block.problem.products, block.period
    cap, everything = problem.lost_cap(t, block.outcomes.demand), np.ones(len(products))
    cost, where = products.lost_cost[t], products.may_lose[t]
    lost = add_capped(block, "lost", cap, everything, cost, where, products.whole_stock)
    block.state[NET_INVENTORY] = [*block.state[NET_INVENTORY], (lost, 1.0)]


def _costs(accounts: Accounts) -> dict[str, Floats]:
    cost = accounts.problem.products.lost_cost[accounts.period]
    return {"lost_sales": accounts.supply.lost.dot(cost)}


def _impossible(accounts: Accounts) -> Mask:
    problem, lost = accounts.problem, accounts.supply.lost
    too_many = exceeds(lost, problem.lost_cap(accounts.period, accounts.outcomes.demand))
    return np.asarray((too_many | is_improper(lost, problem.products.whole_stock)).any(axis=1))


RULE = Rule(settle=_settle, costs=_costs, impossible=_impossible)
