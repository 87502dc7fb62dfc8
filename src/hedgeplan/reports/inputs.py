"""What a plan was made from, as tables for a reader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydantic import BaseModel

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.reports.figures import number, percent
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.wording import amount

_WORKFORCE = {
    "initial": "People at the start",
    "wage": "Wage",
    "hire_cost": "Cost of hiring one",
    "fire_cost": "Cost of letting one go",
    "minimum": "Fewest people",
    "maximum": "Most people",
    "max_hires": "Most hires",
    "max_fires": "Most let go",
    "hire_lead_periods": "Periods before a hire starts",
    "attrition": "Share who leave",
    "training_use": "Capacity to train a hire",
    "overtime.max_per_worker": "Most overtime a person",
    "overtime.cost": "Cost of overtime",
}
_PRODUCT = {
    "price": "Price",
    "unit_cost": "Unit cost",
    "holding_cost": "Holding cost",
    "backlog_cost": "Backlog cost",
    "lost_sale_cost": "Lost sale cost",
    "subcontract.cost": "Cost to buy",
    "subcontract.max": "Most bought",
    "setup.cost": "Setup cost",
    "setup.capacity_use": "Labour a setup",
    "capacity_use": "Labour a unit",
    "initial_inventory": "Opening stock",
    "initial_backlog": "Opening backlog",
    "min_inventory": "Least stock",
    "max_inventory": "Most stock",
    "final_inventory": "Closing stock",
    "service_level": "Service level",
    "min_batch": "Smallest batch",
    "min_production": "Least made",
    "max_production": "Most made",
    "salvage_value": "Value of closing stock",
    "persistence": "Share of a surprise that lasts",
}
_RESOURCE = {"overtime.max": "Most overtime", "overtime.cost": "Cost of overtime"}
_SHARES = ("attrition", "service_level", "persistence")


@dataclass(frozen=True)
class Table:
    caption: str
    heading: list[str]
    rows: list[list[str]]


def fact_tables(request: PlanRequest) -> Iterator[Table]:
    """A row for each figure that is set. One that changes over time is shown as its range."""
    periods, products = request.periods, request.products
    if request.workforce:
        yield Table("The workforce", [], _rows([request.workforce], _WORKFORCE, periods))
    shown = {k: v for k, v in _PRODUCT.items() if request.workforce or "capacity_use" not in k}
    rows = _rows(products, shown, periods)
    for resource in request.resources:
        rows.append(
            [f"{resource.id} a unit", *(amount(p.uses.get(resource.id, 0)) for p in products)]
        )
    ids = [each.id for each in products]
    if len(ids) > len(rows):
        heading, *body = map(list, zip(["Product", *ids], *rows, strict=True))
        yield Table("Products", heading, body)
    else:
        yield Table("Products", ["", *ids], rows)
    if rows := _rows(request.resources, _RESOURCE, periods):
        yield Table("Resources", ["", *(each.id for each in request.resources)], rows)
    if rows := _rows([request], {"storage_capacity": "Shared by all products"}, periods):
        yield Table("Storage", [], rows)


def forecast_rows(request: PlanRequest) -> list[list[str]]:
    """A name, and then each period's mean with its standard deviation."""
    named = [(f"Demand for {each.id}", each.demand) for each in request.products]
    named += [("Capacity of one person", request.workforce.capacity)] if request.workforce else []
    named += [(f"Capacity of {each.id}", each.capacity) for each in request.resources]
    return [
        [name, *(_spread(each[t if len(each) > 1 else 0]) for t in range(request.periods))]
        for name, each in named
    ]


def _spread(distribution: Distribution) -> str:
    mean, std = moments(distribution)
    return f"{number(mean)} ± {number(std)}" if std else number(mean)


def _rows(parts: Sequence[BaseModel], labels: dict[str, str], periods: int) -> list[list[str]]:
    rows = [
        [label, *(_cell(part, path, periods) for part in parts)] for path, label in labels.items()
    ]
    return [row for row in rows if any(row[1:])]


def _cell(part: BaseModel, path: str, periods: int) -> str:
    inner, _, name = path.rpartition(".")
    if (holder := getattr(part, inner) if inner else part) is None:
        return ""
    values = [each for each in each_period(holder, name, periods) if each is not None]
    if not values or (not any(values) and type(holder).model_fields[name].default == 0):
        return ""
    low, high = (
        percent(each) if name in _SHARES else amount(each) for each in (min(values), max(values))
    )
    return low if low == high else f"{low} to {high}"
