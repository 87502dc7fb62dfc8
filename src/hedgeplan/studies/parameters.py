"""Reading and changing one parameter of a request. Nothing here loads a solver."""

import statistics
from typing import Any, get_args

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas.distributions import Discrete, Distribution, Normal
from hedgeplan.schemas.plan import PlanRequest, Product, Workforce
from hedgeplan.schemas.studies import Parameter, ProductParameter


class CannotVary(Exception):
    """The message says why, and what to do instead."""


def is_of_products(parameter: Parameter) -> bool:
    return parameter in get_args(ProductParameter)


def current(plan: PlanRequest, parameter: Parameter, product: str | None) -> list[float]:
    """The value, or one for each product concerned that has it."""
    if parameter == "periods":
        return [plan.periods]
    if parameter == "seed":
        return [plan.uncertainty.seed]
    values = (_read(part, parameter) for part in _parts(plan, parameter, product))
    return [value for value in values if value is not None]


def changed(
    plan: PlanRequest, parameter: Parameter, product: str | None, number: float, is_factor: bool
) -> dict[str, Any]:
    """The changed request, yet to be validated."""
    request = {name: value for name, value in plan if name in plan.model_fields_set}
    if parameter in ("periods", "seed"):
        value = round(number * current(plan, parameter, None)[0], 9) if is_factor else number
        if parameter == "seed":
            return request | {"uncertainty": dict(plan.uncertainty) | {"seed": value}}
        return request | _horizon(plan, value)
    edits = {
        id(part): dict(part) | _edit(part, parameter, number, is_factor)
        for part in _parts(plan, parameter, product)
    }
    return request | {
        "workforce": edits.get(id(plan.workforce), plan.workforce),
        "products": [edits.get(id(each), each) for each in plan.products],
    }


def _parts(
    plan: PlanRequest, parameter: Parameter, product: str | None
) -> list[Workforce] | list[Product]:
    if not is_of_products(parameter):
        return [plan.workforce]
    return [each for each in plan.products if product in (None, each.id)]


def _read(part: Workforce | Product, parameter: str) -> float | None:
    field, _, moment = parameter.rpartition("_")
    if moment in ("mean", "std"):
        return statistics.fmean(moments(each)[moment == "std"] for each in getattr(part, field))
    value: float | None = getattr(part, parameter)
    return value


def _edit(
    part: Workforce | Product, parameter: str, number: float, is_factor: bool
) -> dict[str, Any]:
    before = _read(part, parameter)
    field, _, moment = parameter.rpartition("_")
    if moment not in ("mean", "std"):
        scaled = None if before is None else before * number
        return {parameter: scaled if is_factor else number}
    forecast = []
    for each in getattr(part, field):
        mean, std = moments(each)
        if moment == "mean":
            mean = mean * number if is_factor else mean + number - (before or 0)
        else:
            std = std * number if is_factor else number
        forecast.append(_with_moments(each, mean, std))
    return {field: forecast}


def _with_moments(distribution: Distribution, mean: float, std: float) -> dict[str, Any]:
    old_mean, old_std = moments(distribution)
    mean = max(0.0, round(mean, 9))
    if isinstance(distribution, Normal):
        return dict(distribution) | {"mean": mean, "std": std}
    if isinstance(distribution, Discrete) and old_std:
        values = (mean + (value - old_mean) * std / old_std for value in distribution.values)
        return dict(distribution) | {"values": [max(0.0, round(value, 9)) for value in values]}
    # A known quantity has no shape to scale, so a spread makes it normal.
    return {"kind": "normal", "mean": mean, "std": std} if std else {"kind": "fixed", "value": mean}


def _horizon(plan: PlanRequest, periods: float) -> dict[str, Any]:
    def cut(forecast: list[Distribution]) -> list[Distribution]:
        if 1 < len(forecast) < periods:
            raise CannotVary(
                f"The plan has forecasts for {len(forecast)} periods only. Make it as long as "
                "the longest horizon, or give one distribution for all periods."
            )
        return forecast[: max(1, int(periods))]

    return {
        "periods": periods,
        "workforce": dict(plan.workforce) | {"capacity": cut(plan.workforce.capacity)},
        "products": [dict(each) | {"demand": cut(each.demand)} for each in plan.products],
    }
