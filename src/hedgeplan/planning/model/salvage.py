"""The last period's stock is worth something, but not so much that money comes from nothing."""

from collections.abc import Iterator
from typing import SupportsIndex

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.features import NETWORK
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.stated import moments_by_period
from hedgeplan.schemas.base import Fault
from hedgeplan.wording import amount

_NOISE, _NEVER = 1e-12, 1e30


def _settle(block: Block) -> None:
    block.charge(block.variables["stock"], -block.problem.products.salvage_value[block.period])


def _costs(accounts: Accounts) -> dict[str, Floats]:
    value = accounts.problem.products.salvage_value[accounts.period]
    return {"salvage": 0.0 - accounts.stock.dot(value)}


def surplus_gains(problem: Problem) -> tuple[Floats, Floats]:
    """By period and activity, what a unit that is kept to the end earns: plainly, and on the
    overtime of every resource that it uses. Its parts count as free."""
    activities, capacities = problem.activities, problem.capacities
    products, kept = problem.products, _kept_value(problem)
    # A surplus that can be thrown away loses no more than that, and one that never arrives nothing.
    best = np.where(products.perishes, np.maximum(kept, 0), kept)
    gain = on_arrival(problem, best[:, activities.product], 0) - activities.cost
    if activities.inputs.nnz:  # Parts that are there anyway need not be kept if they are used up.
        unkept = np.where(
            products.perishes, products.waste_cost, np.where(_storable(problem), -kept, 1e18)
        )
        above = products.target_cost * np.isfinite(products.target_high)
        gain = gain + (unkept.clip(0) + np.cumsum(above[::-1], axis=0)[::-1]) @ activities.inputs
    return gain, gain - (capacities.overtime_cost * ~capacities.is_crew) @ activities.use.T


def on_arrival(problem: Problem, table: Floats, beyond: float) -> Floats:
    """By activity and the period of its start, from a table by that of its arrival."""
    periods = np.arange(problem.periods)[:, None] + problem.activities.lead
    return np.where(
        periods < problem.periods,
        np.take_along_axis(table, periods.clip(max=problem.periods - 1), 0),
        beyond,
    )


def _storable(problem: Problem) -> Mask:
    """By period and product: whether any number can be kept from then to the end."""
    lasts = np.arange(problem.periods)[::-1, None] < problem.products.shelf_life - 1
    return lasts & np.logical_and.accumulate(np.isinf(problem.most_stock())[::-1], axis=0)[::-1]


def _kept_value(problem: Problem) -> Floats:
    products = problem.products
    holding = np.cumsum(products.holding_cost[::-1], axis=0)[::-1]
    return np.asarray(products.salvage_value[-1] * (1 - _NOISE) - holding)


def _faults(problem: Problem) -> Iterator[Fault]:
    products, activities, capacities = problem.products, problem.activities, problem.capacities
    value = products.salvage_value[-1]

    def fault(index: SupportsIndex, why: str, most: float, other: str) -> Fault:
        return (
            ("products", int(index), "salvage_value"),
            f"A salvage_value of {amount(value[index])} makes money from nothing: {why}. "
            f"Lower it to {amount(np.floor(max(0, most) * 100 + 1e-6) / 100)} or less, or {other}.",
        )

    owing = products.holding_cost[-1] + products.backlog_cost[-1]
    for i in np.flatnonzero(
        products.may_backlog[-1] & ~products.physical & (value * (1 - _NOISE) > owing)
    ):
        why = "it would pay to end with both stock and a backlog"
        yield fault(i, why, owing[i], "set allow_final_backlog to false")

    if not problem.features.isdisjoint(NETWORK):
        excess = np.where(
            _storable(problem), _kept_value(problem) - _endless_costs(problem), 0
        ).max(axis=0)
        for i in np.flatnonzero(excess > 0):
            why = "any number of units can be had for less, with their parts and labour"
            yield fault(i, why, value[i] - excess[i], "set max_inventory")
        return
    storable = _storable(problem)
    limited = np.isfinite(capacities.overtime_max) & ~capacities.is_crew
    endless = np.isinf(activities.most) & ~(limited @ (activities.use.T > 0))
    gains = np.where(endless & storable[:, activities.product], surplus_gains(problem)[1], -np.inf)
    paying = np.flatnonzero((gains > 0).any(axis=0)) if _pays_for_labour(problem, gains) else ()
    excesses = {int(a): _excess(problem, gains, int(a)) for a in paying}
    for a, (low, high) in excesses.items():
        if low > 0 or not any(low for low, _ in excesses.values()):
            i, when = activities.product[a], problem.period_name(int(gains[:, a].argmax()))
            how, limit = ("made for less", "max_production")
            if activities.bought[a]:
                how, limit = f"bought for less in {when}", "subcontract.max"
            why = f"any number of units can be {how}"
            yield fault(i, why, value[i] - high, f"set {limit} or max_inventory")


def _endless_costs(problem: Problem) -> Floats:
    """By period and product, the least that one more unit costs when there is no end to them."""
    products, activities, capacities = problem.products, problem.activities, problem.capacities
    prices = np.where(np.isinf(capacities.overtime_max), capacities.overtime_cost, _NEVER)
    for k, (crew, c) in enumerate(zip(problem.crews, capacities.crews, strict=True)):
        given = problem.request.crews[k - 1] if k else problem.request.workforce
        rate = moments_by_period(given.capacity, problem.periods)[0] if given else 0 * crew.wage
        extra = crew.overtime_per_worker
        with np.errstate(divide="ignore", invalid="ignore"):
            price = np.fmin(
                crew.wage / rate, (crew.wage + extra * crew.overtime_cost) / (rate + extra)
            )
        prices[:, c] = np.where(
            np.isinf(most_workers(problem, k)) & (rate + extra > 0), price, _NEVER
        )
    own = np.where(np.isinf(activities.most), activities.cost + prices @ activities.use.T, _NEVER)
    own[np.isfinite(products.max_production)[:, activities.product] & ~activities.bought] = _NEVER
    arriving, least = np.full((2, *products.holding_cost.shape), _NEVER)
    for t in range(problem.periods):
        for _ in range(1 + products.level.max()):
            start = (t - activities.lead).clip(0)
            full = (own + least @ activities.inputs)[start, np.arange(len(activities))]
            arriving[t] = activities.by_product(full, np.minimum, _NEVER, activities.lead <= t)
            kept = np.isinf(problem.most_stock()[t - 1]) & (products.shelf_life > 1) & (t > 0)
            least[t] = np.minimum(
                arriving[t], np.where(kept, least[t - 1] + products.holding_cost[t - 1], _NEVER)
            )
    return np.asarray(arriving)


def _excess(problem: Problem, gains: Floats, activity: int) -> tuple[float, float]:
    """Bounds on how much less a unit must earn for that activity alone not to pay."""
    alone = np.where(np.arange(gains.shape[1]) == activity, gains, -np.inf)
    low, high = 0.0, alone.max()
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _pays_for_labour(problem, alone - middle) else (low, middle)
    return low, high


def _pays_for_labour(problem: Problem, gains: Floats) -> bool:
    """Whether any number of further people would earn their keep, at these gains a unit."""
    labour, use = problem.labour, problem.activities.use[:, 0]
    if not (gains > 0).any() or (gains[:, use == 0] > 0).any():
        return bool((gains > 0).any())
    per_capacity = np.maximum(0, (gains[:, use > 0] / use[use > 0]).max(axis=1))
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
