"""The dynamic engine on many products: prices on the capacities, and a program for each product."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, poisson

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced import allocation, atoms, engine, recursion, scope
from hedgeplan.planning.engines.dynamic.priced.bound import lower_bound
from hedgeplan.planning.engines.dynamic.priced.lattice import Layout
from hedgeplan.planning.engines.dynamic.priced.products import Programs
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.sizing import choose_engine, validate_plan
from hedgeplan.planning.solve import solve_plan
from hedgeplan.planning.solvers import cores
from hedgeplan.planning.uncertainty.laws import as_stated
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from tests import random_factories as options
from tests.cases import codes, discrete, normal, problem_of, solve
from tests.cross_checks import check_fresh_outcomes, reference
from tests.factories import factory, moulder, with_setups

JUICE = {"id": "juice", "demand": normal(1000, 300), "unit_cost": 6, "price": 8.3}
JUICE |= {"holding_cost": 0.5, "lost_sale_cost": 0, "salvage_value": 6}
EARLY = {"production_timing": "before_demand"}


def newsvendor(**product):
    return {"periods": 2, "whole_units": False, "products": [JUICE | product]} | EARLY


def made_first(result):
    return result.decision.outcomes[0].products[0].production


def plan_of(request):
    return engine.solve(problem_of(request), Control()).plan


@pytest.mark.parametrize("product", [{}, {"shelf_life": 3}], ids=["by prices", "with a shelf life"])
def test_production_before_demand_sees_the_quantile(product):
    result = solve(newsvendor(**product), brief=True)
    assert made_first(result) == pytest.approx(norm.ppf(2.3 / 2.8, 1000, 300), rel=0.02)
    assert result.sampled == bool(product)


def test_points_that_the_request_names_are_kept():
    result = solve(newsvendor(demand=normal(1000, 300, points=3)), brief=True)
    assert (result.status, made_first(result)) == ("optimal", pytest.approx(1000))


def test_the_bound_and_the_cost_are_those_of_the_normal_itself():
    result, score = solve(newsvendor() | {"periods": 1}), norm.ppf(2.3 / 2.8)
    cut = 1000 * norm.cdf(1000 / 300) + 300 * norm.pdf(1000 / 300)
    best = 6 * cut + 2.8 * 300 * norm.pdf(score) - 0.5 * (cut - 1000)
    assert result.lower_bound <= best <= result.upper_bound < result.lower_bound * 1.001
    assert result.expected_profit == pytest.approx(8.3 * cut - result.expected_cost)
    assert result.evpi.low <= best - 6 * cut <= result.evpi.high
    assert "sampled_outcomes" not in codes(result)


def test_scarfs_lot_sizing_is_proven():
    """Poisson demands, a setup of 100, holding at 1 and backlog at 10."""
    means = [20, 40, 60, 40]
    values = [np.arange(poisson.ppf(1e-6, m), poisson.ppf(1 - 1e-4, m) + 1) for m in means]
    chances = [
        poisson.pmf(v, m) / poisson.pmf(v, m).sum() for v, m in zip(values, means, strict=True)
    ]
    levels, to_go = np.arange(-300, 300), np.zeros(600)
    for demand, chance in zip(values[::-1], chances[::-1], strict=True):
        closing = to_go + np.maximum(levels, -10 * levels)
        held = closing[(np.arange(600)[:, None] - demand.astype(int)).clip(0)] @ chance
        to_go = np.minimum(held, 100 + np.minimum.accumulate(held[::-1])[::-1])
    product = {"id": "a", "unit_cost": 0, "holding_cost": 1, "backlog_cost": 10}
    product |= {"allow_final_backlog": True, "setup": {"cost": 100}}
    product["demand"] = [
        discrete(v.tolist(), c.tolist())[0] for v, c in zip(values, chances, strict=True)
    ]
    request = {"periods": 4, "products": [product], "uncertainty": {"max_outcomes": 100}} | EARLY
    result = solve(request, brief=True)
    assert (result.status, result.stats.engine) == ("optimal", "dynamic")
    assert result.expected_cost == pytest.approx(to_go[300]) == pytest.approx(332.15, abs=0.05)


@pytest.mark.parametrize("batch", range(4))
def test_the_bound_and_the_policy_bracket_the_whole_trees_optimum(batch):
    taken = [*options.OPTIONS, options.persistence, options.correlation, *options.NETWORKS]
    taken = [each for each in taken if each not in (options.components, options.shelf_life)]
    excesses = []
    engine.warm_up()
    for seed in range(12 * batch, 12 * batch + 12):
        dice = random.Random(seed)
        chosen = [each for each in taken if dice.random() < 0.25] + [options.before_demand] * (
            seed % 2
        )
        request = options.random_factory(
            seed, list(dict.fromkeys(chosen)), periods=2, products=1 + (seed % 3 == 0), soft=True
        )
        if scope.obstacles(problem := problem_of(request)):
            continue
        low, high = reference(problem)
        found = engine.solve(problem, Control(), on_outcomes=True)
        assert (found.plan.lower_bound if found.plan else found.bound) <= high + 1e-4, seed
        if found.plan:
            assert found.plan.cost >= low - 1e-3, seed
            check_fresh_outcomes(problem, found.plan.policy)
            excesses.append((found.plan.cost - high) / max(1, abs(high)))
    assert len(excesses) > 5
    assert np.median(excesses) < 0.01
    compiled = recursion.solve, recursion.luck, allocation.allocate, atoms.place
    assert [len(each.signatures) for each in compiled] == [1] * 4, "No request compiles again."


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
@pytest.mark.parametrize("seed", range(3))
def test_a_coarse_grid_keeps_the_bound_true(timing, seed):
    request = moulder(4, 6, seed, volumes=(20, 90), production_timing=timing)
    first, second, third, _ = request["products"]
    first |= {"min_batch": 47, "min_inventory": 5, "receipts": [0, 13]}
    second |= {"backlog_cost": 2, "batch_multiple": 12, "max_inventory": 300}
    third["demand"] = discrete([3, 41, 77], [0.2, 0.5, 0.3])
    problem = problem_of(request)
    layout, prices = Layout(problem, scope.laws_of(problem, True)), np.full((6, 4), 0.3)

    def values(step, proving):
        programs = Programs(layout, layout.lattice(np.full(4, step)))
        return programs.solve(prices, Control(), proving=proving).values

    exact = values(1.0, False)
    assert values(1.0, True) == pytest.approx(exact)
    for step in (1.7, 3.0, 8.3):
        assert (values(step, True) <= exact * (1 + 1e-9)).all()
    assert values(1.7, True).sum() > 0.97 * exact.sum()


def test_under_persistence_the_bound_is_an_estimate_that_holds_a_finer_one():
    request = moulder(6, 6)
    for each in request["products"]:
        each["persistence"] = 0.4
    result, problem = solve(request, brief=True), problem_of(request)
    assert "estimated_bound" in codes(result)
    assert result.lower_bound == result.bound_estimate.low < result.bound_estimate.value
    layout, prices = Layout(problem, scope.laws_of(problem, True)), np.zeros((6, 4))
    steps = layout.demand[1].mean(axis=0) / 4
    (low, margin), (finer, its_margin) = (
        lower_bound(Programs(layout, layout.lattice(each)), prices, 0, Control())
        for each in (steps, steps / 4)
    )
    assert low <= finer + its_margin <= low + 2 * margin


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
def test_thirty_products_with_setups_come_close_to_the_bound(timing):
    request = moulder(30, 8, production_timing=timing)
    result = solve(request)
    assert (result.stats.engine, result.bound_estimate) == ("dynamic", None)
    assert result.gap < 0.02
    fresh = result.stress_test.cost
    assert abs(fresh.value - result.expected_cost) < 2 * (fresh.high - fresh.value)
    assert result.wait_and_see.high < result.expected_cost
    assert sum(result.cost_breakdown.model_dump().values()) == pytest.approx(result.expected_cost)
    assert max(each.marginal_value for each in result.resources) > 0
    assert not [code for code in codes(result) if code.startswith("no_")]


def test_the_luck_that_is_taken_out_averages_zero():
    request = moulder(3, 4, uncertainty={"correlation": 0.5})
    request["products"][0] |= {"persistence": 0.5, "min_inventory": 9}
    request["products"][1] |= {"backlog_cost": 1, "service_level": 0.9}
    request["products"][2] |= {"lead_periods": 1}
    problem, plan = problem_of(request), plan_of(request)
    draws = plan.futures.draw(np.random.default_rng(1), 8_000)
    costs = sum(each.cost for each in simulate(problem, plan.policy, draws, Control()))
    margin = 3 * costs.std() / math.sqrt(len(costs))
    assert abs(costs.mean() - plan.cost) < margin + 1.5 * plan.evaluation.margin


def test_draws_follow_the_distributions_as_stated():
    request = moulder(3, 1, uncertainty={"correlation": 0.6})
    request["products"][1]["demand"] = discrete([0, 10, 4], [0.5, 0.1, 0.4])
    request["products"][2]["demand"] = normal(0.3, 0.2)
    request = PlanRequest.model_validate(request)
    (drawn,) = as_stated(request, False).draw(request, np.random.default_rng(0), 40_000)
    first = request.products[0].demand[0]
    assert drawn.demand.mean(axis=0) == pytest.approx([first.mean, 2.6, 0.3], rel=0.03)
    assert drawn.demand[:, 0].std() == pytest.approx(first.std, rel=0.02)
    assert 0.4 < np.corrcoef(drawn.demand.T)[0, 1] < 0.6


def test_a_backlog_is_cleared_by_the_end_even_after_a_run_of_heavy_periods():
    request = moulder(20, 8)
    for each in request["products"]:
        each["backlog_cost"] = each.pop("lost_sale_cost") / 4
    plan = plan_of(request)
    assert plan.gap < 0.2
    assert not list(plan.evaluation.ledgers())[-1].backlog.any()


def test_a_store_that_binds_is_kept():
    request = moulder(12, 6)
    free = max(each.stock.sum(axis=1).max() for each in plan_of(request).evaluation.ledgers())
    plan = plan_of(request | {"storage_capacity": 0.7 * free})
    assert (
        0.5 * free < max(e.stock.sum(axis=1).max() for e in plan.evaluation.ledgers()) <= 0.7 * free
    )


def test_one_core_gives_the_same_plan_as_two(monkeypatch):
    request = moulder(40, 4)
    both = plan_of(request)
    monkeypatch.setattr(cores, "core_count", lambda: 1)
    assert (plan_of(request).cost, plan_of(request).lower) == (both.cost, both.lower)


def test_a_cancel_returns_the_plan_so_far():
    seen = []
    control = Control(canceled=lambda: any(each.gap for each in seen), report=seen.append)
    result = solve_plan(PlanRequest.model_validate(moulder(6, 6)), control)
    assert (result.status, result.stats.stop_reason) == ("feasible", "canceled")


def test_limits_that_cannot_be_kept_are_still_proven_so():
    request = moulder(3, 2)
    for each in request["products"]:
        del each["lost_sale_cost"]
        each["initial_inventory"] = 0
    request["resources"][0]["capacity"] = [5]
    assert choose_engine(problem_of(request)) == "dynamic"
    assert solve(request, brief=True).status == "infeasible"


def test_a_few_products_get_the_better_of_two_policies():
    request = factory(2, 7, **EARLY)
    auto, alone = (solve(request, brief=True, engine=each) for each in ("auto", "dynamic"))
    assert (auto.stats.engine, alone.stats.engine) == ("sddp", "dynamic")
    assert auto.lower_bound == alone.lower_bound < auto.expected_cost < alone.expected_cost


def test_sddp_under_risk_gets_the_bound_and_a_policy_that_see_setups():
    result = solve(moulder(6, 4, risk={"weight": 0.05}), brief=True, time_limit_seconds=60)
    assert result.stats.engine == "sddp"
    assert result.gap < 0.1


def test_what_prices_cannot_take_is_named_and_goes_to_sddp():
    request = moulder(3, 6)
    request["products"][0]["components"] = {"part 2": 1}
    assert validate_plan(PlanRequest.model_validate(request)).engine == "sddp"
    with pytest.raises(InvalidInput, match=r"cannot take products\.components"):
        choose_engine(problem_of(request | {"solver": {"engine": "dynamic"}}))


def test_a_given_first_batch_is_kept():
    problem = problem_of(moulder(4, 3))
    given = np.array([5.0, 0, 7, 0])
    plan = engine.solve(replace(problem, first_supply=(given, given)), Control()).plan
    assert (next(iter(plan.evaluation.ledgers())).started == given).all()


def test_prices_from_another_capacity_do_not_stop_the_wait_and_see_cost():
    result = solve(with_setups(factory(4, 4)), brief=True, engine="dynamic")
    assert result.wait_and_see.low < result.expected_cost


def test_a_given_first_decision_that_fills_a_machine_still_gets_its_vss():
    assert solve(moulder(5, 6)).vss.high > 0


def test_without_time_for_the_best_staffing_it_staffs_the_loads_as_they_are():
    problem = problem_of(factory(3, 4))
    market = engine.Search(problem, True, None).market
    market.settle(Control())
    best, quick = (
        market.supply.staffing(market.whole_staffing(each, Control()))
        for each in (Control(), Control(deadline=0))
    )
    for one, other in zip(best, quick, strict=True):
        assert other.workers % 1 == 0
        assert abs(one.workers - other.workers) <= 1
