"""Confirmed orders are never turned away. Of all that a product owes, they are the late part."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import LATE, LOST, Accounts, Named
from hedgeplan.planning.model.block import Block, negated
from hedgeplan.planning.model.demand import less_demand
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.model.strain import unit_worths
from hedgeplan.planning.network import incidence
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term

_PRIORITY = 10


def late_costs(problem: Problem) -> Floats:
    """By period and product."""
    if "late_costs" not in problem.derived:
        given = problem.products.late_cost
        default = _default(problem) if np.isnan(given).any() else 0
        problem.derived["late_costs"] = np.where(np.isnan(given), default, given)
    return problem.derived["late_costs"]


def _default(problem: Problem) -> Floats:
    """Far above what a unit can cost, and what its capacity could earn on any forecast."""
    products, ways, loads = problem.products, problem.activities, problem.unit_loads
    worth = unit_worths(problem) + products.holding_cost.sum(axis=0)
    short = np.maximum(products.lost_cost.max(axis=0), products.backlog_cost.sum(axis=0))
    hourly = (np.maximum(short, worth)[:, None] / np.where(loads > 0, loads, np.inf)).max(axis=0)
    hourly = np.maximum(hourly, problem.capacities.overtime_cost.max(axis=0))
    for crew, c in zip(problem.crews, problem.capacities.crews, strict=True):
        hours = max(each.capacities[:, c].max() for each in problem.outcomes)
        hourly[c] = max(hourly[c], (crew.wage + crew.hire_cost).max() / hours if hours else 0)
    lot = np.maximum(ways.min_batch, ways.multiple) * worth[ways.product]
    batch = (ways.setup_cost + ways.setup_use @ hourly + lot).max(axis=0)
    orders = np.vstack([products.orders, products.opening_late])
    smallest = np.where(orders > 0, orders, np.inf).min(axis=0)
    own = np.maximum(short.max(), worth + loads @ hourly)
    own = own + ways.by_product(batch, np.maximum, 0, True) / smallest
    return np.asarray(_PRIORITY * own.clip(problem.money_unit))


def _settle(block: Block) -> None:
    problem, t = block.problem, block.period
    products, count = problem.products, len(problem.products)
    own, cost = products.ordered, late_costs(problem)[t] - products.backlog_cost[t]
    late = block.add("overdue", count, cost=cost, integer=products.whole_stock, where=own)
    spread = incidence(np.flatnonzero(own), np.arange(own.sum()), (count, own.sum()))
    before: list[Term] = [(each, spread) for each, _ in block.state[LATE]]
    waiting: list[Term] = [(block.variables["backlog"], 1.0), (late, -1.0)]
    block.require(
        "late", [(late, 1.0), *negated(before)], count, upper=products.orders[t], where=own
    )

    # The rest of demand has its own cap on a backlog, and its own deliveries.
    share, cap = products.backlog_share[t], problem.backlog_cap(t, block.outcomes.demand)
    moving = block.levelled & np.isfinite(share) & products.may_backlog[t]
    drawn, _ = less_demand(block, np.where(moving, share, 0))
    block.require("waiting", waiting, count, lower=0, where=own)
    most = np.where(moving, 0, cap)
    block.require(
        "most waiting", [*waiting, *drawn], count, upper=most, where=own & np.isfinite(most[0])
    )
    drawn, demand = less_demand(block)
    terms = [*waiting, (block.variables[LOST], 1.0), *drawn, *before, *negated(block.owed)]
    block.require("forecast deliveries", terms, count, upper=demand - products.orders[t], where=own)
    block.variables[LATE] = late[:, own]
    block.state[LATE] = [(block.variables[LATE], 1.0)]


def _costs(accounts: Accounts) -> Named:
    return {"late_orders": accounts.late.dot(late_costs(accounts.problem)[accounts.period])}


RULE = Rule(
    applies=lambda problem: problem.products.ordered.any(),
    decisions=lambda problem: {LATE: problem.products.whole_stock[problem.products.ordered]},
    settle=_settle,
    opening=lambda problem: {LATE: problem.products.opening_late[problem.products.ordered]},
    closing=lambda accounts: {LATE: accounts.late[:, accounts.problem.products.ordered]},
    costs=_costs,
)
