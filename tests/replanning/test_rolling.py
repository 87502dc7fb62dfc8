from datetime import date

import pytest
from pytest import approx

import hedgeplan
from hedgeplan.replanning.changes import SolvedRequest, compare
from hedgeplan.replanning.rolling import Rolling, roll, rolling_notices
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import Position
from hedgeplan.service.replanning import stored_state
from tests.workshops import workshop


def saved(plan):
    return Rolling.of(PlanRequest.model_validate(plan))


def rolled(before, **position):
    return Rolling.model_validate_json(stored_state(roll(before, Position(**position))))


def test_every_list_by_period_rolls_and_keeps_its_far_end():
    def plan(start, listed):
        def dated(name, **plain):
            return {name: 50, "by_period": {name: listed}, **plain}

        product = dated("price", demand=[9], receipts=[each or 0 for each in listed])
        product |= {"subcontract": dated("cost"), "setup": dated("cost")}
        staff = dated("wage", hire_cost=1, fire_cost=1, capacity=[9])
        staff["overtime"] = dated("cost", max_per_worker=1)
        top = dated("storage_capacity", workforce=staff, period_length="quarter", start=start)
        return saved(workshop(product, {"overtime": dated("cost")}, **top))

    before = plan("2027-Q4", [51, 52, None, 54, 55, 56])
    assert rolled(before, start="2028-Q2") == plan("2028-Q2", [None, 54, 55, 56])
    assert rolled(before, start="2030-Q1") == plan("2030-Q1", [])


def test_a_resource_rolls_apart_from_a_product_of_the_same_id():
    before = saved(workshop({"id": "press"}, {"capacity": [1, 2, 3]}, start="2027-01"))
    news = {"start": "2027-03", "products": [{"id": "press", "demand": [7], "receipts": [5]}]}
    after = rolled(before, **news)
    (resource,), (product,) = after.plan.resources, after.plan.products
    assert (after.plan.periods, resource.capacity[0].value, product.receipts) == (1, 3, [5])
    short, *_ = rolling_notices(before, Position(**news), after, date(2027, 1, 1))
    assert "capacity for 'press' ends" in short.message
    with pytest.raises(InvalidInput, match="capacity for 'press' ends before 2027-04"):
        rolled(after, start="2027-04")
    news = {"resources": [{"id": "press", "capacity": [8]}], "start": "2027-04"}
    again = rolled(after, products=[{"id": "press", "receipts": []}], **news).plan
    assert (again.periods, again.products[0].receipts) == (3, [])


@pytest.mark.parametrize(
    ("length", "start", "last_day"),
    [
        ("week", "2026-W53", date(2027, 1, 3)),
        ("month", "2027-02", date(2027, 2, 28)),
        ("quarter", "2027-Q1", date(2027, 3, 31)),
    ],
)
def test_a_start_is_in_the_past_from_the_day_after_its_last(length, start, last_day):
    state = saved(workshop(period_length=length, start=start))
    assert not list(rolling_notices(state, Position(), state, last_day))
    (notice,) = rolling_notices(state, Position(), state, last_day + date.resolution)
    assert notice.code == "start_in_the_past" and "workers" not in notice.message


LATER = {"demand": [9], "uses": {}, "min_production": 5}
LATER["by_period"] = {"max_production": [None] * 4 + [1], "salvage_value": [None] * 3 + [99]}


@pytest.mark.parametrize(
    ("position", "pointer", "words"),
    [
        ({"start": "2027-03"}, "/start", "plans in weeks. Give a week such as 2027-W05"),
        ({"start": "2027-W04"}, "/start", "Give that week"),
        ({"workers": 0}, "/workers", "no workforce"),
        ({"capacity": [8]}, "/capacity", "no workforce"),
        ({"resources": [{"id": "pres", "capacity": [1]}]}, "/resources/0/id", "'press'"),
        ({"resources": [{"id": "press", "capacity": [1]}] * 2}, "/resources/1/id", "twice"),
        ({"start": "2027-W06"}, "", "salvage_value"),
        ({"start": "2027-W07"}, "", "/products/0/by_period/max_production/2"),
    ],
)
def test_a_position_that_does_not_fit_is_refused(position, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        rolled(saved(workshop(LATER, period_length="week", start="2027-W05")), **position)
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail


def changes_between(*plans):
    requests = [PlanRequest.model_validate(plan) for plan in plans]
    return compare("job", *(SolvedRequest(each, hedgeplan.solve(each)) for each in requests))


def test_changes_name_the_list_that_differs_and_the_profit():
    news = {"price": 9, "by_period": {"price": [10], "unit_cost": [None]}, "receipts": [0]}
    changes = changes_between(workshop({"price": 9}), workshop(news, {"capacity": [140]}))
    assert changes.inputs == ["/products/0/by_period/price", "/resources/0/capacity"]
    assert changes.expected_profit_change == approx(30 + 20)
    assert "profit rose by 50" in changes.message and "at work" not in changes.message


def test_months_and_weeks_have_no_period_in_common():
    weekly = workshop(period_length="week", start="2027-W01")
    changes = changes_between(workshop(start="2027-01"), weekly)
    assert (changes.periods_elapsed, changes.periods, changes.expected_cost_change) == (0, [], None)
