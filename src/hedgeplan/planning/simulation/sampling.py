"""Scenarios drawn for estimating a mean, and the estimate."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals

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
    paths, weights = [], np.ones(count)
    for outcomes in problem.outcomes:
        chances = outcomes.probability
        extra = np.maximum(0, min(_SIGHTINGS / count, 0.5 / len(chances)) - chances)
        drawn = chances + extra * min(1, _MOST_TILT / problem.periods / max(extra.sum(), 1e-300))
        paths.append(marginals.pick(drawn, marginals.stratified(generator, count)))
        weights *= (chances / drawn)[paths[-1]] * drawn.sum()
    return np.column_stack(paths), weights / weights.sum()


def calibrated(values: Floats, weights: Floats, control: Floats | None = None) -> Mean:
    """`control` is known to average zero. The paths are weighted so that it does so here too,
    which is the regression estimate."""
    rest, adjusted = values - weights @ values, weights
    plain_margin = margin_of(weights * rest)
    if control is not None:
        shift = weights @ control
        centred = control - shift
        if (variance := weights @ centred**2) > 1e-18 * (1 + control @ control):
            factors = 1 - shift * centred / variance
            if (factors > 0).all():
                adjusted = weights * factors
                rest = rest - centred * (weights @ (centred * rest)) / variance
    return Mean(float(adjusted @ values), adjusted, adjusted * rest, plain_margin)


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
