from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from hedgeplan.planning.analysis import wait_and_see
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine
from hedgeplan.planning.problem import FirstStaffing
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from tests.cases import chair, codes, discrete, fixed, normal, plain_optimum, problem_of, solve
from tests.random_requests import random_request


def newsvendor(demand, **product):
    """One period, in which a worker makes 10 units for 10."""
    workforce = {"wage": 10, "hire_cost": 0, "fire_cost": 0, "capacity": fixed(10)}
    item = {"id": "a", "demand": demand, "unit_cost": 0, "holding_cost": 0, **product}
    return {"periods": 1, "workforce": workforce, "products": [item]}


@pytest.mark.parametrize("name", ["dynamic", "extensive"])
def test_vss_by_hand(name):
    result = solve(newsvendor(discrete([0, 100]), lost_sale_cost=5), engine=name)
    # Ten workers cost 100. Five cost 50, and lose 50 sales half of the time.
    assert (result.expected_cost, result.wait_and_see.value) == approx((100, 50))
    assert (result.vss.value, result.vss.exact) == (approx(75), True)
    average = result.average_plan
    assert (average.workers, average.promised_cost, average.feasible) == (5, 50, True)
    assert average.expected_cost.value == approx(175)


def test_the_papers_plan_on_averages_misses_its_service_level():
    result = solve(chair())
    assert result.vss is None and "no_vss" in codes(result)
    assert (result.average_plan.workers, result.average_plan.feasible) == (25, False)
    assert "cannot always meet the service level" in result.average_plan.message


@pytest.mark.parametrize("seed", range(500, 515))
def test_vss_equals_the_tree_with_that_staffing(seed):
    request = random_request(seed, products=1, whole=True, periods=3)
    result, problem = solve(request), problem_of(request)
    if result.status == "infeasible":
        assert result.vss is None
        return
    average = result.average_plan
    first = FirstStaffing(average.workers, average.workers + average.hires * problem.labour.lead)
    assert average.promised_cost == approx(plain_optimum(problem.on_averages()), abs=1e-5)
    cost = result.expected_cost + result.vss.value if result.vss else np.inf
    assert cost == approx(plain_optimum(replace(problem, first=first)), abs=1e-5)


def test_sampled_intervals_hold_the_exact_value(monkeypatch):
    monkeypatch.setattr(wait_and_see, "_GRID_WORK", 0)
    monkeypatch.setattr(wait_and_see, "_MOST_RELAXED", 150)
    monkeypatch.setattr(wait_and_see, "_MOST_WHOLE", 8)
    plan, held = engine.solve(problem_of(chair(4)), Control()).plan, 0
    for seed in range(10):
        problem = problem_of(chair(4, uncertainty={"seed": seed}))
        known, evpi = wait_and_see.wait_and_see(problem, plan, Control())
        assert not known.exact and evpi.high - evpi.low < 0.3 * evpi.value
        held += known.low <= 1_021_254.19 <= known.high
    assert held >= 8


@pytest.mark.parametrize("name", ["dynamic", "extensive"])
def test_stress_test_by_hand(name):
    result = solve(newsvendor(normal(100, 10, points=2)), engine=name)
    assert result.decision.workers == 11
    test, beyond = result.stress_test, (np.arange(111, 200) - 0.5 - 100) / 10
    assert test.miss_rate.low <= norm.sf(1.05) <= test.miss_rate.high
    assert test.fill_rate.low <= 1 - norm.sf(beyond).sum() / 100 <= test.fill_rate.high
    assert (test.cost.value, test.cost_p95, test.cost.exact) == (110, 110, False)
    assert "service_level_missed" in codes(result)


@pytest.mark.parametrize("name", ["dynamic", "extensive"])
def test_discrete_outcomes_hold_no_surprise(name):
    result = solve(chair(), engine=name)
    test = result.stress_test
    assert test.cost.value == approx(result.expected_cost, abs=test.cost.high - test.cost.low)
    assert test.miss_rate.value == 0 < test.miss_rate.high
    assert "service_level_missed" not in codes(result)


def test_the_advice_to_use_more_points_works():
    def stressed(points):
        capacity, demand = normal(12, 2, points=points), normal(353, 29, points=points)
        return solve(chair(3, {"capacity": capacity}, {"demand": demand}))

    few, many = stressed(2), stressed(5)
    assert "service_level_missed" in codes(few) - codes(many)
    assert many.stress_test.miss_rate.high < few.stress_test.miss_rate.low


def test_warns_when_lost_sales_undercut_the_service_level():
    result = solve(chair(2, product={"lost_sale_cost": 500}))
    assert "fill_rate_below_service_level" in codes(result)


def test_warns_that_a_backlog_without_limit_need_never_be_served():
    result = solve(chair(2, product={"service_level": None}))
    assert result.decision.workers == 0 and "unlimited_final_backlog" in codes(result)


@pytest.mark.parametrize("seed", range(600, 615))
def test_off_its_outcomes_a_policy_still_does_only_what_is_possible(seed):
    problem = problem_of(random_request(seed, products=1, whole=True, periods=4, soft=seed % 2))
    solution, dice = engine.solve(problem, Control()), np.random.default_rng(seed)
    if solution.status == "infeasible":
        return
    chances, no_resources = np.ones(200), np.empty((200, 0))
    wild = [
        Outcomes(
            chances, dice.uniform(0, 12, 200), dice.integers(0, 70, (200, 1)) * 1.0, no_resources
        )
        for _ in range(4)
    ]
    for ledger in simulate(problem, solution.plan.policy, wild, Control()):
        assert not ledger.impossible.any()
        short = ledger.short[:, 0]
        idle = (ledger.regular - ledger.load)[:, 0]
        assert (idle[short] < problem.activities.use[0, 0]).all()
