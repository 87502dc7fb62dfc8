"""Sharing out a capacity or a part that is not enough for everything."""

import numpy as np

from hedgeplan.arrays import Floats, round_down
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.network import totals


def ration(wanted: Floats, use: Floats, room: Floats, whole: bool) -> Floats:
    """As much of `wanted` as fits in each column of `room`, cut back in proportion."""
    load, room = wanted @ use, np.maximum(room, 0)
    over = load > room * (1 + 1e-12) + 1e-9
    if not len(tight := np.flatnonzero(over.any(axis=1))):
        return wanted
    asked, room, over = wanted[tight], room[tight], over[tight]
    fitting = np.where(over, room / np.where(over, load[tight], 1), 1)
    shares = asked.copy()
    for column in np.flatnonzero(over.any(axis=0)):
        own = np.flatnonzero(use[:, column] > 0)
        shares[:, own] = np.minimum(shares[:, own], asked[:, own] * fitting[:, [column]])
    if whole:
        shares = round_down(shares)
        left = room - shares @ use
        for product in np.argsort(-use.sum(axis=1)):
            fits = (shares[:, product] < asked[:, product]) & (left >= use[product] - 1e-9).all(1)
            shares[:, product] += fits
            left[fits] -= use[product]
    granted = wanted.copy()
    granted[tight] = shares
    return granted


def share_out(
    idle: Accounts, started: Floats, total: Floats, room: Floats, rounds: int = 1
) -> Floats:
    """From `started` towards `total`, within the capacities' `room` and the parts that an `idle`
    period has. Each further round shares out what those that were held back have left."""
    problem, activities, started = idle.problem, idle.problem.activities, started.copy()
    there = idle.on_hand + idle.owed_before + problem.products.receipts[idle.period]
    for own, parts, use in problem.by_level:
        for _ in range(rounds):
            left = room - started @ activities.use
            if len(parts):
                left = np.hstack([left, (there + totals(activities.change, started))[:, parts]])
            started[:, own] += ration(
                (total - started)[:, own].clip(0), use, left, problem.whole_units
            )
    return started
