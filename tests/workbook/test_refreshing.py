import pytest

from hedgeplan.schemas.forecasts import RequestPart
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.workbook import refreshing
from hedgeplan.workbook.source import Source
from tests.cases import fixed


def plan(start, **top):
    costs = {"unit_cost": 1, "holding_cost": 1}
    products = [{"id": name, "demand": [5], "receipts": [1, 2], **costs} for name in "abc"]
    return PlanRequest.model_validate({"periods": 2, "start": start, "products": products} | top)


def part(names="cxa", **top):
    products = [{"id": name, "demand": fixed(10, 20, 30), "persistence": 0.2} for name in names]
    fields = {"start": "2027-02", "period_length": "month", "uncertainty": {"correlation": 0.4}}
    return RequestPart.model_validate(fields | {"products": products} | top)


def refreshed(request, forecast, horizon):
    """Of a request whose demand came from a history."""
    source = Source(request, forecast=frozenset(each.id for each in request.products))
    contents = refreshing.refreshed(source, forecast, horizon)
    return contents.request, contents.remarks


def test_a_plan_that_starts_in_the_history_moves_on_and_says_so():
    after, remarks = refreshed(plan("2027-01"), part(), 2)
    a, b, _ = after.products
    assert (after.start, a.receipts, a.persistence) == ("2027-02", [2], 0.2)
    assert [each.value for each in (*a.demand, *b.demand)] == [10, 20, 5]
    assert after.uncertainty.correlation_matrix == [[1, 0, 0.4], [0, 1, 0], [0.4, 0, 1]]
    moved, kept, unused = remarks
    assert "2027-02, not in 2027-01" in moved and "have b," in kept and "has x," in unused


def test_a_later_plan_keeps_its_calendar():
    after, remarks = refreshed(plan("2027-03"), part("abc"), 2)
    assert (after.start, after.uncertainty.correlation, remarks) == ("2027-03", 0.4, [])
    assert [each.value for each in after.products[0].demand] == [20, 30]


@pytest.mark.parametrize(
    ("request_", "forecast", "why"),
    [
        (plan("2027-05"), part(), "does not reach"),
        (plan(None), part("xy"), "same names"),
        (plan(None), part(start="2027-Q1", period_length="quarter"), "by the plan's length"),
        (plan("2026-01", resources=[{"id": "saw", "capacity": [1, 2]}]), part(), "'saw' ends"),
    ],
)
def test_a_history_that_does_not_fit(request_, forecast, why):
    with pytest.raises(InvalidInput, match=why):
        refreshed(request_, forecast, 2)


def test_parts_are_kept_and_not_missed_in_the_history():
    bike = {"id": "bike", "demand": [5], "holding_cost": 1, "components": {"wheel": 2}}
    bike["routes"] = [{"id": "line", "unit_cost": 1, "by_period": {"unit_cost": [2, 3]}}]
    wheel = {"id": "wheel", "holding_cost": 1, "suppliers": [{"id": "acme", "cost": 1}]}
    before = plan("2027-02", products=[wheel, bike])
    after, remarks = refreshed(before, part(["all sales"]), 2)
    assert [each.value for each in after.products[1].demand] == [10, 20] and not remarks
    assert after.products[0] == before.products[0]
    assert after.products[1].routes == before.products[1].routes

    spares, [remark] = refreshed(before, part(["wheel"]), 2)
    assert spares.products[0].demand[0].value == 10 and "not have bike," in remark


def test_expiries_that_move_with_the_start_are_mentioned():
    milk = {"id": "a", "demand": [5], "holding_cost": 1, "shelf_life": 3, "initial_inventory": 3}
    before = plan("2027-01", products=[milk | {"initial_expiries": [1, 2]}])
    after, remarks = refreshed(before, part("a"), 2)
    assert after.products[0].initial_expiries == [2] and "stock of a is older" in remarks[1]
