"""Plans that were easy to get wrong, and claims that were easy to overstate."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp import engine, search
from hedgeplan.planning.uncertainty.process import fresh_outcomes
from tests import hard_requests as hard
from tests.cases import chair, codes, discrete, normal, problem_of, solve
from tests.workshops import workshop


@pytest.fixture(autouse=True)
def few_paths(monkeypatch):
    monkeypatch.setattr(search, "_MOST_PATHS", 200)


def sddp(request, gap=None):
    return engine.solve(problem_of(request | {"solver": {"relative_gap": gap}}), Control()).plan


@pytest.mark.parametrize("price, seed", [(1e3, 0), (1e6, 5), (1e9, 0), (1e9, 4)])
def test_a_high_price_on_lost_sales_does_not_spoil_the_plan(price, seed):
    plan = sddp(hard.almost_never(price) | {"uncertainty": {"seed": seed}}, 0.01)
    assert 469_800 < plan.lower_bound < plan.cost <= 479_000


def test_a_rare_large_order_is_planned_for():
    plans = [sddp(hard.rare_order(seed)) for seed in range(5)]
    assert all(plan.lower_bound <= hard.RARE_ORDER_OPTIMUM + 0.01 for plan in plans)
    assert [plan.cost for plan in plans] == approx([hard.RARE_ORDER_OPTIMUM] * 5, rel=0.02)
    assert sum(plan.upper < hard.RARE_ORDER_OPTIMUM - 0.01 for plan in plans) <= 1


def test_a_sample_of_outcomes_keeps_rare_large_values_with_their_probability():
    request = hard.rare_order()
    request["products"] = [request["products"][0] | {"id": name} for name in "abcd"]
    outcomes = problem_of(request).outcomes[0]
    assert outcomes.sampled and len(outcomes) == 27 and outcomes.probability.sum() == approx(1)
    assert outcomes.probability @ (outcomes.demand == 400) == approx([0.002] * 4)


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("mean, std", [(1.4, 0.6), (0.4, 0.05), (0.4, 0.3), (2.3, 0.1), (0.5, 0)])
def test_slow_movers_keep_their_mean(mean, std, count):
    problem = problem_of(hard.slow_movers(normal(mean, std), count, periods=12))
    planned = np.mean([each.probability @ each.demand for each in problem.outcomes], axis=0)
    assert planned == approx([mean] * count, rel=0.02)
    assert all((each.demand % 1 == 0).all() for each in problem.outcomes)
    on_averages = sum(each.demand for each in problem.on_averages().outcomes)
    assert on_averages[0] == approx([12 * mean] * count, abs=0.6)


def test_fresh_draws_keep_a_slow_movers_mean():
    request = problem_of(hard.slow_movers(normal(0.4, 0.05))).request
    fresh = next(fresh_outcomes(request, np.random.default_rng(0), 500))
    assert fresh.demand.mean() == approx(0.4) and set(fresh.demand.ravel()) == {0, 1}


@pytest.mark.parametrize("name", ["dynamic", "extensive", "sddp"])
def test_every_engine_plans_a_slow_movers_mean(name):
    result = solve(hard.slow_movers(normal(1.4, 0.6), periods=2), brief=True, engine=name)
    assert [each.products[0].demand.mean for each in result.periods] == approx([1.4, 1.4])


@pytest.mark.parametrize("lead", [0, 1])
def test_a_small_crew_has_a_small_gap(lead):
    plan = sddp(hard.small_shop(lead), 0.02)
    assert plan.gap <= 0.05 and not plan.contradicted
    assert lead or plan.cost == approx(34_800, rel=0.01)


def test_overtime_in_a_shutdown_is_pointed_out():
    (warning,) = solve(hard.shutdown()).warnings
    assert warning.code == "overtime_without_capacity" and "2027-08" in warning.message
    closed = hard.shutdown(by_period={"max_per_worker": [None, 0]})
    closed["products"][0]["initial_inventory"] = 300
    assert not solve(closed).warnings
    press = {"capacity": [100, 100, 0], "overtime": {"cost": 0.1}}
    assert "overtime_without_capacity" in codes(solve(workshop(resource=press)))


@pytest.mark.parametrize("name", ["dynamic", "extensive", "sddp"])
def test_a_bound_above_the_cost_is_a_fault_and_no_proof(name, monkeypatch):
    honest = dispatch.ENGINES[name]

    def mistaken(problem, control):
        solution = honest(problem, control)
        return replace(
            solution, plan=replace(solution.plan, lower_bound=solution.plan.cost * 1.001)
        )

    monkeypatch.setitem(dispatch.ENGINES, name, mistaken)
    result = solve(chair(1), engine=name)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert result.expected_cost and result.evpi is None and "bound_contradicted" in codes(result)


def test_the_policy_table_and_the_plan_agree():
    result = solve(chair(6), brief=True, engine="sddp")
    (start,) = result.policy[0].situations
    made = [each.products[0] for each in result.decision.outcomes]
    assert start.workers == result.decision.workers == result.most_likely_path[0].workers
    assert start.produce_up_to == max(each.inventory - each.backlog for each in made)
    assert result.most_likely_path[0].products[0] in made


def test_evpi_and_vss_hold_the_exact_ones():
    request = hard.small_shop() | {"periods": 7}
    request["products"] = [request["products"][0] | {"demand": discrete([60, 90, 170])}]
    exact, sampled = (solve(request, engine=each) for each in ("dynamic", "sddp"))
    assert exact.evpi.exact and exact.vss.exact and sampled.simulation
    assert sampled.evpi.low <= exact.evpi.value <= sampled.evpi.high
    assert sampled.vss.low <= exact.vss.value <= sampled.vss.high
