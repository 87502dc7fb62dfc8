"""Where in a request each parameter of a study is, and which objects a variation reaches."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from pydantic import BaseModel

from hedgeplan.schemas.base import Location, given_fields
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.consistency import crews_of
from hedgeplan.schemas.cycle import StockTarget
from hedgeplan.schemas.factory import Product, Route, RouteByPeriod, Setup
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.sources import is_made, levels_of
from hedgeplan.schemas.studies import Parameter, Variation
from hedgeplan.schemas.uncertainty import Risk, sold_products

SUBJECTS = ("product", "resource", "route", "supplier", "crew")
"""What a variation may name."""
_LEFT_OUT: dict[str, BaseModel] = {
    "setup_cost": Setup(cost=0),
    "risk_weight": Risk(weight=0),
    "stock_target_minimum": StockTarget(),
    "stock_target_maximum": StockTarget(),
}
"""The parts that have a meaning when they are left out, by the parameter that can add them."""


@dataclass(frozen=True)
class Place:
    owner: Literal["plan", "workforce", "product", "resource", "supplier"]
    field: str
    within: str | None = None
    """The object inside the owner that has the field."""
    moment: Literal["mean", "std"] | None = None
    """Set if the field is a list of distributions."""
    zero_shuts: bool = False
    """A period in which this limit is 0 is a shutdown, which no setting undoes."""
    only: Literal["made", "sold", "perishable"] | None = None
    """The products that it is about. One that is named is changed unless it must be made."""

    @property
    def subjects(self) -> set[str]:
        """Those that narrow it down."""
        found = {"plan": set(), "workforce": {"crew"}, "supplier": {"product", "supplier"}}.get(
            self.owner, {self.owner}
        )
        if self.only == "made" and (self.within or self.field) in Route.model_fields:
            found.add("route")
        return found | _ALSO.get(self.field, set())


_ALSO = {"uses": {"resource", "crew"}, "lead_periods": {"supplier"}}

PLACES: dict[Parameter, Place] = {
    "periods": Place("plan", "periods"),
    "seed": Place("plan", "seed", "uncertainty"),
    "correlation": Place("plan", "correlation", "uncertainty"),
    "risk_weight": Place("plan", "weight", "risk"),
    "risk_level": Place("plan", "level", "risk"),
    "storage_capacity": Place("plan", "storage_capacity", zero_shuts=True),
    "wage": Place("workforce", "wage"),
    "hire_cost": Place("workforce", "hire_cost"),
    "fire_cost": Place("workforce", "fire_cost"),
    "attrition": Place("workforce", "attrition"),
    "training_use": Place("workforce", "training_use"),
    "capacity_mean": Place("workforce", "capacity", moment="mean"),
    "capacity_std": Place("workforce", "capacity", moment="std"),
    "overtime_cost": Place("workforce", "cost", "overtime"),
    "overtime_max_per_worker": Place("workforce", "max_per_worker", "overtime", zero_shuts=True),
    "demand_mean": Place("product", "demand", moment="mean", only="sold"),
    "demand_std": Place("product", "demand", moment="std", only="sold"),
    "persistence": Place("product", "persistence", only="sold"),
    "unit_cost": Place("product", "unit_cost", only="made"),
    "holding_cost": Place("product", "holding_cost"),
    "backlog_cost": Place("product", "backlog_cost", only="sold"),
    "lost_sale_cost": Place("product", "lost_sale_cost", only="sold"),
    "service_level": Place("product", "service_level", only="sold"),
    "price": Place("product", "price", only="sold"),
    "salvage_value": Place("product", "salvage_value"),
    "min_batch": Place("product", "min_batch", only="made"),
    "min_production": Place("product", "min_production", only="made"),
    "max_production": Place("product", "max_production", zero_shuts=True, only="made"),
    "uses": Place("product", "uses", only="made"),
    "subcontract_cost": Place("product", "cost", "subcontract"),
    "subcontract_max": Place("product", "max", "subcontract", zero_shuts=True),
    "setup_cost": Place("product", "cost", "setup", only="made"),
    "setup_capacity_use": Place("product", "capacity_use", "setup", only="made"),
    "setup_uses": Place("product", "uses", "setup", only="made"),
    "resource_capacity": Place("resource", "capacity", moment="mean", zero_shuts=True),
    "resource_capacity_std": Place("resource", "capacity", moment="std", zero_shuts=True),
    "resource_overtime_cost": Place("resource", "cost", "overtime"),
    "resource_overtime_max": Place("resource", "max", "overtime", zero_shuts=True),
    "lead_periods": Place("product", "lead_periods", only="made"),
    "shelf_life": Place("product", "shelf_life", only="perishable"),
    "waste_cost": Place("product", "waste_cost", only="perishable"),
    "supplier_cost": Place("supplier", "cost"),
    "supplier_max": Place("supplier", "max", zero_shuts=True),
    "order_cost": Place("supplier", "order_cost"),
    "min_order": Place("supplier", "min_order"),
    "max_workers": Place("workforce", "maximum", zero_shuts=True),
    "fill_rate": Place("product", "fill_rate", only="sold"),
    "late_order_cost": Place("product", "late_order_cost", only="sold"),
    "change_cost": Place("product", "change_cost"),
    "stock_target_minimum": Place("product", "minimum", "stock_target", only="sold"),
    "stock_target_maximum": Place("product", "maximum", "stock_target", only="sold"),
    "stock_target_cost": Place("product", "cost", "stock_target"),
}


def holders(plan: PlanRequest, variation: Variation) -> dict[Location, BaseModel]:
    """The objects whose field is to change, by their place in the request."""
    owners: dict[Location, BaseModel | None] = dict(_owners(plan, variation))
    if within := PLACES[variation.parameter].within:
        free = _LEFT_OUT.get(variation.parameter) if variation.values else None
        owners = {(*at, within): getattr(each, within, None) or free for at, each in owners.items()}
    return {at: each for at, each in owners.items() if each}


def _owners(plan: PlanRequest, variation: Variation) -> Iterator[tuple[Location, BaseModel]]:
    place = PLACES[variation.parameter]
    if place.owner == "plan":
        yield (), plan
    elif place.owner == "resource":
        for index, resource in enumerate(plan.resources):
            if variation.resource in (None, resource.id):
                yield ("resources", index), resource
    elif place.owner == "workforce":
        for at, crew in crews_of(plan).items():
            if variation.crew == getattr(crew, "id", None) or not (
                variation.crew or plan.workforce
            ):
                yield at, crew
    else:
        passed_over = _passed_over(plan, place)
        for index, product in enumerate(plan.products):
            if product.id == variation.product or not (
                variation.product or product.id in passed_over
            ):
                for at, owner in _within(product, variation):
                    yield ("products", index, *at), owner


def _passed_over(plan: PlanRequest, place: Place) -> set[str]:
    """The products that a setting for all leaves as they are."""
    if place.only == "sold":
        return {name for name, level in levels_of(plan).items() if level} - {*sold_products(plan)}
    return {each.id for each in plan.products if place.only == "perishable" and not each.shelf_life}


def _within(product: Product, variation: Variation) -> Iterator[tuple[Location, BaseModel]]:
    """The product, its routes and its suppliers, as far as the variation is about them."""
    place = PLACES[variation.parameter]
    of_suppliers = place.owner == "supplier" or variation.supplier
    if not (of_suppliers or variation.route) and (place.only != "made" or is_made(product)):
        yield (), product  # First, since it is written with all that it holds.
    if "supplier" in place.subjects and not variation.route:
        for index, supplier in enumerate(product.suppliers):
            if variation.supplier in (None, supplier.id):
                yield ("suppliers", index), supplier
    if of_suppliers:
        return
    name = place.within or place.field
    of_the_sum = name == "max_production" and variation.values
    for index, route in enumerate(product.routes if "route" in place.subjects else ()):
        has_its_own = getattr(route, name) is not None or entries(route, name)
        if route.id == variation.route:
            yield ("routes", index), _inheriting(route, product, name)
        elif has_its_own and not (variation.route or of_the_sum):
            yield ("routes", index), route


def _inheriting(route: Route, product: Product, name: str) -> Route:
    """With the product's field written into it, so that it can change for this route alone."""
    if getattr(route, name) is not None:
        return route
    fields = {name: getattr(product, name)}
    if entries(product, name):
        pairs = zip_longest(entries(route, name), entries(product, name))
        dated = {name: [theirs if own is None else own for own, theirs in pairs]}
        fields["by_period"] = RouteByPeriod(
            **given_fields(route.by_period or RouteByPeriod()) | dated
        )
    return route.model_copy(update=fields)
