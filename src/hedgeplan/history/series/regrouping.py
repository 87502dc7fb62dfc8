"""Weekly totals shared among months by their days, and months summed by quarter."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import pairwise

import numpy as np

from hedgeplan.history.files.sheet import Sheet, unclear
from hedgeplan.history.series import Series
from hedgeplan.history.tables.dates import Day
from hedgeplan.history.tables.periods import date_of, period_of, scattered
from hedgeplan.history.tables.table import Table
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice

_ENDING = "end|ending|ended|ends|w e|we|wochenende|bis|fin|fim|fine|terminada|einde"


@dataclass(frozen=True)
class Weeks:
    shares: dict[Day, list[tuple[int, float]]]
    """The periods of each week, with their shares of it."""
    first: date
    last: date
    notice: Notice
    length: PeriodLength = "month"

    def whole_months(self, options: ForecastOptions) -> range:
        day, at = timedelta(days=1), partial(period_of, length=self.length)
        covered = range(at(self.first), at(self.last) + 1)
        whole = range(at(self.first - day) + 1, at(self.last + day))
        if options.partial_months == "keep" or not whole:
            return covered
        unfinished = options.partial_months == "drop" or covered[-1] == at(date.today())
        return range(whole.start, covered[-1]) if unfinished and len(whole) > 1 else whole


def weekly_totals(days: set[Day], table: Table, sheet: Sheet) -> Weeks | None:
    """None unless the dates are mostly a week apart."""
    dated = sorted(map(date_of, days))
    steps = [(later - day).days for day, later in pairwise(dated)]
    if not sheet.thursdays and (
        len(days) <= 8 or scattered(days, "week") or 2 * steps.count(7) < len(steps)
    ):
        return None
    ending = any(says(table.headings[column], _ENDING) for column in table.date_columns)
    before = 3 if sheet.thursdays else 6 if ending else 0
    offsets = [timedelta(days=n - before) for n in range(7)]
    shares = {}
    for day in days:
        months = Counter(period_of(date_of(day) + offset, "month") for offset in offsets)
        shares[day] = [(month, count / 7) for month, count in months.items()]
    taken = "" if sheet.thursdays else f", each {'ending' if ending else 'starting'} on its date"
    message = (
        f"The figures are by week{taken}. A week in two months is shared between them by its days. "
        "Set period_length to week to forecast by week."
    )
    notice = Notice(code="weekly_dates", message=message)
    return Weeks(shares, dated[0] + offsets[0], dated[-1] + offsets[-1], notice)


def by_quarter(
    series: list[Series], whole_months: range, keep_partial: bool
) -> tuple[list[Series], range]:
    """Also the quarters of which every month is whole."""
    start, stop = whole_months.start, whole_months.stop
    whole = range(start // 3, -(-stop // 3)) if keep_partial else range(-(-start // 3), stop // 3)
    if len(whole) < 2:
        detail = f"The file covers {len(whole)} whole quarters. A forecast needs at least two."
        raise unclear("period_length", f"{detail} Set period_length to month.")
    return [_summed(each, whole_months) for each in series], whole


def _summed(series: Series, file: range) -> Series:
    before, after = series.first % 3, -series.end % 3
    values = np.pad(series.values, (before, after)).reshape(-1, 3).sum(axis=1)
    # Where a product's figures stop before the file's, the rest of that quarter is unknown.
    if series.end + after <= file.stop:
        values[-1] *= 3 / (3 - after)
    return Series(series.id, series.first // 3, values, series.total)
