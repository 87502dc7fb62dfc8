"""The joint outcomes of each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask, round_nearest
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.rare_values import set_apart
from hedgeplan.planning.uncertainty.whole_units import (
    drifts,
    whole_points,
    whole_sample,
    whole_series,
)
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Distribution, Fixed
from hedgeplan.schemas.plan import PlanRequest


class Stream(IntEnum):
    """Each use of randomness has its own stream, so none sees another's draws."""

    POINTS = 0
    OUTCOMES = 1
    WAIT_AND_SEE = 2
    STRESS_TEST = 3
    TRAINING = 4
    TRIALS = 5
    SIMULATION = 6


_NO_CAPACITY = Fixed(kind="fixed", value=0)
_FEWEST_CAPACITIES = 3
_CERTAIN_DRIFT = 0.05
"""A fraction that was typed as certain gets a warning, so it may drift further."""


@dataclass(frozen=True)
class Outcomes:
    """A row per outcome."""

    probability: Floats
    capacity: Floats
    """Per worker."""
    demand: Floats
    """A column per product."""
    resources: Floats
    """The capacity of each resource."""
    sampled: bool = False
    """Whether these are a sample, because the combinations of points were too many."""
    unseen: int = 1
    """Where production comes before demand, the rows are each outcome of the capacities with each
    of this many of demand. Those share one decision."""

    def __len__(self) -> int:
        return len(self.probability)

    @classmethod
    def of(cls, probability: Floats, values: Floats, products: int, sampled: bool) -> "Outcomes":
        """`values` has a column for each distribution, as `stated` lists them."""
        demand, resources = values[:, 1 : 1 + products], values[:, 1 + products :]
        return cls(probability, values[:, 0], demand, resources, sampled)

    @property
    def values(self) -> Floats:
        return np.column_stack([self.capacity, self.demand, self.resources])

    def take(self, rows: Indices | slice) -> "Outcomes":
        return Outcomes(
            self.probability[rows], self.capacity[rows], self.demand[rows], self.resources[rows]
        )

    def only(self, index: int) -> "Outcomes":
        """That outcome, made certain."""
        return replace(self.take(slice(index, index + 1)), probability=np.ones(1))

    def halves(self) -> tuple["Outcomes", "Outcomes"]:
        """What is seen before production, and the demand that is seen after it."""
        chances = self.probability.reshape(-1, self.unseen)
        seen, unseen = self.take(slice(None, None, self.unseen)), self.take(slice(self.unseen))
        return (
            replace(seen, probability=chances.sum(axis=1)),
            replace(unseen, probability=chances.sum(axis=0)),
        )

    def mean(self) -> "Outcomes":
        weights = self.probability[None] / self.probability.sum()
        capacity, resources = (weights @ each for each in (self.capacity, self.resources))
        return Outcomes(np.ones(1), capacity.round(12), weights @ self.demand, resources.round(12))

    @cached_property
    def tour(self) -> Indices:
        """An order in which neighbours are alike, so that a solver starts near its answer."""
        return np.argsort(self.demand.sum(axis=1) / np.maximum(self.capacity, 1e-9))

    @property
    def most_likely(self) -> int:
        """Among equally likely outcomes, the one nearest the mean."""
        values = self.values
        mean = self.probability @ values
        distance = (((values - mean) / np.maximum(mean, 1e-9)) ** 2).sum(axis=1)
        likeliest = self.probability >= self.probability.max() * (1 - 1e-9)
        return int(np.argmin(np.where(likeliest, distance, np.inf)))


def stated(request: PlanRequest, period: int) -> list[Distribution]:
    """The period's distributions: a worker's capacity, each demand, each resource's capacity."""
    forecasts = [
        request.workforce.capacity if request.workforce else [_NO_CAPACITY],
        *(product.demand for product in request.products),
        *(resource.capacity for resource in request.resources),
    ]
    found = [forecast[period if len(forecast) > 1 else 0] for forecast in forecasts]
    for index, forecast in enumerate(forecasts[1 : 1 + len(request.products)], 1):
        if request.whole_units and not (now := marginals.moments(found[index]))[1] and now[0] % 1:
            means, spreads = _moments(forecast, request.periods)
            series = whole_series(np.where(spreads > 0, 0, means), _CERTAIN_DRIFT)
            found[index] = Fixed(kind="fixed", value=series[period])
    return found


def _moments(forecast: Sequence[Distribution], periods: int) -> Floats:
    """A row of means and a row of standard deviations, with a column for each period."""
    listed = np.array([marginals.moments(each) for each in forecast[:periods]]).reshape(-1, 2)
    return np.resize(listed, (periods, 2)).T


def is_deterministic(request: PlanRequest) -> bool:
    periods = range(request.periods)
    return not any(marginals.moments(each)[1] for t in periods for each in stated(request, t))


def period_outcomes(request: PlanRequest, period: int) -> Outcomes:
    most, count = request.uncertainty.max_outcomes, len(stated(request, period))
    generator = np.random.default_rng([request.uncertainty.seed, Stream.OUTCOMES, period])
    if request.production_timing == "after_demand":
        return _combinations(request, period, np.full(count, True), most, generator)
    # Sampled together, each capacity would come with one demand, and so give it away.
    demands = _is_demand(request, count)
    unseen = _combinations(request, period, demands, most, generator)
    most = min(most, max(_FEWEST_CAPACITIES, limits.OUTCOMES // len(unseen)))
    return _crossed(_combinations(request, period, ~demands, most, generator), unseen)


def draws(request: PlanRequest, period: int, levels: Floats) -> Outcomes:
    """Equally likely outcomes from the stated distributions, for a row of levels each."""
    return _drawn(request, period, stated(request, period), levels)


def _drawn(
    request: PlanRequest, period: int, distributions: list[Distribution], levels: Floats
) -> Outcomes:
    values = np.column_stack(list(map(marginals.quantiles, distributions, levels)))
    for index, product in enumerate(request.products if request.whole_units else (), 1):
        if drifts(values[:, index], np.ones(len(values))):
            mean = marginals.moments(distributions[index])[0]
            before = _moments(product.demand, period)[0].sum()
            values[:, index] = whole_sample(values[:, index], mean, before)
    return _rounded(request, values)


def _sample(
    request: PlanRequest, period: int, wanted: Mask, count: int, generator: np.random.Generator
) -> Outcomes:
    """A Latin hypercube. Each rare value that matters has an outcome, with its own probability."""
    given = [
        each if used else _NO_CAPACITY
        for each, used in zip(stated(request, period), wanted, strict=True)
    ]
    common, rare = set_apart(given, count)
    levels = np.array([marginals.stratified(generator, count - len(rare)) for _ in wanted])
    usual = _drawn(request, period, common, levels)
    if not rare:
        return usual
    values = usual.values[generator.choice(len(usual), len(rare), replace=False)]
    for row, each in enumerate(rare):
        values[row, each.column] = each.value
    chances = np.array([each.probability for each in rare])
    outcomes = _rounded(request, np.vstack([usual.values, values]))
    return replace(
        outcomes, probability=np.append(usual.probability * (1 - chances.sum()), chances)
    )


def likeliest(request: PlanRequest, period: int, planned: Outcomes) -> Outcomes:
    """No member of a sample is likelier than another, so there each distribution gives its own."""
    best = planned.take(np.array([planned.most_likely]))
    if not planned.sampled:
        return best
    values = np.array([[marginals.mode(each) for each in stated(request, period)]])
    return replace(_rounded(request, values), probability=best.probability)


def _rounded(request: PlanRequest, values: Floats) -> Outcomes:
    if request.whole_units:
        values = np.where(_is_demand(request, values.shape[1]), round_nearest(values), values)
    return Outcomes.of(np.full(len(values), 1 / len(values)), values, len(request.products), True)


def _is_demand(request: PlanRequest, count: int) -> Mask:
    return (np.arange(count) > 0) & (np.arange(count) <= len(request.products))


def _combinations(
    request: PlanRequest, period: int, wanted: Mask, most: int, generator: np.random.Generator
) -> Outcomes:
    """Of the points of the wanted distributions, or a sample if there are more than `most`."""
    rows, weights = np.empty((1, 0)), np.ones(1)
    rounded = _is_demand(request, len(wanted)) & request.whole_units
    for index, distribution in enumerate(stated(request, period)):
        values, chances = np.zeros(1), np.ones(1)
        if wanted[index]:
            seed = [request.uncertainty.seed, Stream.POINTS, period, index]
            values, chances = marginals.points(distribution, seed)
            if rounded[index]:
                values, chances = whole_points(values, chances, marginals.moments(distribution)[0])
            values, chances = _merged(values, chances)
        if len(weights) * len(values) > most:
            return _sample(request, period, wanted, most, generator)
        rows = np.column_stack([np.repeat(rows, len(values), axis=0), np.tile(values, len(rows))])
        weights = np.outer(weights, chances).ravel()
    return Outcomes.of(weights, rows, len(request.products), False)


def _crossed(capacities: Outcomes, demands: Outcomes) -> Outcomes:
    first, second = np.divmod(np.arange(len(capacities) * len(demands)), len(demands))
    return Outcomes(
        capacities.probability[first] * demands.probability[second],
        capacities.capacity[first],
        demands.demand[second],
        capacities.resources[first],
        sampled=capacities.sampled or demands.sampled,
        unseen=len(demands),
    )


def _merged(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Limits hold in every outcome, so one that cannot happen must not be kept."""
    distinct, position = np.unique(values[weights > 0], return_inverse=True)
    return distinct, np.bincount(position, weights[weights > 0]).astype(np.float64)
