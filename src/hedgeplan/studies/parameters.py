"""Reading and changing one parameter of a request. Nothing here loads a solver."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from hedgeplan.schemas.base import Location, given_fields
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.consistency import forecasts_of
from hedgeplan.schemas.factory import Product, Resource, Setup
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.studies import Variation
from hedgeplan.studies import forecasts
from hedgeplan.studies.places import PLACES


class CannotVary(Exception):
    """The message says why, and what to do instead."""


def holders(plan: PlanRequest, variation: Variation) -> dict[Location, BaseModel]:
    """The objects whose field is to change, by their place in the request."""
    place = PLACES[variation.parameter]
    owners: dict[Location, BaseModel | None]
    if place.owner in ("product", "resource"):
        name, wanted = f"{place.owner}s", getattr(variation, place.owner)
        parts: Sequence[Product | Resource] = getattr(plan, name)
        owners = {(name, i): each for i, each in enumerate(parts) if wanted in (None, each.id)}
    else:
        owners = {(): plan} if place.owner == "plan" else {("workforce",): plan.workforce}
    if within := place.within:
        # Only a setup has a meaning when it is left out: that of a free one.
        free = Setup(cost=0) if variation.parameter == "setup_cost" and variation.values else None
        owners = {(*at, within): getattr(each, within, None) or free for at, each in owners.items()}
    return {at: each for at, each in owners.items() if each}


def current(plan: PlanRequest, variation: Variation) -> list[float]:
    """The value, or one for each product, resource and period concerned that has it."""
    place, values = PLACES[variation.parameter], list[float | None]()
    for holder in holders(plan, variation).values():
        if place.moment:
            values.append(forecasts.average(getattr(holder, place.field), place))
        elif place.field == "uses":
            values += _uses(holder, variation).values()
        else:
            values += each_period(holder, place.field, plan.periods)
    return [value for value in values if value is not None]


def changed(plan: PlanRequest, variation: Variation, number: float) -> dict[str, Any]:
    """The changed request, yet to be validated."""
    request = given_fields(plan)
    for at, holder in holders(plan, variation).items():
        _put(request, at, given_fields(holder) | _edit(holder, variation, number))
    if variation.parameter == "periods":
        for (*where, name), forecast in _cut_forecasts(plan, request["periods"]):
            _put(request, tuple(where), {str(name): forecast})
    return request


def _edit(holder: BaseModel, variation: Variation, number: float) -> dict[str, Any]:
    place, is_factor = PLACES[variation.parameter], not variation.values
    field, before = place.field, getattr(holder, place.field)

    def setting(old: float | None) -> float | None:
        return number if not is_factor else None if old is None else old * number

    if place.moment:
        return {field: forecasts.changed(before, place, number, is_factor)}
    if field == "uses":
        return {field: before | {k: setting(v) for k, v in _uses(holder, variation).items()}}
    if field in ("periods", "seed"):
        return {field: round(setting(before) or 0, 9)}
    edit: dict[str, Any] = {field: setting(before)}
    if listed := entries(holder, field):
        # A 0 is only a shutdown where the plain value is something else.
        kept = [0 if place.zero_shuts and before != 0 and each == 0 else None for each in listed]
        dated = list(map(setting, listed)) if is_factor else kept
        edit["by_period"] = given_fields(dict(holder)["by_period"]) | {field: dated}
    return edit


def _uses(holder: BaseModel, variation: Variation) -> dict[str, float]:
    uses: dict[str, float] = dict(holder)["uses"]
    return {name: each for name, each in uses.items() if variation.resource in (None, name)}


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
