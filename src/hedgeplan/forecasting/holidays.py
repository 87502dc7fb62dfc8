"""Regressors for what the calendar repeats: holidays that move, and the peaks of single weeks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

import holidays
import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from hedgeplan.arrays import Floats
from hedgeplan.schemas.calendar import (
    IN_A_YEAR,
    PeriodLength,
    period_label,
    period_number,
    period_of,
)

_WINDOWS = (
    (0, 0),
    (-2, -2),
    (-6, 0),
    (-13, -7),
    (1, 7),
    (-13, 0),
    (-27, 0),
    (-7, 6),
    (0, 13),
    (0, 27),
)
"""The first and last day that a holiday may touch, counted from it."""


@dataclass(frozen=True)
class Effect:
    name: str
    shares: Floats
    """How much of it falls in each period, past and future."""


@cache
def _lunar_new_year(year: int) -> date | None:
    known = holidays.country_holidays("SG", years=year, language="en_US", observed=False)
    return min(known.get_named("Chinese New Year"), default=None)


_MOVING: dict[str, Callable[[int], date | None]] = {
    "Easter": lambda year: easter(year, EASTER_WESTERN),
    "Orthodox Easter": lambda year: easter(year, EASTER_ORTHODOX),
    "Lunar New Year": _lunar_new_year,
}


@dataclass(frozen=True)
class Span:
    """The periods of a series: `seen` of them past, and `size` in all."""

    length: PeriodLength
    first: int
    seen: int
    size: int

    @property
    def years(self) -> range:
        first, last = (period_label(self.first + each, self.length) for each in (0, self.size))
        return range(int(first[:4]) - 1, int(last[:4]) + 2)

    def shares(self, days: list[date], each: float = 1) -> Floats:
        at = np.array([period_number(period_of(day, self.length)) for day in days], int)
        at -= self.first
        return np.asarray(each * np.bincount(at[(at >= 0) & (at < self.size)], minlength=self.size))


@lru_cache(256)
def moving_holidays(span: Span) -> tuple[Effect, ...]:
    """Those that have moved within the history, since a season explains the others as well."""
    found = []
    for name, day_in in _MOVING.items():
        days = [day for year in span.years if (day := day_in(year))]
        for first, last in _WINDOWS:
            window = [day + timedelta(n) for day in days for n in range(first, last + 1)]
            shares = span.shares(window, 1 / (last + 1 - first))
            past, year = shares[: span.seen], IN_A_YEAR[span.length]
            if past.sum() > 1.9 and np.abs(past[year:] - past[:-year]).max(initial=0) > 0.5:
                found.append(Effect(name, shares))
    return _distinct(span, found)


@lru_cache(1024)
def yearly_week(span: Span, at: int) -> tuple[Effect, ...]:
    """Each way in which the week at this place could come every year: by number, or by a date."""
    monday, ways = date.fromordinal(7 * (span.first + at) + 1), {}
    if (week := monday.isocalendar().week) < 53:
        ways[f"week {week}"] = [date.fromisocalendar(year, week, 4) for year in span.years]
    for day in (monday + timedelta(n) for n in (3, 2, 4, 1, 5, 0, 6)):
        if (day.month, day.day) != (2, 29):
            ways[f"the week of {day.day} {day:%B}"] = [day.replace(year=y) for y in span.years]
    return _distinct(span, (Effect(name, span.shares(days)) for name, days in ways.items()))


def _distinct(span: Span, effects: Iterable[Effect]) -> tuple[Effect, ...]:
    """Of those that the history cannot tell apart, the first."""
    found: dict[bytes, Effect] = {}
    for each in effects:
        found.setdefault(each.shares[: span.seen].tobytes(), each)
    return tuple(found.values())
