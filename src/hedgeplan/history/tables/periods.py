"""Which period a date falls in, and which periods a file covers whole."""

import calendar
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

import numpy as np

from hedgeplan.history.files.sheet import unclear
from hedgeplan.history.tables.dates import Day
from hedgeplan.schemas.calendar import PeriodLength, period_label
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice


@lru_cache(20_000)
def period(day: Day, length: PeriodLength) -> int:
    """Numbered as in `schemas.calendar`."""
    if length == "week":
        return (date_of(day).toordinal() - 1) // 7
    return day.month // 3 if length == "quarter" else day.month


def period_of(day: date, length: PeriodLength) -> int:
    return period(Day(12 * day.year + day.month - 1, day.day), length)


def lengths(
    days: set[Day], named: PeriodLength | None, options: ForecastOptions
) -> tuple[PeriodLength, PeriodLength]:
    """That by which the figures are tabulated, and that of the series.

    Quarters are made from months where the file has months, so that a missing one is noticed.
    """
    wanted, months = options.period_length, {day.month for day in days}
    quarterly = named == "quarter" or (
        len(months) > (1 if wanted == "quarter" else 2)
        and math.gcd(*(month - min(months) for month in months)) == 3
        and not scattered(days, "month")
        # Neither the first nor the last month of a quarter: perhaps a fiscal one.
        and (wanted == "quarter" or (min(months) % 3 != 1 and not (wanted or options.gaps)))
    )
    monthly = not named and len(days) == len(months) > 1 and not scattered(days, "month")
    if (quarterly and wanted in ("week", "month")) or (monthly and wanted == "week"):
        held = "quarter" if quarterly else "month"
        detail = f"The file has figures by {held}, which cannot be split into {wanted}s."
        raise unclear("period_length", f"{detail} Give finer ones, or leave period_length out.")
    length = "quarter" if quarterly else wanted or named or "month"
    return ("month" if length == "quarter" and not quarterly else length), length


def scattered(days: set[Day], length: PeriodLength) -> bool:
    """Whether the dates are those of events, and do not just stand for their periods."""
    if length == "week":
        return len({date_of(day).weekday() for day in days}) > 1
    within = {day.day or 1 for day in days}
    return len(within) > 1 and min(within) < 26 and max(within) > 4


def whole_periods(
    days: set[Day], length: PeriodLength, summed: bool, options: ForecastOptions
) -> range:
    """A period is partial if its dates stop well short of where other periods' dates reach."""
    within: defaultdict[int, set[int]] = defaultdict(set)
    for day in days:
        within[period(day, length)].add(
            date_of(day).isoweekday() if length == "week" else day.day or 1
        )
    first, last, today = min(within), max(within), date.today()
    inner = [each for number, each in within.items() if first < number < last]
    if options.partial_months == "keep" or not inner:
        return range(first, last + 1)
    current = period_of(today, length)
    cut_short, late = options.partial_months == "drop" or last == current, False
    if summed and len(inner) > 1 and length != "quarter":
        slack, early_end, late_start = (0, 7, 1) if length == "week" else (2, 24, 7)
        usual_end = np.quantile([max(each) for each in inner], 0.05)
        usual_start = np.quantile([min(each) for each in inner], 0.95)
        cut_short |= bool(max(within[last]) < min(usual_end - slack, early_end))
        if length == "month" and np.median([len(each) for each in inner]) >= 18:
            # Where nearly every working day sells, more than a long weekend is missed.
            days_in_month = calendar.monthrange(last // 12, last % 12 + 1)[1]
            cut_short |= bool(max(within[last]) < min(days_in_month - 3, usual_end - 1))
        late = bool(min(within[first]) > max(usual_start + slack, late_start))
    return range(first + late, last + 1 - cut_short)


def partial_notices(covered: range, whole: range, length: PeriodLength) -> Iterator[Notice]:
    for which, number in (("first", covered[0]), ("last", covered[-1])):
        if number not in whole:
            yield Notice(
                code=f"partial_{which}_month",
                message=f"The file seems to cover only part of {period_label(number, length)}, so "
                "the fit leaves it out. Set partial_months to keep if it is complete.",
            )


def date_of(day: Day) -> date:
    return date(day.month // 12, day.month % 12 + 1, day.day or 1)
