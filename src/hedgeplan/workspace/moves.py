"""What moving a plan to a position does, in plain sentences."""

from collections.abc import Iterator, Sequence
from datetime import date

from hedgeplan.replanning.positions import not_updated
from hedgeplan.replanning.rolling import Rolling, reaches_of, rolling_notices
from hedgeplan.schemas.calendar import add_periods, periods_between
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import amount, some_of
from hedgeplan.workspace.exports import counted, when

_THINGS = {
    "the inventory": "the stock",
    "the receipts": "the deliveries under way",
    "the expiries": "the expiry dates",
}
_AS_THEY_ARE = ("unit_differs", "orders_retired", "scenarios_kept", "start_in_the_past")


def names(listed: Sequence[str]) -> str:
    return some_of([repr(each) for each in listed])


def changes_of(before: Rolling, position: Position, after: Rolling) -> Iterator[str]:
    old, new, length = before.plan, after.plan, after.plan.period_length
    elapsed = periods_between(old.start, new.start)
    if new.start:
        span = f"{when(new.start)} to {when(add_periods(new.start, new.periods - 1))}"
        if elapsed:
            yield f"The plan moves on by {counted(elapsed, length)}, and covers {span}."
            yield "Dated figures, such as shutdowns, prices and deliveries, stay on their dates."
        else:
            yield f"The plan {'keeps its start, and' if old.start else 'now'} covers {span}."
    had, has = (sum(bool(p.adjustments) for p in plan.products) for plan in (old, new))
    if has and (elapsed or any(each.demand for each in position.products)):
        yield f"Your adjustments to {counted(has, 'product')} last, on their dates."
    if had > has:
        yield f"The adjustments to {counted(had - has, 'product')} are over, and fall off."
    arrived = {each.id: sum(each.receipts[:elapsed]) for each in old.products}
    if due := [f"{amount(units)} of {name!r}" for name, units in arrived.items() if units]:
        yield f"Deliveries that were due by now fall off, and belong in the stock: {some_of(due)}."
    told = {each.id for each in position.products if each.orders is not None}
    if served := sum(sum(each.orders[:elapsed]) for each in old.products if each.id not in told):
        yield f"Orders for {amount(served)} units that were due by now count as delivered."
    if position.retire_products:
        yield f"Removed from the plan: {names(position.retire_products)}."
    if after.frozen_periods:
        yield (
            f"Production in the first {counted(after.frozen_periods, length)} stays as the last "
            "run had it, in later runs too."
        )


def cautions_of(before: Rolling, position: Position, after: Rolling, today: date) -> Iterator[str]:
    plan = after.plan
    if plan.periods < after.horizon and plan.start:
        reaches = reaches_of(after.dated, after.dated_resources, after.scenarios)
        short = [
            "the workforce's capacity" if name == "capacity" else f"the {name}"
            for name, reach in reaches.items()
            if reach == plan.periods
        ]
        yield (
            f"The plan covers {counted(plan.periods, plan.period_length)}, not {after.horizon}: "
            f"there are no figures after {when(add_periods(plan.start, plan.periods - 1))} for "
            f"{some_of(short)}."
        )
    if periods_between(before.plan.start, plan.start):
        owners = dict[str, list[str]]()
        for each in not_updated(plan, position):
            thing, _, owner = each.partition(" of ")
            owners.setdefault(_THINGS.get(thing, thing) + " of" * bool(owner), []).append(owner)
        if any(each.inventory is not None for each in position.products):
            owners.pop("the stock of", None)  # The stock list's own warning names them.
        if stale := [f"{thing} {some_of(whose)}".strip() for thing, whose in owners.items()]:
            yield f"Not updated, so the earlier figures count: {'; '.join(stale)}."
    for notice in rolling_notices(before, position, after, today):
        if notice.code in _AS_THEY_ARE:
            said = notice.message.partition(" Send ")[0].replace("The template's", "Your")
            yield said.replace(f"in {plan.start}", f"in {when(plan.start)}") if plan.start else said
