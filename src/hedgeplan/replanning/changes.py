"""A plan beside the one before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from pydantic import BaseModel

from hedgeplan.replanning.movers import capacity_moves, last_period, movers, shared_periods
from hedgeplan.replanning.moving import FROM_THE_START, scenarios_within, shifted
from hedgeplan.replanning.telling import reason, sentences
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.calendar import periods_between
from hedgeplan.schemas.changes import Changes, CrewChange, PeriodChange, ProductChange
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import PathPeriod, PlanResult, ProductAction

_FREEZING = ("min_production", "max_production")


@dataclass(frozen=True)
class SolvedRequest:
    request: PlanRequest
    result: PlanResult


def compare(previous_job_id: str, before: SolvedRequest, now: SolvedRequest) -> Changes:
    # A template that is saved again may go from months to weeks, which have no period in common.
    comparable = before.request.period_length == now.request.period_length
    elapsed = periods_between(before.request.start, now.request.start) if comparable else 0
    old, new = before.result, now.result
    # A result that was stored before there were schedules has the nearest thing to one.
    was = (old.schedule or old.most_likely_path) if comparable else []
    pairs = list(zip(was[max(0, elapsed) :], new.schedule[max(0, -elapsed) :], strict=False))
    ended = was[elapsed - 1] if 0 < elapsed <= len(was) else None
    aligned = shifted(before.request, max(0, elapsed)), shifted(now.request, max(0, -elapsed))
    inputs = list(_differences(*aligned, elapsed, ()))
    old_ids, new_ids = (dict.fromkeys(p.id for p in each.products) for each in aligned)
    changes = Changes(
        previous_job_id=previous_job_id,
        periods_elapsed=elapsed,
        inputs=[pointer(where) for where in inputs],
        previous_expected_cost=old.expected_cost,
        previous_expected_profit=old.expected_profit,
        periods=[_period(*pair) for pair in pairs],
        movers=movers(pairs, before.request, ended, now.request) if elapsed >= 0 else [],
        capacities=list(capacity_moves(pairs)),
        shared=shared_periods(pairs) if old.schedule else None,
        last_period=ended and last_period(ended, now.request),
        added_products=[each for each in new_ids if each not in old_ids],
        retired_products=[each for each in old_ids if each not in new_ids],
        message="",
    )
    if comparable and not elapsed and before.request.periods == now.request.periods:
        changes.expected_cost_change = _rise(old.expected_cost, new.expected_cost)
        changes.expected_profit_change = _rise(old.expected_profit, new.expected_profit)
    changed = _fields_by_product(inputs, now.request)
    for each in changes.movers:
        each.reason = reason(each, changed.get(each.id, set()))
    lost_or_found = (old.decision is None) != (new.decision is None)
    turned = [f"The status went from {old.status} to {new.status}."] * lost_or_found
    changes.message = " ".join([*turned, *sentences(changes, inputs, now.request)])
    return changes


def _fields_by_product(inputs: list[Location], request: PlanRequest) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for where in inputs:
        match where:
            case ("products", int(i), "by_period", str(name)) | ("products", int(i), str(name), *_):
                found.setdefault(request.products[i].id, set()).add(name)
    return found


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
                frozen = frozen_periods(old) | frozen_periods(new) if field in _FREEZING else set()
                was, now = (
                    [None if t in frozen else each for t, each in enumerate(entries(part, field))]
                    for part in (old, new)
                )
                if _differ(was, now, None):
                    yield (*where, field)
        elif name == "previous_production":
            continue  # It is the previous plan itself.
        elif name in FROM_THE_START:
            if _differ(before, value, 0):
                yield where
        elif isinstance(value, BaseModel) and isinstance(before, BaseModel):
            yield from _differences(before, value, elapsed, where)
        elif value != before:
            yield where


def frozen_periods(part: BaseModel) -> set[int]:
    """The periods in which its limits are the previous plan's production, and so no news."""
    figures = *(entries(part, name) for name in _FREEZING), getattr(part, "previous_production", [])
    return {t for t, each in enumerate(zip(*figures, strict=False)) if len(set(each)) == 1}


def _differ(old: Sequence[object], new: Sequence[object], past_the_end: object) -> bool:
    return any(a != b for a, b in zip_longest(old, new, fillvalue=past_the_end))


def _period(old: PathPeriod, new: PathPeriod) -> PeriodChange:
    known = {product.id: product for product in old.products}
    staff = {crew.id: crew.workers for crew in old.crews}
    products = (_product(known[each.id], each) for each in new.products if each.id in known)
    return PeriodChange(
        label=new.label,
        previous_workers=old.workers,
        workers=new.workers,
        products=[each for each in products if each],
        crews=[
            CrewChange(id=each.id, previous_workers=staff[each.id], workers=each.workers)
            for each in new.crews
            if each.id in staff and staff[each.id] != each.workers
        ],
    )


def _product(old: ProductAction, new: ProductAction) -> ProductChange | None:
    names = ["demand", "production"] + ["subcontracted"] * bool(old.suppliers or new.suppliers)
    before, now = ({name: getattr(each, name) for name in names} for each in (old, new))
    previous = {f"previous_{name}": value for name, value in before.items()}
    return ProductChange(id=new.id, **previous, **now) if before != now else None
