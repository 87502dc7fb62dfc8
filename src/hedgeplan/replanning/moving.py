"""From a request and a closing state to a later period's request.

Templates and backtests both move on through `moved_on`. Whatever else a factory carries from one
period to the next is a field of `ClosingState` or `ProductState`, and a line of that function.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import BaseModel

from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.uncertainty import Scenario

Part = TypeVar("Part", bound=BaseModel)


@dataclass(frozen=True)
class ProductState:
    inventory: float | None = None
    backlog: float | None = None
    receipts: list[float] | None = None
    """All that is on order, by period from the new start."""


@dataclass(frozen=True)
class ClosingState:
    """What one period leaves to the next. For what is None or absent, the request's own holds."""

    headcount: float | None = None
    """With the hires who are about to start."""
    products: Mapping[str, ProductState] = field(default_factory=dict)
    """By id."""


def moved_on(request: PlanRequest, closing: ClosingState, elapsed: int = 1) -> PlanRequest:
    """The request that starts `elapsed` periods later, from that state. It is not validated.

    Forecasts, scenarios and the horizon are left to the caller, who has the news on them.
    """

    def opened(product: Product) -> Product:
        state = closing.products.get(product.id, ProductState())
        return _updated(
            product,
            initial_inventory=state.inventory,
            initial_backlog=state.backlog,
            receipts=state.receipts,
        )

    later = shifted(request, elapsed)
    return _updated(
        later,
        start=later.start and add_periods(later.start, elapsed),
        workforce=later.workforce and _updated(later.workforce, initial=closing.headcount),
        products=[opened(each) for each in later.products],
    )


def _updated(part: Part, **changes: object) -> Part:
    known = {name: value for name, value in changes.items() if value is not None}
    return part.model_copy(update=known)


def shifted(part: Part, elapsed: int) -> Part:
    """With the elapsed periods dropped from `receipts`, `own_plan` and every `by_period`."""
    changes: dict[str, object] = {}
    for name in part.model_fields_set:
        match value := getattr(part, name):
            case list() if name == "receipts":
                changes[name] = value[elapsed:]
            case OwnPlan():
                changes[name] = _later(value, elapsed)
            case BaseModel() if name == "by_period":
                lists = {key: entries[elapsed:] for key, entries in value if entries}
                changes[name] = value.model_copy(update=lists)
            case BaseModel():
                changes[name] = shifted(value, elapsed)
            case [BaseModel(), *_]:
                changes[name] = [shifted(each, elapsed) for each in value]
    return part.model_copy(update=changes)


def _later(own: OwnPlan, elapsed: int) -> OwnPlan:
    def rest(figures: list[float]) -> list[float]:
        return figures[elapsed:] or figures[-1:]

    return OwnPlan(
        workers=own.workers and rest(own.workers),
        production={name: rest(each) for name, each in own.production.items()},
        subcontracted={name: rest(each) for name, each in own.subcontracted.items()},
    )


def scenarios_within(scenarios: list[Scenario], periods: slice) -> list[Scenario]:
    return [
        each.model_copy(update={"demand": {k: v[periods] for k, v in each.demand.items()}})
        for each in scenarios
    ]
