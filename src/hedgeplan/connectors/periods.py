"""Days and numbered periods."""

from datetime import date, timedelta
from functools import cache

from hedgeplan.schemas.calendar import PeriodLength, period_number, period_of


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
