from datetime import date, timedelta

import pytest
from pytest import approx

from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.schemas.calendar import period_number
from tests.history.exports import ANVILS, codes, read, refusal

FROM_JULY = [f"{date(2000, (n + 6) % 12 + 1, 1):%b}" for n in range(12)]
SPANS = ["2021/22", "2022/23"]
MONDAYS = [date(2022, 1, 3) + timedelta(weeks=n) for n in range(60)]


def fiscal(headings, years, months):
    rows = ([years[n // 12], months[n % 12], units] for n, units in enumerate(ANVILS))
    return [[*headings.split(","), "Qty"], *rows]


def assert_from(first, history, expected=ANVILS):
    (series,) = history.series
    assert (series.first, series.values.tolist()) == (period_number(first), expected)


FISCAL = {
    "long": fiscal("Geschäftsjahr,Monat", SPANS, FROM_JULY),
    "each year once": [
        ["" if n and n % 12 != 1 else year, *rest]
        for n, (year, *rest) in enumerate(fiscal("Season,Month", SPANS, FROM_JULY))
    ],
    "months across": [["FY", *FROM_JULY], [SPANS[0], *ANVILS[:12]], [SPANS[1], *ANVILS[12:]]],
    "years across": [["Month", *SPANS], *([m, *ANVILS[n::12]] for n, m in enumerate(FROM_JULY))],
}


@pytest.mark.parametrize("layout", FISCAL)
def test_the_months_of_a_fiscal_year_fall_in_their_calendar_years(layout):
    assert_from("2021-07", read(FISCAL[layout]))


@pytest.mark.parametrize(
    "rows",
    [
        fiscal("FY,Month", ["FY22", "FY23"], FROM_JULY),
        fiscal("Year,Month", [2021, 2022], FROM_JULY),
        fiscal("FiscalYear,FiscalPeriod", [2022, 2023], range(1, 13)),
    ],
)
def test_a_fiscal_year_that_may_begin_in_either_year_needs_its_start(rows):
    assert repr(rows[0][0]) in refusal(rows) and "fiscal_year_start" in refusal(rows)
    assert_from("2021-07", read(rows, fiscal_year_start="2021-07"))


def test_numbered_months_of_a_fiscal_year_are_read_with_a_warning():
    history = read(fiscal("Fiscal Year,Month", [2021, 2022], range(1, 13)))
    assert_from("2021-01", history)
    assert "fiscal_as_calendar" in codes(history)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Date", lambda d: [d]),
        ("Week Ending", lambda d: [d + timedelta(6)]),
        ("YearWeek", lambda d: [f"{d:%G%V}"]),
        ("KW", lambda d: [f"{d:%V/%G}"]),
        ("Period", lambda d: [f"{d:%G-%V}"]),
        ("Year,Month,Week", lambda d: [d.year, d.month, d.isocalendar().week]),
    ],
)
def test_steady_weeks_give_a_steady_forecast_per_day(headings, cells):
    history = read([[*headings.split(","), "Qty"], *([*cells(day), 700] for day in MONDAYS)])
    result = forecast_history(history, 3)
    assert (result.start, result.products[0].total) == ("2023-02", 42_000)
    assert [each.mean for each in result.products[0].demand] == approx([2800, 3100, 3000])


@pytest.mark.parametrize(
    "spelling",
    [
        "{q}Q{yy}",
        "Q{q}{yy}",
        "T{q} {y}",
        "{q}. Quartal {y}",
        "{y}-{q}",
        "{y}年第{q}季度",
        "{m} {y}",
    ],
)
def test_quarters_however_spelt(spelling):
    months = ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"]
    rows = (
        [spelling.format(y=2020 + n // 4, yy=20 + n // 4, q=n % 4 + 1, m=months[n % 4]), units]
        for n, units in enumerate(ANVILS)
    )
    assert_from("2020-Q1", read([["Quarter", "Qty"], *rows]))


def test_quarters_as_headings():
    quarters, eight = ["Q1", "Q2", "Q3", "Q4"], ANVILS[:8]
    for rows in (
        [["Year", *quarters], [2020, *eight[:4]], [2021, *eight[4:]]],
        [["", 2020, "", "", "", 2021], ["Item", *quarters * 2], ["Anvil", *eight]],
    ):
        assert_from("2020-Q1", read(rows), eight)
