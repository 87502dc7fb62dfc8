"""What is on hand less what is demanded is held in stock, owed or turned away, within limits."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import LOST, NET_INVENTORY, SHORTAGES, Accounts
from hedgeplan.planning.model.block import Block, negated
from hedgeplan.planning.model.demand import add_capped, less_demand
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.solvers.program import Term

PROMISES = {
    "demand": "{name} is {gap} units short of its demand",
    "service_level": "{name} owes {gap} units more than its service level allows",
    "min_inventory": "{name} is {gap} units short of its demand and its minimum stock",
    "final_inventory": "{name} is {gap} units short of its demand and its closing stock",
}
"""The limits that more supply would keep."""


def _supply(block: Block) -> None:
    """Before demand is known, there has to be enough for the highest and room after the lowest."""
    if (demand := block.coming) is None:
        return
    problem, products, t = block.problem, block.problem.products, block.period
    # Where a level scales demand, feasibility cuts take the place of these limits.
    steady = np.array([not each.persistence for each in problem.request.products])
    on_hand = block.add(
        "on_hand",
        len(products),
        lower=np.where(steady, problem.least_on_hand(t, demand).max(axis=0), -np.inf),
        upper=np.where(
            steady, products.max_stock[t] + demand.min(axis=0) - products.receipts[t], np.inf
        ),
    )
    terms = [*block.state[NET_INVENTORY], (on_hand, -1.0)]
    block.soft.append(block.require("on_hand", terms, len(products), lower=0, upper=0))
    block.state[NET_INVENTORY] = [(on_hand, 1.0)]
    both = products.may_backlog[t] & products.may_lose[t] & np.isfinite(products.backlog_share[t])
    for name in SHORTAGES[: 1 + both.any()]:
        block.state[name] = [(block.add(name, len(products)), 1.0)]


def _settle(block: Block) -> None:
    products, t, demand = block.problem.products, block.period, block.outcomes.demand
    cap, everything = block.problem.lost_cap(t, demand), np.ones(len(products))
    cost, where = products.lost_cost[t], products.may_lose[t]
    lost = add_capped(block, LOST, cap, everything, cost, where, products.whole_stock)
    stock = block.add(
        "stock",
        len(products),
        lower=products.min_stock[t],
        upper=products.max_stock[t],
        cost=products.holding_cost[t],
    )
    cap, share = block.problem.backlog_cap(t, demand), products.backlog_share[t]
    backlog = add_capped(
        block, "backlog", cap, share, products.backlog_cost[t], products.may_backlog[t]
    )
    closing: list[Term] = [(stock, 1.0), (backlog, -1.0)]
    drawn, needed = less_demand(block)
    needed = needed - products.receipts[t]
    terms = [*block.state[NET_INVENTORY], (lost, 1.0), *drawn, *negated(closing)]
    block.soft.append(block.require("balance", terms, len(products), lower=needed, upper=needed))
    if np.isfinite(room := block.problem.storage[t]):
        block.require("storage_capacity", [(stock, products.storage_use[t])], upper=room)
    block.state[NET_INVENTORY] = closing
    for name in SHORTAGES:
        block.state.pop(name, None)


def _costs(accounts: Accounts) -> dict[str, Floats]:
    products, t = accounts.problem.products, accounts.period
    return {
        "lost_sales": accounts.lost.dot(products.lost_cost[t]),
        "holding": accounts.stock.dot(products.holding_cost[t]),
        "backlog": accounts.backlog.dot(products.backlog_cost[t]),
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, t, demand = accounts.problem, accounts.period, accounts.outcomes.demand
    products, cap, size = problem.products, problem.backlog_cap(t, demand), demand + accounts.stock
    for name, words in PROMISES.items():
        if (own := products.promise[t] == name).any():
            most = cap if own.all() else np.where(own, cap, np.inf)
            yield Limit(name, accounts.backlog, most, words, products.ids, True, size)
    if np.isfinite(most := products.max_stock[t]).any():
        words = "The stock of {name} is {gap} units above its maximum"
        yield Limit("max_inventory", accounts.stock, most, words, products.ids, True, demand)
    if np.isfinite(room := problem.storage[t]):
        stored = accounts.stock.dot(products.storage_use[t])
        words = "Stock takes {gap} more storage than there is"
        yield Limit("storage_capacity", stored, room, words, soft=True)
    yield Limit("lost_sales", accounts.lost, problem.lost_cap(t, demand), subjects=products.ids)


RULE = Rule(
    decisions=lambda problem: {LOST: problem.products.whole_stock},
    supply=_supply,
    settle=_settle,
    opening=lambda problem: {NET_INVENTORY: problem.products.opening},
    closing=lambda accounts: {NET_INVENTORY: accounts.net_inventory},
    costs=_costs,
    limits=_limits,
)
