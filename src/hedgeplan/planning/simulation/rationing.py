"""Sharing out a capacity or a part that is not enough for everything."""

import numpy as np

from hedgeplan.arrays import Floats, round_down
from hedgeplan.planning.model.accounts import Accounts, exceeds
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
        np.minimum(
            shares, asked * np.where(use[:, column] > 0, fitting[:, [column]], 1), out=shares
        )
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


def within_parts(wanted: Accounts, lots: bool) -> Floats:
    """As much of what is to be started as there are parts for; with `lots`, in whole lots."""
    problem, activities, started = wanted.problem, wanted.problem.activities, wanted.started.copy()
    if not (activities.inputs.nnz or activities.multiple.any()):
        return started
    levels, t = problem.products.level, wanted.period
    there = wanted.state.net_inventory + wanted.owed_before + problem.products.receipts[t]
    there = there + wanted.arrivals - totals(activities.at_once, started)
    for level in range(levels.max(), -1, -1):
        own = np.flatnonzero(levels[activities.product] == level)
        use = activities.inputs[:, own]
        parts, amounts = np.flatnonzero(use.getnnz(axis=1)), started[:, own]
        amounts = ration(amounts, use[parts].T.toarray(), there[:, parts], problem.whole_units)
        if lots:
            step = activities.multiple[own]
            amounts = np.where(
                step > 0, step * np.floor(amounts / np.where(step > 0, step, 1) + 1e-6), amounts
            )
            amounts = amounts * ~exceeds(activities.min_batch[t, own], amounts)
        started[:, own] = amounts
        there = there + totals(activities.at_once[:, own] - use, amounts)
    return started
