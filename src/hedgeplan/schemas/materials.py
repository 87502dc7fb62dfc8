"""Faults in how a request's products are made, bought and kept."""

import math
from collections.abc import Iterator
from graphlib import CycleError
from itertools import pairwise
from typing import TYPE_CHECKING

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.sources import components_of, is_made, levels_of, sources_of

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest


def material_faults(request: "PlanRequest") -> Iterator[Fault]:
    for index, product in enumerate(request.products):
        for where, detail in (*_sources(product, request.periods), *expiry_faults(product)):
            yield ("products", index, *where), detail


def _has_no_supply(product: Product) -> bool:
    """A part may run out as a template rolls. Its stock and receipts are then stated as none."""
    stated = product.receipts or product.model_fields_set >= {"initial_inventory", "receipts"}
    return not (any(sources_of(product, 0)) or product.initial_inventory or stated)


def _sources(product: Product, periods: int) -> Iterator[Fault]:
    name = repr(product.id)
    if is_made(product):
        for way in sources_of(product, periods) if product.routes else ():
            if None in way.cost:
                yield (
                    (*way.where, "unit_cost"),
                    f"Neither the route {way.id!r} nor {name} has a unit_cost. Give one of them "
                    "one, which may be 0.",
                )
    elif any(each is not None for each in entries(product, "unit_cost")):
        yield (
            ("unit_cost",),
            f"{name} has a unit_cost only in by_period. Give a plain one too, for other periods.",
        )
    elif _has_no_supply(product):
        yield (
            ("unit_cost",),
            f"{name} is neither made nor bought, and has no stock. Give it a unit_cost or routes "
            "to make it, suppliers to buy it, or initial_inventory or receipts to live on.",
        )
    elif any(each_period(product, "min_production", periods)):
        yield (
            ("min_production",) if product.min_production else ("by_period", "min_production"),
            f"{name} is not made, so it cannot have a min_production. Give it a unit_cost or "
            "routes, or leave this out. The least that a supplier takes is its min_order.",
        )


def expiry_faults(product: Product, prefix: str = "initial_") -> Iterator[Fault]:
    """A position names the fields without the prefix."""
    field, stock = f"{prefix}expiries", f"{prefix}inventory"
    expiries, life = product.initial_expiries, product.shelf_life
    if not any(expiries):
        return
    last, total = max(t for t, units in enumerate(expiries) if units), math.fsum(expiries)
    if life is None:
        yield (
            (field,),
            f"{product.id!r} has no shelf_life, so nothing expires. Add one, or leave this out.",
        )
    elif last >= life:
        yield (
            (field, last),
            f"These units would last to period {last + 1}, but the shelf_life is {life}. Let them "
            f"expire by period {life}, or raise shelf_life.",
        )
    elif total > product.initial_inventory * (1 + 1e-9):
        yield (
            (field,),
            f"{total:.10g} units expire, but {stock} is {product.initial_inventory:.10g}. List "
            f"only the opening stock here, or raise {stock}.",
        )


def structure_faults(request: "PlanRequest") -> Iterator[Fault]:
    """Needs every product's id to be its own, and every component to be known."""
    try:
        levels = levels_of(request)
    except CycleError as error:
        order = {each.id: index for index, each in enumerate(request.products)}
        ring = error.args[1][:0:-1]
        first = ring.index(min(ring, key=order.__getitem__))
        where, words = _chain(request, ring[first:] + ring[: first + 1])
        yield (
            where,
            f"The components form a cycle: {words}. Nothing can go into itself, so take one of "
            "these components out.",
        )
        return
    chain = [max(levels, key=levels.__getitem__)]
    if (depth := levels[chain[0]] + 1) > limits.DEPTH:
        parts = components_of(request)
        for level in reversed(range(depth - 1)):
            chain.insert(0, next(n for n in parts if levels[n] == level and chain[0] in parts[n]))
        where, words = _chain(request, chain[: limits.DEPTH + 1])
        yield (
            where,
            f"The bill of materials has {depth} levels, and may have {limits.DEPTH}: {words}. "
            "Leave out an assembly that is never stocked, and give its components to its parent.",
        )


def _chain(request: "PlanRequest", names: list[str]) -> tuple[Location, str]:
    """Where the last of these is a component of the one before it, and all links in words."""
    products = {each.id: (index, each) for index, each in enumerate(request.products)}
    links = []
    for parent, part in pairwise(names):
        index, product = products[parent]
        way = next(each for each in sources_of(product, 0) if each.components.get(part))
        own = any(each.id == way.id and each.components for each in product.routes)
        where = ("products", index, *(way.where if own else ()), "components", part)
        links.append(f"{parent!r} takes {part!r}" + f" on the route {way.id!r}" * own)
    return where, ", ".join(links)
