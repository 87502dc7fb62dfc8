"""Every valid request gets a plan, and says what kind."""

import math
from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from hedgeplan.planning import dispatch
from hedgeplan.planning.analysis import remedies, stress
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.first.plan import first_plan
from hedgeplan.planning.simulation.evaluation import over_tree
from tests.cases import chair, codes, plain_optimum, problem_of, solve
from tests.cross_checks import check_fresh_outcomes
from tests.factories import assembler, factory, with_setups
from tests.random_factories import FUTURES, NETWORKS, OPTIONS, random_factory, risk


@pytest.fixture
def no_time(monkeypatch):
    """The engines start after their deadline."""
    engines = {"extensive": dispatch.extensive.solve, "dynamic": dispatch.dynamic.solve}
    for name, engine in (engines | {"sddp": dispatch._sddp}).items():

        def late(problem, control, run=engine):
            return run(problem, Control(deadline=0))

        monkeypatch.setitem(dispatch.ENGINES, name, partial(dispatch._with_first_plan, late))


def test_it_keeps_every_limit_and_its_bound_is_true():
    found = 0
    for seed in range(40):
        options = [
            each for k, each in enumerate(OPTIONS + FUTURES + NETWORKS) if (seed + k * k) % 7 == 0
        ]
        problem = problem_of(random_factory(seed, options, periods=2, soft=seed % 4 > 0))
        if plan := first_plan(problem, Control()):
            exact, optimum = over_tree(problem, plan.policy), plain_optimum(problem)
            assert exact.keeps_limits and exact.cost == approx(plan.cost), seed
            assert plan.lower_bound - 1e-4 <= optimum <= plan.cost + 1e-4, seed
            check_fresh_outcomes(problem, plan.policy)
            found += 1
    assert found >= 30


def test_in_a_hurry_it_takes_fewer_paths_and_a_weaker_bound(monkeypatch):
    problem = problem_of(with_setups(factory(12, 8, production_timing="before_demand")))
    calm = first_plan(problem, Control().within(600))
    monkeypatch.setattr("hedgeplan.planning.engines.first.plan._SOLVES", math.inf)
    hurried = first_plan(problem, Control().within(600))
    assert hurried.evaluation.keeps_limits and hurried.cost == approx(calm.cost, rel=0.03)
    assert hurried.evaluation.margin > calm.evaluation.margin
    assert hurried.lower_bound < calm.lower_bound < hurried.cost


@pytest.mark.parametrize("engine", ["dynamic", "extensive", "sddp"])
def test_every_engine_falls_back_on_it(engine, no_time):
    result = solve(chair(3), brief=True, engine=engine)
    assert (result.status, result.stats.engine) == ("feasible", engine)
    assert result.lower_bound < 860_939 < result.expected_cost < 1.2 * 860_939
    assert {"first_plan", "time_limit"} <= codes(result)


@pytest.mark.parametrize("timing", ["before_demand", "after_demand"])
def test_it_is_sensible_for_a_large_factory_with_setups(timing):
    problem = problem_of(with_setups(factory(40, 12, production_timing=timing)))
    plan = first_plan(problem, Control())
    ledgers = list(plan.evaluation.ledgers())
    assert plan.gap < 0.15  # The bound leaves out most of what setups cost.
    assert sum(each.lost.sum() for each in ledgers) < 0.02 * sum(
        each.outcomes.demand.sum() for each in ledgers
    )
    assert 0.2 < sum(each.setups.mean() for each in ledgers) / 12 < 0.7


def test_an_engine_without_any_plan_may_use_all_the_time(monkeypatch):
    seen, honest = [], dispatch.ENGINES["sddp"]
    monkeypatch.setitem(dispatch.ENGINES, "sddp", lambda p, c: seen.append(c) or honest(p, c))
    control = Control().within(100)
    dispatch.solve("sddp", problem_of(chair(1)), control)
    assert seen[0].deadline < control.deadline == approx(seen[0].patient().deadline)


@pytest.mark.parametrize("seed", range(6))
def test_a_gap_of_rounding_noise_is_optimal_under_risk(seed):
    request = random_factory(seed, [risk], periods=2, soft=True, whole=False)
    result = solve(
        request | {"risk": {"level": 0.5, "weight": 1}}, True, engine="extensive", relative_gap=0
    )
    assert (result.status, result.stats.stop_reason) == ("optimal", "gap_reached")


def test_a_search_for_remedies_that_ran_out_of_time_says_so(monkeypatch):
    def slow(*_):
        raise OutOfTime

    monkeypatch.setattr(remedies, "_least", slow)
    message = solve(chair(2, {"maximum": 3}), brief=True).infeasibility.message
    assert "ran out of time" in message and "further limits" not in message


def test_the_stress_test_counts_decisions_that_are_not_allowed():
    problem = problem_of(chair(2))
    plan = dispatch.ENGINES["dynamic"](problem, Control()).plan

    honest = plan.policy

    class Overworking:
        first = honest.first

        def act(self, *situation):
            action = honest.act(*situation)
            action.decided["started"] += 1_000
            return action

    plan = replace(plan, policy=Overworking(), affordable_paths=200, lower_bound=-math.inf)
    test, (notice,) = stress.stress_test(problem, plan, Control())
    assert test.miss_rate.value == 1 and "workforce_capacity" in notice.message


@pytest.fixture
def untuned(monkeypatch):
    monkeypatch.setattr("hedgeplan.planning.engines.first.safety_stock._MOST_TRIALS", 0)


def test_a_large_network_gets_the_same_bound_from_highs_and_in_blocks(monkeypatch, untuned):
    problem = problem_of(assembler(5, 4))
    usual = first_plan(problem, Control())
    monkeypatch.setattr("hedgeplan.planning.engines.first.plan._LARGE_PRODUCT_PERIODS", 0)
    monkeypatch.setattr("hedgeplan.planning.engines.first.loss_cuts._PAIRS", 2)
    large = first_plan(problem, Control())
    assert large.lower_bound == approx(usual.lower_bound, rel=1e-6)
    assert large.evaluation.keeps_limits and large.cost == approx(usual.cost, rel=0.03)


def test_a_network_that_is_too_large_to_search_keeps_it(monkeypatch, untuned):
    monkeypatch.setattr("hedgeplan.planning.engines.first.plan._LARGE_PRODUCT_PERIODS", 0)
    monkeypatch.setattr(dispatch, "_MOST_FOR_CUTS", 4)
    result = solve(assembler(5, 4, solver={"relative_gap": 0}))
    assert result.schedule and (result.stats.stop_reason, result.stats.iterations) == ("stalled", 0)
    assert {"first_plan", "no_wait_and_see", "no_vss"} <= set(codes(result))
    assert any("too large to search" in each.message for each in result.warnings)


def test_in_a_large_network_the_policy_rounds_the_lots(monkeypatch, untuned):
    monkeypatch.setattr("hedgeplan.planning.engines.first.plan._LARGE_PRODUCT_PERIODS", 0)
    monkeypatch.setattr(dispatch, "_MOST_FOR_CUTS", 4)
    request = assembler(5, 4)
    for each in request["products"]:
        for supplier in each.get("suppliers", ()):
            supplier["order_multiple"] = 50
    bought = [each.subcontracted for period in solve(request).schedule for each in period.products]
    assert any(bought) and [each / 50 for each in bought] == approx([round(e / 50) for e in bought])
