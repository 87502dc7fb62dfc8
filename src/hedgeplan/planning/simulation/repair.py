"""Carrying out an intention that is fractional, or was meant for another outcome.

The period's limits are kept by any means, and then the intended net inventory is approached by the
intended means. An intention that fits is carried out unchanged.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Mask, round_down, round_nearest, round_up
from hedgeplan.planning import features
from hedgeplan.planning.model.accounts import TOLERANCE, State, Supply, exceeds
from hedgeplan.planning.model.demand import level_of
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.rationing import ration
from hedgeplan.planning.uncertainty.outcomes import Outcomes

PROVEN = features.FACTORY_AND_FUTURES
"""Under any other feature an intention is only rounded."""


@dataclass(frozen=True)
class Intention:
    net_inventory: Floats
    """Where to end the period or, for `release`, what to have before receipts and demand."""
    made: Floats
    bought: Floats
    lost: Floats
    overtime: Floats
    """A column for the workforce, then one for each resource."""
    setups: Mask

    @classmethod
    def read(cls, problem: Problem, aim: Floats, read: Callable[..., Floats]) -> "Intention":
        """`read` takes the name and the shape of a variable of the model."""
        count = len(problem.products)
        overtime = [read("overtime"), read("resource_overtime", len(problem.resources))]
        quantities = (read(name, count) for name in ("made", "bought", "lost"))
        made, bought, lost = quantities
        return cls(aim, made, bought, lost, np.column_stack(overtime), read("setup", count) > 0.5)


def repair(
    problem: Problem, period: int, state: State, outcomes: Outcomes, intention: Intention
) -> Supply:
    """With the demand known."""
    products, demand = problem.products, outcomes.demand
    unsupplied = state.net_inventory + products.receipts[period] - demand
    must = np.maximum(0, problem.least_net_inventory(period, demand) - unsupplied)
    most = products.max_stock[period] - unsupplied
    aim, lost_max = intention.net_inventory - unsupplied, problem.lost_cap(period, demand)
    if not _has_fractions(problem):
        wish = np.maximum(must, _nearest(problem, np.minimum(aim, most)))
        wish = _within_storage(problem, period, unsupplied, must, wish, problem.whole_units)
        return _provide(
            problem, period, state, outcomes, intention, _Need(must, wish, most, lost_max)
        )

    # Whole units are made and bought first, and the sales that are lost take up the fractions.
    lost = np.clip(products.rounded(round_nearest, intention.lost), 0, lost_max)
    vital, most = _up(must - lost_max), _down(most)
    must = np.maximum(vital, np.minimum(_up(must - lost), most))
    wish = np.maximum(must, np.minimum(_nearest(problem, aim - lost), most))
    wish = _within_storage(problem, period, unsupplied + lost, must, wish, True)
    need = _Need(must, wish, most, must - vital)
    supply = _provide(problem, period, state, outcomes, replace(intention, lost=0 * lost), need)
    on_hand = state.net_inventory + supply.made + supply.bought
    return replace(supply, lost=settle(problem, period, on_hand, demand, intention))


def release(
    problem: Problem, period: int, state: State, outcomes: Outcomes, intention: Intention
) -> Supply:
    """What to make and buy, knowing only the demands that were planned for."""
    products, opening = problem.products, state.net_inventory
    low, high, lightest = planned_extremes(problem, period, state)
    must = np.maximum(problem.least_on_hand(period, low), problem.least_on_hand(period, high))
    on_hand = opening + products.receipts[period]
    must, most = np.maximum(0, must - opening), products.max_stock[period] + low - on_hand
    if problem.whole_units:
        must, most = _up(must), _down(most)
    wish = np.maximum(must, _nearest(problem, np.minimum(intention.net_inventory - opening, most)))
    wish = _within_storage(problem, period, on_hand - lightest, must, wish, problem.whole_units)
    need = _Need(must, wish, most, np.zeros(must.shape))
    return _provide(problem, period, state, outcomes, intention, need)


def planned_extremes(problem: Problem, period: int, state: State) -> Floats:
    """By state: each product's lowest and highest demand, and those that free least storage."""
    use = problem.products.storage_use[period]
    extremes = [
        [
            each.demand.min(axis=0),
            each.demand.max(axis=0),
            each.demand[np.argmin(each.demand @ use)],
        ]
        for each in problem.outcomes[period].branches
    ]
    return np.asarray(np.array(extremes)[state.node].swapaxes(0, 1) * level_of(problem, state))


def settle(
    problem: Problem, period: int, on_hand: Floats, demand: Floats, intention: Intention
) -> Floats:
    """The sales to lose, once making and buying have brought the net inventory to `on_hand`."""
    products = problem.products
    unsupplied = on_hand + products.receipts[period] - demand
    aim = np.minimum(intention.net_inventory, products.max_stock[period])
    wish = products.rounded(round_nearest, np.minimum(intention.lost, aim - unsupplied))
    must = np.maximum(0, problem.least_net_inventory(period, demand) - unsupplied)
    whole = bool(products.whole_stock.any())
    wish = _within_storage(problem, period, unsupplied, must, np.maximum(must, wish), whole)
    return np.minimum(wish, problem.lost_cap(period, demand))


def _has_fractions(problem: Problem) -> bool:
    return problem.whole_units and not problem.products.whole_stock.all()


def _up(values: Floats) -> Floats:
    """A shortage within a solver's tolerance does not call for another unit."""
    return np.maximum(0, round_up(values - TOLERANCE / 2))


def _down(values: Floats) -> Floats:
    return round_down(values + TOLERANCE / 2)


@dataclass(frozen=True)
class _Need:
    """In units made, bought and lost together."""

    must: Floats
    wish: Floats
    most: Floats
    lost_max: Floats


def _provide(
    problem: Problem, t: int, state: State, outcomes: Outcomes, intention: Intention, need: _Need
) -> Supply:
    products, labour, whole = problem.products, problem.labour, problem.whole_units
    made, bought, lost = (
        _nearest(problem, each) for each in (intention.made, intention.bought, intention.lost)
    )
    if not problem.within(PROVEN):
        return Supply(made * (intention.setups | ~products.batched[t]), bought, lost)
    (least, _), (top, buy_max) = problem.supply_limits(t)
    must, wish, lost_max = need.must, need.wish, need.lost_max
    bought = np.minimum(np.minimum(bought, buy_max), wish)
    lost = np.minimum(np.minimum(lost, lost_max), wish - bought)

    use = np.column_stack([products.capacity_use[t], products.resource_use[t]])
    staff, resources = state.staffing, problem.resources.overtime_max[t]
    hours = outcomes.capacity * staff.workers - labour.training_use[t] * staff.hires
    regular = np.column_stack([hours, outcomes.resources])
    overtime_max = np.column_stack(
        [labour.overtime_per_worker[t] * staff.workers, np.tile(resources, (len(hours), 1))]
    )

    # Capacity goes first to what nothing else can supply.
    vital = np.maximum(must - buy_max - lost_max, least)
    made = np.zeros(must.shape)
    if products.batched[t].any():
        wanted = intention.setups & (wish - bought - lost > TOLERANCE)
        wanted &= ~exceeds(products.min_batch[t], need.most)
        opened, setups = _set_up(problem, t, vital > TOLERANCE, wanted, use, regular + overtime_max)
        made, top = opened * products.min_batch[t], np.where(opened, top, 0)
        regular = regular - setups

    def make(total: Floats, overtime: Floats) -> None:
        wanted = np.maximum(0, np.minimum(total, top) - made)
        made[:] += ration(wanted, use, regular + overtime - made @ use, whole)

    make(vital, overtime_max)
    bought = np.minimum(bought, np.maximum(0, wish - made - lost))
    lost = np.minimum(lost, np.maximum(0, wish - made - bought))
    make(must - bought - lost, overtime_max)

    missing = np.maximum(0, must - made - bought - lost)
    buy_first = products.buy_cost[t] <= products.lost_cost[t]
    more_lost = np.where(buy_first, np.maximum(0, missing - (buy_max - bought)), missing)
    more_lost = np.minimum(more_lost, lost_max - lost)
    bought = np.minimum(bought + missing - more_lost, buy_max)
    lost = lost + more_lost

    # Where overtime is intended, a little more of it pays for rounding up.
    overtime = intention.overtime + (use.max(axis=0) * (intention.overtime > 1e-6) if whole else 0)
    make(wish - bought - lost, np.minimum(overtime, overtime_max))
    return Supply(made, bought, lost)


def _set_up(
    problem: Problem, t: int, vital: Mask, wanted: Mask, use: Floats, room: Floats
) -> tuple[Mask, Floats]:
    """Which products may be made, and the capacity that their setups take."""
    products = problem.products
    setup = np.column_stack([products.setup_capacity_use[t], products.setup_resource_use[t]])
    takes = setup + products.min_batch[t][:, None] * use
    possible = products.batched[t] & (products.min_batch[t] <= products.max_production[t])
    vital, wanted = vital & possible, wanted & possible
    opened = vital | wanted
    if len(tight := np.flatnonzero(exceeds(opened @ takes, np.maximum(room, 0)).any(axis=1))):
        opened[tight], left = False, np.maximum(room[tight], 0)
        for candidates in (vital[tight], wanted[tight] & ~vital[tight]):
            for product in np.flatnonzero(candidates.any(axis=0)):
                fits = candidates[:, product] & ~exceeds(takes[product], left).any(axis=1)
                opened[tight[fits], product] = True
                left[fits] -= takes[product]
    return opened | ~products.batched[t], opened @ setup


def _nearest(problem: Problem, values: Floats) -> Floats:
    return np.maximum(0, round_nearest(values) if problem.whole_units else values)


def _within_storage(
    problem: Problem, period: int, unsupplied: Floats, must: Floats, wish: Floats, whole: bool
) -> Floats:
    if not np.isfinite(storage := problem.storage[period]):
        return wish
    floor, use = problem.products.min_stock[period], problem.products.storage_use[period][:, None]
    # Supply that only clears a backlog takes no storage.
    free = np.clip(_down(floor - unsupplied) if whole else floor - unsupplied, must, wish)
    room = storage - np.maximum(unsupplied + free, floor) @ use
    fits = np.maximum(unsupplied + wish, floor) @ use <= storage + TOLERANCE / 2
    return np.where(fits, wish, free + ration(wish - free, use, room, whole))
