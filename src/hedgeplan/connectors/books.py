"""The ERP's entries, summed by product and numbered period as they stream in."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from hedgeplan.connectors.erp import Entry, Erp, Key
from hedgeplan.connectors.errors import MissingModule
from hedgeplan.connectors.families import Family
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_number, period_of

ByPeriod = dict[int, float]
Ledger = dict[Key, ByPeriod]


@cache
def number_of(day: date, length: PeriodLength) -> int:
    return period_number(period_of(day, length))


def first_day(number: int, length: PeriodLength) -> date:
    if length == "week":
        return date.fromordinal(number * 7 + 1)
    year, month = divmod(number * 3 if length == "quarter" else number, 12)
    return date(year, month + 1, 1)


def last_day(number: int, length: PeriodLength) -> date:
    return first_day(number + 1, length) - timedelta(days=1)


@dataclass(frozen=True)
class Books:
    length: PeriodLength
    current: int
    """The period that today is in."""
    sold: Ledger
    lines: int
    """Of sales, whatever their product."""
    first_sale: date | None
    free: dict[Key, float]
    """On hand now, less what is sold and still to leave."""
    purchases: Ledger
    in_production: Ledger
    made: Ledger
    """In the current period."""
    notices: list[str]


def read_books(erp: Erp, length: PeriodLength, today: date, years: int) -> Books:
    current, notices = number_of(today, length), []
    sold: Ledger = defaultdict(lambda: defaultdict(float))
    lines, first_sale = 0, None
    for product, day, quantity in erp.sales(first_day(current - years * IN_A_YEAR[length], length)):
        sold[product][number_of(day, length)] += quantity
        lines, first_sale = lines + 1, min(day, first_sale or day)
    free: dict[Key, float] = defaultdict(float)
    for product, quantity in erp.stock():
        free[product] += quantity
    for product, quantity in erp.unshipped():
        free[product] -= quantity
    try:
        purchases = ledger(erp.purchases(today), length, current)
    except MissingModule:
        purchases = {}
        notices.append("The ERP has no module for purchases, so none are counted.")
    in_production = ledger(erp.in_production(today), length, current)
    made = ledger(erp.made(first_day(current, length)), length, current)
    return Books(
        length, current, sold, lines, first_sale, free, purchases, in_production, made, notices
    )


def ledger(entries: Iterable[Entry], length: PeriodLength, current: int) -> Ledger:
    """What is overdue is expected in the current period."""
    sums: Ledger = defaultdict(lambda: defaultdict(float))
    for product, day, quantity in entries:
        sums[product][max(current, number_of(day, length))] += quantity
    return sums


def of_family(sums: Ledger, family: Family) -> ByPeriod:
    """In the family's unit."""
    total: ByPeriod = defaultdict(float)
    for product, factor in family.members.items():
        for period, quantity in sums.get(product.key, {}).items():
            total[period] += quantity * factor
    return dict(total)


def within(sums: ByPeriod, periods: Collection[int]) -> float:
    return sum(quantity for period, quantity in sums.items() if period in periods)
