"""The fields of the monthly cycle, in a replay."""

import pytest
from pytest import approx

from tests.backtesting.test_replay import backtest, bakery, by_name, check_books, history, noisy

OVEN = {"workforce": None, "resources": [{"id": "oven", "capacity": [100]}]}


def baked(**product):
    return bakery({"uses": {"oven": 1}} | product, **OVEN)


def of_bread(method, field):
    return [getattr(each.products[0], field) for each in method.periods]


@pytest.mark.parametrize("cost", [30, None])
def test_late_orders_are_carried_and_cost_all_methods_the_same(cost):
    """The oven makes 100. Orders are served first, and no other demand waits."""
    request = baked(orders=[150, 0, 120], initial_late_orders=10, late_order_cost=cost)
    result = backtest(request, history(bread=[100] * 24))
    check_books(result)
    for method in result.methods:
        assert of_bread(method, "demand") == [150, 100, 120]
        assert of_bread(method, "late_orders")[:2] == [60, 0]
        assert of_bread(method, "backlog") == [0, 0, 0]
    rates = [
        each.cost_breakdown.late_orders / sum(of_bread(each, "late_orders"))
        for each in result.methods
    ]
    assert rates == approx([cost or rates[0]] * len(rates)) and rates[0] > 16
    assert by_name(result)["averages"].label == "Averages"


def test_an_adjustment_reaches_every_method_on_its_date():
    promotion = {"from": "2021-11", "add": 40}
    request = bakery({"adjustments": [promotion]}, start="2021-10", workforce=None)
    request["placeholders"] = ["/products/0/unit_cost"]
    result = backtest(request, history(bread=[100] * 24))
    for method in result.methods[:-1]:
        assert of_bread(method, "production") == [100, 140, 60]


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
def test_targets_promises_and_changes_are_on_one_set_of_books(timing):
    aims = {"fill_rate": 0.95, "stock_target": {"minimum": 20, "cost": 1}, "orders": [30, 90]}
    aims |= {"previous_production": [90, 90], "change_cost": 0.5}
    request = bakery(aims, production_timing=timing)
    result = backtest(request, history(bread=noisy(24)), periods=2)
    check_books(result)
    for method in result.methods:
        made, stock = of_bread(method, "production"), of_bread(method, "inventory")
        assert method.cost_breakdown.changes == approx(0.5 * sum(abs(q - 90) for q in made))
        assert method.cost_breakdown.stock_target == approx(sum(max(0, 20 - q) for q in stock))
