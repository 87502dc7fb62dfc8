from datetime import date, timedelta

import pytest

from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions
from tests.history.exports import (
    ANVILS,
    HEADINGS,
    SOLD,
    codes,
    monthly,
    other,
    read,
    refusal,
    values,
)
from tests.history.files import as_csv

DAYS = [date(2023, 1, 2) + timedelta(5 * n) for n in range(30)]


def versions(heading, actual, plan):
    return monthly(
        f"Month,Product,{heading},Qty", lambda name, n: [(name, actual, n), (name, plan, other(n))]
    )


@pytest.mark.parametrize(
    "labels",
    [
        ("Version", "ACT", "BUD"),
        ("Art", "Ist", "Plan"),
        ("Tipo", "Real", "Presupuesto"),
        ("区分", "実績", "予算"),
        ("Measure", "Units", "Revenue"),
        ("IsForecast", 0, 1),
        ("Actual", "yes", "no"),
    ],
)
def test_rows_of_plans_are_left_out(labels):
    history = read(versions(*labels))
    assert values(history) == SOLD and "rows_not_sales" in codes(history)


@pytest.mark.parametrize("labels", [("Scenario", "A", "B"), ("Source", "ERP", "Budget")])
def test_unclear_versions_are_refused_until_one_is_chosen(labels):
    rows, (heading, actual, _) = versions(*labels), labels
    assert f"only_rows to '{heading}=" in refusal(rows)
    assert values(read(rows, only_rows=f"{heading}={actual}")) == SOLD
    assert read(rows, only_rows="all").series[0].total > sum(ANVILS)
    assert "No row has 'x'" in refusal(rows, only_rows=f"{heading}=x")


def test_versions_under_unknown_names_are_added_with_a_warning():
    assert "rows_added_up" in codes(read(versions("Ledger", "A", "F")))
    assert not codes(read(versions("Region", "North", "South")))


@pytest.mark.parametrize(
    ("heading", "labels"), [("Tier", ("Budget", "Premium")), ("Status", ("Planned", "Done"))]
)
def test_an_order_may_be_labelled_like_a_plan(heading, labels):
    rows = [["Date", "Item", heading, "Qty"], *([d, "a", labels[d.day % 2], 2] for d in DAYS)]
    assert read(rows).series[0].total == 60


def test_plans_beside_each_month_are_left_out():
    body = [[name, *(x for n in units for x in (n, other(n)))] for name, units in SOLD.items()]
    suffixed = ["Item", *(f"{month} {kind}" for month in HEADINGS for kind in ("Actual", "Budget"))]
    assert values(read([suffixed, *body])) == SOLD
    months = ["", *(cell for month in HEADINGS for cell in (month, ""))]
    assert values(read([months, ["Item", *["Qty", "Revenue"] * 24], *body])) == SOLD
    unclear = [months, ["Item", *["Cases", "Kilos"] * 24], *body]
    assert "['Cases', 'Kilos']" in refusal(unclear)
    assert values(read(unclear, quantity_column="Cases")) == SOLD


@pytest.mark.parametrize("order", ["Tools,Anvil,Bolt,Rest,Clamp", "Anvil,Bolt,Tools,Clamp,Rest"])
def test_a_familys_subtotal_is_no_product(order):
    tools = [a + b for a, b in zip(ANVILS, SOLD["Bolt"], strict=True)]
    figures = SOLD | {"Tools": tools, "Rest": SOLD["Clamp"]}
    rows = [["Item", *HEADINGS], *([name, *figures[name]] for name in order.split(","))]
    assert values(read(rows)) == SOLD and "subtotals_skipped" in codes(read(rows))
    assert values(read(rows, subtotals="keep")) == figures


def test_twins_are_not_subtotals():
    assert len(read([["Item", *HEADINGS], ["Left", *ANVILS], ["Right", *ANVILS]]).series) == 2


@pytest.mark.parametrize("nothing", ["", 0])
def test_a_product_that_has_stopped_is_forecast_as_zero(nothing):
    rows = [["Item", *HEADINGS], ["Old", *ANVILS[:12], *[nothing] * 12], ["New", *ANVILS]]
    old, new = forecast_history(read(rows), 1).products
    assert old.demand[0].mean == 0 and new.demand[0].mean > 100


def test_an_undated_line_takes_the_date_of_its_own_order_only():
    rows = [["Order", "Date", "Item", "Qty"]]
    rows += [[f"SO{n}", day, name, 5] for n, day in enumerate(DAYS) for name in "ab"]
    rows[4][1] = rows[21][1] = rows[22][1] = ""
    history = read(rows)
    assert [each.total for each in history.series] == [145, 145]
    assert [(each.row, each.reason) for each in history.reading.skipped] == [
        (22, "no date"),
        (23, "no date"),
    ]
    assert "rows_skipped" in codes(history)


@pytest.mark.parametrize("wide", [False, True])
def test_a_product_whose_name_ends_in_total_is_no_total(wide):
    months = [f"2024-{month:02}" for month in range(1, 7)]
    sold = {"Colgate Total": [5, 9, 4, 7, 8, 6], "Soap": [20, 11, 17, 13, 19, 12]}
    sold["Store Total"] = [a + b for a, b in zip(*sold.values(), strict=True)]
    rows = [["Product", *months], *([name, *each] for name, each in sold.items())]
    if not wide:
        rows = [["Month", "Product", "Quantity"]]
        rows += [[m, name, each[n]] for n, m in enumerate(months) for name, each in sold.items()]
    history = read_history(as_csv(rows), ForecastOptions())
    assert {each.id: each.total for each in history.series} == {"Colgate Total": 39, "Soap": 92}
