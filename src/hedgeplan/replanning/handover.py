"""What a template's last plan hands to the next: its production, to stay near or to keep."""

from dataclasses import dataclass

from pydantic import BaseModel

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.moving import with_periods
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.calendar import PeriodLength, periods_between
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.sources import is_made
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import amount, period_word, some_of


class _Figures(BaseModel):
    id: str
    production: float = 0
    late_orders: float = 0
    previous_production: list[float] = []


class _Period(BaseModel):
    products: list[_Figures]


class LastPlan(BaseModel):
    """The little that is needed of a request and its result. All of them is slow to read."""

    start: str | None = None
    period_length: PeriodLength = "month"
    products: list[_Figures] = []
    schedule: list[_Period] = []

    def with_result(self, result: str) -> "LastPlan":
        return self.model_copy(update={"schedule": LastPlan.model_validate_json(result).schedule})

    def elapsed(self, plan: PlanRequest) -> int | None:
        """None if it says nothing about the plan's first period."""
        if self.period_length != plan.period_length:
            return None
        elapsed = periods_between(self.start, plan.start)
        return elapsed if 0 <= elapsed < len(self.schedule) else None


@dataclass(frozen=True)
class Handover:
    state: Rolling
    """Without the user's `previous_production` once a plan has been made from it."""
    request: PlanRequest
    notices: list[Notice]


def handed_over(state: Rolling, last: LastPlan | None, position: Position) -> Handover:
    """`state` is at the position."""
    elapsed = last.elapsed(state.plan) if last else None
    if last is None or elapsed is None:
        return Handover(state, state.plan, [_NOTHING_TO_FREEZE] * bool(state.frozen_periods))
    made = dict[str, list[float]]()
    for period in last.schedule[elapsed:]:
        for each in period.products:
            made.setdefault(each.id, []).append(max(0.0, each.production))
    if state.stable:
        state = _without_used(state, last, elapsed)
    notices = _late_orders(last, elapsed, position)
    plan = state.plan
    products = [
        _following(each, each.previous_production or made.get(each.id, []), state)
        if is_made(each)
        else each
        for each in plan.products
    ]
    try:
        request = validate(PlanRequest, given_fields(plan) | {"products": products})
        check_plan(request)
    except InvalidInput as error:
        message = f"This plan does not start from the last one. {error.faults[0][1]}"
        return Handover(state, plan, [*notices, Notice(code="last_plan_unused", message=message)])
    if count := min(state.frozen_periods, plan.periods, len(last.schedule) - elapsed):
        word = plan.period_length if plan.start else period_word(plan.period_length)
        first = f"{count} {word}s" if count > 1 else word
        message = (
            f"Production in the first {first} is frozen at the last plan's. "
            "Send frozen_periods as 0 to plan it again."
        )
        notices.append(Notice(code="periods_frozen", message=message))
    return Handover(state, request, notices)


_NOTHING_TO_FREEZE = Notice(
    code="last_plan_unused",
    message="Nothing is frozen yet, since no earlier plan of this template covers its start.",
)


def _without_used(state: Rolling, last: LastPlan, elapsed: int) -> Rolling:
    used = {each.id: each.previous_production[elapsed:] for each in last.products}
    products = [
        each.model_copy(update={"previous_production": []})
        if each.previous_production and each.previous_production == used.get(each.id)
        else each
        for each in state.plan.products
    ]
    return state.model_copy(update={"plan": state.plan.model_copy(update={"products": products})})


def _following(product: Product, made: list[float], state: Rolling) -> Product:
    plan = state.plan
    if state.stable and made:
        product = product.model_copy(update={"previous_production": made})
    if not (frozen := made[: min(state.frozen_periods, plan.periods)]):
        return product
    # The template may have been saved with larger batches or in whole units since.
    batches = each_period(product, "min_batch", len(frozen))
    frozen = [
        max(units, least or 0) if units and not product.routes else units
        for units, least in zip(frozen, batches, strict=True)
    ]
    fixed = dict(enumerate(map(float, map(round, frozen)) if plan.whole_units else frozen))
    return with_periods(product, min_production=fixed, max_production=fixed)


def _late_orders(last: LastPlan, elapsed: int, position: Position) -> list[Notice]:
    told = {each.id for each in position.products if each.late_orders is not None}
    told.update(position.retire_products)
    expected = last.schedule[elapsed - 1].products if elapsed and position.start else []
    late = [
        f"{each.id!r} ({amount(each.late_orders)})"
        for each in expected
        if each.late_orders and each.id not in told
    ]
    message = (
        f"The last plan expected orders of {some_of(late)} to be overdue by now, and the position "
        "does not say whether they are. Send late_orders for them, which may be 0."
    )
    return [Notice(code="position_not_updated", message=message)] if late else []
