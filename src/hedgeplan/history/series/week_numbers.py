"""Weeks that are not ISO weeks, as a week 0, a week 54 or a week 53 in the wrong year shows.

Most such counts start again on 1 January, so a year's first and last weeks are short. How short
their figures are tells the counts apart.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from statistics import median

from hedgeplan.history.files.sheet import unclear
from hedgeplan.history.series.regrouping import Weeks
from hedgeplan.history.tables.dates import Day
from hedgeplan.history.tables.labels import Week, week_of
from hedgeplan.history.tables.periods import date_of, period_of
from hedgeplan.history.tables.table import Figure
from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.result import Notice

_DAY = timedelta(days=1)


def _from_zero(day: date, code: str) -> Week:
    return day.year, int(day.strftime(code))


def _from_one(day: date, code: str) -> Week:
    return day.year, int(day.strftime(code)) + 1 - int(date(day.year, 1, 1).strftime(code))


_COUNTS: dict[str, Callable[[date], Week]] = {
    "from Sunday, with 1 January in week 1": lambda day: _from_one(day, "%U"),
    "from Monday, with 1 January in week 1": lambda day: _from_one(day, "%W"),
    "of seven days from 1 January": lambda day: (day.year, (day.timetuple().tm_yday + 6) // 7),
    "from Sunday, with a week 0 before the first": lambda day: _from_zero(day, "%U"),
    "from Monday, with a week 0 before the first": lambda day: _from_zero(day, "%W"),
    "from Sunday, in the year of their Wednesday": lambda day: (day + _DAY).isocalendar()[:2],
    "with ISO numbers but calendar years": lambda day: (day.year, day.isocalendar().week),
}


def numbered_weeks(figures: list[tuple[Figure, float]], length: PeriodLength) -> Weeks:
    """Each week is shared by its days among ISO weeks, or among months."""
    by_day: defaultdict[Day, float] = defaultdict(float)
    first_seen: dict[Day, Figure] = {}
    for figure, value in figures:
        by_day[figure.date] += value
        first_seen.setdefault(figure.date, figure)
    weeks = {day: week_of(date_of(day)) for day in by_day}
    totals = {weeks[day]: total for day, total in by_day.items()}
    counts = {name: _days(count, min(totals)[0], max(totals)[0]) for name, count in _COUNTS.items()}
    sizes = _sizes_at_new_year(totals)

    def misfit(name: str) -> tuple[int, float]:
        days = counts[name]
        errors = (size - len(days.get(week, ())) / 7 for week, size in sizes.items())
        return len(totals.keys() - days.keys()), sum(error**2 for error in errors)

    name = min(counts, key=misfit)
    days = counts[name]
    for week in totals:
        # A day or two do not sell as much as a week: these are a fiscal year's, perhaps.
        if week not in days or (len(days[week]) < 3 and 0.85 < sizes.get(week, 0) < 1.15):
            odd = max(totals, key=lambda each: each[1]) if week in days else week
            row = next(first_seen[each].row for each in weeks if weeks[each] == odd)
            detail = (
                f"Row {row.number}: week {odd[1]} of "
                f"{odd[0]} is no ISO week, and the weeks fit no count from 1 January. Give each "
                "week's first day in place of its number."
            )
            raise unclear(None, detail)
    # A week from Sunday is the ISO week of its other six days, so that a peak keeps its height.
    shift = _DAY * (length == "week" and "Sunday" in name)
    shares = {}
    for day, week in weeks.items():
        held = Counter(period_of(each + shift, length) for each in days[week])
        shares[day] = [(at, count / held.total()) for at, count in held.items()]
    message = (
        f"The weeks are not ISO weeks. They were read as weeks {name}, and shared among "
        f"{'ISO weeks' if length == 'week' else 'months'} by their days. If that is wrong, give "
        "each week's first day in place of its number."
    )
    covered = [each + shift for week in totals for each in days[week]]
    notice = Notice(code="weeks_not_iso", message=message)
    return Weeks(shares, min(covered), max(covered), notice, length)


def _days(count: Callable[[date], Week], first: int, last: int) -> dict[Week, list[date]]:
    days = defaultdict(list)
    for ordinal in range(date(first - 1, 12, 25).toordinal(), date(last + 1, 1, 8).toordinal()):
        day = date.fromordinal(ordinal)
        days[count(day)].append(day)
    return dict(days)


def _sizes_at_new_year(totals: dict[Week, float]) -> dict[Week, float]:
    """As shares of the whole weeks nearby. A week that the file lacks sold nothing."""
    first, last, sizes = min(totals), max(totals), {}
    for year in range(first[0], last[0] + 1):
        for edge, nearby in (((0, 1), range(2, 7)), ((52, 53, 54), range(47, 52))):
            usual = median([totals[year, n] for n in nearby if (year, n) in totals] or [0])
            for week in ((year, number) for number in edge):
                if usual > 0 and first <= week <= last:
                    sizes[week] = totals.get(week, 0) / usual
    return sizes
