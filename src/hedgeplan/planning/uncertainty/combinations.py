"""One period's outcomes: all combinations of the distributions' points, or a sample."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.uncertainty import copula, marginals
from hedgeplan.planning.uncertainty.marginals import drifts, whole_sample
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream
from hedgeplan.planning.uncertainty.stated import Stated, moments_by_period
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal


@dataclass(frozen=True)
class Table:
    """Outcomes that have been counted, and not yet built."""

    rows: int
    sampled: bool
    build: Callable[[], Outcomes]


def combinations(stated: Stated, most: int) -> Table:
    """All of them, or a sample if they are more than `most`."""
    rows, moving = 1, np.zeros(len(stated), dtype=bool)
    for column, each in enumerate(stated.distributions):
        if not isinstance(each, Fixed) and (count := len(stated.points(column)[0])) > 1:
            rows, moving[column] = rows * count, True
            if rows > most:
                return sampled(stated, most)
    moving &= stated.is_demand
    matrix = copula.correlations(stated.request, moving[stated.is_demand])
    if matrix is not None:  # Some combinations then merge, or cannot happen.
        points = [stated.points(column) for column in np.flatnonzero(moving).tolist()]
        rows //= math.prod(len(values) for values, _ in points)
        rows *= len(_together(stated, moving, points, matrix)[0])
    return Table(rows, False, partial(_all, stated, moving, matrix))


def sampled(stated: Stated, count: int) -> Table:
    return Table(count, True, partial(_sample, stated, count))


def _all(stated: Stated, moving: Mask, matrix: Floats | None) -> Outcomes:
    points = [stated.points(column) for column in range(len(stated))]
    if matrix is None:
        return stated.outcomes(*_crossed(points), sampled=False)
    pairs = zip(points, moving, strict=True)
    weights, values = _crossed(
        [(np.zeros(1), np.ones(1)) if moves else each for each, moves in pairs]
    )
    chances, demands = _together(
        stated, moving, [points[i] for i in np.flatnonzero(moving)], matrix
    )
    values = values.repeat(len(chances), axis=0)
    values[:, moving] = np.tile(demands, (len(weights), 1))
    return stated.outcomes(np.outer(weights, chances).ravel(), values, sampled=False)


def _sample(stated: Stated, count: int) -> Outcomes:
    """A Latin hypercube. Each rare value that matters has an outcome, with its own probability."""
    generator = np.random.default_rng(
        [stated.request.uncertainty.seed, Stream.OUTCOMES, stated.period]
    )
    common, rare = set_apart(stated.distributions, count)
    levels = np.array([marginals.stratified(generator, count - len(rare)) for _ in common])
    values = _values(replace(stated, distributions=common, known={}), levels)
    others = values[generator.choice(len(values), len(rare), replace=False)]
    for row, each in enumerate(rare):
        others[row, each.column] = each.value
    chances = np.array([each.probability for each in rare])
    usual = np.full(len(values), (1 - chances.sum()) / len(values))
    return stated.outcomes(np.append(usual, chances), np.vstack([values, others]), sampled=True)


def draws(stated: Stated, levels: Floats) -> Outcomes:
    """Equally likely outcomes, from a row of independent uniform levels for each distribution."""
    count = levels.shape[1]
    return stated.outcomes(np.full(count, 1 / count), _values(stated, levels), sampled=True)


def _values(stated: Stated, levels: Floats) -> Floats:
    moving, count = stated.varying() & stated.is_demand, levels.shape[1]
    if turn := copula.root_among(stated.request, moving[stated.is_demand]):
        levels = levels.copy()
        levels[moving] = copula.reordered(levels[moving], turn)
    values = np.column_stack(list(map(marginals.quantiles, stated.distributions, levels)))
    for column in np.flatnonzero(moving).tolist():
        values[:, column] = stated.centred(column, values[:, column], np.full(count, 1 / count))
        if stated.whole[column] and drifts(values[:, column], np.ones(count)):
            forecast = stated.request.products[column - 1].demand
            before = moments_by_period(forecast, stated.period)[0].sum()
            values[:, column] = whole_sample(values[:, column], stated.mean(column), before)
    return values


def _crossed(points: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    count = later = math.prod(len(values) for values, _ in points)
    rows, weights = np.empty((count, len(points))), np.ones(1)
    for column, (values, chances) in enumerate(points):
        later //= len(values)
        rows[:, column] = np.resize(values.repeat(later), count)
        weights = np.outer(weights, chances).ravel()
    return weights, rows


def _together(
    stated: Stated, moving: Mask, points: list[tuple[Floats, Floats]], matrix: Floats
) -> tuple[Floats, Floats]:
    """Normal points are turned, which keeps the correlations exactly. Where that would cut one off
    or move a mean, and for other points, the copula gives each combination its chance."""
    weights, values = _crossed(points)
    given = [stated.distributions[column] for column in np.flatnonzero(moving)]
    if all(isinstance(each, Normal) for each in given):
        mean = weights @ values
        spread = np.sqrt(weights @ (values - mean) ** 2)
        turned = (mean + spread * ((values - mean) / spread @ copula.root(matrix))).round(9)
        if turned.min() >= 0 and not any(
            drifts(each, weights) for each in turned.T[stated.whole[moving]]
        ):
            values, position = np.unique(turned, axis=0, return_inverse=True)
            return np.bincount(position.ravel(), weights).astype(np.float64), values
    weights = copula.joint_chances(
        tuple(tuple(chances) for _, chances in points), tuple(map(tuple, matrix))
    )
    return weights[weights > 0], values[weights > 0]


_SHARE_OF_VARIANCE = 0.1
_SHARE_OF_SAMPLE = 0.25


@dataclass(frozen=True)
class Rare:
    column: int
    value: float
    probability: float


def set_apart(stated: Sequence[Distribution], count: int) -> tuple[list[Distribution], list[Rare]]:
    """The distributions without their rare values, and those values, for a sample of `count`."""
    found: list[tuple[float, Rare]] = []
    for column, each in enumerate(stated):
        if isinstance(each, Discrete):
            (values, chances), (mean, std) = marginals.points(each, []), marginals.moments(each)
            shares = chances * (values - mean) ** 2 / max(std**2, 1e-300)
            for i in np.flatnonzero((chances < 0.5 / count) & (shares > _SHARE_OF_VARIANCE)):
                found.append((shares[i], Rare(column, values[i], chances[i])))
    found.sort(key=lambda pair: -pair[0])
    rare, common = [each for _, each in found[: int(_SHARE_OF_SAMPLE * count)]], list(stated)
    for column in {each.column for each in rare}:
        values, chances = marginals.points(stated[column], [])
        for taken in (one for one in rare if one.column == column):
            chances[(values == taken.value) & (chances == taken.probability)] = 0
        shares = (chances / chances.sum()).tolist()
        common[column] = stated[column].model_copy(update={"probabilities": shares})
    return common, rare
