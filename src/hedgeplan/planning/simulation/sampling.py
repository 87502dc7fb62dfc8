"""Scenarios drawn for estimating a mean, and estimates with their 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.paths import walk
from hedgeplan.schemas.analyses import Estimate

_SIGHTINGS = 10
"""How often each outcome should come up in its period, for the interval to know its effect."""
_MOST_TILT = 0.7
"""The probability that may be moved to rare outcomes, over all periods. It keeps every path's
weight under about twice the mean."""
_UNSEEN = 0.01
"""A control variate can be all but exact on the paths drawn and still err on a run of rare
outcomes, so this share of the noise is always taken to remain."""


@dataclass(frozen=True)
class Mean:
    value: float
    weights: Floats
    """Of the paths. Any mean taken with these agrees with `value`."""
    errors: Floats
    """What each path adds to the error, which pairs two estimates on the same paths."""
    plain_margin: float
    """What it would be without a control variate."""

    @property
    def margin(self) -> float:
        return math.hypot(margin_of(self.errors), _UNSEEN * self.plain_margin)


def margin_of(errors: Floats) -> float:
    """Half the width of the 95% interval. The worst path counts twice, since costs are skewed."""
    free, squares = len(errors) - 2, errors @ errors + (errors**2).max()
    return float(stdtrit(free, 0.975) * math.sqrt(squares * len(errors) / free))


def sample_paths(
    problem: Problem, generator: np.random.Generator, count: int
) -> tuple[Indices, Floats]:
    """Stratified in each period, with rare outcomes drawn more often and weighted down for it."""
    weights = np.ones(count)

    def choose(period: int, branch: Outcomes, rows: Indices) -> Indices:
        chances = branch.probability
        extra = np.maximum(0, min(_SIGHTINGS / len(rows), 0.5 / len(chances)) - chances)
        drawn = chances + extra * min(1, _MOST_TILT / problem.periods / max(extra.sum(), 1e-300))
        picked = marginals.pick(drawn, marginals.stratified(generator, len(rows)))
        weights[rows] *= (chances / drawn)[picked] * drawn.sum()
        return picked

    paths = walk(problem.outcomes, count, choose)
    return paths, weights / weights.sum()


class Calibration:
    """`controls` are known to average zero. The paths are weighted so that they do so here too,
    which is the regression estimate. One that takes a negative weight is left out."""

    def __init__(self, weights: Floats, controls: Sequence[Floats]) -> None:
        self.weights = self._drawn = weights
        self._basis = np.empty((0, len(weights)))
        for control in controls:
            centred = self._rest(control)
            if (variance := weights @ centred**2) > 1e-18 * (1 + control @ control):
                adjusted = self.weights - weights * centred * (self.weights @ control) / variance
                if (adjusted > 0).all():
                    self.weights = adjusted
                    self._basis = np.vstack([self._basis, centred / math.sqrt(variance)])

    def mean(self, values: Floats) -> Mean:
        plain_margin = margin_of(self._drawn * (values - self._drawn @ values))
        errors = self.weights * self._rest(values)
        return Mean(float(self.weights @ values), self.weights, errors, plain_margin)

    def _rest(self, values: Floats) -> Floats:
        rest = values - self._drawn @ values
        return np.asarray(rest - self._basis @ (self._drawn * rest) @ self._basis)


def regressed(values: Floats, weights: Floats, controls: Floats) -> tuple[float, float, Floats]:
    """The mean, half its 95% interval, and the slope on each column of `controls`, which are known
    to average zero. Each path's error is taken as a fit without that path would see it."""
    root = np.sqrt(weights / weights.sum())
    sizes = np.abs(controls).max(axis=0).clip(1e-9 * (1 + np.abs(values).max()))
    design = np.column_stack([np.ones(len(values)), controls / sizes]) * root[:, None]
    inverse = np.linalg.pinv(design, rcond=1e-6)
    fit, leverage = inverse @ (values * root), (design * inverse.T).sum(axis=1)
    errors = inverse[0] * (values * root - design @ fit) / (1 - leverage).clip(0.01)
    return float(fit[0]), margin_of(errors), fit[1:] / sizes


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
