"""Estimates and their 95% intervals."""

import math

from scipy.special import stdtrit

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.solution import ROUNDING_GAP, Plan
from hedgeplan.schemas.analyses import Estimate


class NoEstimate(Exception):
    """There is no number. The message says why, in the user's terms."""


def margin(sample: Floats) -> float:
    """Half the width of the 95% interval for the mean."""
    count = len(sample)
    return float(stdtrit(count - 1, 0.975) * sample.std(ddof=1) / math.sqrt(count))


def estimate(value: float, low: float, high: float, *, sampled: bool, size: float) -> Estimate:
    """An amount that cannot be negative, computed from numbers as large as `size`."""
    noise = 4 * ROUNDING_GAP * size + 1e-9
    value, low, high = (amount if amount > noise else 0.0 for amount in (value, low, high))
    if not sampled and high - low <= noise:
        return Estimate(value=value, low=value, high=value, exact=True)
    return Estimate(value=value, low=min(low, value), high=max(high, value), exact=False)


def cost_of(plan: Plan) -> Estimate:
    """What that plan costs, which is no less than the bound on every plan."""
    low = max(plan.lower, plan.cost - plan.evaluation.margin)
    return estimate(plan.cost, low, plan.upper, sampled=bool(plan.evaluation.paths), size=plan.cost)
