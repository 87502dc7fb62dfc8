"""The ways in which a request's products are made and bought, each with all that applies to it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Any

from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.factory import Product, Route, Setup, Subcontract, Supplier

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest


@dataclass(frozen=True)
class Source:
    """Its lists have an entry for each period."""

    bought: bool
    id: str | None
    """None for a product's one way of making it, and for its `subcontract`."""
    where: tuple[str | int, ...]
    """Within the product."""
    cost: list[float | None]
    most: list[float | None]
    min_batch: list[float | None]
    lead: int = 0
    multiple: float | None = None
    setup: Setup | None = None
    """A supplier's holds its `order_cost`."""
    capacity_use: float = 0
    uses: dict[str, float] = field(default_factory=dict)
    components: dict[str, float] = field(default_factory=dict)


def is_made(product: Product) -> bool:
    return bool(product.routes) or product.unit_cost is not None


def sources_of(product: Product, periods: int) -> Iterator[Source]:
    """Its routes, or its one way of making; then its `subcontract`; then its suppliers."""
    for index, route in enumerate(product.routes):
        yield _making(product, route, ("routes", index), periods)
    if is_made(product) and not product.routes:
        yield _making(product, None, (), periods)
    if product.subcontract:
        yield _buying(product.subcontract, ("subcontract",), periods)
    for index, supplier in enumerate(product.suppliers):
        yield _buying(supplier, ("suppliers", index), periods)


def components_of(request: "PlanRequest") -> dict[str, list[str]]:
    """By product, those that go into it on any route."""
    return {
        each.id: [name for way in sources_of(each, 0) for name, n in way.components.items() if n]
        for each in request.products
    }


def levels_of(request: "PlanRequest") -> dict[str, int]:
    """0 for what goes into nothing, and a part lies below all its parents. Raises CycleError."""
    parts = components_of(request)
    levels = dict.fromkeys(parts, 0)
    for parent in reversed(list(TopologicalSorter(parts).static_order())):
        for name in parts[parent]:
            levels[name] = max(levels[name], levels[parent] + 1)
    return levels


def _making(
    product: Product, route: Route | None, where: tuple[str | int, ...], periods: int
) -> Source:
    def plain(name: str) -> Any:
        own = getattr(route, name, None)
        return getattr(product, name) if own is None else own

    def dated(name: str) -> list[float | None]:
        if route and getattr(route, name) is not None:
            return each_period(route, name, periods)
        values = each_period(product, name, periods)
        for t, entry in enumerate(entries(route, name)[:periods] if route else ()):
            values[t] = values[t] if entry is None else entry
        return values

    return Source(
        *(False, route.id if route else None, where),
        *(dated("unit_cost"), dated("max_production"), dated("min_batch")),
        lead=plain("lead_periods"),
        multiple=plain("batch_multiple"),
        setup=plain("setup"),
        capacity_use=plain("capacity_use"),
        uses=plain("uses"),
        components=plain("components"),
    )


def _buying(offer: Subcontract, where: tuple[str | int, ...], periods: int) -> Source:
    cost, most = (each_period(offer, name, periods) for name in ("cost", "max"))
    if not isinstance(offer, Supplier):
        return Source(True, None, where, cost, most, [0] * periods)
    setup = Setup(cost=offer.order_cost) if offer.order_cost else None
    least: list[float | None] = [offer.min_order] * periods
    return Source(
        True, offer.id, where, cost, most, least, offer.lead_periods, offer.order_multiple, setup
    )
