"""Exports into a plan, and adjustments, without a service."""

from datetime import date

import pytest

from hedgeplan.forecasting.forecast import forecast_file
from hedgeplan.history.lists.reading import read_orders, read_stock
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.demand import DemandEdits
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.intake import ExportUpload, PlanFromSales, PlanUpdate
from hedgeplan.schemas.placeholders import placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.workspace.adjusting import with_adjustments
from hedgeplan.workspace.demand import outline_of, view_of
from hedgeplan.workspace.exports import options_for, plainly
from hedgeplan.workspace.matching import described
from hedgeplan.workspace.sales import Kept, new_plan
from hedgeplan.workspace.updating import Read, updated
from tests.workspace.exports import GARDEN, TOOLS, sales

READERS = {"sales": forecast_file, "orders": read_orders, "stock": read_stock}
SHOP = {"chair": 400, "table": 100, "lamp": 50}


def rolling(request):
    return Rolling.of(PlanRequest.model_validate(request))


def update(state, kept, files, matches=None, options=None, **typed):
    read = {}
    for kind, file in files.items():
        upload = ExportUpload(kind=kind, file="", options=(options or {}).get(kind, {}))
        chosen = options_for(upload, state, kept)
        read[kind] = Read(chosen.model_dump(exclude_none=True), READERS[kind](file, chosen))
        typed[kind] = {"job": "done", "matches": (matches or {}).get(kind, {})}
    done = updated(state, kept, PlanUpdate(**typed), read, date(2025, 1, 1))
    done.state = Rolling.model_validate_json(done.state.model_dump_json(exclude_unset=True))
    done.kept = Kept.of(done.kept.model_dump_json(), done.state)
    return done


def adjust(state, row, column, value, **scope):
    edit = {"sheet": "forecast", "row": [row], "column": column, "value": value}
    return with_adjustments(state, DemandEdits(edits=[edit], **scope))


def row(state, name, product=None, family=None):
    rows = view_of(state.plan, Kept(), product, family).sheet.rows
    return next(each.cells for each in rows if each.key == [name])


@pytest.fixture(scope="module")
def shop():
    result = forecast_file(sales(SHOP, "2024-12"), ForecastOptions(periods=18))
    asked = PlanFromSales(title="Shop", sales={"job": "done", "matches": {"lamp": None}})
    return new_plan(asked, result, {})


def test_a_new_plan_has_placeholders_and_a_machine_that_suffices(shop):
    plan = shop[0].plan
    assert ([each.id for each in plan.products], plan.periods) == (["chair", "table"], 12)
    invented = placeholders_of(plan)
    assert invented["products", 1, "unit_cost"] == 10
    assert invented["resources", 0, "capacity", 0].value == pytest.approx(600, rel=0.03)


def test_a_capacity_that_ends_shortens_the_plan_unless_it_is_carried_on():
    files = {"sales": sales(TOOLS, "2027-03")}
    short = update(rolling(GARDEN), Kept(), files, start="2027-04")
    assert (short.state.plan.periods, short.preview.lost_periods) == (7, 2)
    assert "7 months, not 9: there are no figures after October 2027" in str(short.preview.cautions)
    whole = update(rolling(GARDEN), Kept(), files, start="2027-04", carry_on=True).state.plan
    press = [each.value for each in whole.resources[0].capacity]
    assert press == [310, 300, 320, 330, 0, 330, 320, 320, 320]
    invented = [each for each in whole.placeholders if each.startswith("/resources/0/")]
    assert invented == ["/resources/0/capacity/7", "/resources/0/capacity/8"]


def test_two_months_running_keep_matches_adjustments_and_the_horizon(shop):
    state, kept = shop
    state = adjust(state, "Adjustment", "2025-04", 50.0, product="chair")
    renamed = {"Chair oak": 400, "table": 100, "lamp": 50, "stool": 30}
    files = {"sales": sales(renamed, "2025-01")}
    asked = update(state, kept, files).preview.files[0]
    assert [(each.name, each.settled, each.suggestion) for each in asked.others] == [
        ("Chair oak", False, "chair"),
        ("lamp", True, None),
        ("stool", False, None),
    ]
    first = update(state, kept, files, {"sales": {"Chair oak": "chair", "stool": "stool"}})
    assert placeholders_of(first.state.plan)["products", 2, "uses", "machine"] == 1

    files = {
        "sales": sales(renamed, "2025-02"),
        "orders": b"Product,Due date,Open\nChair oak,2025-04-10,900\ntable,2025-02-01,7",
        "stock": b"Product,On hand\nCHAIR,12\nstool,3",
    }
    second = update(first.state, first.kept, files, options={"orders": {"start": "2025-03"}})
    plan = second.state.plan
    assert (second.preview.refusal, plan.start, plan.periods) == (None, "2025-03", 12)
    chair, table, stool = plan.products
    assert (chair.orders, table.initial_late_orders) == ([0, 900], 7)
    assert (chair.initial_inventory, stool.initial_inventory) == (12, 3)
    assert row(second.state, "Adjustment", "chair")[:3] == [None, 50, None]
    assert "The stock list lacks 'table'" in str(second.preview.cautions)
    assert "Orders for April 2025 are 900" in outline_of(plan, second.kept).concerns[0].reason


def test_products_follow_the_product_column_there_and_back():
    file = sales({("1001", "Oak chair"): 300, ("1002", "Stool"): 90}, "2024-12")
    asked = PlanFromSales(title="Seats", sales={"job": "done"})
    state, kept = new_plan(asked, forecast_file(file, ForecastOptions()), {})
    for column, ids in [("Item name", ["Oak chair", "Stool"]), ("Item number", ["1001", "1002"])]:
        done = update(state, kept, {"sales": file}, options={"sales": {"product_column": column}})
        state, kept = done.state, done.kept
        assert [each.id for each in state.plan.products] == [*kept.sold] == ids


def test_another_number_is_no_suggestion():
    found = described("stock", ["Tool 150", "Tool 3 (new)"], {}, [], ["Tool 104", "Tool 3"], {})
    assert [each.suggestion for each in found.others] == [None, "Tool 3"]


def test_a_figure_typed_over_the_forecast_outlives_the_next(shop):
    data = shop[0].plan.model_dump(exclude_unset=True)
    data["products"][0]["demand"][3] = 777
    done = update(rolling(data), shop[1], {"sales": sales(SHOP, "2025-01")})
    assert row(done.state, "Total", "chair")[2] == 777


@pytest.mark.parametrize(
    ("files", "more", "said"),
    [
        ({"sales": sales({"tea": 5, "bun": 9}, "2025-01")}, {}, "none of the plan's products"),
        (
            {"sales": sales(SHOP, "2024-12")},
            {"options": {"sales": {"period_length": "quarter"}}},
            "per month",
        ),
        ({"sales": sales(SHOP, "2022-12")}, {}, "end too long before January 2025"),
        ({"sales": sales(SHOP, "2025-01")}, {"matches": {"sales": {"lamp": "chair"}}}, "only one"),
        ({}, {"start": "2024-11"}, "from January 2025 on"),
        ({}, {"start": "2027-01"}, "ends before January 2027"),
    ],
)
def test_what_does_not_fit_is_refused_in_plain_words(shop, files, more, said):
    assert said in update(*shop, files, **more).preview.refusal


def test_a_family_shares_an_adjustment_and_a_span_is_cut_around_a_cell():
    fair = {"from": "2025-01", "to": "2025-03", "factor": 2, "note": "fair"}
    costs = {"unit_cost": 1, "holding_cost": 1, "family": "seats"}
    products = [
        {"id": "chair", "demand": [300], **costs},
        {"id": "stool", "demand": [100], "adjustments": [fair], **costs},
    ]
    state = rolling({"periods": 4, "start": "2025-01", "products": products})
    state = adjust(state, "Adjustment", "2025-04", 100.0, family="seats")
    state = adjust(state, "Adjustment", "2025-02", "-10%", product="stool")
    state = adjust(state, "Note", "2025-01", "strike", product="chair")
    assert row(state, "Total", "stool") == [200, 90, 200, 125]
    assert row(state, "Total", "chair") == [300, 300, 300, 375]
    assert row(state, "Note") == ["strike, fair", "fair", "fair", None]
    assert row(adjust(state, "Total", "2025-01", 50.0), "Total", "stool")[0] == 20
    assert row(adjust(state, "Adjustment", "2025-04", None), "Total")[3] == 400
    for value, said in [("lots", "is no number"), (-500.0, "between 0 and")]:
        with pytest.raises(InvalidInput, match=said):
            adjust(state, "Adjustment", "2025-01", value, product="chair")


def test_only_a_single_product_has_a_band_and_persistence_widens_it():
    demand = [{"kind": "normal", "mean": 100, "std": 10}]
    product = {"demand": demand, "persistence": 1, "unit_cost": 1, "holding_cost": 1}
    plan = rolling({"periods": 4, "products": [product | {"id": n} for n in "ab"]}).plan
    first, *_, last = view_of(plan, Kept(), "a", None).points
    assert first.band == [87.18, 112.82]
    assert last.band == pytest.approx([74.2, 125.8], abs=0.1)  # Four surprises: twice the spread.
    assert [each.band for each in view_of(plan, Kept(), None, None).points] == [None] * 4


def test_options_are_called_as_the_form_calls_them():
    said = "/query/date_order: 'only_rows' of 2025-01 is odd. Set date_order to dmy or mdy."
    assert plainly(said) == (
        "'only_rows' of January 2025 is odd. Set “Dates” to “Day first” or “Month first”."
    )
