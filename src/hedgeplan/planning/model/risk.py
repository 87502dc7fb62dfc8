"""The objective weighs the CVaR of the horizon's cost, less its revenue, against the mean.

By Rockafellar and Uryasev, the CVaR is the least over all thresholds of the threshold plus the mean
excess over it, divided by (1 - level). So the threshold is a first decision, and a state carries
what has accrued beyond it.
"""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import ACCRUED, Accounts, Staffing
from hedgeplan.planning.model.block import Block, negated
from hedgeplan.planning.model.demand import less_demand
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.model.workforce import staffing_costs
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term

THRESHOLD = "threshold"


def unit(problem: Problem) -> float:
    """The state counts money in typical prices, so that its rows are of the others' size."""
    return 100 * problem.money_unit


def _weighed(block: Block, name: str, weight: float, lower: float, upper: float) -> list[Term]:
    """A variable whose cost belongs to the CVaR, and so is no part of the mean."""
    cost = weight * block.weight[:, None] * unit(block.problem) / block.problem.money_unit
    block.variables[name] = block.builder.variables(cost.shape, lower=lower, upper=upper, cost=cost)
    return [(block.variables[name], -1.0)]


def _accrue(block: Block, more: list[Term]) -> None:
    terms = [*block.state[ACCRUED], *more]
    for variables, cost in block.charges:
        terms += [(variables[:, None], cost / unit(block.problem))] if cost.any() else []
    block.charges.clear()
    total = block.add(f"{ACCRUED} {len(block.variables)}", 1, lower=-np.inf)
    block.require(
        f"next {ACCRUED} {len(block.variables)}", [*terms, (total, -1.0)], 1, lower=0, upper=0
    )
    block.state[ACCRUED] = [(total, 1.0)]


def _staff(block: Block) -> None:
    if block.period == 0 and (risk := block.problem.risk):
        most = np.inf if risk.modelled else 0.0
        _accrue(block, _weighed(block, THRESHOLD, risk.modelled, -most, most))
    elif block.charges:
        _accrue(block, [])


def _supply(block: Block) -> None:
    _accrue(block, [])


def _settle(block: Block) -> None:
    problem, price = block.problem, block.problem.products.price[block.period]
    if price.any():
        demand = block.add("demand", len(price), lower=-np.inf, cost=-price, where=price > 0)
        terms, given = less_demand(block)
        block.require(
            "demand", [(demand, 1.0), *terms], len(price), lower=given, upper=given, where=price > 0
        )
    _accrue(block, [])
    if block.period == problem.periods - 1 and (risk := problem.risk):
        excess = _weighed(block, "excess", risk.modelled / (1 - risk.level), 0, np.inf)
        block.require("excess", negated([*block.state[ACCRUED], *excess]), 1, lower=0)


def revenue(accounts: Accounts) -> Floats:
    return np.asarray(accounts.outcomes.demand @ accounts.problem.products.price[accounts.period])


def accrued(problem: Problem, held: dict[str, Floats], money: Floats | float) -> dict[str, Floats]:
    """The states once that much more has been spent."""
    if ACCRUED not in held:
        return held
    return held | {ACCRUED: held[ACCRUED] + np.reshape(money, (-1, 1)) / unit(problem)}


def staffed(
    problem: Problem, period: int, held: dict[str, Floats], staff: Staffing
) -> dict[str, Floats]:
    """The states with that period's staffing paid for."""
    if ACCRUED not in held or period == problem.periods:
        return held
    return accrued(problem, held, sum(staffing_costs(problem, period, staff).values()))


RULE = Rule(
    applies=lambda problem: problem.risk and not problem.feasibility_only,
    staff=_staff,
    supply=_supply,
    settle=_settle,
    opening=lambda problem: {ACCRUED: np.zeros(1)},
    closing=lambda accounts: {ACCRUED: accounts.state.held[ACCRUED]},
)
"""It comes after every rule that has a cost. The ledger adds those costs to the closing state."""
