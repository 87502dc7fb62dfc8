"""A plan beside the one before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from pydantic import BaseModel

from hedgeplan.replanning.moving import scenarios_within, shifted
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.calendar import periods_between
from hedgeplan.schemas.changes import Changes, CrewChange, PeriodChange, ProductChange
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import PeriodSpread, PlanResult, ProductSpread
from hedgeplan.schemas.sources import levels_of
from hedgeplan.wording import amount, period_word, some_of


@dataclass(frozen=True)
class SolvedRequest:
    request: PlanRequest
    result: PlanResult


def compare(previous_job_id: str, before: SolvedRequest, now: SolvedRequest) -> Changes:
    # A template that is saved again may go from months to weeks, which have no period in common.
    comparable = before.request.period_length == now.request.period_length
    elapsed = periods_between(before.request.start, now.request.start) if comparable else 0
    old, new = before.result, now.result
    shared = zip(old.periods[max(0, elapsed) :], new.periods[max(0, -elapsed) :], strict=False)
    aligned = shifted(before.request, max(0, elapsed)), shifted(now.request, max(0, -elapsed))
    changes = Changes(
        previous_job_id=previous_job_id,
        periods_elapsed=elapsed,
        inputs=[pointer(where) for where in _differences(*aligned, elapsed, ())],
        previous_expected_cost=old.expected_cost,
        previous_expected_profit=old.expected_profit,
        periods=[_period(*pair) for pair in shared if comparable],
        message="",
    )
    if comparable and not elapsed and before.request.periods == now.request.periods:
        changes.expected_cost_change = _rise(old.expected_cost, new.expected_cost)
        changes.expected_profit_change = _rise(old.expected_profit, new.expected_profit)
    changes.message = " ".join(_sentences(changes, before, now))
    return changes


def _rise(old: float | None, new: float | None) -> float | None:
    return None if old is None or new is None else new - old


def _differences(old: BaseModel, new: BaseModel, elapsed: int, at: Location) -> Iterator[Location]:
    for name, value in new:
        before, where = getattr(old, name), (*at, name)
        if name in ("products", "resources", "crews", "routes", "suppliers") and isinstance(
            value, list
        ):
            known = {part.id: part for part in before}
            for index, part in enumerate(value):
                if part.id in known:
                    yield from _differences(known[part.id], part, elapsed, (*where, index))
                else:
                    yield (*where, index)
            if known.keys() - {part.id for part in value}:
                yield where
        elif name in ("demand", "capacity"):
            left = before[max(0, elapsed) :] if len(before) > 1 else before * len(value)
            right = value if len(value) > 1 else value * len(left)
            if left[: len(right)] != right[: len(left)] or not left:
                yield where
        elif name == "scenarios":
            assert isinstance(old, PlanRequest) and isinstance(new, PlanRequest)
            skipped, unseen = max(0, elapsed), max(0, -elapsed)
            shared = max(0, min(old.periods - skipped, new.periods - unseen))
            left = scenarios_within(before, slice(skipped, skipped + shared))
            if left != scenarios_within(value, slice(unseen, unseen + shared)):
                yield where
        elif name == "by_period":
            for field in dict(value or before or {}):
                if _differ(entries(old, field), entries(new, field), None):
                    yield (*where, field)
        elif name in ("receipts", "initial_expiries"):
            if _differ(before, value, 0):
                yield where
        elif isinstance(value, BaseModel) and isinstance(before, BaseModel):
            yield from _differences(before, value, elapsed, where)
        elif value != before:
            yield where


def _differ(old: Sequence[object], new: Sequence[object], past_the_end: object) -> bool:
    return any(a != b for a, b in zip_longest(old, new, fillvalue=past_the_end))


def _period(old: PeriodSpread, new: PeriodSpread) -> PeriodChange:
    known = {product.id: product for product in old.products}
    staff = {crew.id: crew.workers.mean for crew in old.crews}
    products = (_product(known[each.id], each) for each in new.products if each.id in known)
    return PeriodChange(
        label=new.label,
        previous_workers=old.workers.mean,
        workers=new.workers.mean,
        products=[each for each in products if each],
        crews=[
            CrewChange(id=each.id, previous_workers=staff[each.id], workers=each.workers.mean)
            for each in new.crews
            if each.id in staff and staff[each.id] != each.workers.mean
        ],
    )


def _product(old: ProductSpread, new: ProductSpread) -> ProductChange | None:
    names = ["demand", "production"] + ["subcontracted"] * bool(old.suppliers or new.suppliers)
    before, now = ({name: getattr(each, name).mean for name in names} for each in (old, new))
    previous = {f"previous_{name}": value for name, value in before.items()}
    return ProductChange(id=new.id, **previous, **now) if before != now else None


def _sentences(changes: Changes, before: SolvedRequest, now: SolvedRequest) -> Iterator[str]:
    old, new = before.result, now.result
    if changes.inputs:
        yield f"Since the previous plan, the request changed at {some_of(changes.inputs)}."
    else:
        yield "The request is the same as for the previous plan."
    if old.status != new.status:
        yield f"The status went from {old.status} to {new.status}."
    if changes.periods and changes.inputs:
        yield _first_period(changes.periods[0], now.request)
        yield from _orders_and_crews(changes.periods[0])
    moves = {"cost": changes.expected_cost_change, "profit": changes.expected_profit_change}
    for name, move in moves.items():
        if change := round(move or 0, 2):
            way = "rose" if change > 0 else "fell"
            yield f"The expected {name} {way} by {amount(abs(change))}."


def _first_period(first: PeriodChange, request: PlanRequest) -> str:
    when = f"{period_word(request.period_length).capitalize()} {first.label}"
    if request.workforce:
        return (
            f"{when} has {amount(first.workers)} at work, where the previous plan "
            f"expected {amount(first.previous_workers)}."
        )
    levels = levels_of(request)  # Parts would be counted again in what they go into.
    finished = [each for each in first.products if not levels[each.id]]
    more = round(sum(each.production - each.previous_production for each in finished), 2)
    units = f"{amount(abs(more))} units {'more' if more > 0 else 'fewer'} than"
    return f"{when} makes {units if more else 'as many units as'} the previous plan expected."


def _orders_and_crews(first: PeriodChange) -> Iterator[str]:
    moves: dict[str, list[tuple[str, float | None, float | None]]] = {
        "orders": [(p.id, p.subcontracted, p.previous_subcontracted) for p in first.products],
        "has at work": [(c.id, c.workers, c.previous_workers) for c in first.crews],
    }
    for verb, figures in moves.items():
        if named := [
            f"{amount(now or 0)} of {name!r} in place of {amount(before or 0)}"
            for name, now, before in figures
            if round(_rise(before, now) or 0, 2)
        ]:
            yield f"It {verb} {some_of(named)}."
