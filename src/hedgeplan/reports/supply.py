"""What a plan starts on each route and orders from each supplier, and when that arrives."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.reports.figures import period_label
from hedgeplan.schemas import limits
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import (
    PathPeriod,
    PlanResult,
    ProductAction,
    ProductSpread,
    SourceAction,
    SourceSpread,
    Spread,
)
from hedgeplan.schemas.sources import Source, components_of, sources_of
from hedgeplan.schemas.studies import StudyCase

_Entry = TypeVar("_Entry", SourceAction, SourceSpread)
_Any = TypeVar("_Any")
_LARGEST = 20
_NOISE = 1e-5
"""What is left where rounded figures should cancel."""


@dataclass(frozen=True)
class Way:
    """A source of one product, and where a result holds its figures.

    A result lists routes and suppliers. A product's one way of making it and its `subcontract`
    have no entry, so they are what those leave of the totals.
    """

    request: PlanRequest
    index: int
    """The product's."""
    source: Source

    @property
    def product(self) -> str:
        return self.request.products[self.index].id

    @property
    def name(self) -> str:
        if self.source.id is not None:
            return self.source.id
        return "subcontractor" if self.source.bought else ""

    @property
    def heading(self) -> str:
        return f"{'Order' if self.source.bought else 'Start'}: {self.name}".removesuffix(": ")

    def arrival(self, period: int) -> str:
        """The label of the period in which it can be used."""
        return period_label(self.request, period + self.source.lead)

    def quantity(self, products: Sequence[ProductAction]) -> float:
        row = products[self.index]
        if self.source.id is not None:
            return self._entry(row.suppliers if self.source.bought else row.routes).quantity
        if not self.source.bought:
            return row.production
        return _rest(row.subcontracted, [each.quantity for each in row.suppliers])

    def spread(self, products: Sequence[ProductSpread]) -> Spread | None:
        """None for a `subcontract` beside suppliers, since percentiles do not subtract."""
        row = products[self.index]
        if self.source.id is not None:
            return self._entry(row.suppliers if self.source.bought else row.routes).quantity
        if not self.source.bought:
            return row.production
        return None if row.suppliers else row.subcontracted

    def mean(self, products: Sequence[ProductSpread]) -> float:
        if spread := self.spread(products):
            return spread.mean
        row = products[self.index]
        return _rest(row.subcontracted.mean, [each.quantity.mean for each in row.suppliers])

    def _entry(self, entries: Sequence[_Entry]) -> _Entry:
        return next(each for each in entries if each.id == self.source.id)


def _rest(total: float, named: Sequence[float]) -> float:
    rest = total - sum(named)
    return round(rest, 6) if rest > _NOISE else 0


def schedule_of(result: PlanResult | StudyCase) -> list[PathPeriod]:
    """A result that was stored before there was a schedule has only its most likely path."""
    return result.schedule or result.most_likely_path


def title_of(product: Product) -> str:
    return f"{product.id}, in {product.unit}" if product.unit else product.id


def ways_of(request: PlanRequest) -> list[list[Way]]:
    """By product."""
    return [
        [Way(request, index, source) for source in sources_of(product, request.periods)]
        for index, product in enumerate(request.products)
    ]


def each_way(request: PlanRequest) -> Iterator[Way]:
    for ways in ways_of(request):
        yield from ways


def is_network(request: PlanRequest) -> bool:
    """Whether there is more to say than how much of each product is made and bought."""
    return any(
        each.routes or each.suppliers or each.components or each.lead_periods
        for each in request.products
    )


def parts_of(request: PlanRequest) -> list[int]:
    """The products without demand of their own, where some go into others and some are sold."""
    if not any(components_of(request).values()):
        return []
    sold = {name for scenario in request.scenarios for name in scenario.demand}
    parts = [
        index
        for index, each in enumerate(request.products)
        if each.id not in sold
        and not (each.initial_backlog or each.initial_late_orders or any(each.orders))
        and not (each.like or each.adjustments)
        and not any(moments(demand)[0] for demand in each.demand[: request.periods])
    ]
    return parts if len(parts) < len(request.products) else []


def goods_of(request: PlanRequest) -> list[int]:
    """The other products. There is always one."""
    parts = set(parts_of(request))
    return [index for index in range(len(request.products)) if index not in parts]


def in_detail(request: PlanRequest, result: PlanResult, products: Sequence[int]) -> list[int]:
    """Those to show period by period: all, or in a large plan those that move the most units."""

    def units(index: int) -> float:
        rows = (each.products[index] for each in result.periods)
        return sum(each.demand.mean + (each.used.mean if each.used else 0) for each in rows)

    return largest(products, units, len(request.products))


def largest(some: Sequence[_Any], size: Callable[[_Any], float], products: int) -> list[_Any]:
    """All as they are, unless the plan has more products than anyone would read."""
    if products <= limits.DETAILED_PRODUCTS:
        return list(some)
    return heapq.nlargest(_LARGEST, some, size)


@dataclass(frozen=True)
class Release:
    """Something to start or order in the first period."""

    way: Way
    quantity: float
    """In the schedule."""
    quantities: list[float]
    """In each of the period's outcomes."""


def releases(request: PlanRequest, result: PlanResult) -> list[Release]:
    assert result.decision
    now, outcomes = schedule_of(result)[0], result.decision.outcomes
    every = (
        Release(way, way.quantity(now.products), [way.quantity(o.products) for o in outcomes])
        for way in each_way(request)
    )
    return [each for each in every if each.quantity or any(each.quantities)]
