"""What a request says of one period's capacities and demands, and of the user's scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hedgeplan.arrays import Floats, Mask, round_nearest
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.marginals import whole_series
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream
from hedgeplan.schemas.consistency import has_whole_demand
from hedgeplan.schemas.distributions import Distribution, Fixed, Normal
from hedgeplan.schemas.plan import PlanRequest

_NOTHING = Fixed(kind="fixed", value=0)
_CERTAIN_DRIFT = 0.05
"""A fraction that was typed as certain gets a warning, so it may drift further."""


@dataclass(frozen=True)
class Stated:
    """A column for a worker's capacity, for each demand, and for each resource and crew."""

    request: PlanRequest
    period: int
    distributions: list[Distribution]
    whole: Mask
    persistence: Floats
    known: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)
    """The points of the columns that are not fixed. `only` and `given` share them."""

    def __len__(self) -> int:
        return len(self.distributions)

    @property
    def is_demand(self) -> Mask:
        return (np.arange(len(self)) > 0) & (np.arange(len(self)) <= len(self.request.products))

    @property
    def orders(self) -> Floats:
        """By product."""
        return _orders(self.request, self.period, self.whole[self.is_demand])

    def mean(self, column: int) -> float:
        return marginals.moments(self.distributions[column])[0]

    def centred(self, column: int, values: Floats, weights: Floats) -> Floats:
        """Under persistence an error in the mean would grow from period to period."""
        if self.persistence[column] and isinstance(self.distributions[column], Normal):
            mean = weights @ values
            return np.asarray(values * self.mean(column) / mean) if mean else values
        return values

    def points(self, column: int) -> tuple[Floats, Floats]:
        """Its distinct values and their chances."""
        if isinstance(given := self.distributions[column], Fixed):
            return marginals.points(given, [])
        if column not in self.known:
            seed = [self.request.uncertainty.seed, Stream.POINTS, self.period, column]
            values, chances = marginals.points(given, seed)
            values = self.centred(column, values, chances)
            if self.whole[column]:
                values, chances = marginals.whole_points(values, chances, self.mean(column))
            # Limits hold in every outcome, so one that cannot happen must not be kept.
            self.known[column] = marginals.merged(values[chances > 0], chances[chances > 0])
        return self.known[column]

    def varying(self) -> Mask:
        return np.array([marginals.moments(each)[1] > 0 for each in self.distributions])

    def only(self, columns: Mask) -> "Stated":
        pairs = zip(self.distributions, columns, strict=True)
        return replace(self, distributions=[each if kept else _NOTHING for each, kept in pairs])

    def given(self, demands: Mapping[int, float]) -> "Stated":
        """With a scenario's numbers, by the product's position."""
        distributions, persistence = list(self.distributions), self.persistence.copy()
        for product, value in demands.items():
            distributions[1 + product] = Fixed(kind="fixed", value=value)
            persistence[1 + product] = 0
        return replace(self, distributions=distributions, persistence=persistence)

    def outcomes(self, probability: Floats, values: Floats, sampled: bool) -> Outcomes:
        values, products = (
            np.where(self.whole, round_nearest(values), values),
            self.request.products,
        )
        found = Outcomes.of(probability, values, len(products), sampled)
        drawn, orders = found.demand, self.orders
        if orders.any():
            found = replace(found, demand=np.maximum(drawn, orders))
        if not any(each.persistence for each in products):
            return found
        means = np.array([self.mean(1 + i) for i in range(len(products))])
        surprise = np.where(means > 0, drawn / np.where(means > 0, means, 1) - 1, 0)
        firm = np.tile(orders, (len(drawn), 1)) if any(p.orders for p in products) else None
        return replace(found, growth=1 + self.persistence[self.is_demand] * surprise, firm=firm)


def stated(request: PlanRequest, period: int) -> Stated:
    forecasts = [
        request.workforce.capacity if request.workforce else [_NOTHING],
        *(product.demand for product in request.products),
        *(resource.capacity for resource in request.resources),
        *(crew.capacity for crew in request.crews),
    ]
    found = [forecast[period if len(forecast) > 1 else 0] for forecast in forecasts]
    others = (1, len(request.resources) + len(request.crews))
    whole = np.pad(has_whole_demand(request), others)
    for index in np.flatnonzero(whole):
        if not (now := marginals.moments(found[index]))[1] and now[0] % 1:
            means, spreads = moments_by_period(forecasts[index], request.periods)
            series = whole_series(np.where(spreads > 0, 0, means), _CERTAIN_DRIFT)
            found[index] = Fixed(kind="fixed", value=series[period])
    persistence = np.pad([float(each.persistence) for each in request.products], others)
    return Stated(request, period, found, whole, persistence)


def orders_of(request: PlanRequest) -> Floats:
    """By period and product."""
    whole = np.array(has_whole_demand(request))
    return np.array([_orders(request, t, whole) for t in range(request.periods)])


def _orders(request: PlanRequest, period: int, whole: Mask) -> Floats:
    given = [p.orders[period] if period < len(p.orders) else 0.0 for p in request.products]
    return np.where(whole, round_nearest(given), given)


def moments_by_period(forecast: Sequence[Distribution], periods: int) -> Floats:
    """A row of means and a row of standard deviations, with a column for each period."""
    listed = np.array([marginals.moments(each) for each in forecast[:periods]]).reshape(-1, 2)
    return np.resize(listed, (periods, 2)).T


@dataclass(frozen=True)
class Node:
    origin: int
    probability: float
    named: tuple[int, ...]
    """The positions of the products whose demand is given."""
    values: Floats

    @property
    def demands(self) -> dict[int, float]:
        return dict(zip(self.named, self.values.tolist(), strict=True))


def scenario_tree(request: PlanRequest) -> list[list[Node]]:
    """Each period's nodes, sorted by origin. Without scenarios there is one, naming nothing."""
    if not request.scenarios:
        return [[Node(0, 1.0, (), np.empty(0))]] * request.periods
    position = {each.id: i for i, each in enumerate(request.products)}
    whole = np.array(has_whole_demand(request))
    possible = [each for each in request.scenarios if each.probability > 0]
    named, values, orders = [], [], orders_of(request)
    for scenario in possible:
        names = sorted(scenario.demand, key=position.__getitem__)
        named.append(tuple(position[name] for name in names))
        given = np.reshape([scenario.demand[name] for name in names], (-1, request.periods)).T
        given = np.maximum(given, orders[:, list(named[-1])])
        values.append(np.where(whole[list(named[-1])], round_nearest(given), given + 0.0))
    total, tree = sum(each.probability for each in possible), []
    groups = [list(range(len(possible)))]
    for t in range(request.periods):
        parts: dict[tuple[int, tuple[int, ...], bytes], list[int]] = {}
        for origin, group in enumerate(groups):
            for k in group:
                parts.setdefault((origin, named[k], values[k][t].tobytes()), []).append(k)
        groups, nodes = list(parts.values()), []
        for (origin, products, _), group in parts.items():
            chance = sum(possible[k].probability for k in group) / total
            nodes.append(Node(origin, chance, products, values[group[0]][t]))
        tree.append(nodes)
    return tree
