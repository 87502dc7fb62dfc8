"""A plan that moves along with time."""

import difflib
from collections.abc import Iterator
from typing import Any, Self

from pydantic import BaseModel

from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.months import month_number
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position, ProductPosition
from hedgeplan.wording import some_of

_CAPACITY = ""
"""Its key among the forecasts. No product has an empty id."""


class Rolling(BaseModel):
    plan: PlanRequest
    horizon: int
    dated: dict[str, list[Distribution]]
    """The forecasts that are by period, from the plan's start and as far as they go.

    The plan alone cannot hold them: they may reach past its end, and once one is down to its last
    entry it would look like a forecast for all periods.
    """

    @classmethod
    def of(cls, plan: PlanRequest) -> Self:
        dated = {name: each for name, each in _forecasts(plan).items() if len(each) > 1}
        return cls(plan=plan, horizon=plan.periods, dated=dated)


def roll(before: Rolling, position: Position) -> Rolling:
    """Raises InvalidInput, pointing into the position."""
    plan, elapsed = before.plan, periods_between(before.plan.start, position.start)
    if faults := list(_faults(plan, position, elapsed)):
        raise InvalidInput(faults)
    news = {each.id: each for each in position.products}
    fresh = {_CAPACITY: position.capacity} | {name: each.demand for name, each in news.items()}
    forecasts = _forecasts(plan)
    dated = {name: each[elapsed:] for name, each in before.dated.items() if not fresh.get(name)}
    for name, forecast in fresh.items():
        if forecast:
            (dated if len(forecast) > 1 else forecasts)[name] = forecast
    if ended := [name for name, each in dated.items() if not each]:
        detail = (
            f"The forecast of {_named(ended)} ends before {position.start}. "
            "Send a new one along with this start."
        )
        raise InvalidInput([(("start",), detail)])
    periods = min([before.horizon, *map(len, dated.values())])
    forecasts |= {name: each[:periods] for name, each in dated.items()}

    def moved(product: Product) -> dict[str, Any]:
        new = news.get(product.id, ProductPosition(id=product.id))
        stock = {"initial_inventory": new.inventory, "initial_backlog": new.backlog}
        return _with(product, demand=forecasts[product.id], **stock)

    request = _with(
        plan,
        periods=periods,
        start=position.start,
        workforce=_with(plan.workforce, capacity=forecasts[_CAPACITY], initial=position.workers),
        products=[moved(product) for product in plan.products],
    )
    return Rolling(plan=validate(PlanRequest, request), horizon=before.horizon, dated=dated)


def rolling_notices(
    before: Rolling, position: Position, after: Rolling, this_month: str
) -> Iterator[Notice]:
    plan = after.plan
    if plan.periods < after.horizon:
        short = [name for name, each in after.dated.items() if len(each) == plan.periods]
        yield Notice(
            code="horizon_shortened",
            message=f"The plan covers {plan.periods} periods instead of {after.horizon}, because "
            f"the forecast of {_named(short)} ends there. Send a longer one with a trigger.",
        )
    if periods_between(before.plan.start, position.start) and (old := _not_updated(plan, position)):
        yield Notice(
            code="position_not_updated",
            message=f"The start moved to {plan.start}, but {some_of(old)} did not come with it, so "
            "the plan uses the earlier figures. Send them with the trigger.",
        )
    if periods_between(plan.start, this_month) > 0:
        yield Notice(
            code="start_in_the_past",
            message=f"The plan starts in {plan.start}, which is over. Send a trigger with the new "
            "start, workers and stock.",
        )


def periods_between(earlier: str | None, later: str | None) -> int:
    return month_number(later) - month_number(earlier) if earlier and later else 0


def _forecasts(plan: PlanRequest) -> dict[str, list[Distribution]]:
    return {_CAPACITY: plan.workforce.capacity} | {each.id: each.demand for each in plan.products}


def _named(names: list[str]) -> str:
    return some_of([f"demand for {name!r}" if name else "capacity" for name in names])


def _with(part: BaseModel, **changes: object) -> dict[str, Any]:
    given = {name: value for name, value in part if name in part.model_fields_set}
    return given | {name: value for name, value in changes.items() if value is not None}


def _faults(plan: PlanRequest, position: Position, elapsed: int) -> Iterator[Fault]:
    if elapsed < 0:
        yield (
            ("start",),
            f"The template has already moved on to {plan.start}. Give that month or a later one, "
            "or save the template again to go back.",
        )
    ids, seen = [product.id for product in plan.products], set()
    for index, each in enumerate(position.products):
        where: Location = ("products", index, "id")
        if each.id not in ids:
            (near,) = difflib.get_close_matches(each.id, ids, n=1, cutoff=0)
            yield where, f"The template has no such product. Did you mean {near!r}?"
        elif each.id in seen:
            yield where, "This product is given twice. Keep one."
        seen.add(each.id)


def _not_updated(plan: PlanRequest, position: Position) -> list[str]:
    news = {each.id: each for each in position.products}
    missing = ["workers"] if position.workers is None else []
    for product in plan.products:
        new = news.get(product.id, ProductPosition(id=product.id))
        if new.inventory is None:
            missing.append(f"the inventory of {product.id!r}")
        if new.backlog is None and product.initial_backlog:
            missing.append(f"the backlog of {product.id!r}")
    return missing
