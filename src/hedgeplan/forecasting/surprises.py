"""A forecast as a plan takes it: each period's own surprise, and the share of it that lasts."""

import numpy as np
from scipy.special import gammainc, gammaincinv

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.product import Fitted
from hedgeplan.forecasting.silences import is_intermittent, zero_share
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Discrete, Normal
from hedgeplan.schemas.forecasts import ProductPart

_WIDEST_NORMAL = 0.5
"""As a share of the mean. A wider normal, cut off at zero, would raise the mean by over 0.4%."""
_WIDEST = 10.0
_EDGES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 1])
"""Of the slices of a skewed distribution. They are thin in the tail, which sets safety stock."""
_PERSISTENCES = np.linspace(0, 1, 201)
_OF_YEAR_STD = 0.9
"""In a plan the doubt about level and trend takes the correlation of the surprises too. With all
of it, the bands of several products' total came out wider than real shipments need."""


def rounded(value: float) -> float:
    return min(limits.QUANTITY, float(f"{value:.6g}"))


def normal(mean: float, std: float) -> Normal:
    return Normal(kind="normal", mean=rounded(mean), std=rounded(std))


def product_part(fit: Fitted, periods: int, year: int) -> ProductPart:
    mean = fit.prediction.mean
    std = np.minimum(fit.prediction.surprise, _WIDEST * mean)
    zeros = zero_share(fit.values) if len(fit.values) and is_intermittent(fit.values) else 0
    return ProductPart(
        id=fit.id,
        demand=[
            _skewed(m, s, zeros) if s > _WIDEST_NORMAL * m else normal(m, s)
            for m, s in zip(mean[:periods], std[:periods], strict=True)
        ],
        persistence=persistence(mean[:year], std[:year], _OF_YEAR_STD * fit.prediction.year_std),
    )


def persistence(mean: Floats, surprise: Floats, total_std: float) -> float:
    """That with which the planner's demand has this standard deviation in total.

    The forms' own smoothing would give less, since it leaves out the doubt about level and trend.
    """
    relative = np.divide(surprise, mean, out=np.zeros_like(mean), where=mean > 0)
    shares = _PERSISTENCES[:, None]
    growth = 1 + (shares * relative) ** 2
    squared_level = np.cumprod(growth, axis=1) / growth
    # A surprise moves its own period, and by its lasting share all those that follow.
    moved = relative * (mean + shares * (mean.sum() - mean.cumsum()))
    spreads = np.sqrt((squared_level * moved**2).sum(axis=1))
    return round(float(_PERSISTENCES[np.abs(spreads - total_std).argmin()]), 3)


def _skewed(mean: float, std: float, zeros: float) -> Discrete:
    """Zero with about that chance, and otherwise a gamma. Each slice stands at its own mean."""
    second_moment = 1 + (std / mean) ** 2
    sells = min(1.0, round(max(1 - zeros, 1.01 / second_moment), 4))
    shape = 1 / (second_moment * sells - 1)
    chances = np.diff(_EDGES)
    sizes = mean / sells * np.diff(gammainc(shape + 1, gammaincinv(shape, _EDGES))) / chances
    points = [(0.0, 1 - sells)] if sells < 1 else []
    points += zip(sizes, sells * chances, strict=True)
    return Discrete(
        kind="discrete",
        values=[rounded(value) for value, _ in points],
        probabilities=[round(float(chance), 6) for _, chance in points],
    )
