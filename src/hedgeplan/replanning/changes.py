"""A plan beside the one before it."""

from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import BaseModel

from hedgeplan.replanning.rolling import periods_between
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.changes import Changes, PeriodChange, ProductChange
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import PeriodSpread, PlanResult
from hedgeplan.wording import amount, some_of


@dataclass(frozen=True)
class Solved:
    request: PlanRequest
    result: PlanResult


def compare(previous_job_id: str, before: Solved, now: Solved) -> Changes:
    elapsed = periods_between(before.request.start, now.request.start)
    old, new = before.result, now.result
    shared = zip(old.periods[max(0, elapsed) :], new.periods[max(0, -elapsed) :], strict=False)
    changes = Changes(
        previous_job_id=previous_job_id,
        periods_elapsed=elapsed,
        inputs=[pointer(where) for where in _differences(before.request, now.request, elapsed, ())],
        previous_expected_cost=old.expected_cost,
        periods=[_period(*pair) for pair in shared],
        message="",
    )
    same_periods = not elapsed and before.request.periods == now.request.periods
    if same_periods and old.expected_cost is not None and new.expected_cost is not None:
        changes.expected_cost_change = new.expected_cost - old.expected_cost
    changes.message = " ".join(_sentences(changes, old, new))
    return changes


def _differences(old: BaseModel, new: BaseModel, elapsed: int, at: Location) -> Iterator[Location]:
    for name, value in new:
        before, where = getattr(old, name), (*at, name)
        if name == "products":
            known = {product.id: product for product in before}
            for index, product in enumerate(value):
                if product.id in known:
                    yield from _differences(known[product.id], product, elapsed, (*where, index))
                else:
                    yield (*where, index)
            if known.keys() - {product.id for product in value}:
                yield where
        elif name in ("demand", "capacity"):
            left = before[max(0, elapsed) :] if len(before) > 1 else before * len(value)
            right = value if len(value) > 1 else value * len(left)
            if left[: len(right)] != right[: len(left)] or not left:
                yield where
        elif isinstance(value, BaseModel) and isinstance(before, BaseModel):
            yield from _differences(before, value, elapsed, where)
        elif value != before:
            yield where


def _period(old: PeriodSpread, new: PeriodSpread) -> PeriodChange:
    known = {product.id: product for product in old.products}
    products = [
        ProductChange(
            id=each.id,
            previous_demand=was.demand.mean,
            demand=each.demand.mean,
            previous_production=was.production.mean,
            production=each.production.mean,
        )
        for each in new.products
        if (was := known.get(each.id))
        and (was.demand.mean, was.production.mean) != (each.demand.mean, each.production.mean)
    ]
    return PeriodChange(
        label=new.label,
        previous_workers=old.workers.mean,
        workers=new.workers.mean,
        products=products,
    )


def _sentences(changes: Changes, old: PlanResult, new: PlanResult) -> Iterator[str]:
    if changes.inputs:
        yield f"Since the previous plan, the request changed at {some_of(changes.inputs)}."
    else:
        yield "The request is the same as for the previous plan."
    if old.status != new.status:
        yield f"The status went from {old.status} to {new.status}."
    if changes.periods and changes.inputs:
        first = changes.periods[0]
        yield (
            f"Period {first.label} has {amount(first.workers)} at work, where the previous plan "
            f"expected {amount(first.previous_workers)}."
        )
    if change := round(changes.expected_cost_change or 0, 2):
        yield f"The expected cost {'rose' if change > 0 else 'fell'} by {amount(abs(change))}."
