"""A template as it is shown, and as it is saved again. The round trip loses nothing."""

from collections.abc import Iterable
from typing import TypeVar

from pydantic import BaseModel

from hedgeplan.replanning.rolling import (
    CAPACITY,
    Forecasts,
    Rolling,
    forecasts_in,
    reaches_of,
    roll,
)
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.templates import Position, Remainder, TemplateRequest
from hedgeplan.schemas.uncertainty import Scenario

Part = TypeVar("Part", bound=BaseModel)


def whole_plan(state: Rolling) -> PlanRequest:
    """With every forecast as far as it goes. It solves as `state.plan` does."""

    def longer(part: Part, field: str, forecast: list[Distribution] | None) -> Part:
        return part.model_copy(update={field: forecast}) if forecast else part

    plan = state.plan
    parts = {
        "workforce": plan.workforce
        and longer(plan.workforce, "capacity", state.dated.get(CAPACITY)),
        "products": [longer(p, "demand", state.dated.get(p.id)) for p in plan.products],
        "resources": [
            longer(r, "capacity", state.dated_resources.get(r.id)) for r in plan.resources
        ],
        "crews": [longer(c, "capacity", state.dated_resources.get(c.id)) for c in plan.crews],
    }
    return plan.model_copy(update={name: part for name, part in parts.items() if part})


def remainder_of(state: Rolling) -> Remainder:
    own, resources = (
        [name for name, forecast in each.items() if len(forecast) == 1]
        for each in (state.dated, state.dated_resources)
    )
    return Remainder(
        last_capacity=CAPACITY in own,
        last_demand=[name for name in own if name != CAPACITY],
        last_resource_capacity=resources,
        scenarios={
            each.name: each.demand
            for each in state.scenarios
            if any(len(series) > state.plan.periods for series in each.demand.values())
        },
    )


def saved_state(
    request: TemplateRequest, before: Rolling | None, shown: PlanRequest | None
) -> Rolling:
    """`shown` is the plan that a caller has read of `before`. Raises InvalidInput."""
    state = _with_horizon(request, before, shown)
    if before:
        state = state.with_options(before.stable, before.frozen_periods)
    return state.with_options(request.stable, request.frozen_periods)


def _with_horizon(
    request: TemplateRequest, before: Rolling | None, shown: PlanRequest | None
) -> Rolling:
    plan, state = request.plan, Rolling.of(request.plan)
    if request.remainder is not None:
        state = _with_remainder(state, request.remainder)
    elif (
        before and shown and (shown.start, shown.period_length) == (plan.start, plan.period_length)
    ):
        state = _with_unchanged(state, before, shown)
    horizon = request.horizon or state.horizon
    cut_short = horizon > plan.periods and _is_cut_short(state)
    if (
        before
        and horizon == before.horizon
        and plan.periods != before.plan.periods
        and not cut_short
    ):
        horizon = (
            plan.periods
        )  # The caller has edited `periods`, and left `horizon` as it was read.
    state = state.model_copy(update={"horizon": horizon})
    if horizon == plan.periods or cut_short:
        return state
    return roll(state, Position(period_length=plan.period_length))  # It only fits the new horizon.


def _with_remainder(state: Rolling, remainder: Remainder) -> Rolling:
    own, resources = forecasts_in(state.plan)

    def last(forecasts: Forecasts, names: Iterable[str]) -> Forecasts:
        # With more periods than one, the caller has made a single entry stand for all of them.
        return {n: forecasts[n] for n in names if n in forecasts and state.plan.periods == 1}

    def continued(scenario: Scenario) -> Scenario:
        whole = remainder.scenarios.get(scenario.name, {})
        demand = {k: v + whole.get(k, [])[len(v) :] for k, v in scenario.demand.items()}
        return scenario.model_copy(update={"demand": demand})

    names = remainder.last_demand + [CAPACITY] * remainder.last_capacity
    return state.model_copy(
        update={
            "dated": state.dated | last(own, names),
            "dated_resources": state.dated_resources
            | last(resources, remainder.last_resource_capacity),
            "scenarios": [continued(each) for each in state.scenarios],
        }
    )


def _with_unchanged(state: Rolling, before: Rolling, shown: PlanRequest) -> Rolling:
    """A caller that sends back only `plan` keeps the rest of whatever it has left as it was."""
    plan = state.plan
    own, resources = (
        {
            name: forecast
            for name, forecast in kept.items()
            if sent.get(name) == read[name] and len(forecast) >= plan.periods
        }
        for kept, sent, read in zip(
            (before.dated, before.dated_resources),
            forecasts_in(plan),
            forecasts_in(shown),
            strict=True,
        )
    )
    whole = {each.name: each for each in before.scenarios}
    unchanged = [(each.name, each.demand) for each in shown.scenarios]
    scenarios = {
        each.name: each.model_copy(update={"demand": whole[each.name].demand})
        for each in plan.scenarios
        if (each.name, each.demand) in unchanged
    }
    inherited = Rolling(
        plan=plan,
        horizon=before.horizon,
        dated=own,
        dated_resources=resources,
        scenarios=list(scenarios.values()),
    )
    still_short = plan.periods == shown.periods and _is_cut_short(inherited)
    return Rolling(
        plan=plan,
        horizon=before.horizon if still_short else plan.periods,
        dated=state.dated | own,
        dated_resources=state.dated_resources | resources,
        scenarios=[scenarios.get(each.name, each) for each in plan.scenarios],
    )


def _is_cut_short(state: Rolling) -> bool:
    """Whether a forecast or scenario ends with the plan's last period."""
    return (
        state.plan.periods
        in reaches_of(state.dated, state.dated_resources, state.scenarios).values()
    )
