"""Demand as it is planned for: after `like`, and then after `adjustments`."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fault
from hedgeplan.schemas.calendar import EXAMPLES, add_periods, length_of, periods_between
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal
from hedgeplan.schemas.factory import Product

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest

_NOTHING = Fixed(kind="fixed", value=0)


def adjusted(request: "PlanRequest") -> "PlanRequest":
    """With both worked into `demand` and then left out, so that a second call changes nothing."""
    if not any(each.like or each.adjustments for each in request.products):
        return request
    products = [_adjusted(each, request) for each in with_likes(request)]
    return request.model_copy(update={"products": products})


def borrows(product: Product) -> bool:
    """Whether its `like` is in force."""
    return bool(product.like) and (product.provisional or product.demand == [_NOTHING])


def with_likes(request: "PlanRequest") -> list[Product]:
    """The products, each with the forecast that its adjustments start from."""
    found = {each.id: each for each in request.products}
    for product in request.products:
        waiting = [found[product.id]]
        while (like := waiting[-1].like) and borrows(waiting[-1]):
            waiting.append(found[like.product])
        model = waiting.pop()
        for each in reversed(waiting):
            assert each.like
            own = 0 if each.provisional else each.persistence
            taken = {
                "demand": [with_mean(d, mean_of(d) * each.like.factor) for d in model.demand],
                "persistence": own or model.persistence,
                "like": None,
            }
            found[each.id] = model = each.model_copy(update=taken)
    return list(found.values())


def mean_of(entry: Distribution) -> float:
    if isinstance(entry, Discrete):
        weights = entry.probabilities or [1] * len(entry.values)
        pairs = zip(entry.values, weights, strict=True)
        return math.fsum(value * weight for value, weight in pairs) / math.fsum(weights)
    return entry.value if isinstance(entry, Fixed) else entry.mean


def with_mean(entry: Distribution, mean: float) -> Distribution:
    """The spread keeps its share of the mean. Of a mean of 0 it has none, and stays as it is."""
    if mean == (old := mean_of(entry)):
        return entry
    if mean and isinstance(entry, Normal):
        std = _tidy(entry.std * mean / old) if old else entry.std
        return entry.model_copy(update={"mean": _tidy(mean), "std": std})
    if mean and old and isinstance(entry, Discrete):
        return entry.model_copy(update={"values": [_tidy(v * mean / old) for v in entry.values]})
    return _NOTHING.model_copy(update={"value": _tidy(mean)})


def _tidy(value: float) -> float:
    """So that 100 x 1.1 is a whole number."""
    return float(f"{value:.14g}")


def span_of(adjustment: Adjustment, start: str | None, periods: int) -> range:
    """The indices of those among so many periods that it changes."""
    last = periods_between(start, adjustment.to or adjustment.first)
    return range(max(0, periods_between(start, adjustment.first)), min(periods, last + 1))


def applied(adjustment: Adjustment, mean: float) -> float:
    if adjustment.set is not None:
        return adjustment.set
    if adjustment.factor is not None:
        return mean * adjustment.factor
    return max(0, mean + (adjustment.add or 0))


def _adjusted(product: Product, request: "PlanRequest") -> Product:
    demand = product.demand
    if product.adjustments:
        entries = demand * request.periods if len(demand) == 1 else demand
        before = [mean_of(each) for each in entries]
        means = list(before)
        for adjustment in product.adjustments:
            for t in span_of(adjustment, request.start, len(means)):
                means[t] = applied(adjustment, means[t])
        if means != before:
            demand = list(map(with_mean, entries, means))
    elif not product.like:
        return product
    return product.model_copy(update={"demand": demand, "adjustments": [], "like": None})


def adjusting_faults(request: "PlanRequest") -> Iterator[Fault]:
    """Of a request whose ids and forecasts are in order."""
    faults = [*_undated(request), *_circles(request)]
    yield from faults or _too_large(request)


def _undated(request: "PlanRequest") -> Iterator[Fault]:
    length = request.period_length
    for index, product in enumerate(request.products):
        if product.adjustments and not request.start:
            yield (
                ("start",),
                f"The adjustments of {product.id!r} are dated, so the plan needs its first period. "
                f"Give one, such as {EXAMPLES[length]}.",
            )
            return
        for number, each in enumerate(product.adjustments):
            if (given := length_of(each.first)) != length:
                yield (
                    ("products", index, "adjustments", number, "from"),
                    f"{each.first} is a {given}, but the plan is by {length}. Give a {length} "
                    f"such as {request.start}.",
                )


def _circles(request: "PlanRequest") -> Iterator[Fault]:
    follows: Mapping[str, str] = {p.id: p.like.product for p in request.products if p.like}
    place, reached = {p.id: i for i, p in enumerate(request.products)}, dict[str, str]()
    for first in follows:
        name = first
        while name in follows and name not in reached:
            reached[name], name = first, follows[name]
        if reached.get(name) == first:
            way = (
                "itself" if follows[name] == name else f"{follows[name]!r}, which leads back to it"
            )
            yield (
                ("products", place[name], "like", "product"),
                f"{name!r} is like {way}. Name a product that has a demand of its own.",
            )


def _too_large(request: "PlanRequest") -> Iterator[Fault]:
    pairs = zip(request.products, adjusted(request).products, strict=True)
    for index, (given, product) in enumerate(pairs):
        for t, entry in enumerate(product.demand if product is not given else ()):
            if not all(each <= limits.QUANTITY for each in _figures(entry)):
                when = add_periods(request.start, t) if request.start else f"period {t + 1}"
                yield (
                    ("products", index, "adjustments" if given.adjustments else "like"),
                    f"This takes the demand of {given.id!r} in {when} above "
                    f"{limits.QUANTITY:,.0f}. Give a smaller figure.",
                )
                break


def _figures(entry: Distribution) -> list[float]:
    if isinstance(entry, Discrete):
        return entry.values
    return [entry.value] if isinstance(entry, Fixed) else [entry.mean, entry.std]
