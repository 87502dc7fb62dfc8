"""Reading and changing one parameter of a request. Nothing here loads a solver.

A mean or a spread is that of a list of distributions, or of a demand in the user's scenarios.
"""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from hedgeplan.arrays import Floats
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas.base import Location, given_fields
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.consistency import forecasts_of
from hedgeplan.schemas.distributions import Discrete, Distribution, Normal
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.studies import Variation
from hedgeplan.schemas.uncertainty import Uncertainty
from hedgeplan.studies.places import PLACES, Place, holders

IN_PERIODS = ("lead_periods", "shelf_life")
"""A factor gives these the nearest whole number."""


class CannotVary(InvalidInput):
    def __init__(self, why_and_what_instead: str) -> None:
        super().__init__([((), why_and_what_instead)])


def whole_periods(periods: float) -> int:
    return math.floor(periods + 0.5 + 1e-9)


def current(plan: PlanRequest, variation: Variation) -> list[float]:
    """The value, or one for each product, resource and period concerned that has it."""
    concerned = holders(plan, variation).values()
    return [value for holder in concerned for value in values_in(plan, holder, variation)]


def values_in(plan: PlanRequest, holder: BaseModel, variation: Variation) -> list[float]:
    place = PLACES[variation.parameter]
    if place.moment:
        return [_average(plan, holder, place)]
    if place.field == "correlation" and (matrix := plan.uncertainty.correlation_matrix):
        return [row[j] for i, row in enumerate(matrix) for j in range(i)]
    if place.field == "uses":
        return list(_uses(holder, variation).values())
    return [each for each in each_period(holder, place.field, plan.periods) if each is not None]


def changed(plan: PlanRequest, variation: Variation, number: float) -> dict[str, Any]:
    """The changed request, yet to be validated."""
    request = given_fields(plan)
    for at, holder in holders(plan, variation).items():
        _put(request, at, given_fields(holder) | _edit(plan, holder, variation, number))
    if plan.scenarios:
        request["scenarios"] = _scenarios(plan, variation, number, request["periods"])
    if variation.parameter == "periods":
        for (*where, name), forecast in _cut_forecasts(plan, request["periods"]):
            _put(request, tuple(where), {str(name): forecast})
    return request


def _average(plan: PlanRequest, holder: BaseModel, place: Place) -> float:
    stated = _forecast_average(getattr(holder, place.field), place)
    if isinstance(holder, Product):
        return _scenario_average(plan, holder.id, place, stated)
    return stated


def _scenarios(
    plan: PlanRequest, variation: Variation, number: float, periods: float
) -> list[dict[str, Any]]:
    if periods > plan.periods and any(each.demand for each in plan.scenarios):
        raise CannotVary(
            f"The plan has scenarios for {plan.periods} periods only. Make it as long as the "
            "longest horizon."
        )
    place, demands = PLACES[variation.parameter], [dict(each.demand) for each in plan.scenarios]
    for holder in holders(plan, variation).values():
        if place.moment and isinstance(holder, Product):
            how = place, number, not variation.values, _average(plan, holder, place)
            for index, series in _changed_scenarios(plan, holder.id, *how).items():
                demands[index][holder.id] = series
    return [
        given_fields(each) | {"demand": {k: v[: int(periods)] for k, v in demand.items()}}
        for each, demand in zip(plan.scenarios, demands, strict=True)
    ]


def _edit(
    plan: PlanRequest, holder: BaseModel, variation: Variation, number: float
) -> dict[str, Any]:
    place, is_factor = PLACES[variation.parameter], not variation.values
    field, before = place.field, getattr(holder, place.field)

    def setting(old: float | None) -> float | None:
        return number if not is_factor else None if old is None else old * number

    if place.moment:
        return {
            field: _changed_forecast(
                before, place, number, is_factor, _average(plan, holder, place)
            )
        }
    if isinstance(holder, Uncertainty) and field == "correlation" and holder.correlation_matrix:
        scaled = [
            [each * (1 if i == j else number) for j, each in enumerate(row)]
            for i, row in enumerate(holder.correlation_matrix)
        ]
        return {field: setting(0), "correlation_matrix": scaled if is_factor else None}
    if field == "uses":
        return {field: before | {k: setting(v) for k, v in _uses(holder, variation).items()}}
    if field in ("periods", "seed"):
        return {field: round(setting(before) or 0, 9)}
    if field in IN_PERIODS and is_factor:
        return {field: before and whole_periods(before * number)}
    edit: dict[str, Any] = {field: setting(before)}
    if listed := entries(holder, field):
        # A 0 is only a shutdown where the plain value is something else.
        kept = [0 if place.zero_shuts and before != 0 and each == 0 else None for each in listed]
        dated = list(map(setting, listed)) if is_factor else kept
        edit["by_period"] = given_fields(dict(holder)["by_period"]) | {field: dated}
    return edit


def _uses(holder: BaseModel, variation: Variation) -> dict[str, float]:
    uses: dict[str, float] = dict(holder)["uses"]
    named = {variation.resource, variation.crew} - {None}
    return {name: each for name, each in uses.items() if name in named or not named}


def _cut_forecasts(plan: PlanRequest, periods: float) -> Iterator[tuple[Location, object]]:
    for where, forecast in forecasts_of(plan).items():
        if 1 < len(forecast) < periods:
            raise CannotVary(
                f"The plan has forecasts for {len(forecast)} periods only. Make it as long as "
                "the longest horizon, or give one distribution for all periods."
            )
        yield where, forecast[: max(1, int(periods))]


def _put(request: dict[str, Any], at: Location, fields: dict[str, Any]) -> None:
    """Opens up only the objects on the way there, so that no others are validated again."""
    node: Any = request
    for step in at:
        inner = node[step] if isinstance(step, int) else node.get(step) or {}
        node[step] = given_fields(inner) if isinstance(inner, BaseModel) else inner.copy()
        node = node[step]
    node.update(fields)


def _forecast_average(forecast: list[Distribution], place: Place) -> float:
    """Over the periods that are not shut."""
    running = [each for each in forecast if not _is_shut(each, forecast, place)]
    return statistics.fmean(moments(each)[place.moment == "std"] for each in running)


def _changed_forecast(
    forecast: list[Distribution], place: Place, number: float, is_factor: bool, before: float
) -> list[Distribution | dict[str, Any]]:
    """`before` is the average that a value takes the place of."""

    def one(distribution: Distribution) -> dict[str, Any]:
        mean, std = moments(distribution)
        if place.moment == "mean":
            mean = mean * number if is_factor else mean + number - before
        else:
            std = std * number if is_factor else number
        return _with_moments(distribution, mean, std)

    return [each if _is_shut(each, forecast, place) else one(each) for each in forecast]


def _is_shut(distribution: Distribution, forecast: list[Distribution], place: Place) -> bool:
    """A resource that is nil throughout is not shut down, but yet to be bought."""
    nil = place.zero_shuts and not any(moments(distribution))
    return nil and any(any(moments(each)) for each in forecast)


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


def _named(plan: PlanRequest, product: str) -> tuple[Floats, Floats]:
    """The probabilities of the scenarios that name the product, and its demand in each."""
    naming = [each for each in plan.scenarios if product in each.demand]
    return np.array([s.probability for s in naming]), np.array([s.demand[product] for s in naming])


def _scenario_moments(chances: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """By period."""
    weights = chances if chances.any() else None
    mean = np.average(demand, axis=0, weights=weights)
    std = np.sqrt(np.average((demand - mean) ** 2, axis=0, weights=weights))
    return mean, np.where(np.ptp(demand, axis=0) > 0, std, 0)


def _scenario_average(plan: PlanRequest, product: str, place: Place, stated: float) -> float:
    """Over the horizon. `stated` is that of its distributions, which hold in other scenarios."""
    chances, demand = _named(plan, product)
    if not chances.any():
        return stated
    own = _scenario_moments(chances, demand)[place.moment == "std"].mean()
    return round(float(stated + chances.sum() * (own - stated)), 9)


def _changed_scenarios(
    plan: PlanRequest, product: str, place: Place, number: float, is_factor: bool, before: float
) -> dict[int, list[float]]:
    """By the scenario's index. Scenarios that agree in a period still do."""
    chances, demand = _named(plan, product)
    if not len(chances):
        return {}
    if place.moment == "mean":
        demand = demand * number if is_factor else demand + number - before
    else:
        mean, std = _scenario_moments(chances, demand)
        scale = (
            number if is_factor else np.divide(number, std, out=np.ones(len(std)), where=std > 0)
        )
        demand = mean + (demand - mean) * scale
    indices = [i for i, each in enumerate(plan.scenarios) if product in each.demand]
    return dict(zip(indices, np.maximum(0, demand.round(9)).tolist(), strict=True))
