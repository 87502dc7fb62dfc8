"""The ERP's entries, summed by product and numbered period as they stream in."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from hedgeplan.connectors.erp import Entry, Erp, Key
from hedgeplan.connectors.errors import MissingModule
from hedgeplan.connectors.families import Family
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_number, period_of
from hedgeplan.wording import some_of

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
    stock: dict[Key, float]
    """On hand now."""
    due: Ledger
    """Sold and still to leave, from today on."""
    overdue: dict[Key, float]
    purchases: Ledger
    in_production: Ledger
    """By the period in which it starts, from the current one on."""
    made: Ledger
    """Started and finished in the current period."""
    under_way: Ledger
    """Production that started before the current period, by the period of its arrival."""
    notices: list[str]

    def free(self, product: Key) -> float:
        """On hand now, less what is sold and still to leave."""
        sold = self.overdue.get(product, 0) + sum(self.due.get(product, {}).values())
        return self.stock.get(product, 0) - sold


def read_books(
    erp: Erp,
    length: PeriodLength,
    today: date,
    years: int,
    leads: Mapping[Key, int],
    parts: Iterable[Key] = (),
) -> Books:
    """`parts` are further products whose stock matters, beyond those traded or in `leads`."""
    current, notices = number_of(today, length), []
    sold: Ledger = defaultdict(lambda: defaultdict(float))
    lines, first_sale = 0, None
    for product, day, quantity in erp.sales(first_day(current - years * IN_A_YEAR[length], length)):
        sold[product][number_of(day, length)] += quantity
        lines, first_sale = lines + 1, min(day, first_sale or day)
    stock, overdue, coming = defaultdict[Key, float](float), defaultdict[Key, float](float), []
    for product, quantity in erp.stock():
        stock[product] += quantity
    for each in erp.unshipped(today):
        if each.day < today:
            overdue[each.product] += each.quantity
        else:
            coming.append(each)
    goods = stock, ledger(coming, length, current), overdue
    try:
        purchases = ledger(erp.purchases(today), length, current)
    except MissingModule:
        purchases = {}
        notices.append("The ERP has no module for purchases, so none are counted.")
    work = productions(erp, length, today, leads)
    used = (erp.products.get(key) for key in {*sold, *purchases, *work[0], *leads, *parts})
    if untracked := sorted(repr(each.code) for each in used if each and not each.tracked):
        notices.append(
            f"The ERP does not count the stock of {some_of(untracked)}, so it reads as zero. Turn "
            "on Track Inventory there."
        )
    return Books(length, current, sold, lines, first_sale, *goods, purchases, *work, notices)


def productions(
    erp: Erp, length: PeriodLength, today: date, leads: Mapping[Key, int]
) -> tuple[Ledger, Ledger, Ledger]:
    """`in_production`, `made` and `under_way` of the books. `leads` are in periods."""
    current, starting, begun = number_of(today, length), [], []
    for product, day, quantity, _ in erp.in_production(today):
        lead = leads.get(product, 0)
        start = number_of(day, length) - (0 if erp.dates_productions_by_start else lead)
        if lead and start < current:
            begun.append(Entry(product, first_day(start + lead, length), quantity))
        else:
            starting.append(Entry(product, first_day(start, length), quantity))
    made = (each for each in erp.made(first_day(current, length)) if not leads.get(each.product))
    return (
        ledger(starting, length, current),
        ledger(made, length, current),
        ledger(begun, length, current),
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
