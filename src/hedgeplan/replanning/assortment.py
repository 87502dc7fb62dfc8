"""Products that a position adds and retires, and all else that names a product."""

from collections.abc import Iterator
from typing import Any

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fault
from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.sources import components_of, is_made
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.uncertainty import Scenario
from hedgeplan.wording import amount, nearest, some_of


def assortment_faults(plan: PlanRequest, position: Position) -> Iterator[Fault]:
    known = {each.id for each in plan.products}
    retired = {name: index for index, name in enumerate(position.retire_products)}
    for name, index in retired.items():
        if name not in known:
            advice = nearest(name, known)
            yield ("retire_products", index), f"The template has no such product. {advice}"
    for index, product in enumerate(position.add_products):
        if product.id in known:
            yield (
                ("add_products", index, "id"),
                f"There is already a product {product.id!r}. Give its news under products, or "
                "save the template again to change its costs and limits.",
            )
        known.add(product.id)
    if not (count := len(known - retired.keys())):
        yield ("retire_products",), "No product would be left. Keep one, or add one."
    elif count > limits.PRODUCTS:
        yield ("add_products",), f"That makes {count:,} products. Keep to {limits.PRODUCTS:,}."
    for index, news in enumerate(position.products):
        if news.id in retired:
            yield ("products", index, "id"), f"{news.id!r} is being retired. Leave its news out."
    if retired:
        yield from _still_needed(reassorted(plan, position), retired)


def _still_needed(after: PlanRequest, retired: dict[str, int]) -> Iterator[Fault]:
    parts = components_of(after)
    for product in after.products:
        for name in retired.keys() & parts[product.id]:
            yield (
                ("retire_products", retired[name]),
                f"{name!r} goes into {product.id!r}. Retire that too, or save the template again "
                "with other components.",
            )
        if product.like and product.like.product in retired:
            yield (
                ("retire_products", retired[product.like.product]),
                f"{product.id!r} takes its forecast from {product.like.product!r}. Send a demand "
                f"for {product.id!r} with this position.",
            )


def reassorted(plan: PlanRequest, position: Position) -> PlanRequest:
    """With the new products at the end. It is not validated."""
    retired = set(position.retire_products)
    if not (retired or position.add_products):
        return plan
    forecast = {each.id for each in position.products if each.demand}
    products = [
        each.model_copy(update={"like": None})
        if each.like and each.like.product in retired and each.id in forecast
        else each
        for each in (*plan.products, *position.add_products)
        if each.id not in retired
    ]
    was = {each.id: index for index, each in enumerate(plan.products)}
    changes: dict[str, Any] = {"products": products}
    if matrix := plan.uncertainty.correlation_matrix:
        ids = [each.id for each in products]
        update = {"correlation_matrix": rearranged(matrix, was, ids)}
        changes["uncertainty"] = plan.uncertainty.model_copy(update=update)
    if plan.own_plan:
        changes["own_plan"] = _own_plan(plan.own_plan, position)
    return plan.model_copy(update=changes)


def rearranged(matrix: list[list[float]], row: dict[str, int], ids: list[str]) -> list[list[float]]:
    """The correlations in the order of `ids`. A product without a row moves on its own."""
    return [
        [matrix[row[a]][row[b]] if a in row and b in row else float(a == b) for b in ids]
        for a in ids
    ]


def without_retired(scenarios: list[Scenario], position: Position) -> list[Scenario]:
    retired = set(position.retire_products)
    return [
        each.model_copy(update={"demand": _without(each.demand, retired)}) for each in scenarios
    ]


def assortment_notices(plan: PlanRequest, position: Position) -> Iterator[Notice]:
    """`plan` still has the retired products, and starts where the position does."""
    retired = set(position.retire_products)
    if owed := [
        f"{each.id!r} ({amount(units)})"
        for each in plan.products
        if each.id in retired
        and (units := sum(each.orders) + each.initial_late_orders + each.initial_backlog)
    ]:
        yield Notice(
            code="orders_retired",
            message=f"The open orders of {some_of(owed)} left the plan with the product. If they "
            "are still to be made, add it again with those orders and no demand.",
        )


def _without(by_product: dict[str, Any], retired: set[str]) -> dict[str, Any]:
    return {name: each for name, each in by_product.items() if name not in retired}


def _own_plan(own: OwnPlan, position: Position) -> OwnPlan:
    """It makes none of a product that it has not heard of."""
    retired, names = set(position.retire_products), ("subcontracted", "routes", "suppliers")
    kept = {n: _without(getattr(own, n), retired) for n in names if n in own.model_fields_set}
    new = {each.id: [0.0] for each in position.add_products if is_made(each)}
    return own.model_copy(update=kept | {"production": _without(own.production, retired) | new})
