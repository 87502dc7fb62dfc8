"""The last period's stock is worth something, but not so much that money comes from nothing."""

from collections.abc import Iterator
from typing import SupportsIndex

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.base import Fault
from hedgeplan.wording import amount

_NOISE = 1e-12


def _settle(block: Block) -> None:
    block.charge(block.variables["stock"], -block.problem.products.salvage_value[block.period])


def _costs(accounts: Accounts) -> dict[str, Floats]:
    value = accounts.problem.products.salvage_value[accounts.period]
    return {"salvage": 0.0 - accounts.stock.dot(value)}


def surplus_gains(problem: Problem) -> tuple[Floats, Floats]:
    """What a unit made in each period and kept to the end earns: plainly, and on the overtime of
    every resource that it uses."""
    products = problem.products
    gain = _kept_value(problem) - products.unit_cost
    overtime = (products.resource_use * problem.resources.overtime_cost[:, None, :]).sum(axis=2)
    return gain, gain - overtime


def _kept_value(problem: Problem) -> Floats:
    products = problem.products
    holding = np.cumsum(products.holding_cost[::-1], axis=0)[::-1]
    return np.asarray(products.salvage_value[-1] * (1 - _NOISE) - holding)


def _faults(problem: Problem) -> Iterator[Fault]:
    products = problem.products
    value = products.salvage_value[-1]

    def fault(index: SupportsIndex, why: str, most: float, other: str) -> Fault:
        return (
            ("products", int(index), "salvage_value"),
            f"A salvage_value of {amount(value[index])} makes money from nothing: {why}. "
            f"Lower it to {amount(np.floor(max(0, most) * 100 + 1e-6) / 100)} or less, or {other}.",
        )

    owing = products.holding_cost[-1] + products.backlog_cost[-1]
    for i in np.flatnonzero(products.may_backlog[-1] & (value * (1 - _NOISE) > owing)):
        why = "it would pay to end with both stock and a backlog"
        yield fault(i, why, owing[i], "set allow_final_backlog to false")

    storable = np.logical_and.accumulate(np.isinf(problem.most_stock())[::-1], axis=0)[::-1]
    from_buying = _kept_value(problem) - products.buy_cost
    from_buying = np.where(storable & np.isinf(products.buy_max), from_buying, -np.inf)
    for i in np.flatnonzero((from_buying > 0).any(axis=0)):
        t = from_buying[:, i].argmax()
        why = f"any number of units can be bought for less in {problem.period_name(int(t))}"
        yield fault(i, why, value[i] - from_buying[t, i], "set subcontract.max or max_inventory")

    endless = storable & _may_make_any_number(problem)
    from_making = np.where(endless, surplus_gains(problem)[1], -np.inf)
    if not _pays_for_labour(problem, from_making):
        return
    for i in np.flatnonzero((from_making > 0).any(axis=0)):
        alone = np.where(np.arange(len(products)) == i, from_making, -np.inf)
        low, high = 0.0, alone.max()
        for _ in range(50):
            middle = (low + high) / 2
            pays = _pays_for_labour(problem, alone - middle)
            low, high = (middle, high) if pays else (low, middle)
        if low > 0 or not _any_pays_alone(problem, from_making):
            why = "any number of units can be made for less"
            yield fault(i, why, value[i] - high, "set max_production or max_inventory")


def _any_pays_alone(problem: Problem, gains: Floats) -> bool:
    columns = np.arange(gains.shape[1])
    return any(_pays_for_labour(problem, np.where(columns == i, gains, -np.inf)) for i in columns)


def _may_make_any_number(problem: Problem) -> Mask:
    products = problem.products
    limited = np.isfinite(problem.resources.overtime_max)[:, None, :] & (products.resource_use > 0)
    return np.asarray(np.isinf(products.max_production) & ~limited.any(axis=2))


def _pays_for_labour(problem: Problem, gains: Floats) -> bool:
    """Whether any number of further people would earn their keep, at these gains a unit."""
    labour = problem.labour
    if not (labour.present and (gains > 0).any()):
        return bool((gains > 0).any())
    per_capacity = np.maximum(0, (gains / problem.products.capacity_use).max(axis=1))
    later = 0.0  # What one more person on the books at the start of the next period earns.
    for t in reversed(range(problem.periods)):
        outcomes, at_work = problem.outcomes[t], -np.inf
        if np.isinf(labour.maximum[t]):
            at_work = outcomes.mean_capacity * per_capacity[t] - labour.wage[t]
            overtime = max(0, per_capacity[t] - labour.overtime_cost[t])
            at_work += labour.overtime_per_worker[t] * overtime
            at_work += (1 - labour.attrition[t]) * later if labour.attrition[t] < 1 else 0
        hiring = labour.hire_cost[t] + labour.training_use[t] * per_capacity[t]
        if np.isinf(labour.max_hires[t]) and (later if labour.lead else at_work) > hiring:
            return True
        later = max(at_work, -labour.fire_cost[t] if np.isinf(labour.max_fires[t]) else -np.inf)
    return labour.initial is None and later > 0


RULE = Rule(
    applies=lambda problem: problem.products.salvage_value[-1].any(),
    faults=_faults,
    settle=_settle,
    costs=_costs,
)
