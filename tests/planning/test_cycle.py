"""Confirmed orders, stock targets, change costs and fill rates, in every engine.

The known answers are those of invented factories, solved by an independent model.
"""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced import engine as priced
from hedgeplan.planning.engines.dynamic.priced import scope
from hedgeplan.planning.engines.first.plan import first_plan
from tests import random_factories as options
from tests.cases import codes, discrete, normal, problem_of, solve
from tests.cross_checks import check_fresh_outcomes, check_problem, reference
from tests.factories import moulder

KNOWN = json.loads((Path(__file__).parents[1] / "known_cycles.json").read_bytes())
ENGINES = ["extensive", "dynamic", "sddp"]


def item(name, demand, **fields):
    return {"id": name, "demand": demand, "unit_cost": 10, "holding_cost": 1} | fields


@pytest.mark.parametrize("case", KNOWN, ids=[each["source"] for each in KNOWN])
def test_known_answers(case):
    result = solve(case["request"], brief=True)
    assert result.status == "optimal"
    assert {name: getattr(result, name) for name in case["expect"]} == approx(
        case["expect"], abs=0.01
    )
    assert sum(result.cost_breakdown.model_dump().values()) == approx(result.expected_cost)


@pytest.mark.parametrize("seed", range(10))
def test_engines_and_bounds_agree_with_the_plain_tree(seed):
    dice = random.Random(seed)
    chosen = [each for each in options.OPTIONS + options.NETWORKS if dice.random() < 0.15]
    chosen += [options.persistence] * (seed % 3 == 0) + [options.before_demand] * (seed % 2)
    chosen += [options.orders, *dice.sample(options.CYCLE, 1)]
    request = options.random_factory(
        seed, list(dict.fromkeys(chosen)), periods=2, products=1, soft=True
    )
    problem = problem_of(request | {"solver": {"relative_gap": 0.01}})
    check_problem(problem)
    plans, (low, high) = [first_plan(problem, Control())], reference(problem)
    if not scope.obstacles(problem):
        plans.append(priced.solve(problem, Control(), on_outcomes=True).plan)
    for plan in filter(None, plans):
        assert plan.lower_bound <= high + 1e-4 and plan.cost >= low - 1e-3
        check_fresh_outcomes(problem, plan.policy)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_order_comes_before_a_better_paying_forecast(engine):
    shared = {"lost_sale_cost": 0, "uses": {"line": 1}}
    products = [
        item("bicycle", [100, 0], price=12, orders=[100], **shared),
        item("trailer", [0, discrete([150, 250])[0]], price=500, **shared),
    ]
    request = {"periods": 2, "products": products, "resources": [{"id": "line", "capacity": [100]}]}
    first = solve(request, brief=True, engine=engine).schedule[0].products[0]
    assert (first.production, first.orders, first.lost_sales, first.late_orders) == (100, 100, 0, 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_order_that_cannot_be_made_is_late_and_never_lost(engine):
    product = item("a", discrete([5, 40]), orders=[30], initial_late_orders=4, max_production=20)
    product |= {"lost_sale_cost": 15, "late_order_cost": 50}
    result = solve(
        {"periods": 2, "whole_units": False, "products": [product]}, brief=True, engine=engine
    )
    first = result.periods[0].products[0]
    assert (first.demand.mean, first.lost_sales.mean) == approx((35, 5))
    assert (first.late_orders.mean, first.backlog.mean) == approx((14, 0))
    assert result.cost_breakdown.late_orders == approx(14 * 50)


def test_a_level_scales_only_what_is_not_confirmed():
    demand = [*discrete([50, 150]), 100]
    product = item("a", demand, orders=[80, 60], persistence=0.5, lost_sale_cost=99)
    second = solve({"periods": 2, "products": [product]}, brief=True).periods[1].products[0].demand
    assert (second.p5, second.p95) == approx((60 + 0.75 * 40, 60 + 1.25 * 40))


@pytest.mark.parametrize("engine", ENGINES)
def test_safety_stock_is_built_and_then_used(engine):
    product = item("a", [10, 50, 10], max_production=30, lost_sale_cost=40)
    product["stock_target"] = {"minimum": 20, "cost": 15}
    result = solve({"periods": 3, "products": [product]}, brief=True, engine=engine)
    assert [each.products[0].inventory for each in result.schedule] == [20, 0, 20]
    assert (result.cost_breakdown.lost_sales, result.cost_breakdown.stock_target) == (0, 300)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_change_cost_holds_production_as_far_as_its_list_goes(engine):
    product = item("a", [10], previous_production=[25, 0], change_cost=4)
    result = solve({"periods": 3, "products": [product]}, brief=True, engine=engine)
    assert [each.products[0].production for each in result.schedule] == [25, 0, 5]


def test_a_fill_rate_is_kept_exactly_on_a_tree_and_its_last_point_is_priced():
    def planned(rate):
        product = item("a", discrete([80, 120]), fill_rate=rate)
        request = {"periods": 2, "whole_units": False, "production_timing": "before_demand"}
        return solve(request | {"products": [product]})

    result, looser = planned(0.95), planned(0.94)
    (service,) = result.service
    assert (result.status, service.fill_rate.value, service.met) == ("optimal", approx(0.95), True)
    assert service.last_point_cost == approx(result.expected_cost - looser.expected_cost)
    assert result.evpi.value > 0
    for each in (row.products[0] for row in result.schedule):
        assert not (each.lost_sales and each.inventory)


def test_a_fill_rate_out_of_reach_gives_the_nearest_plan_and_a_warning():
    products = [item("a", [100], fill_rate=0.9, max_production=60), item("b", [100], fill_rate=0.9)]
    result = solve({"periods": 2, "products": products}, brief=True)
    assert [(each.fill_rate.value, each.met) for each in result.service] == [
        (0.6, False),
        (0.9, True),
    ]
    assert "fill_rate_missed" in codes(result)


def test_fill_rates_still_count_when_the_search_for_the_nearest_runs_out(monkeypatch):
    monkeypatch.setattr("hedgeplan.planning.promises._within_reach", lambda *_: None)
    products = [item("a", [100], fill_rate=0.9, max_production=60), item("b", [100], fill_rate=0.9)]
    result = solve({"periods": 2, "products": products}, brief=True)
    assert [each.fill_rate.value >= 0.6 for each in result.service] == [True, True]
    assert result.service[1].met and "fill_rate_missed" in codes(result)


def test_a_free_shortage_never_turns_away_what_is_in_stock():
    product = item("a", [10], fill_rate=0.5, initial_inventory=20, salvage_value=9)
    result = solve({"periods": 2, "products": [product]}, brief=True)
    assert result.service[0].fill_rate.value == 1


@pytest.mark.parametrize("setups", [False, True])
def test_twelve_products_each_come_within_a_point_on_fresh_draws(setups):
    request, rates = moulder(12, seed=2), np.resize([0.9, 0.93, 0.95, 0.98], 12)
    for each, rate in zip(request["products"], rates.tolist(), strict=True):
        each |= {"unit_cost": each.pop("lost_sale_cost"), "fill_rate": rate}
        each |= {} if setups else {"setup": None}
    result = solve(request)
    assert [each.fill_rate.value for each in result.stress_test.products] == approx(rates, abs=0.01)
    assert all(each.met and each.last_point_cost > 0 for each in result.service)
    assert result.gap < 0.02


def test_with_parts_a_fill_rate_is_searched_for():
    products = [
        item(n, normal(100, 25), fill_rate=r, components={"raw": 1})
        for n, r in (("a", 0.93), ("b", 0.98))
    ]
    products.append({"id": "raw", "holding_cost": 0.1, "suppliers": [{"id": "s", "cost": 1}]})
    result = solve(
        {"periods": 4, "production_timing": "before_demand", "products": products}, brief=True
    )
    assert result.stats.engine == "sddp"
    assert [each.fill_rate.value for each in result.service] == approx([0.93, 0.98], abs=0.02)
    assert result.lower_bound <= result.expected_cost
