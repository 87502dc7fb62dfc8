"""A position in the terms of its template: what it says, gets wrong and leaves out."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from hedgeplan.replanning.assortment import rearranged
from hedgeplan.replanning.moving import ClosingState, ProductState
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fault, given_fields
from hedgeplan.schemas.calendar import EXAMPLES, length_of, periods_between
from hedgeplan.schemas.materials import expiry_faults
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.sources import sources_of
from hedgeplan.schemas.templates import Position, ProductPosition
from hedgeplan.schemas.uncertainty import sold_products, too_many_for_a_matrix
from hedgeplan.units import unit_key
from hedgeplan.wording import nearest, some_of


def closing_state(plan: PlanRequest, position: Position) -> ClosingState:
    # A part that lives on its stock stays valid when that runs out, if its receipts are stated.
    running_out = {p.id for p in plan.products if not (p.receipts or any(sources_of(p, 0)))}
    products = {
        each.id: ProductState(
            each.inventory,
            each.backlog,
            each.receipts or [] if each.id in running_out else each.receipts,
            each.expiries,
            each.late_orders,
            each.orders,
        )
        for each in position.products
    }
    crews = {each.id: each.workers for each in position.crews if each.workers is not None}
    return ClosingState(position.workers, products, crews)


def faults_of(plan: PlanRequest, position: Position) -> Iterator[Fault]:
    length = plan.period_length
    if position.period_length not in (None, length):
        yield (
            ("period_length",),
            f"The template plans in {length}s, not {position.period_length}s. Forecast by "
            f"{length}, or save the template again with costs and limits for the new length.",
        )
    elif position.start and (given := length_of(position.start)) != length:
        yield (
            ("start",),
            f"{position.start} is a {given}, but the template plans in {length}s. Give a {length} "
            f"such as {plan.start or EXAMPLES[length]}.",
        )
    elif periods_between(plan.start, position.start) < 0:
        yield (
            ("start",),
            f"The template has already moved on to {plan.start}. Give that {length} or a later "
            "one, or save the template again to go back.",
        )
    for name in ("workers", "capacity"):
        if plan.workforce is None and getattr(position, name) is not None:
            advice = "Give this for a crew, in crews" if plan.crews else "Leave this out"
            yield (name,), f"The template has no workforce. {advice}, or save it with one."
    for kind in ("product", "resource", "crew"):
        known, named = ([each.id for each in getattr(of, f"{kind}s")] for of in (plan, position))
        yield from _id_faults(kind, set(known), named)
    yield from _expiry_faults(plan, position)
    yield from _correlation_faults(plan, position)
    ids = {each.id for each in plan.products}
    for index, scenario in enumerate(position.scenarios or ()):
        for name, series in scenario.demand.items():
            where = ("scenarios", index, "demand", name)
            if name not in ids:
                yield where, f"The template has no such product. {nearest(name, ids)}"
            elif not series:
                yield where, "The list is empty. Give one number for each period from start."


def _id_faults(kind: str, known: Collection[str], named: Sequence[str]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(named):
        where = (f"{kind}s", index, "id")
        if name not in known:
            advice = nearest(name, known) or "Leave this out, or save it with one."
            advice += " A new one goes in add_products." * (kind == "product")
            yield where, f"The template has no such {kind}. {advice}"
        elif first.setdefault(name, index) != index:
            yield where, f"This {kind} is given twice. Keep one."


def _expiry_faults(plan: PlanRequest, position: Position) -> Iterator[Fault]:
    known = {each.id: each for each in plan.products}
    for index, new in enumerate(position.products):
        if new.expiries and (old := known.get(new.id)):
            stock = old.initial_inventory if new.inventory is None else new.inventory
            opening = {"initial_inventory": stock, "initial_expiries": new.expiries}
            for where, detail in expiry_faults(old.model_copy(update=opening), prefix=""):
                yield ("products", index, *where), detail


def not_updated(plan: PlanRequest, position: Position) -> list[str]:
    """What a new start should have brought along."""
    news = {each.id: each for each in position.products}
    missing = ["workers"] if plan.workforce and position.workers is None else []
    counted = {each.id for each in position.crews if each.workers is not None}
    missing += [f"the workers of {each.id!r}" for each in plan.crews if each.id not in counted]
    added = {each.id for each in position.add_products}
    for product in (each for each in plan.products if each.id not in added):
        new = news.get(product.id, ProductPosition(id=product.id))
        if new.inventory is None:
            missing.append(f"the inventory of {product.id!r}")
        if new.backlog is None and product.initial_backlog:
            missing.append(f"the backlog of {product.id!r}")
        if new.late_orders is None and product.initial_late_orders:
            missing.append(f"the late orders of {product.id!r}")
        if new.receipts is None and any(each.lead for each in sources_of(product, 0)):
            missing.append(f"the receipts of {product.id!r}")
        if new.expiries is None and (product.shelf_life or 0) > 1 and product.initial_inventory:
            missing.append(f"the expiries of {product.id!r}")
    return missing


def unit_notices(plan: PlanRequest, units: Mapping[str, str | None]) -> Iterator[Notice]:
    """`units` are those that a file gave, by product."""
    if differing := [
        f"{each.id!r} in {sent}, not {each.unit}"
        for each in plan.products
        if each.unit and (sent := units.get(each.id)) and unit_key(sent) != unit_key(each.unit)
    ]:
        yield Notice(
            code="unit_differs",
            message=f"The new figures count {some_of(differing)}. Nothing was converted, and the "
            "plan's units were kept. Check that they mean the same.",
        )


def _correlation_faults(plan: PlanRequest, position: Position) -> Iterator[Fault]:
    news, count = position.uncertainty, len(plan.products)
    if news is None or (matrix := news.correlation_matrix) is None:
        return
    where, sold = ("uncertainty", "correlation_matrix"), len(_sold(plan, position))
    if news.correlation:
        yield where, "correlation is set too. Give only one of the two."
    elif count > limits.MATRIX_PRODUCTS:
        yield where, too_many_for_a_matrix(count)
    elif len(matrix) not in (count, sold) or any(len(row) != len(matrix) for row in matrix):
        fewer = f", or {sold} for those with a demand" if 0 < sold < count else ""
        yield (
            where,
            f"The template has {count} products, so this needs {count} rows of {count} entries"
            f"{fewer}. Give them all, or one correlation instead.",
        )


def _sold(plan: PlanRequest, position: Position) -> list[str]:
    """The ids of the products that have a demand at this position."""
    sold = {*sold_products(plan), *(each.id for each in position.products if each.demand)}
    return [each.id for each in plan.products if each.id in sold]


def uncertainty_after(plan: PlanRequest, position: Position) -> dict[str, Any] | None:
    """None if there is no news. A correlation replaces a matrix, and the other way round."""
    if (news := position.uncertainty) is None:
        return None
    fields = given_fields(plan.uncertainty)
    if news.correlation is not None or news.correlation_matrix:
        fields = {name: each for name, each in fields.items() if not name.startswith("correlation")}
    fields |= news.model_dump(exclude_none=True)
    if matrix := news.correlation_matrix:
        ids = [each.id for each in plan.products]
        covered = ids if len(matrix) == len(ids) else _sold(plan, position)
        sent = [each.id for each in position.products if each.id in covered]
        row = {name: i for i, name in enumerate(sent if len(sent) == len(covered) else covered)}
        fields["correlation_matrix"] = rearranged(matrix, row, ids)
    return fields
