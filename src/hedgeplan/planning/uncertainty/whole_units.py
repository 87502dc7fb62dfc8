"""Demand in whole units. It is rounded to the nearest, unless that would move its mean."""

import math

import numpy as np

from hedgeplan.arrays import Floats, round_nearest

DRIFT = 0.01
"""The share of a mean that rounding may add or take."""


def drifts(values: Floats, weights: Floats, allowed: float = DRIFT) -> bool:
    return bool(abs(weights @ (round_nearest(values) - values)) > allowed * (weights @ values))


def whole_points(values: Floats, weights: Floats, mean: float) -> tuple[Floats, Floats]:
    """A slow mover's points are each shared between the whole numbers on either side."""
    if not drifts(values, weights):
        return round_nearest(values), weights
    below, share = np.divmod((values * mean / (weights @ values)).round(12), 1)
    return np.append(below, below + 1), np.append(weights * (1 - share), weights * share)


def whole_sample(values: Floats, mean: float, before: float) -> Floats:
    """Equally likely draws. Of a slow mover's, those nearest the next unit are rounded up.

    A few draws cannot hold every mean, so the periods make up for one another: `before` is the
    sum of the earlier means.
    """
    count = len(values)
    if not drifts(values, np.ones(count)):
        return round_nearest(values)
    whole, rest = np.divmod(values * mean / values.mean(), 1)
    total = math.floor(count * (before + mean) + 0.5) - math.floor(count * before + 0.5)
    whole[np.argsort(-rest, kind="stable")[: max(0, total - int(whole.sum()))]] += 1
    return np.asarray(whole)


def whole_series(values: Floats, allowed: float = DRIFT) -> Floats:
    """Certain quantities, one for each period. A slow mover's running total is what is rounded."""
    if not drifts(values, np.ones(len(values)), allowed):
        return round_nearest(values)
    return np.diff(round_nearest(np.cumsum(values)), prepend=0)
