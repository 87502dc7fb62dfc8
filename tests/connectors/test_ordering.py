"""A schedule as orders: in quantities that an ERP takes, and on dates that can be kept."""

from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from hedgeplan.connectors.drafts import Change
from hedgeplan.connectors.erp import Draft, Entry
from hedgeplan.connectors.factory import Factory, Item, Offer, Recipe
from hedgeplan.connectors.ordering import orders_of
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.plan import PlanRequest
from tests.connectors.goods import product

EARLY = date(2026, 12, 1)
STEEL = Offer(7, "Steel", lead_days=10)
ITEMS = {
    "bike": Item(recipe=Recipe({"frame": 1}, lead_days=2)),
    "frame": Item(recipe=Recipe({"tube": 3}, lead_days=3)),
    "tube": Item(offers=[STEEL]),
}


def ordered(
    demand, today=EARLY, periods=2, items=None, confirmed=None, due=(), unmakeable=(), **changes
):
    """Of a plan from January 2027. The ERP has only the products that have an item."""
    products = {
        "bike": {"demand": demand, "unit_cost": 1, "components": {"frame": 1}},
        "frame": {"unit_cost": 1, "components": {"tube": 3}},
        "tube": {"suppliers": [{"id": "Steel", "cost": 1}]},
    }
    listed = [
        {"id": name, "holding_cost": 0.1 * 5 ** (2 - k), **each, **changes.get(name, {})}
        for k, (name, each) in enumerate(products.items())
    ]
    plan = PlanRequest(periods=len(demand), start="2027-01", whole_units=False, products=listed)
    items = {name: each for name, each in (ITEMS | (items or {})).items() if each}
    erp = SimpleNamespace(
        products={name: product(name, makeable=name not in unmakeable) for name in items},
        unshipped=lambda today: due,
    )
    keys, result = {name: name for name in items}, solve_plan(plan, brief=True)
    return orders_of(erp, Factory(items), keys, plan, result, confirmed or {}, "t", periods, today)


def quantities(orders, code):
    return {each.mark[-2:]: each.quantity for each in orders if each.product.code == code}


def dates(orders, month):
    own = (each for each in orders if each.mark == f"hedgeplan:t:2027-{month}")
    return {each.product.code: f"{each.start:%m-%d} {each.due:%m-%d}" for each in own}


def test_parts_are_due_when_their_parents_start():
    orders, notices = ordered([10, 20, 30])
    assert dates(orders, "02") == {
        "tube": "01-22 02-01",
        "frame": "02-01 02-04",
        "bike": "02-04 02-06",
    }
    assert quantities(orders, "bike") == {"01": 10, "02": 20}
    # March's tubes have to be ordered in February.
    assert quantities(orders, "tube") == {"01": 30, "02": 60, "03": 90}
    assert all(each.offer == (STEEL if each.product.code == "tube" else None) for each in orders)
    assert not notices
    assert ordered([10], periods=0) == ([], [])


@pytest.mark.parametrize(("stock", "bike"), [(0, "01-31 02-02"), (15, "02-04 02-06")])
def test_a_confirmed_order_pulls_what_stock_does_not_cover(stock, bike):
    due = [Entry("bike", date(2027, 2, 2), 5)]
    orders, _ = ordered([10, 20], due=due, bike={"orders": [0, 5], "initial_inventory": stock})
    found = dates(orders, "02")
    assert found["bike"] == bike
    assert found["tube"][6:] <= found["frame"][:5] < found["frame"][6:] <= bike[:5]


def test_nothing_starts_before_today_or_before_its_parts():
    today, due = date(2027, 1, 10), [Entry("bike", date(2027, 1, 12), 5)]
    orders, (notice,) = ordered([10], today, due=due, bike={"orders": [5]})
    assert dates(orders, "01") == {
        "tube": "01-10 01-20",
        "frame": "01-20 01-23",
        "bike": "01-23 01-25",
    }
    assert "confirmed orders of 'bike'" in notice
    orders, _ = ordered([10], today, tube={"initial_inventory": 30})
    assert dates(orders, "01") == {"frame": "01-10 01-13", "bike": "01-13 01-15"}


def test_a_days_passing_changes_no_draft_but_another_date_does():
    def actions(today, **changes):
        later = {(o.mark, o.product): o for o in ordered([10, 20], today, **changes)[0]}
        return {
            Change(
                Draft(1, o.mark, o.product.key, o.quantity, due=o.due), later[o.mark, o.product]
            ).action
            for o in first
        }

    first, _ = ordered([10, 20], date(2027, 1, 10))
    assert actions(date(2027, 1, 11)) == actions(date(2027, 1, 25)) == {"keep"}
    slower = {"frame": Item(recipe=replace(ITEMS["frame"].recipe, lead_days=5))}
    assert actions(date(2027, 1, 10), items=slower) == {"keep", "update"}


def test_rounding_adds_up_and_leaves_no_parent_short():
    orders, _ = ordered([10.6, 0.02, 0.3, 0.7], periods=4)
    assert quantities(orders, "bike") == quantities(orders, "frame") == {"01": 11, "04": 1}
    assert sum(quantities(orders, "tube").values()) == 36
    assert quantities(orders, "tube")["01"] == 33


def test_rounding_keeps_a_minimum_and_a_multiple():
    terms = {"id": "Steel", "cost": 1, "min_order": 30.2, "order_multiple": 2.5}
    orders, _ = ordered([10.6], tube={"suppliers": [terms]})
    assert quantities(orders, "tube") == {"01": 35}


def test_what_is_confirmed_comes_off_and_its_excess_off_later_drafts():
    orders, _ = ordered([10, 20], confirmed={"bike": [4], "frame": [15]})
    assert quantities(orders, "bike") == {"01": 6, "02": 20}
    assert quantities(orders, "frame") == {"02": 15}


def test_what_the_erp_cannot_take_gets_no_draft():
    kit = Item(recipe=replace(ITEMS["bike"].recipe, phantom=True))
    orders, notices = ordered([10], items={"bike": kit, "frame": None})
    assert [each.product.code for each in orders] == ["tube"] and not notices

    for bought in ({"suppliers": [], "subcontract": {"cost": 1}}, {}):
        orders, notices = ordered([10], items={"tube": Item()}, unmakeable=["frame"], tube=bought)
        assert [each.product.code for each in orders] == ["bike"]
        assert "makes 'frame'" in notices[0] and "buys 'tube'" in notices[1]


def test_a_subcontractors_route_is_a_purchase():
    welder = Offer(8, "Welder", lead_days=4, components={"tube": 3})
    orders, _ = ordered(
        [10], items={"frame": Item(offers=[welder])}, frame={"routes": [{"id": "Welder"}]}
    )
    assert [(each.product.code, each.offer) for each in orders] == [
        ("tube", STEEL),
        ("frame", welder),
        ("bike", None),
    ]
