"""Open orders and stock from their exports, matched with a plan's products and merged into it."""

from collections import Counter
from collections.abc import Iterator, Mapping

from hedgeplan.replanning.moving import moved_on
from hedgeplan.replanning.positions import closing_state, unit_notices
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.calendar import length_of
from hedgeplan.schemas.lists import (
    ListResult,
    MatchedPosition,
    OrdersResult,
    ProductOrders,
    ProductStock,
    Unlisted,
)
from hedgeplan.schemas.placeholders import still_invented
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position, ProductPosition
from hedgeplan.wording import amount, some_of

_Listed = ProductOrders | ProductStock


def matched(
    plan: PlanRequest, result: ListResult, unlisted: Unlisted | None = None
) -> MatchedPosition:
    """Raises InvalidInput if the two have no product in common.

    An export of open orders has them all, so by default a product that it lacks has none. A stock
    list may cover one warehouse or kind of goods, so a product that it lacks keeps its stock.
    """
    ordered = isinstance(result, OrdersResult)
    start = result.position.start if isinstance(result, OrdersResult) else None
    if start and length_of(start) != plan.period_length:
        raise _refusal(
            f"The plan is by {plan.period_length}, and the orders were summed by "
            f"{length_of(start)}. Read them again with a {plan.period_length} as start."
        )
    listed: list[_Listed] = [*result.position.products]
    found = _by_id(plan, listed, result.reading.product_column)
    names = {each.id for each in found.values()}
    foreign = [each for each in listed if each.id not in names]
    lacking = [each for each in plan.products if each.id not in found]
    zero = (unlisted or ("zero" if ordered else "keep")) == "zero"
    nothing: dict[str, object] = {"orders": [], "late_orders": 0} if ordered else {"inventory": 0}
    news = [each.model_dump(exclude_none=True) | {"id": name} for name, each in found.items()]
    news += [nothing | {"id": each.id} for each in lacking if zero]
    return MatchedPosition(
        position=validate(Position, ({"start": start} if start else {}) | {"products": news}),
        not_in_plan=[each.id for each in foreign],
        not_in_file=[each.id for each in lacking],
        warnings=[
            *_notices(foreign, lacking, ordered, zero),
            *unit_notices(plan, {name: each.unit for name, each in found.items()}),
        ],
    )


def merged(plan: PlanRequest, position: Position) -> PlanRequest:
    """The request with the orders, stock and units of a position from `matched`."""
    if position.start and plan.start not in (None, position.start):
        raise _refusal(
            f"The orders count from {position.start}, and the plan starts in {plan.start}. Read "
            "them again with that start."
        )
    units = {each.id: each.unit for each in position.products}
    opened = moved_on(plan, closing_state(plan, position), 0)
    products = [
        given_fields(each) | ({"unit": unit} if (unit := each.unit or units.get(each.id)) else {})
        for each in opened.products
    ]
    fields = given_fields(opened) | {"products": products}
    fields |= {"start": position.start} if position.start else {}
    fields.pop("placeholders", None)
    after = validate(PlanRequest, fields)
    invented = still_invented(plan, after)
    return after.model_copy(update={"placeholders": invented}) if invented else after


def combined(*positions: Position) -> Position:
    """Such as a forecast's, the orders' and the stock's, to replan once. Later fields count."""
    starts = sorted({each.start for each in positions if each.start})
    if len(starts) > 1:
        raise _refusal(f"The parts start in {' and '.join(starts)}. Give them all the same start.")
    fields: dict[str, object] = {}
    products: dict[str, dict[str, object]] = {}
    for position in positions:
        fields |= _stated(position)
        for each in position.products:
            products[each.id] = products.get(each.id, {}) | _stated(each)
    return validate(Position, fields | {"products": list(products.values())})


def _stated(part: Position | ProductPosition) -> dict[str, object]:
    return {name: value for name, value in given_fields(part).items() if value is not None}


def _by_id(plan: PlanRequest, listed: list[_Listed], column: str | None) -> Mapping[str, _Listed]:
    """Case and the zeros before a number are ignored where that leaves no doubt."""
    ids = [each.id for each in plan.products]
    if column is None and len(ids) == len(listed) == 1:
        return {ids[0]: listed[0]}
    exact = {each.id: each for each in listed}
    loose = {loosely(each.id): each for each in listed}
    in_file, in_plan = Counter(map(loosely, exact)), Counter(map(loosely, ids))
    found = {
        name: exact.get(name) or loose[key]
        for name in ids
        if in_file[key := loosely(name)] == in_plan[key] == 1 or name in exact
    }
    if listed and not found:
        raise _refusal(
            f"The file has {some_of(list(map(repr, exact)))}, and the plan has "
            f"{some_of(list(map(repr, ids)))}. Give the products the same names, or set "
            "product_column to another column."
        )
    return found


def loosely(name: str) -> str:
    return name.lstrip("0") if name.isdigit() else " ".join(name.casefold().split())


def _notices(
    foreign: list[_Listed], lacking: list[Product], ordered: bool, zero: bool
) -> Iterator[Notice]:
    file, what = ("list of orders", "orders") if ordered else ("stock list", "stock")
    if foreign:
        units = {
            each.id: each.inventory
            if isinstance(each, ProductStock)
            else each.late_orders + sum(each.orders)
            for each in foreign
        }
        yield Notice(
            code="not_in_plan",
            message=f"The {file} has {_largest(units)}, which the plan does not. "
            "That was left out.",
        )
    if lacking:
        had = {
            each.id: each.initial_late_orders + sum(each.orders)
            if ordered
            else each.initial_inventory
            for each in lacking
        }
        fate = "now taken as none" if zero else "kept"
        yield Notice(
            code="not_in_file",
            message=f"The {file} lacks {_largest(had)}. In brackets is what the plan had as "
            f"{what}, which is {fate}.",
            severity="action" if any(had.values()) or not ordered else "note",
        )


def _largest(units: dict[str, float]) -> str:
    names = sorted(units, key=units.__getitem__, reverse=True)
    return some_of([f"{name!r} ({amount(units[name])})" for name in names])


def _refusal(detail: str) -> InvalidInput:
    return InvalidInput([((), detail)])
