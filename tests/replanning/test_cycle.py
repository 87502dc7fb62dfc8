"""A template through the monthly cycle, without a service."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest
from pytest import approx

import hedgeplan
from hedgeplan.replanning.handover import LastPlan, handed_over
from hedgeplan.replanning.opening import despite_opening_stock
from hedgeplan.replanning.rolling import rolling_notices
from hedgeplan.reports.files import render
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import Position
from tests.replanning.test_rolling import changes_between, rolled, saved
from tests.workshops import workshop

HINGE = {"id": "hinge", "demand": [5], "unit_cost": 1, "holding_cost": 1}


def january(product=None, *others, **top):
    plan = workshop({"demand": [30, 30, 70, 30]} | (product or {}), start="2027-01", **top)
    plan["products"] += others
    return plan


def test_every_dated_field_stays_on_its_date():
    def plan(start, listed):
        product = {"demand": [9], "orders": listed, "previous_production": listed}
        product["stock_target"] = {"minimum": 1, "by_period": {"maximum": listed}}
        product["by_period"] = {"late_order_cost": listed, "change_cost": listed}
        product["adjustments"] = [{"from": "2027-01", "to": "2027-04", "factor": 2}]
        return saved(workshop(product, start=start))

    assert rolled(plan("2027-01", [1, 2, 3, 4]), start="2027-03") == plan("2027-03", [3, 4])


def test_a_position_brings_orders_and_adjustments_outlive_its_forecast():
    before = saved(january({"adjustments": [{"from": "2027-03", "add": 5}], "orders": [1, 1]}))
    news = {"id": "bracket", "demand": [10, 20, 30], "orders": [12], "late_orders": 4}
    schedule = hedgeplan.solve(rolled(before, start="2027-02", products=[news]).plan).schedule
    assert [each.products[0].demand for each in schedule] == [12, 25, 30]
    assert schedule[0].products[0].production == 16


def test_what_names_a_product_follows_it_when_others_come_and_go():
    plan = january(
        {"orders": [0, 8]}, HINGE, own_plan={"production": {"bracket": [1], "hinge": [2]}}
    )
    plan["uncertainty"] = {"correlation_matrix": [[1, 0.5], [0.5, 1]]}
    plan["scenarios"] = [{"name": "a", "probability": 1, "demand": {"bracket": [1, 2, 3]}}]
    fields = ("0/unit_cost", "1/unit_cost", "1/initial_inventory")
    plan["placeholders"] = [f"/products/{each}" for each in fields]
    latch = HINGE | {"id": "latch", "demand": [1, 2, 3, 4], "orders": [7]}
    news = {"start": "2027-02", "add_products": [latch], "retire_products": ["bracket"]}
    news["products"] = [{"id": "hinge", "inventory": 3}]
    after = rolled(before := saved(plan), **news)
    assert [(each.id, each.orders) for each in after.plan.products] == [
        ("hinge", []),
        ("latch", [7]),
    ]
    assert after.plan.placeholders == ["/products/0/unit_cost"]
    assert after.plan.uncertainty.correlation_matrix == [[1, 0], [0, 1]]
    assert after.plan.own_plan.production == {"hinge": [2], "latch": [0]}
    (notice,) = rolling_notices(before, Position(**news), after, date(2027, 1, 1))
    assert "open orders of 'bracket' (8)" in notice.message
    assert [d.value for d in rolled(after, start="2027-03").plan.products[1].demand] == [2, 3, 4]


@pytest.mark.parametrize(
    ("position", "pointer", "words"),
    [
        ({"retire_products": ["hinje"]}, "/retire_products/0", "Did you mean 'hinge'"),
        ({"retire_products": ["hinge"]}, "/retire_products/0", "goes into 'bracket'"),
        ({"retire_products": ["bracket"]}, "/retire_products/0", "Send a demand for 'new'"),
        ({"retire_products": ["new", "hinge", "bracket"]}, "/retire_products", "No product"),
        ({"add_products": [HINGE]}, "/add_products/0/id", "already a product"),
        ({"products": [{"id": "latch"}]}, "/products/0/id", "add_products"),
    ],
)
def test_a_change_of_products_that_does_not_fit_is_refused(position, pointer, words):
    new = {"id": "new", "like": {"product": "bracket"}, "unit_cost": 1, "holding_cost": 1}
    with pytest.raises(InvalidInput) as refusal:
        rolled(saved(january({"components": {"hinge": 1}}, HINGE, new)), **position)
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail


def last_plan(request):
    last = LastPlan.model_validate_json(request.model_dump_json())
    return last.with_result(hedgeplan.solve(request).model_dump_json())


def test_typed_previous_production_counts_until_a_plan_has_been_made_from_it():
    state = saved(january({"previous_production": [1, 2, 3]}))
    first = handed_over(state, last_plan(saved(january()).plan), Position())
    assert first.request.products[0].previous_production == [1, 2, 3] and first.state == state
    second = handed_over(rolled(state, start="2027-02"), last_plan(first.request), Position())
    assert second.request.products[0].previous_production == [50, 50]
    assert second.state.plan.products[0].previous_production == []


def test_orders_that_were_to_be_late_are_asked_about():
    state, position = saved(january({"orders": [80], "demand": [0]})), Position(start="2027-02")
    handover = handed_over(rolled(state, start="2027-02"), last_plan(state.plan), position)
    assert "orders of 'bracket' (30) to be overdue" in handover.notices[0].message


@pytest.mark.parametrize(
    ("product", "top", "stock", "words"),
    [
        ({"initial_inventory": 150, "max_inventory": 100}, {}, [130, 110, 90], "150 against 100"),
        ({"initial_inventory": 150}, {"storage_capacity": 99}, [130, 110, 90], "shared storage"),
        ({"min_inventory": 70}, {}, [30, 60, 70], "below its minimum"),
        ({"min_inventory": 30}, {}, [30, 30, 30], None),
    ],
)
def test_stock_outside_its_limits_gets_a_plan_if_it_would_have_none(product, top, stock, words):
    request = PlanRequest.model_validate(workshop({"demand": [20]} | product, **top))
    result = despite_opening_stock(request, hedgeplan.solve)
    assert [each.products[0].inventory for each in result.schedule] == stock
    said = [each.message for each in result.warnings if each.code == "opens_outside_limits"]
    assert [words in each for each in said] == [True] * bool(words)


def test_a_plain_request_above_its_maximum_is_offered_a_target():
    result = hedgeplan.solve(workshop({"initial_inventory": 150, "max_inventory": 100}))
    assert result.status == "infeasible" and "stock_target" in result.infeasibility.message


def test_changes_name_the_movers_their_reasons_and_the_shared_periods():
    """February and March were to make 50 each, and to hold 20 between them."""
    name = "<b>=hinge"
    before = january({"price": 10}, HINGE | {"id": name})
    news = [
        {"id": "bracket", "inventory": 12, "demand": [30, 40, 30]},
        {"id": name, "orders": [8]},
    ]
    request = rolled(saved(before), start="2027-02", products=news).plan
    changes = changes_between(before, request)
    bracket, hinge = changes.movers
    assert (bracket.units_moved, bracket.production.now, hinge.units_moved) == (42, 58, 3)
    assert bracket.reason == "demand went from 100 to 70; stock opens at 12, not 0"
    assert "confirmed orders went from 0 to 8" in hinge.reason
    cost, profit = changes.shared.cost, changes.shared.profit
    assert (cost.previous, cost.now) == approx((400 + 20 + 10, 232 + 13))
    assert (profit.previous, profit.now) == approx((1000 - 430, 700 - 245))
    assert "2027-01 ended with 'bracket' at 12 in stock (planned: 0)" in changes.message
    assert "/products" not in changes.message

    result = hedgeplan.solve(request).model_copy(update={"changes": changes})
    page = render("report", request, result).decode()
    assert "The largest movers" in page and name not in page
    book = openpyxl.load_workbook(BytesIO(render("xlsx", request, result)))
    assert [row[0] for row in book["Movers"].values] == ["product", "bracket", name]
    assert ("cost", 430, 245) in book["Changes"].values and book["Last period"].max_row == 3


def test_a_lost_capacity_is_named():
    changes = changes_between(workshop(), workshop(resource={"capacity": [120, 80, 80]}))
    assert "for 'press' from 300 to 280" in changes.message
    assert "at other times" in changes.message and "rest of the plan" in changes.movers[0].reason
