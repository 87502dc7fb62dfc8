"""Every capacity's and demand's own distribution in arrays, to integrate over and to draw from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from hedgeplan.arrays import Floats, Indices, Mask, round_nearest
from hedgeplan.planning.uncertainty import copula, marginals
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.stated import stated
from hedgeplan.schemas.distributions import Discrete, Fixed, Normal
from hedgeplan.schemas.plan import PlanRequest

REACH = 5.0
"""In standard deviations. A normal's tail beyond it, 3 in ten million, counts at that edge."""
_NARROW = 2.0
"""A whole demand with a smaller standard deviation is listed, so that rounding keeps its mean."""
_SCORES = np.linspace(-REACH, REACH, 401)
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_Listed = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Laws:
    """By period and column: a worker's capacity, each demand, and each resource and crew.

    Each is a normal distribution kept between `low` and `high` or, where `std` is 0, a list.
    """

    centre: Floats
    std: Floats
    low: Floats
    high: Floats
    starts: Indices
    """Where each list begins in `values` and `chances`, in ascending order of value."""
    values: Floats
    chances: Floats
    whole: Mask
    """By column: whether a normal's draws are rounded."""
    persistence: Floats
    """By product."""
    usual: Floats
    """By period and product: the demand that leaves its level as it is."""
    orders: Floats
    """A demand's column holds its draw less these. That is negative only under persistence."""

    @property
    def demands(self) -> slice:
        return slice(1, 1 + len(self.persistence))

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The means and the standard deviations, of what is not negative."""
        cells, shape, values = self._cells, self.std.shape, self.values.clip(0)
        low, high = self.low.clip(0), self.high.clip(0)
        mean = np.bincount(cells, self.chances * values, self.std.size)
        variance = np.bincount(cells, self.chances * (values - mean[cells]) ** 2, mean.size)
        normal, std = self.std > 0, np.where(self.std > 0, self.std, 1)
        lost = marginals.normal_loss((low - self.centre) / std) - marginals.normal_loss(
            (high - self.centre) / std
        )
        return (
            np.where(normal, low + std * lost, mean.reshape(shape)),
            np.where(normal, np.minimum(std, high - low), np.sqrt(variance).reshape(shape)),
        )

    @cached_property
    def _cells(self) -> Indices:
        return np.repeat(np.arange(self.std.size), np.diff(self.starts))

    def less(self, orders: Floats) -> "Laws":
        """With each demand counted from its confirmed orders."""
        taken, floor = np.zeros((2, *self.std.shape))
        taken[:, self.demands] = orders
        floor[:, self.demands] = np.where(self.persistence > 0, -np.inf, 0)
        low, high = (np.maximum(each - taken, floor) for each in (self.low, self.high))
        values = np.maximum(self.values - taken.flat[self._cells], floor.flat[self._cells])
        return replace(
            self, centre=self.centre - taken, low=low, high=high, values=values, orders=orders
        )

    def drawn(self, period: int, outcomes: Outcomes) -> Floats:
        """The demands' columns that gave these outcomes."""
        rest, usual = outcomes.base - self.orders[period], self.usual[period]
        if outcomes.growth is None or not self.orders[period].any():
            return np.asarray(rest)
        surprise = (outcomes.growth - 1) / np.where(usual > 0, self.persistence, np.inf).clip(
            1e-300
        )
        return np.asarray(np.where(usual > 0, usual * (1 + surprise) - self.orders[period], rest))

    def within(self, low: Floats, high: Floats) -> "Laws":
        """With the normal distributions' tails beyond these counted at them."""
        normal = self.std > 0
        high = np.where(normal, np.clip(high, self.low, self.high), self.high)
        return replace(
            self, low=np.where(normal, np.clip(low, self.low, high), self.low), high=high
        )

    def widened(self, spread: Floats) -> "Laws":
        """With the same means, and normal wherever this standard deviation is the larger."""
        mean, own = self.moments
        wider = spread > own * (1 + 1e-9)
        return replace(
            self,
            centre=np.where(wider, mean, self.centre),
            std=np.where(wider, spread, self.std),
            low=np.where(wider, (mean - REACH * spread).clip(0), self.low),
            high=np.where(wider, mean + (self.high - mean) * spread / own.clip(1e-300), self.high),
            whole=self.whole & ~wider.any(axis=0),
        )

    def draw(
        self, request: PlanRequest, generator: np.random.Generator, count: int
    ) -> Iterator[Outcomes]:
        """Period by period, one outcome for each of `count` futures, stratified in each column."""
        width = self.std.shape[1]
        for t, spread in enumerate(self.moments[1]):
            levels = generator.permuted(np.tile(np.arange(count), (width, 1)), axis=1)
            levels = ((levels + generator.random(levels.shape)) / count).clip(1e-12, 1 - 1e-12)
            scores, moving = ndtri(levels), spread[self.demands] > 0
            if (root := copula.root_among(request, moving)) is not None:
                rows = 1 + np.flatnonzero(moving)
                scores[rows] = root(scores[rows])
                levels[rows] = ndtr(scores[rows]).clip(1e-12, 1 - 1e-12)
            values = self.centre[t] + self.std[t] * scores.T
            values = np.where(self.whole, round_nearest(values), values)
            if (listed := self.std[t] == 0).any():
                values[:, listed] = self._picked(t, np.flatnonzero(listed), levels[listed]).T
            yield self._outcomes(t, values.clip(self.low[t], self.high[t]))

    def _picked(self, period: int, columns: Indices, levels: Floats) -> Floats:
        starts = self.starts[period * self.std.shape[1] :][: self.std.shape[1] + 1]
        so_far = np.append(0, self.chances[starts[0] : starts[-1]].cumsum())
        first, last = starts[columns, None], starts[columns + 1, None] - 1
        found = starts[0] + so_far.searchsorted(so_far[first - starts[0]] + levels) - 1
        return np.asarray(self.values[found.clip(first, last)])

    def _outcomes(self, period: int, values: Floats) -> Outcomes:
        equal, usual = np.full(len(values), 1 / len(values)), self.usual[period]
        found = Outcomes.of(equal, values, len(self.persistence), sampled=True)
        orders, drawn = self.orders[period], found.demand + self.orders[period]
        found = replace(found, demand=np.maximum(drawn, orders))
        if not self.persistence.any():
            return found
        surprise = np.where(usual > 0, drawn / np.where(usual > 0, usual, 1) - 1, 0)
        firm = np.tile(orders, (len(drawn), 1)) if self.orders.any() else None
        return replace(found, growth=1 + self.persistence * surprise, firm=firm)


def as_stated(request: PlanRequest, with_points: bool) -> Laws:
    """`with_points` takes a normal on its points where the request names them."""
    lists, normals, usual = list[_Listed](), list[tuple[float, float]](), list[float]()
    for t in range(request.periods):
        own = stated(request, t)
        for column, each in enumerate(own.distributions):
            listed: _Listed = ((), ())
            whole, normal = own.whole[column], (0.0, 0.0)
            usual.append(own.mean(column) if own.persistence[column] else 0.0)
            if isinstance(each, Fixed):
                listed = [each.value], [1.0]
            elif isinstance(each, Discrete) and not (whole and any(v % 1 for v in each.values)):
                listed = each.values, each.probabilities or [1.0] * len(each.values)
            elif isinstance(each, Discrete) or not each.std or (with_points and each.names_points):
                listed = _as_lists(*own.points(column))
            elif whole and each.std < _NARROW:
                values = (each.mean + each.std * _SCORES).clip(0)
                listed = _merged(*marginals.whole_points(values, _DENSITY, each.mean))
            else:
                normal = _normal(each, centred=bool(own.persistence[column]))
            lists.append(listed)
            normals.append(normal)
    centre, std = np.reshape(normals, (request.periods, -1, 2)).transpose(2, 0, 1)
    demands = own.is_demand
    usuals = np.reshape(usual, centre.shape)[:, demands]
    return _laws(lists, centre, std, own.whole, own.persistence[demands], usuals)


def as_planned(request: PlanRequest, periods: Sequence[Outcomes]) -> Laws:
    """Those of outcomes that have no scenarios."""
    nothing = np.zeros((len(periods), periods[0].values.shape[1]))
    persistence = np.array([float(each.persistence) for each in request.products])
    usual = np.zeros((len(periods), len(persistence)))
    for t, i in np.argwhere(persistence + usual > 0).tolist():
        forecast = request.products[i].demand
        usual[t, i] = marginals.moments(forecast[t if len(forecast) > 1 else 0])[0]
    lists = list[_Listed]()
    for each, mean in zip(periods, usual, strict=True):
        values = each.values
        if each.growth is not None and each.firm is not None:  # Orders hide a draw below them.
            drawn = mean * (1 + (each.growth - 1) / np.where(mean > 0, persistence, 1))
            values[:, 1 : 1 + len(mean)] = np.where(mean > 0, drawn.round(9), each.demand)
        lists += [_merged(own, each.probability) for own in values.T]
    return _laws(lists, nothing, nothing, nothing[0] > 0, persistence, usual)


def as_certain(periods: Sequence[Outcomes]) -> Laws:
    """Those of one outcome in each period."""
    values = np.vstack([each.values for each in periods])
    nothing, usual = np.zeros(values.shape), np.zeros((len(periods), periods[0].demand.shape[1]))
    lists = np.arange(values.size + 1), values.ravel(), np.ones(values.size)
    return Laws(nothing, nothing, values, values, *lists, nothing[0] > 0, usual[0], usual, usual)


def _normal(given: Normal, centred: bool) -> tuple[float, float]:
    """Under persistence, what the cut at zero adds to the mean would compound."""
    scale = (
        given.mean / given.std / float(marginals.normal_loss(-given.mean / given.std))
        if centred
        else 1
    )
    return (given.mean * scale, given.std * scale) if scale else (given.mean, given.std)


def _merged(values: Floats, chances: Floats) -> _Listed:
    return _as_lists(*marginals.merged(values, chances))


def _as_lists(values: Floats, chances: Floats) -> _Listed:
    return values.tolist(), chances.tolist()


def _laws(
    lists: list[_Listed], centre: Floats, std: Floats, whole: Mask, lasting: Floats, usual: Floats
) -> Laws:
    cells = np.repeat(np.arange(len(lists)), [len(values) for values, _ in lists])
    values = np.array([value for own, _ in lists for value in own], dtype=np.float64)
    chances = np.array([chance for _, own in lists for chance in own], dtype=np.float64)
    order = np.lexsort((values, cells))
    order = order[chances[order] > 0]
    cells, values, chances = cells[order], values[order], chances[order]
    values = np.where(whole[cells % len(whole)], round_nearest(values), values)
    starts = cells.searchsorted(np.arange(len(lists) + 1))
    padded = np.append(values, 0)
    ends = [(centre + side * REACH * std).clip(0) for side in (-1, 1)]
    low, high = (
        np.where(std > 0, np.where(whole, round_nearest(end), end), padded[at].reshape(std.shape))
        for end, at in zip(ends, (starts[:-1], starts[1:] - 1), strict=True)
    )
    chances = chances / np.bincount(cells, chances)[cells]
    return Laws(centre, std, low, high, starts, values, chances, whole, lasting, usual, 0 * usual)
