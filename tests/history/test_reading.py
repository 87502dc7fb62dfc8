import csv
import io
import zipfile
from datetime import date

import pytest

from hedgeplan.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from tests.history import files
from tests.history.files import MONTHS, SALES, as_csv, as_xlsx, long


def read(raw, **options):
    return read_history(raw if isinstance(raw, bytes) else raw.encode(), ForecastOptions(**options))


def codes(history):
    return {notice.code for notice in history.notices}


def dated(pattern):
    return as_csv(long(lambda day: day.strftime(pattern)))


GERMAN = "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez".split()  # noqa: SIM905
PATTERNS = ("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%b-%y", "%B %Y", "%b %d, %Y", "%d-%b-%Y", "%m/%Y")
PATTERNS += ("%Y%m", "%Y%m%d", "%YM%m", "%m.%Y", "%Y年%m月", "%Y-%m-%dT00:00:00Z", "%y-%m-%d")
SAME = {
    "long": as_csv(long()),
    "a column for each product": as_csv(files.by_column()),
    "ERPNext, wide": as_csv(files.erpnext_wide(), quoting=csv.QUOTE_ALL),
    "ERPNext, order lines": as_csv(files.erpnext_lines()),
    "Odoo": as_csv(files.odoo()),
    "SAP, German": as_csv(files.sap(), ";", "cp1252"),
    "SAP, English": as_csv(files.sap(","), "\t", "utf-16"),
    "workbook": as_xlsx(Notes=[["Exported by", "ERP"]], Data=long(lambda day: day)),
    "workbook, wide": as_xlsx(
        Data=[["Sales"], [], ["Item", *MONTHS], *([k, *v] for k, v in SALES.items())]
    ),
    "workbook, Odoo": as_xlsx(Data=files.odoo()),
    "workbook, day counts": as_xlsx(Data=long(lambda day: (day - date(1899, 12, 30)).days)),
    "years over months": as_csv(
        [
            ["", *(day.year if day.month == 1 else "" for day in MONTHS)],
            ["Product", *(f"{day:%b}" for day in MONTHS)],
            *([name, *values] for name, values in SALES.items()),
        ]
    ),
    "a row for each year": as_csv(
        [["Product", "Year", *GERMAN]]
        + [[k, 2021 + y, *v[12 * y : 12 * y + 12]] for k, v in SALES.items() for y in range(3)]
    ),
    "year and month apart": as_csv(
        [["Year", "Month", "Item", "Qty"], *([*m.split("-"), p, q] for m, p, q in long()[1:])]
    ),
    "names after the months": as_csv([[*row[3:], row[0]] for row in files.erpnext_wide()]),
    "day counts with times": as_csv(long(lambda day: f"{(day - date(1899, 12, 30)).days}.3958")),
    "a name in capitals": as_csv(long()).replace(b"Table", b"TABLE.", 1),
    "no headings": as_csv(long()[1:]),
    "newest first": as_csv([long()[0], *long()[:0:-1]]),
    "title, blanks, total and footer": as_csv(
        [
            ["Sales report"],
            ["Printed", "2024-01-05"],
            [],
            *long()[:9],
            [],
            *long()[9:],
            ["Total", "", 52200],
            ["Page 1"],
        ]
    ),
    "headings repeated": as_csv([*long()[:21], long()[0], *long()[21:]]),
    "a row twice": as_csv([*long(), long()[5]]),
    "pasted twice": as_csv([*long(), *long()[1:]]),
    "decimal commas": as_csv(long(number=lambda v: f"{v},00"), ";"),
    "spaces in thousands": as_csv(long(number=lambda v: f"{v:,}".replace(",", "\xa0")), "|"),
    "sep line and mark": b"\xef\xbb\xbfsep=;\r\n" + as_csv(long(), ";"),
    "UTF-16 without a mark": as_csv(long(), encoding="utf-16-le"),
    "old Mac line ends": as_csv(long(), lineterminator="\r"),
    "German months": as_csv(long(lambda day: f"{GERMAN[day.month - 1]}. {day.year}")),
    **{pattern: dated(pattern) for pattern in PATTERNS},
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_as_the_clean_file(form):
    history = read(SAME[form])
    assert {each.id: each.values.tolist() for each in history.series} == SALES
    assert {each.first for each in history.series} == {2021 * 12}
    assert history.whole_months == range(2021 * 12, 2024 * 12)


def test_says_which_columns_and_rows_it_used():
    reading = read(SAME["SAP, German"]).reading
    assert (reading.layout, reading.encoding, reading.decimal) == ("order_lines", "cp1252", "comma")
    assert (reading.date_column, reading.product_column) == ("Document Date", "Material")
    assert reading.quantity_columns == ["Order Quantity (Item)"]
    assert reading.unit_column == "Sales Unit"
    assert "Sales Document" in reading.unused_columns
    assert [(each.row, each.reason) for each in reading.skipped] == [
        (1, "above the headings"),
        (220, "no date"),
    ]
    assert reading.rows_used == 216


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Стулья дубовые", "cp1251"), ("木制椅子和桌子", "gbk"), ("ダイニングの椅子", "cp932")],
)
def test_a_guessed_code_page_is_announced_and_can_be_set(name, encoding):
    raw = as_csv([["Month", name], ["2024-01", 1], ["2024-02", 2]], encoding=encoding)
    assert "encoding_guessed" in codes(read(raw)) and read(raw).series[0].total == 3
    assert read(raw, encoding=encoding).series[0].id == name


TWO_WAYS = "Date,Qty\n03/04/2024,1\n05/04/2024,2\n04/05/2024,4\n"
UNCLEAR = [
    (TWO_WAYS, "Row 2", {"date_order": "dmy"}, [3, 4]),
    ("Month;Qty\n2024-01;1.200\n2024-02;1.350\n", "Row 2", {"decimal": "comma"}, [1200, 1350]),
    (
        "Month,Qty\n2024-01,1\n2024-02,2\n2024-03,3\n2024-02,5\n",
        "Rows 3 and 5",
        {"duplicates": "sum"},
        [1, 7, 3],
    ),
    ("Month,Item,A,B\n2024-01,x,1,5\n2024-02,x,2,6\n", "Row 1", {"quantity_column": "b"}, [5, 6]),
    ("From,To,Qty\n2024-01,2024-02,1\n2024-02,2024-03,2\n", "Row 1", {"date_column": "A"}, [1, 2]),
    ("Month,Qty\n2024-01,2\n2024-03,4\n2024-05,6\n", "Row 3", {"gaps": "zero"}, [2, 0, 4, 0, 6]),
    (
        as_xlsx(A=long(), B=[["Month", "Qty"], ["2024-01", 1], ["2024-02", 2]]),
        "'B'",
        {"sheet": "B"},
        [1, 2],
    ),
]


@pytest.mark.parametrize(
    ("raw", "where", "option", "values"), UNCLEAR, ids=[str(*u[2]) for u in UNCLEAR]
)
def test_what_is_unclear_names_the_row_and_the_option_that_settles_it(raw, where, option, values):
    with pytest.raises(InvalidInput) as refusal:
        read(raw)
    (error,), (name,) = refusal.value.errors, option
    assert error.pointer == f"/query/{name}" and where in error.detail and name in error.detail
    assert read(raw, **option).series[0].values.tolist() == values


def bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 30_000_000)
    return file.getvalue()


WRONG = {
    "empty": b" \n",
    "No dates": "Name,Qty\na,1\nb,2\n",
    "Row 3: 'about 5'": "Month,Qty\n2024-01,1\n2024-02,about 5\n2024-03,3\n",
    "Row 3: '1e99'": "Month,Qty\n2024-01,1\n2024-02,1e99\n2024-03,3\n",
    "Row 3 has a figure, but '2024-13'": "Month,Qty\n2024-01,1\n2024-13,2\n2024-03,3\n",
    "Row 3 has more cells": "Month,Qty\n2024-01,900\n2024-02,1,234\n2024-03,3\n",
    "Row 3 has a quotation mark": 'Month,Qty\n2024-01,1\n"2024-02,2\n2024-03,3\n2024-04,4\n',
    "Row 4: 2042-03": "Month,Qty\n2024-01,1\n2024-02,2\n2042-03,3\n",
    "Row 3: '01/25/2024'": "Date,Qty\n25/01/2024,1\n01/25/2024,2\n",
    "Row 3: '2.5'": "Month;Qty\n2024-01;1,5\n2024-02;2.5\n",
    "'Fbe 2024' (cell C1) stands among": "Item,Jan 2024,Fbe 2024,Mar 2024,Apr 2024\na,1,2,3,4\n",
    "no year": "Item,Jan,Feb,Mar\na,1,2,3\n",
    "at least two": "Month,Qty\n2024-01,1\n",
    "old or password-protected": b"\xd0\xcf\x11\xe0 and so on",
    "damaged": as_xlsx(Data=long())[:900],
    "unpacks to 30,000,000": bomb(),
}


@pytest.mark.parametrize("words", WRONG)
def test_a_wrong_file_is_refused_and_never_misread(words):
    with pytest.raises(InvalidInput) as refusal:
        read(WRONG[words])
    assert words in str(refusal.value)


def test_gaps_are_unknown_in_a_series_and_zero_among_orders():
    rows = [["Month", "Qty"], *([f"{day:%Y-%m}", 10 * n] for n, day in enumerate(MONTHS[:12]))]
    rows[3][1] = "n/a"
    del rows[6]
    history = read(as_csv(rows))
    assert history.series[0].values.tolist() == list(range(0, 120, 10))
    assert history.series[0].total == 660 - 20 - 50 and "gaps_interpolated" in codes(history)
    history = read(
        "Date,Qty\n2024-01-05,1\n2024-01-20,2\n2024-02-11,(1)\n2024-02-12,5\n2024-04-09,4\n"
    )
    assert history.series[0].values.tolist() == [3, 4, 0, 4] and "gaps_as_zero" in codes(history)


def test_a_partial_last_month_is_left_out_of_the_fit():
    raw = as_csv(files.odoo()[:-4])
    assert read(raw).whole_months.stop == 2024 * 12 - 1 and "partial_last_month" in codes(read(raw))
    assert read(raw, partial_months="keep").whole_months.stop == 2024 * 12


def test_names_that_look_alike_are_merged_only_if_they_share_no_month():
    assert "names_merged" in codes(read(SAME["a name in capitals"]))
    history = read("Month,Item,Qty\n2024-01,a,1\n2024-01,A,2\n2024-02,a,3\n2024-02,A,4\n")
    assert {each.id: each.total for each in history.series} == {"a": 4, "A": 6}
    assert "similar_names" in codes(history)
