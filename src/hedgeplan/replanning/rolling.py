"""A plan that moves along with time."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.assortment import (
    assortment_faults,
    assortment_notices,
    reassorted,
    without_retired,
)
from hedgeplan.replanning.moving import ClosingState, moved_on, scenarios_within, shifted
from hedgeplan.replanning.positions import (
    closing_state,
    faults_of,
    not_updated,
    uncertainty_after,
    unit_notices,
)
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.calendar import period_of, periods_between
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.placeholders import still_invented
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput, pointer
from hedgeplan.schemas.reading import MOST_FAULTS, validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position, ProductPosition
from hedgeplan.schemas.uncertainty import Scenario
from hedgeplan.wording import some_of

CAPACITY = ""
"""The workforce's key among the forecasts. No product has an empty id."""

Forecasts = dict[str, list[Distribution]]


class Rolling(BaseModel):
    plan: PlanRequest
    horizon: int
    dated: Forecasts
    """The forecasts that are by period, from the plan's start and as far as they go.

    The plan alone cannot hold them: they may reach past its end, and once one is down to its last
    entry it would look like a forecast for all periods.
    """
    dated_resources: Forecasts = {}
    """The same for resources and crews, whose ids may also be those of products."""
    scenarios: list[Scenario] = []
    """From the plan's start, and as far as they go."""
    stable: bool = True
    frozen_periods: int = 0

    @classmethod
    def of(cls, plan: PlanRequest) -> Self:
        dated, resources = (_dated({}, 0, each) for each in forecasts_in(plan))
        return cls(
            plan=plan,
            horizon=plan.periods,
            dated=dated,
            dated_resources=resources,
            scenarios=plan.scenarios,
        )

    def with_options(self, stable: bool | None, frozen_periods: int | None) -> Self:
        """None leaves one as it is."""
        options = {"stable": stable, "frozen_periods": frozen_periods}
        changed = {n: v for n, v in options.items() if v not in (None, getattr(self, n))}
        return self.model_copy(update=changed)


def roll(before: Rolling, position: Position) -> Rolling:
    """Raises InvalidInput, pointing into the position."""
    # Looking for the nearest name is slow, so it stops with what can be reported.
    if faults := list(islice(assortment_faults(before.plan, position), MOST_FAULTS)) or list(
        islice(faults_of(reassorted(before.plan, position), position), MOST_FAULTS)
    ):
        raise InvalidInput(faults)
    if position == Position():
        return before
    elapsed = periods_between(before.plan.start, position.start)
    # The lists of a new product count from the new start, so it joins after the move.
    later = moved_on(before.plan, ClosingState(), elapsed)
    plan = reassorted(later, position)
    plan = moved_on(plan, closing_state(plan, position), 0)
    fresh, fresh_resources = _sent(position)
    retired = set(position.retire_products)
    dated = {k: v for k, v in _dated(before.dated, elapsed, fresh).items() if k not in retired}
    dated_resources = _dated(before.dated_resources, elapsed, fresh_resources)
    scenarios = position.scenarios
    if scenarios is None:
        kept = without_retired(before.scenarios, position)
        scenarios = scenarios_within(kept, slice(elapsed, None))
    reaches = reaches_of(dated, dated_resources, scenarios)
    if ended := _of_length(0, reaches):
        detail = (
            f"The forecast of {ended} ends before {position.start}. "
            "Send a new one along with this start."
        )
        raise InvalidInput([(("start",), detail)])
    periods = min([before.horizon, *reaches.values()])
    forecasts, capacities = (
        {name: each[:periods] for name, each in own.items()}
        for own in (fresh | dated, fresh_resources | dated_resources)
    )
    known = {each.id: each for each in plan.products}
    news = {each.id: _as_sent(each, known[each.id]) for each in position.products}
    request = _with(
        plan,
        periods=periods,
        start=position.start,
        workforce=plan.workforce and _with(plan.workforce, capacity=forecasts.get(CAPACITY)),
        products=[
            _with(each, demand=forecasts.get(each.id), **news.get(each.id, {}))
            for each in plan.products
        ],
        resources=[_with(r, capacity=capacities.get(r.id)) for r in plan.resources] or None,
        crews=[_with(each, capacity=capacities.get(each.id)) for each in plan.crews] or None,
        uncertainty=uncertainty_after(plan, position),
        placeholders=[] if plan.placeholders else None,
        scenarios=scenarios_within(scenarios, slice(periods))
        if scenarios or plan.scenarios
        else None,
    )
    plan = _checked(request)
    if later.placeholders:
        unsent = dated.keys() - fresh.keys(), dated_resources.keys() - fresh_resources.keys()
        marked = still_invented(_with_forecasts_moved(later, plan, elapsed, *unsent), plan)
        plan = plan.model_copy(update={"placeholders": marked})
    after = Rolling(
        plan=plan,
        horizon=before.horizon,
        dated=dated,
        dated_resources=dated_resources,
        scenarios=scenarios,
    )
    after = after.with_options(before.stable, before.frozen_periods)
    return after.with_options(None, position.frozen_periods)


def _with_forecasts_moved(
    later: PlanRequest, after: PlanRequest, elapsed: int, own: set[str], resources: set[str]
) -> PlanRequest:
    """With the named forecasts as they are `after` the move, and their placeholders in step."""
    known, changes = forecasts_in(after), dict[str, Any]()
    moved: set[str] = set()
    for kind, field, names, forecasts in (
        ("products", "demand", own, known[0]),
        ("resources", "capacity", resources, known[1]),
        ("crews", "capacity", resources, known[1]),
    ):
        parts = changes[kind] = list(getattr(later, kind))
        for index, part in enumerate(parts):
            if part.id in names:
                parts[index] = part.model_copy(update={field: forecasts[part.id]})
                moved.add(f"/{kind}/{index}/{field}")
    if CAPACITY in own:
        changes["workforce"] = later.workforce and later.workforce.model_copy(
            update={"capacity": known[0][CAPACITY]}
        )
        moved.add("/workforce/capacity")
    pointers = (each.rpartition("/") for each in later.placeholders)
    changes["placeholders"] = [
        f"{at}/{int(last) - elapsed if at in moved else last}" for at, _, last in pointers
    ]
    return later.model_copy(update=changes)


def rolling_notices(
    before: Rolling, position: Position, after: Rolling, today: date
) -> Iterator[Notice]:
    plan = after.plan
    if plan.periods < after.horizon:
        short = _of_length(
            plan.periods, reaches_of(after.dated, after.dated_resources, after.scenarios)
        )
        yield Notice(
            code="horizon_shortened",
            message=f"The plan covers {plan.periods} periods instead of {after.horizon}, because "
            f"the forecast of {short} ends there. Send a longer one with a trigger.",
        )
    elapsed = periods_between(before.plan.start, position.start)
    if position.retire_products:
        yield from assortment_notices(shifted(before.plan, elapsed), position)
    if elapsed and (old := not_updated(plan, position)):
        yield Notice(
            code="position_not_updated",
            message=f"The start moved to {plan.start}, but {some_of(old)} did not come with it, so "
            "the plan uses the earlier figures. Send them with the trigger.",
        )
    if flattened := _flattened(before, position):
        yield Notice(
            code="forecast_flattened",
            message=f"The forecast of {some_of(flattened)} was by period. The trigger replaced it "
            "with one entry, which now holds for all periods. If that was meant for one period, "
            "send the whole forecast, with an entry for each period from start.",
        )
    yield from unit_notices(plan, {each.id: each.unit for each in position.products})
    named = {name for each in plan.scenarios for name in each.demand}
    hidden = [repr(each.id) for each in position.products if each.demand and each.id in named]
    if hidden and position.scenarios is None:
        yield Notice(
            code="scenarios_kept",
            message=f"The template's scenarios take the place of the new demand for "
            f"{some_of(hidden)}. Send new scenarios with the trigger, or an empty list.",
        )
    if periods_between(plan.start, period_of(today, plan.period_length)) > 0:
        yield Notice(
            code="start_in_the_past",
            message=f"The plan starts in {plan.start}, which is over. Send a trigger with the new "
            f"start{', workers' if plan.workforce or plan.crews else ''} and stock.",
        )


def forecasts_in(plan: PlanRequest) -> tuple[Forecasts, Forecasts]:
    """Those of the workforce and the products, and those of the resources and crews."""
    own = {CAPACITY: plan.workforce.capacity} if plan.workforce else {}
    demands = {each.id: each.demand for each in plan.products}
    crews = {each.id: each.capacity for each in plan.crews}
    return own | demands, {each.id: each.capacity for each in plan.resources} | crews


def _sent(position: Position) -> tuple[Forecasts, Forecasts]:
    own = {CAPACITY: position.capacity}
    own |= {p.id: p.demand for p in position.add_products if "demand" in p.model_fields_set}
    own |= {each.id: each.demand for each in position.products if each.demand}
    resources = {each.id: each.capacity for each in position.resources}
    crews = {each.id: each.capacity for each in position.crews if each.capacity}
    return {name: each for name, each in own.items() if each}, resources | crews


def _as_sent(news: ProductPosition, product: Product) -> dict[str, object]:
    """A new forecast is provisional only if it says so."""
    fields: dict[str, object] = {"persistence": news.persistence, "adjustments": news.adjustments}
    fields |= {"family": product.family or news.family, "unit": product.unit or news.unit}
    return fields | {"provisional": bool(news.provisional) if news.demand else news.provisional}


def _flattened(before: Rolling, position: Position) -> list[str]:
    own, resources = (
        {name: each for name, each in sent.items() if len(each) == 1 and name in dated}
        for sent, dated in zip(_sent(position), (before.dated, before.dated_resources), strict=True)
    )
    return list(reaches_of(own, resources, []))


def _dated(old: Forecasts, elapsed: int, fresh: Forecasts) -> Forecasts:
    kept = {name: each[elapsed:] for name, each in old.items() if name not in fresh}
    return kept | {name: each for name, each in fresh.items() if len(each) > 1}


def reaches_of(
    dated: Forecasts, dated_resources: Forecasts, scenarios: list[Scenario]
) -> dict[str, int]:
    """The periods that each forecast covers, by its name in a message."""
    named = {f"demand for {name!r}" if name else "capacity": each for name, each in dated.items()}
    named |= {f"capacity for {name!r}": each for name, each in dated_resources.items()}
    return {name: len(each) for name, each in named.items()} | {
        f"scenario {each.name!r}": min(map(len, each.demand.values()))
        for each in scenarios
        if each.demand
    }


def _of_length(periods: int, reaches: dict[str, int]) -> str:
    return some_of([name for name, reach in reaches.items() if reach == periods])


def _with(part: BaseModel, **changes: object) -> dict[str, Any]:
    """A flag that is false, as it was, stays unwritten."""
    return given_fields(part) | {
        name: value
        for name, value in changes.items()
        if value is not None and (value is not False or getattr(part, name))
    }


def _checked(request: Mapping[str, Any]) -> PlanRequest:
    """Entries that lay past the horizon, and new forecasts, have not been checked before."""
    try:
        plan = validate(PlanRequest, request)
        check_plan(plan)
    except InvalidInput as error:
        advice = "The template stays where it was; to change its plan, save it again."
        raise InvalidInput(
            ((), f"At this position, {pointer(where)} of the plan is wrong: {detail} {advice}")
            for where, detail in error.faults
        ) from None
    return plan
