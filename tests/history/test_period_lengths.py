from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

import hedgeplan
from hedgeplan.history.reading import read_history
from hedgeplan.schemas.calendar import period_number
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from tests.history.files import SALES, as_csv, as_xlsx, long, odoo

MONDAYS = [date(2020, 12, 7) + timedelta(weeks=n) for n in range(10)]  # 2020 has 53 weeks.
VALUES = list(range(110, 210, 10))
QUARTERS = [(2021 + n // 4, n % 4 + 1) for n in range(10)]


def read(raw, **options):
    return read_history(raw, ForecastOptions(**options))


def table(labels, values=VALUES):
    return as_csv([["Period", "Qty"], *zip(labels, values, strict=True)])


def codes(history):
    return {notice.code for notice in history.notices}


def weeks(pattern):
    return [day.strftime(pattern) for day in MONDAYS]


def apart(heading, pairs):
    return as_csv(
        [["Year", heading, "Qty"], *([*p, v] for p, v in zip(pairs, VALUES, strict=True))]
    )


PLAIN = [
    *(("2020-W50", table(weeks(each))) for each in ("%G-W%V", "%GW%V", "KW %V/%G", "Week %V, %G")),
    ("2020-W50", as_csv([["Item", *weeks("%G-W%V")], ["a", *VALUES]])),
    ("2020-W50", apart("Week", [day.isocalendar()[:2] for day in MONDAYS])),
    ("2021-Q1", table(f"{year}-Q{n}" for year, n in QUARTERS)),
    ("2021-Q1", table(f"Q{n}/{year % 100}" for year, n in QUARTERS)),
    ("2021-Q1", table(date(year, 3 * n, 30) for year, n in QUARTERS)),
    ("2021-Q1", apart("Quarter", [(year, f"Q{n}") for year, n in QUARTERS])),
]


@pytest.mark.parametrize(("first", "raw"), PLAIN, ids=range(len(PLAIN)))
def test_plain_weeks_and_quarters_are_detected(first, raw):
    history = read(raw)
    assert history.series[0].values.tolist() == VALUES
    assert history.whole_months == range(period_number(first), period_number(first) + 10)
    assert history.reading.period_length == ("week" if "W" in first else "quarter")


def test_weekly_dates_stay_monthly_until_weeks_are_asked_for():
    history = read(table(MONDAYS))
    assert history.reading.period_length == "month" and "weekly_dates" in codes(history)
    assert read(table(MONDAYS), period_length="week").series[0].values.tolist() == VALUES


def test_a_sheet_of_quarters_beside_one_of_months_is_a_summary():
    summary = [["Quarter", "Qty"], ["2021-Q1", 5], ["2021-Q2", 6]]
    assert read(as_xlsx(Summary=summary, Data=long())).reading.sheet == "Data"


def test_days_are_summed_by_week_without_the_partial_ones():
    days = [date(2024, 1, 3) + timedelta(days=n) for n in range(36)]
    history = read(table(days, [2] * 36), period_length="week")
    assert history.series[0].values.tolist() == [10, 14, 14, 14, 14, 6]
    assert len(history.whole_months) == 4
    assert {"partial_first_month", "partial_last_month"} <= codes(history)


@pytest.mark.parametrize("rows", [long(), odoo()], ids=["months", "order lines"])
def test_sums_by_quarter(rows):
    table = read(as_csv(rows), period_length="quarter").series[1]
    assert table.values.tolist() == np.reshape(SALES["Table"], (-1, 3)).sum(axis=1).tolist()
    short = read(as_csv(rows[:-2]), period_length="quarter")
    assert len(short.whole_months) == 11 and "partial_last_month" in codes(short)


@pytest.mark.parametrize(
    ("raw", "length"),
    [(as_csv(long()), "week"), (PLAIN[-1][1], "month")],
    ids=["months", "quarters"],
)
def test_periods_are_not_split(raw, length):
    with pytest.raises(InvalidInput, match="cannot be split"):
        read(raw, period_length=length)


@pytest.mark.parametrize(
    ("length", "days", "start"), [("week", 7, "2023-W01"), ("quarter", 365.25 / 4, "2023-Q1")]
)
def test_finds_the_season(length, days, start):
    year = round(365 / days)
    steps = np.arange(5 * year)
    truth = 1000 + 300 * np.sin(2 * np.pi * steps * days / 365.25)
    first = date(2019, 1, 7) if length == "week" else date(2019, 1, 2)
    dates = [first + timedelta(days=int(n * days)) for n in steps[: 4 * year]]
    dates = dates if length == "week" else [(d + timedelta(days=5)).replace(day=1) for d in dates]
    values = (truth + np.random.default_rng(0).normal(0, 20, len(steps))).round()[: 4 * year]
    result = hedgeplan.forecast(table(dates, values), period_length=length, periods=year)
    assert (result.start, result.request_part.period_length) == (start, length)
    assert [each.mean for each in result.products[0].demand] == approx(truth[4 * year :], rel=0.06)


def test_spellings_that_share_no_week_are_one_product():
    rows = zip(weeks("%G-W%V"), ["CHAIR", *["Chair"] * 9], VALUES, strict=True)
    (series,) = read(as_csv([["Week", "Product", "Qty"], *rows])).series
    assert (series.id, series.values.tolist()) == ("Chair", VALUES)
