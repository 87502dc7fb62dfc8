from datetime import date

import pytest

from hedgeplan.replanning.rolling import rolling_notices
from hedgeplan.replanning.saving import remainder_of, saved_state, whole_plan
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import Position, TemplateRequest
from tests.bicycles import bicycles, welders
from tests.replanning.test_rolling import changes_between, rolled, saved

AGEING = {"shelf_life": 3, "initial_expiries": [5, 10]}
FIRST = saved(bicycles(None, AGEING, crews=[welders(capacity=[1, 2, 3, 4, 5])], start="2027-01"))
STOCK = [{"id": "bike", "inventory": 0}, {"id": "wheel", "inventory": 0}]


def warnings(**news):
    after = rolled(FIRST, **news)
    return [n.message for n in rolling_notices(FIRST, Position(**news), after, date(2027, 1, 1))]


def test_a_position_brings_the_pipeline_the_ages_and_the_crews():
    frame = {"id": "frame", "inventory": 10, "receipts": [0, 10], "expiries": [4]}
    news = {"products": [*STOCK, frame], "crews": [{"id": "welders", "workers": 0}]}
    plan = rolled(FIRST, start="2027-02", **news).plan
    (crew,), (_, frame, _) = plan.crews, plan.products
    assert (frame.initial_inventory, frame.receipts, frame.initial_expiries) == (10, [0, 10], [4])
    assert (crew.initial, [each.value for each in crew.capacity]) == (0, [2, 3, 4, 5])
    assert "demand" not in frame.model_fields_set
    assert warnings(start="2027-02", **news) == []


def test_what_it_leaves_out_is_warned_about():
    (message,) = warnings(start="2027-02", products=[*STOCK, {"id": "frame", "inventory": 3}])
    assert "workers of 'welders', the receipts of 'frame', the expiries of 'frame' did" in message


def test_a_crews_capacity_runs_out_and_is_saved_like_any_other():
    assert "capacity for 'welders' ends there" in warnings(start="2027-03")[0]
    assert "replaced it with one entry" in warnings(crews=[{"id": "welders", "capacity": [9]}])[0]
    for state in (rolled(FIRST, start="2027-01"), rolled(FIRST, start="2027-05")):
        read = TemplateRequest(plan=whole_plan(state), horizon=4, remainder=remainder_of(state))
        assert saved_state(read, None, None).dated_resources == state.dated_resources


def test_a_part_may_run_out():
    state = saved(bicycles({"lost_sale_cost": 99}, {"suppliers": []}, start="2027-01"))
    state = rolled(state, start="2027-03", products=[{"id": "frame", "inventory": 0}])
    assert rolled(state, start="2027-04").plan.products[1].initial_inventory == 0


def test_a_forecasts_matrix_may_leave_out_the_parts():
    demands = [{"id": "wheel", "demand": [3]}, {"id": "frame"}, {"id": "bike", "demand": [4]}]
    after = rolled(
        FIRST, products=demands, uncertainty={"correlation_matrix": [[1, 0.5], [0.5, 1]]}
    )
    assert after.plan.uncertainty.correlation_matrix == [[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]]


@pytest.mark.parametrize(
    ("position", "pointer", "words"),
    [
        ({"crews": [{"id": "welder"}]}, "/crews/0/id", "'welders'"),
        ({"workers": 3}, "/workers", "in crews"),
        ({"products": [{"id": "bike", "expiries": [1]}]}, "/products/0/expiries", "no shelf_life"),
        (
            {"products": [{"id": "frame", "inventory": 3, "expiries": [4]}]},
            "/products/0/expiries",
            "but inventory is 3",
        ),
        ({"products": [{"id": "frame", "expiries": [1] * 4}]}, "/products/0/expiries/3", "is 3"),
    ],
)
def test_a_position_that_does_not_fit_is_refused(position, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        rolled(FIRST, **position)
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail


def test_changes_name_the_suppliers_field_the_orders_and_the_crew():
    def plan(lead, hours):
        frame = {"suppliers": [{"id": "far", "cost": 50, "lead_periods": lead}]}
        crews = [welders(hire_lead_periods=0)]
        return bicycles({"uses": {"welders": hours}}, frame, crews=crews)

    changes = changes_between(plan(2, 2), plan(1, 3))
    assert changes.inputs == ["/products/0/uses", "/products/1/suppliers/0/lead_periods"]
    assert "orders 0 of 'frame' in place of 10" in changes.message
    assert "at work 3 of 'welders' in place of 2" in changes.message
