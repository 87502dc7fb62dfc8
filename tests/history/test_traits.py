"""A product's family and unit, from the export to the plan."""

import pytest

import hedgeplan
from hedgeplan.history.reading import read_history
from hedgeplan.replanning.positions import unit_notices
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.templates import Position
from hedgeplan.workbook.starters import forecast_contents
from tests.history.files import as_csv

GOODS = {"Rye": ("Bread", "kg"), "Spelt": ("Bread", "kg"), "Tart": ("Cake", "pcs")}
MONTHS = [f"2025-{month:02}" for month in range(1, 9)]


def sold(name, month):
    return 20 + len(name) ** 3 + month**2 % 7


def lines(family="Category", unit="UoM", days=("",)):
    rows = [["Date", "Customer group", "Product", family, "Quantity", unit]]
    for n, month in enumerate(MONTHS):
        for day in days:
            for name, (group, counted) in GOODS.items():
                buyer = "Trade" if group == "Bread" else "Retail"
                rows.append([month + day, buyer, name, group, sold(name, n), counted])
    return rows


def wide(groups=("Bread", "Bread", "Cake")):
    return [["Family", "Product", "Unit", *MONTHS]] + [
        [group, name, GOODS[name][1], *(sold(name, n) for n in range(len(MONTHS)))]
        for group, name in zip(groups, GOODS, strict=True)
    ]


def read(rows, **options):
    history = read_history(as_csv(rows), ForecastOptions(**options))
    return history, {each.id: (each.family, each.unit) for each in history.series}


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (lines(), ("Category", "UoM")),
        (lines("Warengruppe", "ME", ("-03", "-15", "-27")), ("Warengruppe", "ME")),
        (lines("Kelompok", "Ukuran"), ("Kelompok", "Ukuran")),
        (wide(), ("Family", "Unit")),
        (wide(("Bread", "", "Cake")), ("Family", "Unit")),
    ],
)
def test_both_are_read_in_every_layout(rows, columns):
    history, traits = read(rows)
    assert traits == GOODS
    assert (history.reading.family_column, history.reading.unit_column) == columns
    assert not set(columns) & set(history.reading.unused_columns)


def test_options_choose_the_columns_or_none():
    assert read(lines(), family_column="none", unit_column="none")[1]["Rye"] == (None, None)
    assert read(lines(), family_column="B")[1]["Rye"] == ("Trade", "kg")


def test_a_column_that_varies_within_products_is_no_family():
    rows = lines()
    for n, row in enumerate(rows[1:]):
        row[3] = "AB"[n % 2]
    assert read(rows)[0].reading.family_column is None


def test_units_that_differ_are_warned_of_and_spellings_are_not():
    rows = lines()
    rows[1][5], rows[3][5] = "box", "Each"
    history, traits = read(rows)
    (warning,) = (each for each in history.notices if each.code == "mixed_units")
    assert "'Rye' (box and kg)" in warning.message
    assert "Tart" not in warning.message
    assert (traits["Rye"][1], traits["Tart"][1]) == (None, "pcs")


def test_they_reach_a_workbook_and_a_template_but_replace_nothing():
    forecast = hedgeplan.forecast(as_csv(lines()), periods=2)
    assert {p.id: (p.family, p.unit) for p in forecast_contents(forecast).request.products} == GOODS

    products = [{"id": name, "demand": [1], "unit_cost": 1, "holding_cost": 1} for name in GOODS]
    products[0] |= {"family": "Sourdough", "unit": "loaves"}
    plan = PlanRequest.model_validate({"periods": 2, "products": products})
    position = Position.model_validate(forecast.request_part.model_dump())
    after = roll(Rolling.of(plan), position).plan
    assert {p.id: (p.family, p.unit) for p in after.products} == GOODS | {
        "Rye": ("Sourdough", "loaves")
    }
    (warning,) = unit_notices(after, {each.id: each.unit for each in position.products})
    assert "'Rye' in kg, not loaves" in warning.message
