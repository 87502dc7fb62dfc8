"""What a planner types in one month, and what has become of it in the next."""

import pytest

from hedgeplan.forecasting.forecast import forecast_file
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.adjusting import adjusted, mean_of
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.templates import Position
from hedgeplan.workbook.reading import read_workbook
from hedgeplan.workbook.refreshing import refreshed
from hedgeplan.workbook.starters import forecast_contents
from hedgeplan.workbook.writing import Contents, write_workbook
from tests.workbook.edits import STARTER_FILE, edited, opened, refusal

(LIKE,) = (each.column_letter for each in opened()["Products"][4] if each.value == "Like product")


def forecast(months, stool=0, first="2020-01", chair=100):
    """From 2020 on. The bolt is a slow mover, and the stool sells in the last few periods."""
    rows = ["Period,Product,Quantity"]
    for t in range(months):
        sales = {"chair": chair, "bolt": 9 * (t % 5 in (1, 3))}
        sales |= {"stool": 7} if t >= months - stool else {}
        rows += [f"{add_periods(first, t)},{name},{units}" for name, units in sales.items()]
    return forecast_file("\n".join(rows).encode(), ForecastOptions(periods=4))


@pytest.fixture(scope="module")
def january():
    return write_workbook(forecast_contents(forecast(24)))


def row(raw, product, figure):
    rows = enumerate(opened(raw)["Demand"].values, 1)
    return next(number for number, cells in rows if cells[:2] == (product, figure))


def later(raw, result):
    contents = refreshed(read_workbook(raw), result.request_part, 4)
    return write_workbook(contents), " ".join(contents.remarks)


def planned(raw, name):
    (product,) = (p for p in adjusted(read_workbook(raw).request).products if p.id == name)
    return pytest.approx([mean_of(each) for each in product.demand], rel=0.01)


def test_a_slow_mover_has_two_rows_and_its_outcomes_follow_its_expected(january):
    figures = [cells[1] for cells in opened(january)["Demand"].values if cells[0] == "bolt"]
    assert figures == ["Expected", "Adjustment: set to"]
    raw = edited({f"Demand!D{row(january, 'bolt', 'Expected')}": 50}, january)
    (bolt,) = (each for each in read_workbook(raw).request.products if each.id == "bolt")
    assert (mean_of(bolt.demand[0]), bolt.demand[0].values[0]) == (pytest.approx(50), 0)


def test_a_promotion_an_override_and_orders_stay_on_their_dates(january):
    typed = {
        f"Demand!F{row(january, 'chair', 'Expected')}": 170,
        f"Demand!D{row(january, 'chair', 'Adjustment: set to')}": [150, 150],
        "Demand!A20": ["chair", "Adjustment: add", None, None, None, 5, 5],
        "By period!A5": ["Confirmed orders", "chair", None, 1, 2, 3],
        "By period!A6": ["Previous production", "chair", None, 4, 5, 6],
    }
    raw = edited(typed, january)
    assert planned(raw, "chair") == [150, 150, 175, 105]
    february, remarks = later(raw, forecast(25, chair=200))
    assert planned(february, "chair") == [150, 175, 205, 200]
    assert "typed over the forecast in Demand!F" in remarks
    request = read_workbook(february).request
    (chair,) = (each for each in request.products if each.id == "chair")
    assert (chair.orders, chair.previous_production, len(request.placeholders)) == (
        [2, 3],
        [5, 6],
        6,
    )
    assert planned(later(february, forecast(26))[0], "chair") == [175, 105, 100, 100]


def test_what_cannot_be_kept_is_said(january):
    expected = row(january, "chair", "Expected")
    typed = {f"Demand!D{expected + step}": each for step, each in enumerate((170, 33, 150))}
    raw = edited(typed, january)
    assert read_workbook(raw).unread[0].code == "typed_cells_overruled"
    assert "changed the spread of 'chair'" in later(raw, forecast(25))[1]
    unremembered = write_workbook(Contents(read_workbook(january).request))
    assert "replaces the expected demand of" in later(unremembered, forecast(25))[1]


def test_a_launch_curve_outlives_the_first_sales(january):
    typed = {
        "Products!A7": ["stool", 5, 1],
        "Demand!A20": ["stool", "Expected", None, 10, 20, 30, 40],
    }
    february, remarks = later(edited(typed, january), forecast(25, stool=1))
    assert planned(february, "stool") == [20, 30, 40, 7]
    assert "The history now has stool" in remarks


def test_a_new_product_is_like_another_until_it_has_half_a_year_of_sales(january):
    raw = edited({"Products!A7": ["stool", 5, 1], f"Products!{LIKE}7": ["chair", 0.5]}, january)
    template = Rolling.of(read_workbook(raw).request)
    for sold, demand in ((5, 50), (6, 7)):
        result = forecast(24 + sold, stool=sold)
        assert planned(later(raw, result)[0], "stool") == [demand] * 4
        moved = roll(template, Position.model_validate(result.request_part.model_dump())).plan
        assert mean_of(adjusted(moved).products[2].demand[0]) == pytest.approx(demand, rel=0.01)


def test_a_forecast_can_be_cleared_in_favour_of_another_products(january):
    first = row(january, "chair", "Expected")
    cleared = {f"Demand!D{first + step}": [None] * 4 for step in (0, 1)}
    raw = edited(cleared | {f"Products!{LIKE}5": "bolt"}, january)
    assert planned(raw, "chair") == planned(raw, "bolt").expected


def test_the_history_sets_whole_units_and_the_holding_placeholder(january):
    assert read_workbook(january).request.whole_units
    request = forecast_contents(forecast(8, first="2020-Q1", chair=2.5)).request
    assert (request.whole_units, request.products[0].holding_cost) == (False, 0.6)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Adjustments!A5": ["chair", "soon", None, 5]}, "Adjustments!B5: This is no month"),
        ({"Adjustments!A5": ["chair", "2022-02"]}, "0 of 'Set to', 'Add' and 'Multiply by'"),
        ({"Adjustments!A5": ["chair", "2022-02", "2022-01", 5]}, "Adjustments!C5: 2022-01 is"),
        ({"Demand!A20": ["chair", "Adjustment: set to", None, -5]}, "Demand!D20: Type at least 0"),
        ({"Demand!A20": ["bolt", "Standard deviation", 1]}, "Demand!C20: The outcomes in"),
    ],
)
def test_faults_name_their_cells(january, cells, message):
    assert message in refusal(edited(cells, january))


def test_an_adjustment_needs_a_calendar():
    assert "adjustment in Demand!D7 needs dates" in refusal(edited({"Demand!D7": 5}, STARTER_FILE))
