"""What a plan was made from, as tables for a reader."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pydantic import BaseModel

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.reports.figures import (
    Row,
    Table,
    named_period,
    number,
    percent,
    short_period,
    word_of,
)
from hedgeplan.reports.supply import Way, each_way, goods_of, in_detail, parts_of
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.factory import Product, Setup
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.sources import Source, is_made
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
    "fill_rate": "Fill rate",
    "initial_late_orders": "Opening late orders",
    "late_order_cost": "Late order cost",
    "stock_target.minimum": "Stock target, from",
    "stock_target.maximum": "Stock target, to",
    "stock_target.cost": "Cost outside the target",
    "change_cost": "Cost of a change",
    "min_batch": "Smallest batch",
    "batch_multiple": "In multiples of",
    "lead_periods": "Periods to make",
    "min_production": "Least made",
    "max_production": "Most made",
    "shelf_life": "Shelf life in periods",
    "waste_cost": "Cost of waste",
    "salvage_value": "Value of closing stock",
    "persistence": "Share of a surprise that lasts",
}
_MAKING = (
    "unit_cost",
    "setup.cost",
    "setup.capacity_use",
    "capacity_use",
    "min_batch",
    "batch_multiple",
    "lead_periods",
)
_RESOURCE = {"overtime.max": "Most overtime", "overtime.cost": "Cost of overtime"}
_SHARES = ("attrition", "service_level", "fill_rate", "persistence")


def fact_tables(request: PlanRequest) -> Iterator[Table]:
    """A row for each figure that is set. One that changes over time is shown as its range."""
    periods, ways = request.periods, list(each_way(request))
    people = {path: _dated(request, label) for path, label in _WORKFORCE.items()}
    tables = [
        Table(
            "The workforce",
            [],
            _rows([request.workforce] if request.workforce else [], people, periods),
        ),
        Table("Crews", ["", *(c.id for c in request.crews)], _rows(request.crews, people, periods)),
        _products(request, "Products", goods_of(request)),
        _products(request, "Parts", parts_of(request)),
        _adjustments(request),
        _components(ways),
        _routes(request, [w for w in ways if w.source.id is not None and not w.source.bought]),
        _suppliers(request, [w for w in ways if w.source.id is not None and w.source.bought]),
        Table(
            "Resources",
            ["", *(r.id for r in request.resources)],
            _rows(request.resources, _RESOURCE, periods),
        ),
        Table(
            "Storage", [], _rows([request], {"storage_capacity": "Shared by all products"}, periods)
        ),
    ]
    return (each for each in tables if each.rows)


def _dated(request: PlanRequest, label: str) -> str:
    return label.replace("period", word_of(request)).replace("Period", word_of(request).title())


def _products(request: PlanRequest, caption: str, which: Sequence[int]) -> Table:
    products = [request.products[index] for index in which]
    shown = {k: v for k, v in _PRODUCT.items() if request.workforce or "capacity_use" not in k}
    # What making takes is given with the routes, where there are any.
    direct = [is_made(each) and not each.routes for each in products]
    rows = [
        [
            _dated(request, label),
            *(
                _cell(p, path, request.periods) if own or path not in _MAKING else ""
                for p, own in zip(products, direct, strict=True)
            ),
        ]
        for path, label in shown.items()
    ]
    likes = (
        f"{amount(p.like.factor)} \N{MULTIPLICATION SIGN} {p.like.product}" if p.like else ""
        for p in products
    )
    rows.append(["Sells like", *likes])
    rows.append(["Opening stock that expires", *(_expiries(request, each) for each in products)])
    for name in (*(each.id for each in request.resources), *(each.id for each in request.crews)):
        uses = (
            amount(p.uses[name]) if own and p.uses.get(name) else ""
            for p, own in zip(products, direct, strict=True)
        )
        rows.append([f"{name} a unit", *uses])
    rows, ids = [row for row in rows if any(row[1:])], [each.id for each in products]
    if len(ids) > len(rows):
        heading, *body = map(list, zip([caption[:-1], *ids], *rows, strict=True))
        return Table(caption, heading, body)
    return Table(caption, ["", *ids], rows)


def _expiries(request: PlanRequest, product: Product) -> str:
    return ", ".join(
        f"{amount(units)} after {named_period(request, period)}"
        for period, units in enumerate(product.initial_expiries, 1)
        if units
    )


def _adjustments(request: PlanRequest) -> Table:
    rows = [
        [
            product.id,
            each.note or "",
            *map(short_period, (each.first, each.to or each.first)),
            *(_range([figure]) for figure in (each.set, each.add, each.factor)),
        ]
        for product in request.products
        for each in product.adjustments
    ]
    heading = ["Product", "Why", "From", "To", "Set to", "Add", "Multiply by"]
    return Table("Adjustments to demand", heading, rows, 2).without_empty_columns()


def _components(ways: Sequence[Way]) -> Table:
    rows = [[way.product, way.name, _amounts(way.source.components)] for way in ways]
    heading = ["Product", "Route", "One unit takes"]
    return Table("Components", heading, [row for row in rows if row[2]], 3).without_empty_columns()


def _routes(request: PlanRequest, ways: Sequence[Way]) -> Table:
    def row(way: Way) -> list[str]:
        source, setup = way.source, way.source.setup
        return [
            way.product,
            way.name,
            takes(source),
            takes(setup) if setup else "",
            *_terms(way),
        ]

    def takes(user: Source | Setup) -> str:
        labour = (
            [f"{amount(user.capacity_use)} of the workforce"]
            if request.workforce and user.capacity_use
            else []
        )
        return ", ".join(
            [*labour, *(f"{amount(n)} of {name}" for name, n in user.uses.items() if n)]
        )

    heading = [
        "Product",
        "Route",
        "A unit uses",
        "A setup uses",
        "Unit cost",
        _dated(request, "Periods to arrive"),
    ]
    heading += ["Setup cost", "Smallest batch", "In multiples of", "Most made"]
    return Table("Routes", heading, [row(way) for way in ways], 4).without_empty_columns()


def _suppliers(request: PlanRequest, ways: Sequence[Way]) -> Table:
    rows = [[way.product, way.name, *_terms(way)] for way in ways]
    heading = [
        "Product",
        "Supplier",
        "Unit cost",
        _dated(request, "Periods to arrive"),
        "Cost of an order",
    ]
    heading += ["Smallest order", "In multiples of", "Most ordered"]
    return Table("Suppliers", heading, rows, 2).without_empty_columns()


def _terms(way: Way) -> list[str]:
    source = way.source
    fixed_cost = each_period(source.setup, "cost", way.request.periods) if source.setup else []
    least = source.min_batch if any(source.min_batch) else []
    terms = source.cost, [source.lead], fixed_cost, least, [source.multiple], source.most
    return [_range(each) for each in terms]


def _amounts(components: Mapping[str, float]) -> str:
    return ", ".join(
        f"{n:,.10g} \N{MULTIPLICATION SIGN} {name}" for name, n in components.items() if n
    )


def forecast_rows(request: PlanRequest, result: PlanResult) -> list[Row]:
    """Each period's mean with its standard deviation."""
    goods = (request.products[index] for index in in_detail(request, result, goods_of(request)))
    named = [
        (f"Demand for {each.id}{', before adjustments' * bool(each.adjustments)}", each.demand)
        for each in goods
        if not each.like
    ]
    named += [("Capacity of one person", request.workforce.capacity)] if request.workforce else []
    named += [(f"Capacity of one in {each.id}", each.capacity) for each in request.crews]
    named += [(f"Capacity of {each.id}", each.capacity) for each in request.resources]
    return [
        Row(name, [_spread(each[t if len(each) > 1 else 0]) for t in range(request.periods)])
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
    values = each_period(holder, name, periods)
    if not any(values) and type(holder).model_fields[name].default == 0:
        return ""
    return _range(values, percent if name in _SHARES else amount)


def _range(values: Iterable[float | None], shown: Callable[[float], str] = amount) -> str:
    if not (given := [each for each in values if each is not None]):
        return ""
    low, high = shown(min(given)), shown(max(given))
    return low if low == high else f"{low} to {high}"
