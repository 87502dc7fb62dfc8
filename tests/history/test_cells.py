"""Months in any language, short years, weeks that are not ISO's, subtotals and refusals."""

import io
import zipfile
from collections import Counter
from datetime import date, timedelta

import pytest
from babel.dates import format_date

from tests.history.exports import ANVILS, HEADINGS, MONTHS, SOLD, codes, read, refusal, values
from tests.history.files import as_xlsx


def long(spell, sold=SOLD, months=MONTHS):
    body = [[spell(m), name, sold[name][n]] for n, m in enumerate(months) for name in sold]
    return [["Month", "Item", "Qty"], *body]


def wide(headings, sold=SOLD):
    return [["Item", *headings], *([name, *units] for name, units in sold.items())]


def is_right(rows, sold=SOLD, year=2022):
    history = read(rows)
    return values(history) == sold and history.series[0].first == 12 * year


@pytest.mark.parametrize(
    "locale",
    [
        "ru",
        "uk",
        "pl",
        "cs",
        "hr",
        "sv",
        "fi",
        "tr",
        "el",
        "hu",
        "lt",
        "ca",
        "ro",
        "id",
        "vi",
        "th",
        "hi",
        "ar",
        "he",
        "zh",
        "ja",
        "ko",
        "fr",
        "pt",
    ],
)
def test_months_are_read_in_any_language(locale):
    for form in ("LLLL y", "MMM y", "d MMMM y"):
        assert is_right(long(lambda m, form=form: format_date(m, form, locale))), form
    assert is_right(wide([format_date(m, "LLL y", locale).replace(".", "") for m in MONTHS]))
    body = [[m.year, format_date(m, "LLLL", locale), ANVILS[n]] for n, m in enumerate(MONTHS)]
    assert is_right([["Year", "Month", "Qty"], *body], {"Qty": ANVILS})


def test_headings_are_reported_as_written():
    headings = [format_date(m, "LLLL y", "pl") for m in MONTHS]
    assert read(wide(headings)).reading.quantity_columns == headings


def test_the_other_names_tell_which_month_listopad_is():
    def first(*names):
        rows = [["Month", "Qty"], *([f"{name} 2023", 5] for name in names)]
        return read(rows).series[0].first % 12 + 1

    assert first("listopad", "grudzień") == first("listopad", "prosinec") == 11
    assert first("listopad", "studeni") == 10
    unsure = refusal([["Month", "Qty"], ["lip 2023", 5], ["lis 2023", 6]])
    assert "'lip 2023' (cell A2)" in unsure and "language" in unsure


def test_a_column_for_each_product_may_be_headed_like_a_month():
    for names in (["Mars", "Maj", "Juni"], ["April", "May", "June"], ["Nisan", "Mart", "Ocak"]):
        rows = [["Date", *names], *zip(MONTHS, *SOLD.values(), strict=True)]
        assert list(values(read(rows))) == list(names)


def test_a_product_named_like_a_month_stays_a_product():
    sold = dict(zip(("Mars", "Maj", "Listopad"), SOLD.values(), strict=True))
    assert is_right(long(lambda m: format_date(m, "LLLL y", "pl"), sold), sold)
    assert is_right(wide(HEADINGS, sold), sold)
    sold = dict(zip(("Set 1", "Set 2", "Gen 3"), SOLD.values(), strict=True))
    assert is_right([["", *HEADINGS], *wide(HEADINGS, sold)[1:]], sold)


@pytest.mark.parametrize("form", ["{y}-{m:%b}", "{m:%b}-{y}", "{y:02}-{m:%m}", "{m:%m}/{y:02}"])
def test_short_years_are_years(form):
    labels = {m: form.format(y=m.year - 2013, m=m) for m in MONTHS}
    assert is_right(long(labels.get), year=2009) and is_right(wide(labels.values()), year=2009)
    assert "short_years" in codes(read(long(labels.get)))


def test_years_that_a_spreadsheet_stored_as_days_are_years():
    assert is_right(as_xlsx(Data=long(lambda m: date(2025, m.month, m.year - 2000))))


def test_days_without_a_year_are_not_years():
    days = [date(2023, 1, 1) + timedelta(days=n) for n in range(365)]
    rows = [["Date", "Qty"], *([f"{day.day}-{day:%b}", 5] for day in days)]
    assert "'1-Jan' (cell A2) seems to be a day" in refusal(rows)


def weekly(number, years):
    """Ten units a day."""
    days = range(date(years[0], 1, 1).toordinal(), date(years[-1], 7, 1).toordinal())
    weeks = Counter((day.year, number(day)) for day in map(date.fromordinal, days))
    return {week: 10 * count for week, count in list(weeks.items())[:-1]}


def from_one(code):
    return lambda day: int(f"{day:{code}}") + 1 - int(f"{date(day.year, 1, 1):{code}}")


@pytest.mark.parametrize(
    ("number", "years"),
    [
        (from_one("%U"), (2022, 2025)),
        (from_one("%W"), (2022, 2025)),
        (from_one("%W"), (2011, 2013)),  # With a week 54.
        (lambda day: (int(f"{day:%j}") + 6) // 7, (2019, 2023)),
        (lambda day: int(f"{day:%U}"), (2022, 2025)),
        (lambda day: int(f"{day:%W}"), (2022, 2025)),
        (lambda day: day.isocalendar().week, (2020, 2021)),
    ],
)
def test_weeks_counted_from_new_year_become_iso_weeks(number, years):
    weeks = weekly(number, years)
    rows = [["Year", "Week", "Qty"], *([*week, units] for week, units in weeks.items())]
    across = wide([f"{y}-W{n:02}" for y, n in weeks], {"Anvil": weeks.values()})
    for history in (read(rows), read(across)):
        (series,) = history.series
        assert series.total == sum(weeks.values()) and "weeks_not_iso" in codes(history)
        whole = [series.values[week - series.first] for week in history.whole_months]
        assert whole == pytest.approx([70] * len(whole)) and len(whole) >= len(series.values) - 2
    assert read(rows, period_length="month").series[0].values[1:3].sum() in (590, 600)


def test_a_whole_week_53_that_no_calendar_has_is_refused():
    weeks = [(2023, n) for n in range(1, 54)] + [(2024, n) for n in range(1, 20)]
    rows = [["Year", "Week", "Qty"], *([*week, 70] for week in weeks)]
    assert "Row 54: week 53 of 2023 is no ISO week" in refusal(rows)


A, B, C = SOLD.values()
AB, ABC = ([sum(each) for each in zip(*parts, strict=True)] for parts in ((A, B), (A, B, C)))


@pytest.mark.parametrize(
    "figures",
    [
        {"Anvil": A, "Total Conservas": A, "Bolt": B, "Clamp": C},
        {"Anvil": A, "Bolt": B, "Total Tools": AB, "Clamp": C, "Total Conservas": C},
        {"Итого мебель": A, "Anvil": A, "Bolt": B, "Summe Teile": B, "Clamp": C, "食品小计": C},
        {"Firm": ABC, "Anvil": A, "Bolt": B, "Razem A": AB, "Clamp": C, "Razem B": C},
        {"Anvil": A, "Total A": A, "Total Food": A, "Bolt": B, "Total B": B, "Clamp": C},
        {"Anvil": A, "Bolt": B, "Tools": AB, "Clamp": C, "Tins": C, "Dry": C, "Firm": ABC},
    ],
)
def test_the_subtotal_of_a_single_product_is_left_out(figures):
    assert values(read(wide(HEADINGS, figures))) == SOLD
    assert values(read(long(str, figures))) == SOLD


def test_a_product_may_be_called_total():
    for sold in ({"Total Care": A, "Soap": B}, {"Total Care": [5] * 24, "Soap": [5] * 24}):
        assert values(read(wide(HEADINGS, sold))) == sold
    families = {"Oral": C, "Total Care": C, "Tools": AB, "Anvil": A, "Bolt": B}
    assert list(values(read(wide(HEADINGS, families)))) == ["Total Care", "Anvil", "Bolt"]


def test_a_refusal_names_the_cell():
    assert "no rows below" in refusal([["Month", "Qty"]])
    assert "'Xq 1' (cell A2)" in refusal(long(lambda m: f"Xq {m.month}"))
    assert "'Xq 0' (cell B1)" in refusal(wide([f"Xq {n}" for n in range(24)]))
    assert "'lots' (cell D2)" in refusal(wide(HEADINGS, {"Anvil": [1, 2, "lots", *A[3:]]}))


def test_a_workbook_gets_no_advice_about_quotes():
    rows = wide(HEADINGS, {"Anvil": [*A, 7]})
    assert "quotes" in refusal(rows)
    said = refusal(as_xlsx(Data=rows))
    assert "'7' (cell Z2) has no heading" in said and "quotes" not in said


@pytest.mark.parametrize(("entry", "what"), [("a.csv", "ZIP"), ("xl/workbook.bin", "xlsb")])
def test_a_sound_archive_is_not_called_damaged(entry, what):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(entry, "1")
    assert what in refusal(file.getvalue())
