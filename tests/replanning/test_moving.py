import pytest

from hedgeplan.replanning.moving import ClosingState, ProductState, moved_on, shifted
from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.plan import PlanRequest
from tests.workshops import workshop

STAFF = {"wage": 1, "hire_cost": 1, "fire_cost": 1, "capacity": [9]}


def request(start, headcount, prices, **product):
    product |= {"id": "bolt", "backlog_cost": 1, "price": 9, "by_period": {"price": prices}}
    staff = STAFF | {"initial": headcount}
    return PlanRequest.model_validate(workshop(product, start=start, workforce=staff))


FIRST = request("2027-12", 4, [5, 6, 7], initial_inventory=8, receipts=[1, 2, 3])


def test_the_next_request_opens_with_the_closing_state():
    closing = ClosingState(0, {"bolt": ProductState(inventory=0, backlog=3, receipts=[])})
    assert moved_on(FIRST, closing) == request("2028-01", 0, [6, 7], initial_backlog=3)


def test_what_the_closing_state_leaves_out_is_the_requests_own():
    expected = request("2028-02", 4, [7], initial_inventory=8, receipts=[3])
    assert moved_on(FIRST, ClosingState(), elapsed=2) == expected
    assert moved_on(moved_on(FIRST, ClosingState()), ClosingState()) == expected


def dairy(milk=None, lid=None, packers=2, costs=(1, 2, 3)):
    dated = list(costs)
    route = {"id": "vat", "unit_cost": 1, "by_period": {"unit_cost": dated}}
    route["setup"] = {"cost": 1, "by_period": {"cost": dated}}
    yogurt = {"id": "yogurt", "demand": [5], "holding_cost": 1, "routes": [route]}
    yogurt |= {"components": {"milk": 1, "lid": 1}, "uses": {"packers": 1}}
    farm = {"id": "farm", "cost": 1, "lead_periods": 2, "by_period": {"cost": dated}}
    fresh = {"id": "milk", "holding_cost": 1, "suppliers": [farm], "shelf_life": 3}
    fresh |= {"by_period": {"waste_cost": dated}}
    lids = {"id": "lid", "holding_cost": 1} | (lid or {"initial_inventory": 9})
    crew = STAFF | {"id": "packers", "initial": packers, "by_period": {"wage": dated}}
    products = [yogurt, fresh | (milk or {}), lids]
    return PlanRequest.model_validate({"periods": 2, "products": products, "crews": [crew]})


def test_every_list_of_an_own_plan_moves_on():
    def own(figures):
        sources = {"routes": {"yogurt": {"vat": figures}}, "suppliers": {"milk": {"farm": figures}}}
        return OwnPlan(**sources, crews={"packers": figures})

    first = dairy().model_copy(update={"own_plan": own([4, 5, 6])})
    assert [shifted(first, t).own_plan for t in (1, 5)] == [own([5, 6]), own([6])]


def test_a_network_carries_its_pipeline_ages_and_crews():
    milk = ProductState(inventory=7, backlog=2, receipts=[0, 4], expiries=[3, 4])
    later = moved_on(dairy(), ClosingState(products={"milk": milk}, crews={"packers": 0}))
    opening = {"initial_inventory": 7, "initial_backlog": 2, "initial_expiries": [3, 4]}
    assert later == dairy(opening | {"receipts": [0, 4]}, None, 0, costs=[2, 3])


def test_stock_of_unstated_age_is_the_youngest_of_what_there_was():
    first = dairy({"initial_inventory": 12, "initial_expiries": [3, 4, 5]})
    for left, expiries in ((20, [4, 5]), (6, [1, 5]), (0, [0, 0])):
        later = moved_on(first, ClosingState(products={"milk": ProductState(inventory=left)}))
        assert later.products[1].initial_expiries == expiries


@pytest.mark.parametrize("lid", [{"initial_inventory": 9}, {"receipts": [9]}])
@pytest.mark.parametrize("state", [ProductState(), ProductState(inventory=0, receipts=[])])
def test_a_part_that_has_run_out_leaves_the_request_valid(lid, state):
    later = moved_on(dairy(lid=lid), ClosingState(products={"lid": state}))
    assert PlanRequest.model_validate(later.model_dump(exclude_unset=True)) == later
