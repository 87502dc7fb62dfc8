"""Estimates and their 95% intervals."""

import math

from scipy.special import stdtrit

from hedgeplan.arrays import Floats
from hedgeplan.schemas.analyses import Estimate

ROUNDING_GAP = 1e-9
"""A gap this small is floating-point noise."""


class NoEstimate(Exception):
    """There is no number. The message says why, in the user's terms."""


def margin(sample: Floats) -> float:
    """Half the width of the 95% interval for the mean."""
    count = len(sample)
    return float(stdtrit(count - 1, 0.975) * sample.std(ddof=1) / math.sqrt(count))


def estimate(value: float, low: float, high: float, *, sampled: bool, size: float) -> Estimate:
    """An amount computed from numbers as large as `size`."""
    noise = 4 * ROUNDING_GAP * abs(size) + 1e-9
    value, low, high = (amount if abs(amount) > noise else 0.0 for amount in (value, low, high))
    if not sampled and high - low <= noise:
        return Estimate(value=value, low=value, high=value, exact=True)
    return Estimate(value=value, low=min(low, value), high=max(high, value), exact=False)


def saving(value: float, low: float, high: float, *, sampled: bool, size: float) -> Estimate:
    """An amount that cannot be negative."""
    return estimate(max(0, value), max(0, low), max(0, high), sampled=sampled, size=size)
