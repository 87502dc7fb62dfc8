"""Carrying out an intention that is fractional, or was meant for another outcome."""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, round_down, round_nearest
from hedgeplan.planning.policy import Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Intention:
    position: Floats
    """Where to end the period."""
    bought: Floats
    lost: Floats
    overtime: Floats


def steer(
    problem: Problem,
    period: int,
    opening: Floats,
    workers: Floats,
    outcomes: Outcomes,
    intention: Intention,
) -> Supply:
    """Keep the period's limits by any means, then approach the position by the intended means.

    An intention that fits is carried out unchanged.
    """
    products, whole = problem.products, problem.whole_units
    use, demand = products.capacity_use, outcomes.demand

    def nearest(values: Floats) -> Floats:
        return np.maximum(0, round_nearest(values) if whole else values)

    unsupplied = opening - demand
    must = np.maximum(0, problem.least_position(period, demand) - unsupplied)
    wish = nearest(np.minimum(intention.position, products.max_stock) - unsupplied)
    wish = _within_storage(problem, period, unsupplied, must, np.maximum(wish, must))
    buy_max, lost_max = products.buy_max, problem.lost_cap(demand)
    bought = np.minimum(np.minimum(nearest(intention.bought), buy_max), wish)
    lost = np.minimum(np.minimum(nearest(intention.lost), lost_max), wish - bought)

    # Capacity goes first to what nothing else can supply.
    overtime_max = problem.labour.overtime_per_worker * workers
    room = outcomes.capacity * workers + overtime_max
    made = _ration(np.maximum(0, must - buy_max - lost_max), use, room, whole)
    made += _ration(np.maximum(0, must - bought - lost - made), use, room - made.dot(use), whole)

    missing = np.maximum(0, must - made - bought - lost)
    buy_first = products.buy_cost <= products.lost_cost
    more_lost = np.where(buy_first, np.maximum(0, missing - (buy_max - bought)), missing)
    more_lost = np.minimum(more_lost, lost_max - lost)
    bought = np.minimum(bought + missing - more_lost, buy_max)
    lost = lost + more_lost

    # Where overtime is intended, a little more of it pays for rounding up.
    overtime = intention.overtime + (use.max() * (intention.overtime > 1e-6) if whole else 0)
    room -= np.maximum(0, overtime_max - overtime) + made.dot(use)
    made += _ration(np.maximum(0, wish - made - bought - lost), use, room, whole)
    return Supply(made, bought, lost)


def _within_storage(
    problem: Problem, period: int, unsupplied: Floats, must: Floats, wish: Floats
) -> Floats:
    if not np.isfinite(problem.storage):
        return wish
    # Supply that only clears a backlog takes no storage.
    free = np.clip(problem.least_stock(period) - unsupplied, must, wish)
    use = problem.products.storage_use
    stored = np.maximum(unsupplied + free, problem.least_stock(period)).dot(use)
    return free + _ration(wish - free, use, problem.storage - stored, problem.whole_units)


def _ration(wanted: Floats, use: Floats, room: Floats, whole: bool) -> Floats:
    """As much of `wanted` as fits in `room`, cut back in proportion."""
    load = wanted.dot(use)
    room = np.maximum(room, 0)
    tight = np.flatnonzero(load > room * (1 + 1e-12) + 1e-9)
    granted = wanted.copy()
    if not len(tight):
        return granted
    shares = np.where(use > 0, (room[tight] / load[tight])[:, None], 1) * wanted[tight]
    if whole:
        shares = round_down(shares)
        left = room[tight] - shares.dot(use)
        for product in np.argsort(-use):
            fits = (shares[:, product] < wanted[tight, product]) & (left >= use[product] - 1e-9)
            shares[:, product] += fits
            left -= fits * use[product]
    granted[tight] = shares
    return granted
