"""The joint outcomes of each period."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_nearest
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.schemas.distributions import Distribution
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


@dataclass(frozen=True)
class Outcomes:
    probability: Floats
    capacity: Floats
    demand: Floats
    """One row per outcome, one column per product."""
    sampled: bool = False
    """Whether these are a sample, because the combinations of points were too many."""

    def __len__(self) -> int:
        return len(self.probability)

    def take(self, rows: Indices) -> "Outcomes":
        return Outcomes(self.probability[rows], self.capacity[rows], self.demand[rows])

    def only(self, index: int) -> "Outcomes":
        """That outcome, made certain."""
        return Outcomes(
            np.ones(1), self.capacity[index : index + 1], self.demand[index : index + 1]
        )

    def grouped(self, groups: int) -> "Outcomes":
        """Like outcomes merged, each group at its own mean."""
        parts = np.array_split(self.tour, min(groups, len(self)))
        weights = np.zeros((len(parts), len(self)))
        for row, part in enumerate(parts):
            weights[row, part] = self.probability[part]
        totals = weights.sum(axis=1)
        weights /= totals[:, None]
        return Outcomes(totals, (weights @ self.capacity).round(12), weights @ self.demand)

    @cached_property
    def tour(self) -> list[int]:
        """An order in which neighbours are alike, so that a solver starts near its answer."""
        load = self.demand.sum(axis=1) / np.maximum(self.capacity, 1e-9)
        order: list[int] = np.argsort(load).tolist()
        return order

    @property
    def most_likely(self) -> int:
        """Among equally likely outcomes, the one nearest the mean."""
        values = np.column_stack([self.capacity, self.demand])
        mean = self.probability @ values
        distance = (((values - mean) / np.maximum(mean, 1e-9)) ** 2).sum(axis=1)
        likeliest = self.probability >= self.probability.max() * (1 - 1e-9)
        return int(np.argmin(np.where(likeliest, distance, np.inf)))


def stated(request: PlanRequest, period: int) -> list[Distribution]:
    """The period's distributions: capacity, then each product's demand."""
    forecasts = [request.workforce.capacity, *(product.demand for product in request.products)]
    return [forecast[period if len(forecast) > 1 else 0] for forecast in forecasts]


def period_outcomes(request: PlanRequest, period: int) -> Outcomes:
    seed, most = request.uncertainty.seed, request.uncertainty.max_outcomes
    distributions = stated(request, period)
    tables: list[tuple[Floats, Floats]] = []
    for index, distribution in enumerate(distributions):
        values, weights = marginals.points(distribution, [seed, Stream.POINTS, period, index])
        if index and request.whole_units:
            values = round_nearest(values)
        tables.append(_merged(values, weights))
        if math.prod(len(values) for values, _ in tables) > most:
            generator = np.random.default_rng([seed, Stream.OUTCOMES, period])
            levels = np.array([marginals.stratified(generator, most) for _ in distributions])
            return draws(request, period, levels)
    rows, weights = np.empty((1, 0)), np.ones(1)
    for values, chances in tables:
        rows = np.column_stack([np.repeat(rows, len(values), axis=0), np.tile(values, len(rows))])
        weights = np.outer(weights, chances).ravel()
    return Outcomes(weights, rows[:, 0], rows[:, 1:])


def draws(request: PlanRequest, period: int, levels: Floats) -> Outcomes:
    """Equally likely outcomes from the stated distributions, for a row of levels each."""
    capacity, *demands = map(marginals.quantiles, stated(request, period), levels)
    demand = np.column_stack(demands)
    return Outcomes(
        np.full(len(capacity), 1 / len(capacity)),
        capacity,
        round_nearest(demand) if request.whole_units else demand,
        sampled=True,
    )


def _merged(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Limits hold in every outcome, so one that cannot happen must not be kept."""
    distinct, position = np.unique(values[weights > 0], return_inverse=True)
    return distinct, np.bincount(position, weights[weights > 0]).astype(np.float64)
