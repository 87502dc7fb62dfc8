"""A small invented history, and the means to dress it as an export."""

import random
from datetime import date

import pytest

from hedgeplan.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from tests.history.files import as_csv

MONTHS = [date(2022 + n // 12, n % 12 + 1, 1) for n in range(24)]
HEADINGS = [f"{month:%b %Y}" for month in MONTHS]
_dice = random.Random(1)
SOLD = {
    name: [_dice.randint(level, 2 * level) for _ in MONTHS]
    for name, level in (("Anvil", 100), ("Bolt", 400), ("Clamp", 40))
}
ANVILS = SOLD["Anvil"]


def other(units):
    """A figure that has nothing to do with the units."""
    return 500 + units * 7919 % 400


def money(name, units):
    """At a price that discounts vary."""
    return round(units * 3.17 * len(name) * (1 - units % 7 / 100), 2)


def monthly(headings, rows_of):
    """`rows_of(name, units)` gives a product's rows in one month, without the month."""
    return [headings.split(",")] + [
        [f"{month:%Y-%m}", *row]
        for n, month in enumerate(MONTHS)
        for name, units in SOLD.items()
        for row in rows_of(name, units[n])
    ]


def read(rows, **options):
    raw = rows if isinstance(rows, bytes) else as_csv(rows)
    return read_history(raw, ForecastOptions(**options))


def values(history):
    return {each.id: each.values.tolist() for each in history.series}


def codes(history):
    return {notice.code for notice in history.notices}


def refusal(rows, **options):
    with pytest.raises(InvalidInput) as raised:
        read(rows, **options)
    return str(raised.value)
