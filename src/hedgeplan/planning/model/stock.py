"""What is on hand less what is demanded is held in stock, owed or turned away, within limits."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.model.accounts import (
    AGES,
    LOST,
    NET_INVENTORY,
    OWED,
    SHORTAGES,
    WASTE,
    Accounts,
    Named,
    exceeds,
)
from hedgeplan.planning.model.block import Block, negated
from hedgeplan.planning.model.demand import add_capped, less_demand
from hedgeplan.planning.model.flows import may_run_short, owed_before
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.network import Products
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Term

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
    # Where a level scales demand or orders may be late, feasibility cuts take the place of these.
    steady = ~products.persists & ~products.ordered
    most = products.max_stock[t] + demand.min(axis=0) - products.receipts[t]
    on_hand = block.add(
        "on_hand",
        len(products),
        lower=np.where(steady, problem.least_on_hand(t, demand).max(axis=0), -np.inf),
        upper=np.where(steady & ~products.perishes, most, np.inf),
    )
    terms = [*block.state[NET_INVENTORY], (on_hand, -1.0)]
    _soften(block, block.require("on_hand", terms, len(products), lower=0, upper=0))
    block.state[NET_INVENTORY] = [(on_hand, 1.0)]
    both = products.may_backlog[t] & products.may_lose[t] & np.isfinite(products.backlog_share[t])
    for name in SHORTAGES[: 1 + both.any()] if (count := len(sold(problem))) else ():
        block.state[name] = [(block.add(name, count), 1.0)]


def sold(problem: Problem) -> Indices:
    """The products whose expected shortage is a state."""
    return np.flatnonzero(problem.products.has_demand & ~problem.products.perishes)


def _soften(block: Block, rows: Indices) -> None:
    block.soft.extend([(np.where(may_run_short(block.problem), rows, ABSENT), 1), (rows, -1)])


def _settle(block: Block) -> None:
    products, t, demand = block.problem.products, block.period, block.outcomes.demand
    cap, everything = block.problem.lost_cap(t, demand), np.ones(len(products))
    cost, where = products.lost_cost[t], products.may_lose[t] & products.has_demand
    lost = add_capped(block, LOST, cap, everything, cost, where, products.whole_stock)
    stock = block.add(
        "stock",
        len(products),
        lower=products.min_stock[t],
        upper=products.max_stock[t],
        cost=products.holding_cost[t],
    )
    cap, share = block.problem.backlog_cap(t, demand), products.backlog_share[t]
    owing = products.may_backlog[t] & (
        ~products.physical | np.isin(np.arange(len(products)), products.owing)
    )
    if products.ordered.any():  # Their rule caps the part that is not orders.
        cap, share = (np.where(products.ordered, np.inf, each) for each in (cap, share))
        owing = owing | products.ordered
    waste = block.add(
        WASTE,
        len(products),
        cost=products.waste_cost[t],
        integer=products.whole_stock,
        where=products.perishes,
    )
    backlog = add_capped(
        block,
        "backlog",
        cap,
        share,
        products.backlog_cost[t],
        owing,
        products.physical & products.whole_stock,
    )
    closing: list[Term] = [(stock, 1.0), (backlog, -1.0)]
    drawn, needed = less_demand(block)
    needed = needed - products.receipts[t]
    terms = [*block.state[NET_INVENTORY], (lost, 1.0), (waste, -1.0), *drawn, *negated(closing)]
    _soften(block, block.require("balance", terms, len(products), lower=needed, upper=needed))
    if products.physical.any():
        _keep_apart(block, stock, backlog, lost)
    if np.isfinite(room := block.problem.storage[t]):
        block.require("storage_capacity", [(stock, products.storage_use[t])], upper=room)
    block.state[NET_INVENTORY] = closing
    for name in SHORTAGES:
        block.state.pop(name, None)


def _keep_apart(block: Block, stock: Indices, backlog: Indices, lost: Indices) -> None:
    """Deliveries are never negative, and no more is kept than arrived recently enough."""
    problem, products, count = block.problem, block.problem.products, len(block.problem.products)
    if len(products.owing):
        drawn, demand = less_demand(block)
        block.owed[:] = owed_before(block)
        terms = [(backlog, 1.0), (lost, 1.0), *drawn, *negated(block.owed)]
        block.require(
            "deliveries",
            terms,
            count,
            upper=demand,
            where=products.physical & (backlog[0] != ABSENT),
        )
        block.variables[OWED] = backlog[:, products.owing]
        block.state[OWED] = [(block.variables[OWED], 1.0)]
    if np.isfinite(fresh := products.fresh[block.period]).any():
        terms = [
            (stock, 1.0),
            *((ages, -problem.ages.total) for ages, _ in block.state.get(AGES, ())),
        ]
        rows = block.require("shelf_life", terms, count, upper=fresh, where=np.isfinite(fresh))
        block.soft.append((rows, -1))


def _costs(accounts: Accounts) -> dict[str, Floats]:
    products, t = accounts.problem.products, accounts.period
    return {
        "lost_sales": accounts.lost.dot(products.lost_cost[t]),
        "waste": accounts.waste.dot(products.waste_cost[t]),
        "holding": accounts.stock.dot(products.holding_cost[t]),
        "backlog": accounts.waiting.dot(products.backlog_cost[t]),
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, t, demand = accounts.problem, accounts.period, accounts.outcomes.demand
    products, cap, size = problem.products, problem.backlog_cap(t, demand), demand + accounts.stock
    missing = accounts.waiting
    if products.physical.any():  # Their stock can fall below its floor, which no backlog covers.
        size = size + accounts.used
        below = exceeds(products.min_stock[t], accounts.stock, size)
        missing = np.where(
            below,
            np.maximum(missing, cap.clip(0, 1e12)) + products.min_stock[t] - accounts.stock,
            missing,
        )
        cap = np.where(below, cap.clip(0, 1e12), cap)
        most = np.where(products.perishes, accounts.waste + accounts.stock, 0)
        yield Limit(
            "waste",
            accounts.decided.get(WASTE, 0 * most),
            most.clip(0),
            "",
            products.ids,
            False,
            size,
        )
    for name, words in PROMISES.items():
        if (own := products.promise[t] == name).any():
            most = cap if own.all() else np.where(own, cap, np.inf)
            yield Limit(name, missing, most, words, products.ids, True, size)
    if np.isfinite(most := products.max_stock[t]).any():
        words = "The stock of {name} is {gap} units above its maximum"
        yield Limit("max_inventory", accounts.stock, most, words, products.ids, True, demand)
    if np.isfinite(room := problem.storage[t]):
        stored = accounts.stock.dot(products.storage_use[t])
        words = "Stock takes {gap} more storage than there is"
        yield Limit("storage_capacity", stored, room, words, soft=True)
    yield Limit("lost_sales", accounts.lost, problem.lost_cap(t, demand), subjects=products.ids)


def _decisions(problem: Problem) -> dict[str, Mask]:
    products, whole = problem.products, problem.products.whole_stock
    found = {LOST: whole} | ({WASTE: whole} if products.perishes.any() else {})
    return found | ({OWED: whole[products.owing]} if len(products.owing) else {})


def _states(products: Products, net_inventory: Floats, backlog: Floats) -> Named:
    owed = {OWED: backlog[..., products.owing]} if len(products.owing) else {}
    return {NET_INVENTORY: net_inventory} | owed


def _released(accounts: Accounts) -> Named:
    nothing = np.zeros((len(accounts.on_hand), len(sold(accounts.problem))))
    return {NET_INVENTORY: accounts.on_hand} | dict.fromkeys(SHORTAGES, nothing)


RULE = Rule(
    decisions=_decisions,
    supply=_supply,
    settle=_settle,
    opening=lambda p: _states(p.products, p.products.opening, p.products.opening_backlog),
    released=_released,
    closing=lambda own: _states(own.problem.products, own.net_inventory, own.backlog),
    costs=_costs,
    limits=_limits,
)
