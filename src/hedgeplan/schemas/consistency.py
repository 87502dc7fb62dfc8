"""Faults of a plan request that no single field shows."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from pydantic import BaseModel

from hedgeplan.schemas.adjusting import adjusting_faults
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.calendar import EXAMPLES, length_of
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.factory import Workforce
from hedgeplan.schemas.materials import material_faults, structure_faults
from hedgeplan.schemas.names import repeated_ids, unknown_names
from hedgeplan.schemas.own_plan import own_plan_faults
from hedgeplan.schemas.placeholders import placeholder_faults
from hedgeplan.schemas.reading import MOST_FAULTS
from hedgeplan.schemas.uncertainty import correlation_faults, scenario_faults

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest


def faults_of(request: "PlanRequest") -> Iterator[Fault]:
    basic = [*_start(request), *_lengths(request), *_network(request)]
    yield from basic or adjusting_faults(request)
    for check in (material_faults, _contradictions, _storage, placeholder_faults):
        yield from check(request)
    yield from correlation_faults(request)
    yield from scenario_faults(request)
    yield from own_plan_faults(request)


def forecasts_of(request: "PlanRequest") -> dict[Location, list[Distribution]]:
    """Every list of distributions, by its place in the request."""
    found: dict[Location, list[Distribution]] = {}
    if request.workforce:
        found["workforce", "capacity"] = request.workforce.capacity
    found |= {("resources", i, "capacity"): r.capacity for i, r in enumerate(request.resources)}
    found |= {("crews", i, "capacity"): crew.capacity for i, crew in enumerate(request.crews)}
    return found | {("products", i, "demand"): p.demand for i, p in enumerate(request.products)}


def crews_of(request: "PlanRequest") -> dict[Location, Workforce]:
    """The workforce and the crews, by their place in the request."""
    own: dict[Location, Workforce] = (
        {("workforce",): request.workforce} if request.workforce else {}
    )
    return own | {("crews", i): crew for i, crew in enumerate(request.crews)}


def has_whole_headcounts(request: "PlanRequest", crew: Workforce | None = None) -> bool:
    """Of the workforce, or of that crew. Attrition leaves fractions of people on the books."""
    workforce = crew or request.workforce
    leaving = workforce and any(each_period(workforce, "attrition", request.periods))
    return request.whole_workers and not leaving


def has_whole_demand(request: "PlanRequest") -> list[bool]:
    """By product. Persistence leaves fractions of units."""
    return [request.whole_units and not each.persistence for each in request.products]


def _start(request: "PlanRequest") -> Iterator[Fault]:
    wanted = request.period_length
    if request.start and (given := length_of(request.start)) != wanted:
        yield (
            ("start",),
            f"{request.start} is a {given}, but period_length is {wanted}. Set period_length to "
            f"{given}, or give a {wanted} such as {EXAMPLES[wanted]}.",
        )


def _lengths(request: "PlanRequest") -> Iterator[Fault]:
    for where, forecast in forecasts_of(request).items():
        if 1 < len(forecast) < request.periods:
            yield (
                where,
                f"The list has {len(forecast)} entries for {request.periods} periods. "
                f"Give 1 for all periods, or at least {request.periods}, one per period.",
            )


def _network(request: "PlanRequest") -> Iterator[Fault]:
    # Looking for the nearest name is slow, so it stops with what can be reported.
    misnamed = list(islice(chain(repeated_ids(request), unknown_names(request)), MOST_FAULTS))
    yield from misnamed or structure_faults(request)


def _contradictions(request: "PlanRequest") -> Iterator[Fault]:
    for at, crew in crews_of(request).items():
        whole = has_whole_headcounts(request, crew)
        yield from _crossed(at, crew, "minimum", "maximum", whole, request.periods)
    for index, product in enumerate(request.products):
        if target := product.stock_target:
            at = ("products", index, "stock_target")
            yield from _crossed(at, target, "minimum", "maximum", False, request.periods)
        for floor, ceiling in (
            ("min_inventory", "max_inventory"),
            ("final_inventory", "max_inventory"),
            ("min_production", "max_production"),
            ("min_batch", "max_production"),
        ):
            if floor == "min_batch" and product.routes:
                continue  # A route may have a batch of its own.
            where = ("products", index)
            yield from _crossed(
                where, product, floor, ceiling, request.whole_units, request.periods
            )


def _crossed(
    where: Location, part: BaseModel, floor: str, ceiling: str, whole: bool, periods: int
) -> Iterator[Fault]:
    """The first period in which a lower limit leaves no room under its upper one."""
    lows, highs = (each_period(part, name, periods) for name in (floor, ceiling))
    binding = [True] * periods
    if floor == "final_inventory":
        binding[:-1] = [False] * (periods - 1)
    elif floor == "min_batch":  # Without a min_production the product is just not made.
        binding = [bool(least) for least in each_period(part, "min_production", periods)]
    for period, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if not (binding[period] and low) or high is None:
            continue
        if low > high:
            conflict = f"{floor} ({low:.10g}) is above {ceiling} ({high:.10g})"
        elif whole and math.ceil(low) > high:
            conflict = f"No whole number lies from {floor} ({low:g}) to {ceiling} ({high:g})"
        else:
            continue
        place = _dated(part, floor, period) or _dated(part, ceiling, period)
        when = f" in period {period + 1}" if place else ""
        yield (*where, *(place or (floor,))), f"{conflict}{when}. Lower {floor} or raise {ceiling}."
        return


def _storage(request: "PlanRequest") -> Iterator[Fault]:
    periods, taken = request.periods, []
    for product in request.products:
        floors = [each or 0 for each in each_period(product, "min_inventory", periods)]
        floors[-1] = max(floors[-1], each_period(product, "final_inventory", periods)[-1] or 0)
        taken.append(
            [product.storage_use * (math.ceil(f) if request.whole_units else f) for f in floors]
        )
    for period, room in enumerate(each_period(request, "storage_capacity", periods)):
        needed = math.fsum(each[period] for each in taken)
        if room is not None and needed > room * (1 + 1e-12):
            yield (
                _dated(request, "storage_capacity", period) or ("storage_capacity",),
                f"min_inventory and final_inventory alone take {needed:.10g} of storage in period "
                f"{period + 1}, but there is {room:.10g}. Raise storage_capacity or lower those "
                "stocks.",
            )
            return


def _dated(part: BaseModel, name: str, period: int) -> Location | None:
    """The entry of `by_period` that sets the field in this period, if one does."""
    listed = entries(part, name)
    given = period < len(listed) and listed[period] is not None
    return ("by_period", name, period) if given else None
