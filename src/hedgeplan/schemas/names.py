"""Faults of a request's ids: one that is given twice, and one that nothing has."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.factory import Crew, Product, Resource, Route, Supplier

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest


def repeated_ids(request: "PlanRequest") -> Iterator[Fault]:
    yield from _repeated((), product=request.products)
    yield from _repeated((), resource=request.resources, crew=request.crews)
    for index, product in enumerate(request.products):
        yield from _repeated(("products", index), route=product.routes)
        yield from _repeated(("products", index), supplier=product.suppliers)


def _repeated(
    at: Location, **lists: Sequence[Product | Resource | Crew | Route | Supplier]
) -> Iterator[Fault]:
    """The lists, by what is in them, share one set of ids."""
    first: dict[str, Location] = {}
    for kind, parts in lists.items():
        for index, part in enumerate(parts):
            where = (*at, f"{kind}s", index)
            if (other := first.setdefault(part.id, where)) != where:
                each = kind if other[-2] == where[-2] else " and ".join(lists)
                yield (
                    (*where, "id"),
                    f"The id {part.id!r} is also that of /{'/'.join(map(str, other))}. "
                    f"Give each {each} its own id.",
                )


def unknown_names(request: "PlanRequest") -> Iterator[Fault]:
    products = {each.id for each in request.products}
    capacities = {each.id for each in request.resources} | {each.id for each in request.crews}
    kind = "resource or crew" if request.crews else "resource"
    for index, product in enumerate(request.products):
        if product.like:
            for _, detail in _unknown((), [product.like.product], products, "product", "products"):
                yield ("products", index, "like", "product"), detail
        ways: dict[Location, Product | Route] = {("products", index): product}
        ways |= {("products", index, "routes", i): each for i, each in enumerate(product.routes)}
        for at, way in ways.items():
            yield from _unknown(
                (*at, "components"), way.components or {}, products, "product", "products"
            )
            for where, user in ((at, way), ((*at, "setup"), way.setup)):
                yield from _unknown(
                    (*where, "uses"),
                    (user and user.uses) or {},
                    capacities,
                    kind,
                    "resources, with a capacity, or to crews",
                )


def _unknown(
    at: Location, names: Collection[str], known: Collection[str], kind: str, home: str
) -> Iterator[Fault]:
    if (name := next((each for each in names if each not in known), None)) is not None:
        near = difflib.get_close_matches(name[:200], known, n=1, cutoff=0.5)
        advice = f"Did you mean {near[0]!r}? If not, add" if near else "Add"
        yield (*at, name), f"There is no {kind} {name[:200]!r}. {advice} it to {home}."
