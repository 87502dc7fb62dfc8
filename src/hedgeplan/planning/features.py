"""What a request makes use of, so that an engine or shortcut can tell whether it is proven for it.

A feature is any optional field that is set, named by its path: `workforce.attrition`. They are read
off the schema, so a new field is a feature that no shortcut lists, and all of them stand aside.
"""

from collections.abc import Iterator

from pydantic import BaseModel

from hedgeplan.schemas.plan import PlanRequest

Features = frozenset[str]

SEVERAL_PRODUCTS = "more than one product"
NO_WORKFORCE = "a request without a workforce"
BY_PERIOD = "by_period"
NOT_MADE, NO_LABOUR = "a product without a unit_cost", "a capacity_use of 0"
FRACTIONS: Features = frozenset({"whole_workers", "whole_units"})
"""These are features when they are false."""


def _of(part: str, names: str) -> Features:
    return frozenset(f"{part}.{name}" for name in names.split())


BASIC: Features = (
    _of("workforce", "initial hire_lead_periods minimum maximum max_hires max_fires overtime")
    | _of("products", "backlog_cost lost_sale_cost subcontract subcontract.max service_level")
    | _of("products", "capacity_use storage_use initial_inventory initial_backlog")
    | _of("products", "min_inventory max_inventory final_inventory allow_final_backlog")
    | {"storage_capacity", SEVERAL_PRODUCTS}
    | FRACTIONS
)
"""One workforce whose costs and limits never change, and products that take nothing else."""
PRICES = _of("products", "price")
SALVAGE = _of("products", "salvage_value")
RECEIPTS = _of("products", "receipts")
PRODUCTION_LIMITS = _of("products", "min_production max_production")
SETUPS = _of("products", "setup setup.capacity_use min_batch")
RESOURCES = _of("resources", "overtime overtime.max") | _of("products", "uses setup.uses")
RESOURCES |= {"resources"}
TURNOVER = _of("workforce", "attrition training_use")
BEFORE_DEMAND: Features = frozenset({"production_timing"})

FACTORY: Features = (
    BASIC | PRICES | SALVAGE | RECEIPTS | PRODUCTION_LIMITS | SETUPS | RESOURCES | TURNOVER
) | {*BEFORE_DEMAND, NO_WORKFORCE, BY_PERIOD}
"""For a shortcut that holds under nearly all of the groups above to subtract from."""
PERSISTENCE = _of("products", "persistence")
SCENARIOS: Features = frozenset({"scenarios"})
RISK: Features = frozenset({"risk", "risk.level"})
FACTORY_AND_FUTURES = FACTORY | PERSISTENCE | SCENARIOS | RISK

FLOWS = _of("products", "components lead_periods shelf_life suppliers.lead_periods") | _of(
    "products.routes", "components lead_periods"
)
"""Under these, what arrives in a period and what leaves stock are not just supply and sales."""
NETWORK: Features = (
    FLOWS
    | _of("products", "batch_multiple waste_cost initial_expiries routes suppliers")
    | _of("products.routes", "unit_cost capacity_use uses min_batch batch_multiple max_production")
    | _of("products.routes", "setup setup.capacity_use setup.uses")
    | _of("products.suppliers", "max order_cost min_order order_multiple")
    | _of("crews", "initial hire_lead_periods minimum maximum max_hires max_fires overtime")
    | _of("crews", "attrition training_use")
    | {"crews", NOT_MADE, NO_LABOUR}
)

AIMS = _of("products", "fill_rate stock_target change_cost") | _of(
    "products.stock_target", "minimum maximum cost"
)
"""These only add costs, or a limit on the horizon's shortages."""
CYCLE = AIMS | _of("products", "orders initial_late_orders")

_NOT_OF_THE_MODEL = {
    "products.previous_production",
    "products.late_order_cost",
    "name",
    "products.demand",
    "products.unit_cost",
    "start",
    "currency",
    "placeholders",
    "products.adjustments",
    "products.like",
    "products.provisional",
    "products.family",
    "products.unit",
    "period_length",
    "solver",
    "callback_url",
    "own_plan",
    "uncertainty.seed",
    "uncertainty.max_outcomes",
    "uncertainty.first_period_outcomes",
    "uncertainty.correlation",
    "uncertainty.correlation_matrix",
}
_CONTAINERS = {"workforce", "uncertainty"}


def features_of(request: PlanRequest) -> Features:
    found = set(_set_fields(request, "")) - _CONTAINERS
    if request.workforce is None:
        found.add(NO_WORKFORCE)
    if len(request.products) > 1:
        found.add(SEVERAL_PRODUCTS)
    if any(each.unit_cost is None for each in request.products):
        found.add(NOT_MADE)
    if request.workforce and any(each.capacity_use < 1e-6 for each in request.products):
        found.add(NO_LABOUR)
    return frozenset(found)


def _set_fields(part: BaseModel, prefix: str) -> Iterator[str]:
    fields = type(part).model_fields
    for name, field in fields.items():
        value, path = getattr(part, name), prefix + name
        if path in _NOT_OF_THE_MODEL or value == field.default:
            continue
        if name == BY_PERIOD:
            for dated, entries in value:
                if any(entry is not None for entry in entries or ()):
                    yield BY_PERIOD
                    plain = fields[dated].is_required() or prefix + dated in _NOT_OF_THE_MODEL
                    yield from () if plain else (prefix + dated,)
            continue
        if not field.is_required():
            yield path
        if name not in ("demand", "capacity"):  # Engines see outcomes, never distributions.
            for inner in value if isinstance(value, list) else [value]:
                yield from _set_fields(inner, f"{path}.") if isinstance(inner, BaseModel) else ()
