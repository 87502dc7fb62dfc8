"""From a request and a closing state to a later period's request.

Templates and backtests both move on through `moved_on`. Whatever else a factory carries from one
period to the next is a field of `ClosingState` or `ProductState`, and a line of that function.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.factory import ProductByPeriod
from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.plan import PlanByPeriod, PlanRequest, Product
from hedgeplan.schemas.sources import sources_of
from hedgeplan.schemas.uncertainty import Scenario

Part = TypeVar("Part", bound=BaseModel)
Dated = TypeVar("Dated", Product, PlanRequest)

FROM_THE_START = ("receipts", "initial_expiries", "orders", "previous_production")
"""A product's plain lists by period."""
_ENTRY = re.compile(rf"(.*/(?:by_period/\w+|{'|'.join(FROM_THE_START)})/)([0-9]+)")


@dataclass(frozen=True)
class ProductState:
    inventory: float | None = None
    backlog: float | None = None
    receipts: list[float] | None = None
    """All that is on order or in production, by period from the new start."""
    expiries: list[float] | None = None
    """The units of `inventory` that expire at the end of each period from the new start."""
    late_orders: float | None = None
    """Confirmed, and overdue."""
    orders: list[float] | None = None
    """Confirmed, by period from the new start."""


@dataclass(frozen=True)
class ClosingState:
    """What one period leaves to the next. For what is None or absent, the request's own holds."""

    headcount: float | None = None
    """With the hires who are about to start."""
    products: Mapping[str, ProductState] = field(default_factory=dict)
    """By id."""
    crews: Mapping[str, float] = field(default_factory=dict)
    """The headcount of each, by id."""


def moved_on(request: PlanRequest, closing: ClosingState, elapsed: int = 1) -> PlanRequest:
    """The request that starts `elapsed` periods later, from that state. It is not validated.

    Forecasts, scenarios and the horizon are left to the caller, who has the news on them.
    """

    def opened(product: Product) -> Product:
        state = closing.products.get(product.id, ProductState())
        inventory, expiries = state.inventory, state.expiries
        if not any(sources_of(product, 0)):
            # Stating both, even as none, tells a part that ran out from one that lacks a source.
            stated = {"initial_inventory": product.initial_inventory, "receipts": product.receipts}
            product = product.model_copy(update=stated)
        if expiries is None and inventory is not None and product.initial_expiries:
            expiries = youngest(product.initial_expiries, inventory)
        return _updated(
            product,
            initial_inventory=inventory,
            initial_backlog=state.backlog,
            receipts=state.receipts,
            initial_expiries=expiries,
            initial_late_orders=state.late_orders,
            orders=state.orders,
        )

    later = shifted(request, elapsed)
    return _updated(
        later,
        start=later.start and add_periods(later.start, elapsed),
        workforce=later.workforce and _updated(later.workforce, initial=closing.headcount),
        crews=[_updated(each, initial=closing.crews.get(each.id)) for each in later.crews] or None,
        products=[opened(each) for each in later.products],
        placeholders=list(_pointing_later(later.placeholders, elapsed))
        if later.placeholders
        else None,
    )


def _pointing_later(pointers: list[str], elapsed: int) -> Iterator[str]:
    """One that names an entry of a list by period follows it."""
    for each in pointers:
        if not (entry := _ENTRY.fullmatch(each)):
            yield each
        elif (period := int(entry[2]) - elapsed) >= 0:
            yield f"{entry[1]}{period}"


def with_periods(part: Dated, **figures: dict[int, float]) -> Dated:
    """With these entries of `by_period`, by field and period. Its others stay."""
    lists = {}
    for name, own in figures.items():
        old = dict(enumerate(entries(part, name))) | own
        lists[name] = [old.get(t) for t in range(max(old, default=-1) + 1)]
    empty = ProductByPeriod() if isinstance(part, Product) else PlanByPeriod()
    return part.model_copy(update={"by_period": (part.by_period or empty).model_copy(update=lists)})


def youngest(expiries: list[float], inventory: float) -> list[float]:
    """Those that so much stock can still hold, when the oldest went first."""
    kept = []
    for units in reversed(expiries):
        kept.append(min(units, inventory))
        inventory -= kept[-1]
    return kept[::-1]


def _updated(part: Part, **changes: object) -> Part:
    known = {name: value for name, value in changes.items() if value is not None}
    return part.model_copy(update=known)


def shifted(part: Part, elapsed: int) -> Part:
    """With the elapsed periods dropped from every list that counts from the first period, except
    forecasts and scenarios."""
    changes: dict[str, object] = {}
    for name in part.model_fields_set:
        match value := getattr(part, name):
            case list() if name in FROM_THE_START:
                changes[name] = value[elapsed:]
            case OwnPlan():
                changes[name] = value.model_copy(update=_later(given_fields(value), elapsed))
            case BaseModel() if name == "by_period":
                lists = {key: listed[elapsed:] for key, listed in value if listed}
                changes[name] = value.model_copy(update=lists)
            case BaseModel():
                changes[name] = shifted(value, elapsed)
            case [BaseModel(), *_]:
                changes[name] = [shifted(each, elapsed) for each in value]
    return part.model_copy(update=changes)


def _later(figures: Any, elapsed: int) -> Any:
    """Of an own plan's lists, however deep they lie. The last figure holds to the end."""
    if isinstance(figures, dict):
        return {name: _later(each, elapsed) for name, each in figures.items()}
    return figures and (figures[elapsed:] or figures[-1:])


def scenarios_within(scenarios: list[Scenario], periods: slice) -> list[Scenario]:
    return [
        each.model_copy(update={"demand": {k: v[periods] for k, v in each.demand.items()}})
        for each in scenarios
    ]
