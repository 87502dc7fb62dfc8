"""The candidate models: a level, a damped trend and a season, each in several strengths.

Each is a linear Gaussian state-space model, written as the covariance of its observations. The
Cholesky factor of that matrix does all that a Kalman filter would. It does not depend on the data,
so it is computed once for all products.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular, toeplitz

from hedgeplan.arrays import Floats, Mask
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength

_CYCLE: dict[PeriodLength, float] = {"month": 12, "week": 365.2425 / 7, "quarter": 4}


class _Drift(NamedTuple):
    """Variances for a month, in units of the noise's."""

    step: float
    slope: float
    prior: float


class _Season(NamedTuple):
    variance: float
    """In units of the noise's."""
    smoothness: float
    """The variance of the k-th harmonic falls as this power of k."""
    kept: float
    """The share of its shape that lasts from one year to the next."""
    prior: float


# The priors lean to what real shipments show: a slow trend, small steps and a mild season.
_STEPS = {0.0: 0.5, 0.01: 0.4, 0.04: 0.3, 0.15: 0.15, 0.6: 0.1, 3.0: 0.05, 50.0: 0.03}
_STEPS_WITH_SLOPE = {0.0: 1.5, 0.01: 1.5, 0.04: 0.5, 0.15: 0.15, 0.6: 0.05}
_STEPS_IF_RARE = {0.0: 0.2, 0.01: 0.2, 0.04: 1, 0.15: 0.5}
_DRIFTS = (
    *(_Drift(step, 0, prior) for step, prior in _STEPS.items()),
    *(_Drift(step, 0.002, prior) for step, prior in _STEPS_WITH_SLOPE.items()),
    _Drift(0, 0.05, 0.04),
    _Drift(0.6, 0.05, 0.04),
    _Drift(0.15, 2, 0.01),
    _Drift(10, 2, 0.01),
)
_SEASONS = (
    _Season(0, 0, 1, 2),
    _Season(0.2, 1, 0.96, 2),
    _Season(0.7, 0.5, 0.96, 0.7),
    _Season(0.7, 2, 0.96, 0.7),
    _Season(3, 0.5, 0.97, 0.5),
    _Season(4, 3, 0.99, 0.3),
    _Season(20, 1.5, 0.99, 0.2),
    _Season(1000, 1, 0.9999, 0.05),
)
_SAMPLED_DRIFTS = {(0.01, 0.002), (0.15, 0), (3.0, 0), (0.15, 2)}
_SAMPLED_SEASONS = {0, 0.2, 3, 20}
_SLOPE_KEPT = 0.98
"""From one month to the next."""
_UNKNOWN = 1e7
"""The variance of the first level."""
_SIZE_STEP = 24


@dataclass(frozen=True)
class Forms:
    length: PeriodLength
    year: int
    """In periods."""
    factors: Floats
    """By form, period and period: what the surprise of a column's period adds to a row's."""
    whiteners: NDArray[np.float32]
    """Their inverses, transposed: values times these are the surprises. Reading them from memory
    is most of a fit's time, hence the single precision."""
    steps: Floats
    """The factors' diagonals."""
    prior: Floats
    rare_prior: Floats
    """For a product that sells rarely."""
    moves: Mask
    trends: Mask
    seasonal: Mask
    sampled: Mask

    @cached_property
    def sample(self) -> "Forms":
        """A few of each kind, for searches that fit many times."""
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return Forms(self.length, self.year, **{k: v[self.sampled] for k, v in arrays.items()})


def forms(length: PeriodLength, periods: int) -> Forms:
    """For at least that many periods. A larger factor begins with the smaller one."""
    return _forms(length, -(-periods // _SIZE_STEP) * _SIZE_STEP)


@lru_cache(1)
def _forms(length: PeriodLength, size: int) -> Forms:
    lags, months = np.arange(size), 12 / _CYCLE[length]
    # The noise of a period's rate falls as the period grows, which adds one power of `months`.
    walk = np.minimum.outer(lags, lags) * months**2
    slope = toeplitz(_SLOPE_KEPT ** (lags * months)).cumsum(0).cumsum(1) * months**3
    rest = {
        season: _UNKNOWN + np.eye(size) + _repeats(season, lags / _CYCLE[length], IN_A_YEAR[length])
        for season in _SEASONS
    }
    grid = list(itertools.product(_DRIFTS, _SEASONS))
    factors = np.empty((len(grid), size, size))
    whiteners = np.empty(factors.shape, np.float32)
    for factor, whitener, (drift, season) in zip(factors, whiteners, grid, strict=True):
        covariance = rest[season] + drift.step * walk + drift.slope * slope
        factor[:] = cholesky(covariance, lower=True, check_finite=False)
        whitener[:] = solve_triangular(factor, np.eye(size), lower=True, check_finite=False).T
    whiteners[np.abs(whiteners) < 1e-15] = 0  # Subnormal numbers are slow.
    return Forms(
        length,
        IN_A_YEAR[length],
        factors,
        whiteners,
        steps=np.diagonal(factors, axis1=1, axis2=2).copy(),
        prior=np.array([drift.prior * season.prior for drift, season in grid]),
        rare_prior=np.array([_rare_prior(*each) for each in grid]),
        moves=np.array([drift.step + drift.slope > 0 for drift, _ in grid]),
        trends=np.array([drift.slope > 0 for drift, _ in grid]),
        seasonal=np.array([season.variance > 0 for _, season in grid]),
        sampled=np.array(
            [d[:2] in _SAMPLED_DRIFTS and s.variance in _SAMPLED_SEASONS for d, s in grid]
        ),
    )


def _rare_prior(drift: _Drift, season: _Season) -> float:
    """Few sales tell little, so this leans hard to no season and a memory of about half a year."""
    return _STEPS_IF_RARE.get(drift.step, 0.001) * (0.003 if season.variance else 1)


def _repeats(season: _Season, years: Floats, periods: int) -> Floats:
    """The covariance of a season that has `periods` to the year."""
    harmonics = np.arange(1.0, periods // 2 + 1)
    weights = harmonics**-season.smoothness
    waves = np.cos(2 * np.pi * np.outer(years, harmonics)) @ weights / weights.sum()
    return np.asarray(toeplitz(season.variance * waves * season.kept**years))
