"""One run: read the ERP, forecast, plan, and draft."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from hedgeplan.connectors import drafts
from hedgeplan.connectors.books import (
    Books,
    Ledger,
    first_day,
    last_day,
    number_of,
    of_family,
    productions,
    read_books,
    within,
)
from hedgeplan.connectors.erp import Erp, Order
from hedgeplan.connectors.families import Family, families_of
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.planner import Planner
from hedgeplan.connectors.position import standing_of, usual_ways
from hedgeplan.connectors.splitting import shares_of, split
from hedgeplan.connectors.staff import staff_of
from hedgeplan.schemas.calendar import IN_A_YEAR, period_label, period_number
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PathPeriod, PlanResult
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import amount, some_of

_TOLERATED = 1.1
"""Confirmed production up to this multiple of the plan's is not worth a warning."""


@dataclass(frozen=True)
class Supply:
    """One family in one period that gets drafts, in the family's unit."""

    family: Family
    period: str
    make: float
    confirmed: float
    buy: float


@dataclass(frozen=True)
class Synced:
    lines: int
    families: list[Family]
    position: Position
    result: PlanResult
    report_url: str
    supply: list[Supply]
    changes: list[drafts.Change]
    notices: list[str]
    """Of the sync itself. The plan's are in `result`."""
    plan: PlanRequest


def sync(erp: Erp, planner: Planner, mapping: Mapping, today: date, write: bool) -> Synced:
    template = planner.template(mapping.template)
    plan, length = template.plan, template.plan.period_length
    families = families_of(mapping.families, erp.products.values(), [p.id for p in plan.products])
    start = max(number_of(today, length), period_number(plan.start) if plan.start else 0)
    staff = staff_of(erp, max(today, first_day(start, length)), mapping, plan)
    ways = usual_ways(plan)
    leads = {
        p.key: ways[each.id].lead for each in families if each.id in ways for p in each.members
    }
    books = read_books(erp, length, today, mapping.history_years, leads)
    standing = standing_of(books, families, plan, range(start, start + template.horizon), staff)
    if write:
        job = planner.replan(template, standing.position)
    else:
        job = planner.rehearse(template, standing.position, today)
    assert job.result
    planned = _production(job.result, start, mapping.draft_periods)
    shares = {family.id: shares_of(family, books) for family in families}
    confirmed: list[Ledger] = []

    def orders() -> Iterator[Order]:
        # Read anew each time, since people go on confirming while the plan is solved.
        confirmed[:] = productions(erp, length, today, leads)[:2]
        for family in families:
            for at, product, quantity in split(
                family, shares[family.id], planned[family.id], confirmed
            ):
                mark = drafts.mark_of(template.name, period_label(at, length))
                begins = max(today, first_day(at, length))
                due = last_day(at + leads.get(product.key, 0), length)
                yield Order(mark, product, quantity, begins, due)

    changes = (drafts.write if write else drafts.changes_for)(erp, template.name, orders)
    supply = list(_supply(families, job.result, planned, confirmed))
    notices = [
        *staff.notices,
        *books.notices,
        *_left_out(erp, books, families, plan),
        *standing.notices,
        *_uncovered(supply, [each for each in families if not shares[each.id]]),
    ]
    url = planner.report_url(job)
    return Synced(
        books.lines, families, standing.position, job.result, url, supply, changes, notices, plan
    )


def _schedule(result: PlanResult) -> list[PathPeriod]:
    """A service of an earlier release has none."""
    return result.schedule or result.most_likely_path


def _production(result: PlanResult, start: int, periods: int) -> dict[str, dict[int, float]]:
    planned: dict[str, dict[int, float]] = {}
    for at, period in enumerate(_schedule(result)[:periods], start):
        for each in period.products:
            planned.setdefault(each.id, {})[at] = each.production
    return planned


def _supply(
    families: Sequence[Family],
    result: PlanResult,
    planned: dict[str, dict[int, float]],
    confirmed: Sequence[Ledger],
) -> Iterator[Supply]:
    for family in families:
        done = [of_family(each, family) for each in confirmed]
        for (at, make), period in zip(planned[family.id].items(), _schedule(result), strict=False):
            buy = next(each.subcontracted for each in period.products if each.id == family.id)
            yield Supply(family, period.label, make, sum(each.get(at, 0) for each in done), buy)


def _left_out(
    erp: Erp, books: Books, families: Sequence[Family], plan: PlanRequest
) -> Iterator[str]:
    mapped = {each.id for each in families}
    if others := [repr(each.id) for each in plan.products if each.id not in mapped]:
        yield f"The mapping lacks {some_of(others)}: those figures stay, and get no drafts."
    members = {product for each in families for product in each.members}
    year = range(books.current - IN_A_YEAR[books.length], books.current + 1)
    if strays := sorted(
        repr(each.code)
        for each in erp.products.values()
        if each.makeable and each not in members and within(books.sold.get(each.key, {}), year) > 0
    ):
        yield f"In no family, though made here and sold in the last year: {some_of(strays)}."


def _uncovered(supply: Sequence[Supply], unmakeable: Sequence[Family]) -> Iterator[str]:
    for name in dict.fromkeys(each.family.id for each in supply):
        own = [each for each in supply if each.family.id == name]
        make, confirmed = sum(each.make for each in own), sum(each.confirmed for each in own)
        if confirmed > make * _TOLERATED:
            yield (
                f"Up to {own[-1].period}, {amount(confirmed)} of {name!r} are made or confirmed, "
                f"and the plan needs {amount(make)}."
            )
        elif make and own[0].family in unmakeable:
            yield f"The ERP can produce no product of {name!r}, so it gets no drafts."
