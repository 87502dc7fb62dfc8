from hedgeplan.replanning.moving import ClosingState, ProductState, moved_on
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
