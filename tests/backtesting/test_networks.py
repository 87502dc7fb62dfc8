"""Backtests of products that are made from parts, take time to arrive, or expire."""

import pytest
from pytest import approx

from hedgeplan.reports.backtests import backtest_tables
from hedgeplan.reports.pages import backtest_page
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.problems import InvalidInput
from tests.backtesting.test_replay import (
    STAFF,
    backtest,
    by_name,
    check_books,
    codes,
    history,
    noisy,
)

STEADY = history(bike=[100] * 24)


def bikes(bike=None, wheel=None, **top):
    """A wheel costs 5. A bike takes two, and costs 6 and 4 of labour on top."""
    made = {"id": "bike", "unit_cost": 6, "holding_cost": 0.4, "lost_sale_cost": 50}
    made |= {"components": {"wheel": 2}, "uses": {"fitters": 1}}
    part = {"id": "wheel", "holding_cost": 0.1, "receipts": [200, 200]}
    part["suppliers"] = [{"id": "far", "cost": 5, "lead_periods": 2}]
    request = {"periods": 4, "production_timing": "before_demand", "whole_units": False}
    request |= {"crews": [STAFF | {"id": "fitters"}]}
    request["uncertainty"] = {"max_outcomes": 3, "first_period_outcomes": 5}
    return request | {"products": [part | (wheel or {}), made | (bike or {})]} | top


def column(method, product, field):
    return [getattr(each.products[product], field) for each in method.periods]


def check_flows(result, request, leads):
    """Nothing appears or vanishes between one plan and the next, and no plan breaks a limit."""
    check_books(result)
    assert not codes(result) & {"limits_missed", "fallback_loosened", "fallback_idle"}
    for method in result.methods:
        for i, (given, lead) in enumerate(zip(request["products"], leads, strict=True)):
            net, due = given.get("initial_inventory", 0), [*given.get("receipts", []), *[0] * 9]
            for t, each in enumerate(period.products[i] for period in method.periods):
                due[t + lead] += each.production + each.subcontracted
                net += due[t] - each.used - each.waste - each.demand + each.lost_sales
                assert each.inventory - each.backlog == approx(net, abs=1e-5)
                assert each.in_transit == approx(sum(due[t + 1 :]), abs=1e-5)


def test_steady_demand_costs_what_it_does_on_paper():
    result = backtest(bikes(), STEADY, periods=4)
    assert [each.value for each in result.unit_values] == [5, 20]
    assert result.opening_value == 400 * 5
    for method in result.methods:
        assert [each.cost_to_date for each in method.periods] == approx([2000, 4000, 6000, 8000])
        assert [each.crews[0].workers for each in method.periods] == [4] * 4
    for method in result.methods[:-1]:
        assert column(method, 0, "in_transit") == approx([400] * 4)
    assert {check.product for check in result.bands[0].checks} == {"bike"}
    assert [band.coverage for band in result.bands] == [1, 1, 1]
    assert "shortage_priced" not in codes(result)


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
def test_the_pipeline_is_carried_in_whole_lots(timing):
    supplier = {"id": "far", "cost": 5, "lead_periods": 2, "order_multiple": 50, "order_cost": 9}
    bike = {"lead_periods": 1, "receipts": [110], "backlog_cost": 3}
    wheel = {"suppliers": [supplier], "receipts": [200, 200, 0, 0, 0, 50]}
    request = bikes(bike, wheel, production_timing=timing, whole_units=True)
    request["uncertainty"] = {"max_outcomes": 2, "first_period_outcomes": 2}
    request["solver"] = {"relative_gap": 0.2}
    result = backtest(request, history(bike=noisy(30)))
    check_flows(result, request, leads=[2, 1])
    for method in result.methods:
        assert all(each % 50 == 0 for each in column(method, 0, "subcontracted"))


def test_hindsight_is_credited_for_what_it_leaves_in_production():
    """The fitters are paid anyway, so their last month is worth 4 a bike."""
    crew = STAFF | {"id": "fitters", "minimum": 4}
    request = bikes({"lead_periods": 1, "receipts": [100]}, crews=[crew])
    result = backtest(request, STEADY)
    assert column(result.methods[-1], 1, "production") == approx([100] * 3)
    assert result.hindsight_lower_bound == approx(6000) == result.methods[-1].cost


def test_stock_keeps_its_age_from_plan_to_plan():
    """Of 450 wheels, 250 last one month and the rest three. A month takes 80."""
    wheel = {"shelf_life": 3, "initial_inventory": 450, "initial_expiries": [250], "receipts": []}
    request = bikes({"holding_cost": 30}, wheel | {"holding_cost": 0})
    result = backtest(request, history(bike=[40] * 24), periods=4)
    check_flows(result, request, leads=[2, 0])
    for method in result.methods:
        assert sum(column(method, 0, "waste")) == approx(170 + 40) and method.fill_rate == 1


def test_waste_comes_whole_though_the_forecast_has_persistence():
    bike = {"shelf_life": 3, "initial_inventory": 700, "holding_cost": 9}
    request = bikes(bike, whole_units=True, periods=3, crews=[])
    request["products"][1]["uses"] = {}
    result = backtest(
        request, history(bike=[n + 2 * t for t, n in enumerate(noisy(30))]), periods=1
    )
    (waste,) = column(result.methods[0], 1, "waste")
    assert waste > 0 and waste == round(waste) and "limits_missed" not in codes(result)


def test_a_part_that_is_also_sold_keeps_its_backlog_apart():
    request = bikes(wheel={"backlog_cost": 0.5, "lost_sale_cost": 30, "min_inventory": 10})
    result = backtest(request, history(bike=[100] * 24, wheel=[30] * 24))
    check_flows(result, request, leads=[2, 0])
    for method in result.methods:
        assert column(method, 0, "backlog") == approx([30, 60, 0])


def test_demand_that_no_forecast_saw_is_lost():
    request = bikes(wheel={"receipts": [], "initial_inventory": 1})
    result = backtest(request, history(bike=[0] * 22 + [50, 0]), periods=2)
    check_flows(result, request, leads=[2, 0])
    assert all(column(each, 1, "lost_sales")[0] >= 49.5 for each in result.methods)


def test_a_part_without_a_source_runs_out():
    wheel = {"suppliers": [], "receipts": [], "initial_inventory": 300}
    result = backtest(bikes({"uses": {}}, wheel, crews=[]), STEADY)
    for method in result.methods:
        assert method.fill_rate == approx(150 / 300)
        assert not any(each.fallback for each in method.periods)


def test_a_floor_that_no_order_can_reach_in_time_is_loosened():
    result = backtest(bikes(wheel={"min_inventory": 500}), STEADY, periods=1)
    assert [each.periods[0].fallback for each in result.methods[:-1]] == ["loosened"] * 4


def test_a_part_that_states_demand_needs_its_history():
    with pytest.raises(InvalidInput, match="products/0/id: The history has no product 'wheel'"):
        backtest(bikes(wheel={"demand": [5]}), STEADY)


@pytest.fixture(scope="module")
def surge():
    request = bikes(wheel={"receipts": [400, 200]}, crews=[STAFF | {"id": "fitters", "initial": 9}])
    request["crews"][0]["minimum"] = 9
    past = [80, 120, 120, 80, 100] * 6
    return request, backtest(request, history(bike=[*past, 100, 100, 100, 300]), periods=4)


def test_mrp_builds_its_safety_stock_where_it_says_and_may_use_it_all(surge):
    request, result = surge
    check_flows(result, request, leads=[2, 0])
    none, finished, every = result.methods[1:4]
    assert list(by_name(result))[2:4] == ["safety_stock_1", "safety_stock_every_level_1"]
    assert (finished.safety_stock_at, every.safety_stock_at) == ("finished_goods", "every_level")
    extra = [
        column(m, 1, "inventory")[2] - column(none, 1, "inventory")[2] for m in (finished, every)
    ]
    assert extra[0] == approx(3**0.5 * extra[1], rel=0.2) and extra[1] > 10
    assert column(every, 0, "inventory")[2] > column(finished, 0, "inventory")[2] + 20
    assert column(finished, 1, "inventory")[3] == column(every, 1, "inventory")[3] == 0
    assert finished.fill_rate > every.fill_rate > none.fill_rate


def test_the_report_and_the_tables_say_which_rule_won(surge):
    request, result = surge
    assert "the best MRP rule (1 std at finished goods, picked afterwards)" in result.message
    page = backtest_page(BacktestRequest(request=request), result)
    assert "MRP with 1 std at every level" in page and "In transit" in page and "Let go" in page
    tables = backtest_tables(result)
    assert tables["Periods"][0]["in_transit"] == result.methods[0].periods[0].products[0].in_transit
    assert (tables["Crews"][0]["crew"], tables["Crews"][0]["workers"]) == ("fitters", 9)
