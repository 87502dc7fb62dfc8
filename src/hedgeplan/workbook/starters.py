"""Workbooks to begin with: an example, or the products and demand of a forecast."""

import re
from typing import Any

from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.forecasts import ForecastOptions, ForecastResult, RequestPart
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.workbook.writing import Contents

_HOLDING: dict[PeriodLength, float] = {"week": 0.05, "month": 0.2, "quarter": 0.6}
"""About a quarter of the unit cost in a year."""
NO_STOCK = "Opening stock is 0."
_ASSUMED = (
    NO_STOCK,
    "Nothing limits production until you add a workforce or a resource.",
    "Production is decided before a period's demand is known, so the plan holds safety stock. If "
    "you make to order, change that on the sheet Plan.",
)
_OPTION = re.compile(
    rf"(?<![\w'])({'|'.join(each for each in ForecastOptions.model_fields if '_' in each)})\b"
)
_FIRST_SOLVER = {"time_limit_seconds": 60, "relative_gap": 0.01}
"""Quick enough to try things out. Closing the last of the gap takes most of the time."""
_CHAIR = {"unit_cost": 22, "holding_cost": 0.8, "price": 75, "lost_sale_cost": 5}
_TABLE = {"unit_cost": 70, "holding_cost": 2.5, "price": 210, "lost_sale_cost": 15}


def starter() -> Contents:
    chairs = [{"kind": "normal", "mean": m, "std": m / 10} for m in (400, 450, 600, 750, 650, 500)]
    products = [
        {"id": "chair", "demand": chairs, "capacity_use": 1.5, "uses": {"saw": 0.2}}
        | {"initial_inventory": 80, "final_inventory": 80, **_CHAIR},
        {"id": "table", "demand": [90, 100, 140, 170, 150, 110], "capacity_use": 4}
        | {"uses": {"saw": 0.5}, "initial_inventory": 20, "final_inventory": 20, **_TABLE},
    ]
    workforce = {"initial": 8, "wage": 3000, "hire_cost": 2000, "fire_cost": 5000}
    request = validate(
        PlanRequest,
        {
            "name": "Example workshop",
            "periods": 6,
            "whole_units": False,
            "products": products,
            "workforce": workforce
            | {"capacity": [160], "overtime": {"max_per_worker": 20, "cost": 28}},
            "resources": [{"id": "saw", "capacity": [210]}],
        },
    )
    return Contents(request, remarks=["Every figure in the workbook is an invented example."])


def part_of(forecast: ForecastResult) -> RequestPart:
    if forecast.request_part is None:
        raise InvalidInput([((), "This forecast is from an older release. Forecast again.")])
    return forecast.request_part


def forecast_remarks(forecast: ForecastResult) -> list[str]:
    columns = ", ".join(forecast.reading.quantity_columns[:3]) or "the count of lines"
    more = " and more" * (len(forecast.reading.quantity_columns) > 3)
    read = (
        f"Demand is forecast from {forecast.start} on. Quantities were read from {columns}{more}."
    )
    # Some warnings only ask for `request_part` to be used, as it is here.
    messages = [each.message for each in forecast.warnings if "request_part" not in each.message]
    return [read, *(_OPTION.sub(lambda o: "--" + o[0].replace("_", "-"), m) for m in messages[:20])]


def invented_costs(length: PeriodLength) -> dict[str, float]:
    return {"unit_cost": 10, "holding_cost": _HOLDING[length], "lost_sale_cost": 30}


def forecast_contents(forecast: ForecastResult) -> Contents:
    """With placeholders for the costs, and no limit on capacity until the planner gives one."""
    data: dict[str, Any] = part_of(forecast).model_dump()
    costs = invented_costs(data["period_length"])
    data["products"] = [each | costs for each in data["products"]]
    data |= {"periods": len(data["products"][0]["demand"]), "whole_units": forecast.whole_units}
    data |= {"production_timing": "before_demand", "solver": _FIRST_SOLVER}
    ids = [each["id"] for each in data["products"]]
    data["placeholders"] = [f"/products/{i}/{name}" for i in range(len(ids)) for name in costs]
    remarks = [*_ASSUMED, *forecast_remarks(forecast)]
    return Contents(validate(PlanRequest, data), remarks, set(ids))
