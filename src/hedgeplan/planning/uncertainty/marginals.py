"""One distribution: the points that stand for it, and draws from it."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from hedgeplan.arrays import Floats, Indices, round_nearest
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal


def points(distribution: Distribution, seed: list[int]) -> tuple[Floats, Floats]:
    """Values and their probabilities. Values may repeat and probabilities may be zero."""
    if isinstance(distribution, Fixed):
        return np.array([distribution.value]), np.ones(1)
    if isinstance(distribution, Discrete):
        return _table(distribution)
    count = distribution.points
    if distribution.method == "latin_hypercube":
        levels = stratified(np.random.default_rng(seed), count)
        return quantiles(distribution, levels), np.full(count, 1 / count)
    scores, weights = _standard_points(distribution.method, count)
    return np.maximum(0, distribution.mean + distribution.std * scores), weights


def moments(distribution: Distribution) -> tuple[float, float]:
    """The mean and the standard deviation as stated, before any cut at zero."""
    if isinstance(distribution, Fixed):
        return distribution.value, 0.0
    if isinstance(distribution, Normal):
        return distribution.mean, distribution.std
    values, weights = _table(distribution)
    if np.ptp(possible := values[weights > 0]) == 0:
        return float(possible[0]), 0.0
    mean = float(weights @ values)
    return mean, float(np.sqrt(weights @ (values - mean) ** 2))


def mode(distribution: Distribution) -> float:
    """Among equally likely values, the one nearest the mean."""
    mean, _ = moments(distribution)
    if not isinstance(distribution, Discrete):
        return mean
    values, weights = merged(*_table(distribution))
    values = values[weights >= weights.max() * (1 - 1e-9)]
    return float(values[np.abs(values - mean).argmin()])


def merged(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values, ascending, each with all its weight."""
    distinct, position = np.unique(values, return_inverse=True)
    return distinct, np.bincount(position, weights).astype(np.float64)


def is_drawn(distribution: Distribution) -> bool:
    """Whether its points depend on the seed."""
    return (
        isinstance(distribution, Normal)
        and distribution.method == "latin_hypercube"
        and distribution.std > 0
    )


def leaves_points_open(distribution: Distribution) -> bool:
    return (
        isinstance(distribution, Normal) and distribution.std > 0 and not distribution.names_points
    )


def normal_loss(scores: Floats | float) -> Floats:
    """How far a standard normal is expected to exceed each."""
    return np.asarray(np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) - scores * ndtr(-scores))


def quantiles(distribution: Distribution, levels: Floats) -> Floats:
    """The inverse distribution function of the distribution as stated."""
    if isinstance(distribution, Fixed):
        return np.full(levels.shape, distribution.value)
    if isinstance(distribution, Discrete):
        values, weights = _table(distribution)
        order = np.argsort(values)
        return values[order][pick(weights[order], levels)]
    scores: Floats = ndtri(np.clip(levels, 1e-15, 1 - 1e-15))
    return np.maximum(0, distribution.mean + distribution.std * scores)


def pick(weights: Floats, levels: Floats) -> Indices:
    """The entries that uniform `levels` select, each with the chance of its weight."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals / totals[-1], levels, side="right")


def stratified(generator: np.random.Generator, count: int) -> Floats:
    """One uniform draw from each of `count` equal parts of [0, 1), in random order."""
    return (generator.permutation(count) + generator.random(count)) / count


def _table(distribution: Discrete) -> tuple[Floats, Floats]:
    weights = np.array(distribution.probabilities or [1.0] * len(distribution.values))
    return np.array(distribution.values), weights / weights.sum()


@cache
def _standard_points(method: str, count: int) -> tuple[Floats, Floats]:
    if method == "gauss_hermite":
        nodes, weights = np.polynomial.hermite_e.hermegauss(count)
        return nodes, weights / weights.sum()
    scores = np.arange(count, dtype=np.float64) - (count - 1) / 2
    # The outer intervals reach to infinity. Mirroring keeps the far right tail from rounding to 0.
    edges = np.concatenate([[-np.inf], scores[:-1] + 0.5, [np.inf]])
    areas = np.diff(ndtr(edges))
    return scores, np.where(scores > 0, areas[::-1], areas)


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
