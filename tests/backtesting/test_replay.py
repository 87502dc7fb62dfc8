import math
import random

import pytest
from pytest import approx

from hedgeplan.backtesting.replay import run_backtest
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate

STAFF = {"initial": 4, "wage": 100, "hire_cost": 30, "fire_cost": 60, "capacity": [25]}
STAFF["overtime"] = {"max_per_worker": 5, "cost": 6}


def history(**series):
    rows = enumerate(zip(*series.values(), strict=True))
    lines = [f"{2020 + t // 12}-{t % 12 + 1:02}," + ",".join(map(str, row)) for t, row in rows]
    return "\n".join([",".join(["Month", *series]), *lines]).encode()


def noisy(months, seed=0, level=100):
    dice = random.Random(seed)
    return [round(level * math.exp(dice.gauss(0, 0.2))) for _ in range(months)]


def bakery(product=None, **top):
    bread = {"id": "bread", "unit_cost": 6, "holding_cost": 0.2, "lost_sale_cost": 16}
    request = {"periods": 2, "production_timing": "before_demand", "workforce": STAFF}
    request["uncertainty"] = {"max_outcomes": 5, "first_period_outcomes": 20}
    return request | {"products": [bread | (product or {})]} | top


def backtest(request, file, control=None, **options):
    fields = {"request": request, "periods": 3, "safety_factors": [1]} | options
    return run_backtest(validate(BacktestRequest, fields), file, control)


def by_name(result):
    return {each.name: each for each in result.methods}


def codes(result):
    return {each.code for each in result.warnings}


def check_books(result):
    best = result.methods[-1]
    assert result.hindsight_lower_bound == approx(best.cost, rel=2e-3)
    for method in result.methods:
        assert method.cost >= best.cost
        assert method.running_cost == approx(sum(each.cost for each in method.periods))
        assert method.cost == approx(
            method.running_cost + result.opening_value - method.closing_value
        )


def test_steady_demand_costs_what_it_does_on_paper():
    """A unit costs 6, and 4 of labour."""
    result = backtest(bakery({"price": 20}), history(bread=[100] * 24))
    assert (result.first_period, result.last_period) == ("2021-10", "2021-12")
    assert [each.value for each in result.unit_values] == [10]
    for method in result.methods:
        assert (method.cost, method.profit, method.fill_rate) == approx((3000, 3000, 1))
    assert result.verdict == "tied" and [band.coverage for band in result.bands] == [1, 1, 1]


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
def test_no_method_but_hindsight_sees_the_future(timing):
    request = bakery(production_timing=timing, workforce=STAFF | {"initial": 8})
    request["products"].append(request["products"][0] | {"id": "cake"})
    bread, cake = noisy(26), noisy(26, seed=1)
    calm, boom = (
        backtest(request, history(bread=bread + later, cake=cake + later))
        for later in ([100, 100], [190, 240])
    )
    for one, other in zip(calm.methods[:-1], boom.methods[:-1], strict=True):
        assert one.periods[0] == other.periods[0]
        blind, also_blind = one.periods[1], other.periods[1]
        assert (blind.workers, blind.hires) == (also_blind.workers, also_blind.hires)
        made = [[each.production for each in period.products] for period in (blind, also_blind)]
        assert (made[0] == made[1]) == (timing == "before_demand")
    assert calm.methods[-1].periods[0] != boom.methods[-1].periods[0]
    for one, other in zip(calm.bands, boom.bands, strict=True):
        assert [(c.low, c.high) for c in one.checks if c.label < calm.last_period] == [
            (c.low, c.high) for c in other.checks if c.label < calm.last_period
        ]
    check_books(calm)
    check_books(boom)


def test_real_demand_may_use_up_the_safety_stock():
    result = backtest(bakery(workforce=None), history(bread=[*noisy(30), 100, 100, 400]))
    plain, safe = (by_name(result)[name].periods for name in ("averages", "safety_stock_1"))
    assert safe[0].products[0].production > plain[0].products[0].production + 10
    assert safe[2].products[0].inventory == 0
    assert 0 < safe[2].products[0].lost_sales < plain[2].products[0].lost_sales
    assert [check.held for check in result.bands[0].checks] == [True, True, False]


def test_safety_stock_gives_way_to_another_products_demand():
    request = bakery({"uses": {"oven": 1}}, workforce=None)
    request["products"].append(request["products"][0] | {"id": "cake", "lost_sale_cost": 30})
    request["resources"] = [{"id": "oven", "capacity": [225]}]
    past = [80, 120, 120, 80, 100] * 6 + [95]
    result = backtest(request, history(bread=past, cake=past), periods=1, safety_factors=[4])
    bread, cake = by_name(result)["safety_stock_4"].periods[0].products
    assert bread.production == approx(cake.production, abs=3) and not bread.lost_sales


def test_a_loss_is_called_a_loss():
    """Demand that comes just as forecast rewards keeping no safety stock."""
    file = history(bread=[80, 120, 120, 80, 100] * 6 + [90, 90, 90])
    result = backtest(bakery(workforce=None), file, safety_factors=[1, 2])
    assert result.verdict == "lost"
    assert result.message.startswith("Hedgeplan lost.") and "more than planning" in result.message
    (best,) = (each for each in result.methods if each.picked_afterwards)
    assert best.name == "safety_stock_1" and "picked afterwards" in best.label


def test_lists_by_period_roll_with_machines_and_setups():
    product = {"uses": {"oven": 1}, "setup": {"cost": 20}, "receipts": [0, 0, 40]}
    product["by_period"] = {"max_production": [None, None, 0]}
    oven = {"id": "oven", "capacity": [{"kind": "discrete", "values": [120, 160]}]}
    request = bakery(product, workforce=None, resources=[oven], start="2030-01")
    result = backtest(request, history(bread=[100] * 24))
    for method in result.methods:
        made = [each.products[0].production for each in method.periods]
        assert made[2] == 0 and max(made) <= 140
    assert by_name(result)["hindsight"].cost == approx(260 * 6 + 2 * 20 + 0.2 * (20 + 60))
    assert {"start_moved", "capacities_at_mean"} <= codes(result)
    check_books(result)


def test_a_position_without_a_plan_loosens_the_limits_for_hindsight_too():
    product = {"min_production": 90, "max_inventory": 60, "lost_sale_cost": None}
    sales = history(bread=[100] * 24 + [0, 0, 300])
    result = backtest(bakery(product), sales, reading={"keep": ["all"]})
    assert {"fallback_loosened", "limits_missed", "shortage_priced"} <= codes(result)
    assert "fallback_idle" not in codes(result)
    assert all(each.cost_breakdown.lost_sales for each in result.methods[:-1])
    check_books(result)


def test_a_closing_backlog_and_a_waiting_hire_are_valued():
    product = {"backlog_cost": 1, "initial_inventory": 30}
    result = backtest(bakery(product), history(bread=[*noisy(30), 100, 220, 260]))
    for method in result.methods:
        last = method.periods[-1]
        net = last.products[0].inventory - last.products[0].backlog
        assert method.closing_value == approx(10 * net + 30 * last.hires)
    assert result.opening_value == 300 and result.methods[1].periods[-1].products[0].backlog
    check_books(result)


def test_what_the_forecast_replaces_is_named():
    scenarios = [{"name": "all", "probability": 1, "demand": {"bread": [1, 1]}}]
    request = bakery({"persistence": 0.5}, scenarios=scenarios)
    request["products"].append(bakery()["products"][0] | {"id": "cake"})
    result = backtest(request, history(bread=[50] * 9, cake=[50] * 9, pie=[1] * 9), periods=None)
    assert {"scenarios_ignored", "estimates_replaced", "history_not_used"} <= codes(result)
    assert result.first_period == result.last_period and result.methods[0].fill_rate == 1


@pytest.mark.parametrize(
    ("file", "options", "pointer", "words"),
    [
        (history(Bread=[1] * 20, pie=[1] * 20), {}, "/request/products/0/id", "mean 'Bread'?"),
        (history(bread=[1] * 10), {}, "/periods", "Set periods to 2 or less"),
        (history(bread=[1] * 5), {"periods": None}, "/history", "a longer history"),
        (b"%PDF", {}, "/history", "PDF"),
        (history(bread=[1] * 20), {"reading": {"date_column": "x"}}, "/reading/date_column", ""),
    ],
)
def test_a_history_that_does_not_fit_is_refused(file, options, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        backtest(bakery(), file, **options)
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail


def test_the_history_is_summed_by_the_requests_period():
    result = backtest(bakery(period_length="quarter"), history(bread=[30] * 36), periods=1)
    assert (result.first_period, result.methods[0].periods[0].products[0].demand) == ("2022-Q4", 90)
    with pytest.raises(InvalidInput, match=r"/request/period_length: .* by month"):
        backtest(bakery(period_length="week"), history(bread=[30] * 36))


def test_progress_counts_periods_and_a_cancel_stops_it():
    seen = []
    control = Control(canceled=lambda: len(seen) > 2, report=seen.append)
    with pytest.raises(OutOfTime):
        backtest(bakery(), history(bread=noisy(24)), control)
    assert [(each.stage, each.done, each.total) for each in seen[1:]] == [
        ("replaying", 0, 3),
        ("replaying", 1, 3),
    ]


def test_the_cost_band_follows_demand_that_lasts():
    """Every unit is made to order at 6, so the cost is that multiple of the total demand."""
    dice, level, wandering = random.Random(0), 1000, []
    for _ in range(48):
        wandering.append(round(level := level * math.exp(dice.gauss(0, 0.05))))
    request = bakery(periods=3, workforce=None, production_timing="after_demand")
    _, total, cost = (band.checks[0] for band in backtest(request, history(bread=wandering)).bands)
    assert cost.high - cost.low == approx(6 * (total.high - total.low), rel=0.15)


def test_a_horizon_of_one_period_keeps_a_minimum_stock_by_period():
    product = {"final_inventory": 50, "by_period": {"min_inventory": [20]}}
    request = bakery(product, periods=1, workforce=None)
    result = backtest(request, history(bread=[100] * 23 + [200]), periods=1)
    (period,) = by_name(result)["averages"].periods
    assert (period.products[0].lost_sales, period.missed_limit) == (70, False)


def test_sddp_answers_the_demand_that_really_came():
    """Making costs 6 and buying 13, so a backlog at 30 never pays."""
    product = {"backlog_cost": 30, "lost_sale_cost": 50, "subcontract": {"cost": 13}}
    request = bakery(product, production_timing="after_demand", solver={"engine": "sddp"})
    result = backtest(request, history(bread=[*noisy(30), 160]), periods=1)
    (bread,) = result.methods[0].periods[0].products
    assert bread.subcontracted and (bread.backlog, bread.lost_sales) == (0, 0)
