"""Persistence, correlation, scenarios and risk."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp import engine as sddp
from hedgeplan.planning.engines.sddp import search
from hedgeplan.planning.uncertainty.process import fresh_outcomes
from tests.cases import codes, discrete, normal, plain_optimum, problem_of, solve
from tests.cross_checks import check_engines
from tests.factories import factory
from tests.random_factories import FUTURES, OPTIONS, before_demand, random_factory

KNOWN = json.loads((Path(__file__).parents[1] / "known_futures.json").read_bytes())
PAIRS = [*itertools.combinations(FUTURES, 2), *itertools.product(FUTURES[::-1], OPTIONS)][:45]


def shop(*demands, periods=2, product=None, **top):
    shared = {"unit_cost": 4, "holding_cost": 1, "lost_sale_cost": 20} | (product or {})
    products = [{"id": f"p{i}", "demand": each, **shared} for i, each in enumerate(demands)]
    return {"periods": periods, "products": products, "whole_units": False} | top


def futures(*series):
    return [
        {"name": str(i), "probability": 1 / len(series), "demand": {"p0": each}}
        for i, each in enumerate(series)
    ]


def weighted_correlations(outcomes):
    covariance = np.cov(outcomes.demand.T, aweights=outcomes.probability)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["source"][:24])
def test_known_answers(case):
    (known,) = case["expect"].values()
    exact, bounded = (solve(case["request"], brief=True, engine=each) for each in ("auto", "sddp"))
    assert exact.status == "optimal"
    assert (exact.risk.objective if exact.risk else exact.expected_cost) == approx(known, abs=0.005)
    assert bounded.lower_bound - 0.005 <= known <= bounded.upper_bound + 0.005
    assert bounded.upper_bound == approx(known, rel=0.01)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(each.__name__ for each in pair))
def test_engine_against_engine(pair):
    seed = PAIRS.index(pair)
    check_engines(random_factory(seed, pair, periods=2, soft=seed % 3 > 0))


@pytest.mark.parametrize("seed", range(12))
def test_cuts_that_bend_with_shortages_converge_on_the_optimum(seed):
    options = [before_demand, *(each for i, each in enumerate(FUTURES) if seed >> i & 1)]
    request = random_factory(seed, options, whole=False, periods=2, products=2, soft=seed % 3)
    problem = problem_of(request | {"solver": {"relative_gap": 1e-6}})
    plan, optimum = sddp.solve(problem, Control()).plan, plain_optimum(problem)
    if plan is None:
        assert math.isinf(optimum)
    else:
        assert plan.lower_bound <= optimum + 1e-4
        assert (plan.lower_bound, plan.cost) == approx((optimum, optimum), rel=1e-3, abs=1e-3)


def test_a_store_too_small_for_the_range_of_demand_is_infeasible():
    product = {"lost_sale_cost": None, "max_inventory": 5}
    request = shop(discrete([0, 10]), product=product, production_timing="before_demand")
    assert solve(request, brief=True, engine="sddp").infeasibility.shortfall == 5


def test_a_surprise_lasts_and_the_mean_stays():
    request = shop(discrete([50, 150]), periods=3, product={"persistence": 0.5}, whole_units=True)
    result = solve(request)
    demands = [each.products[0].demand for each in result.periods]
    assert [each.mean for each in demands] == approx([100] * 3)
    assert [each.p95 for each in demands] == approx([150, 187.5, 234.375])
    assert all(each.products[0].production.p95 % 1 == 0 for each in result.periods)
    assert result.policy == [] and result.stress_test.cost.value == approx(
        result.expected_cost, rel=0.02
    )


def test_hard_limits_under_persistence_name_the_cure():
    product = {"persistence": 1, "lost_sale_cost": None, "max_production": 160}
    result = solve(shop(discrete([50, 150]), periods=3, product=product), brief=True)
    cause = result.infeasibility
    assert (cause.period, cause.outcome.products[0].demand, cause.shortfall) == (2, 225, 55)
    assert "lost_sale_cost" in cause.message and "persistence_with_hard_limits" in codes(result)


@pytest.mark.parametrize("rho", [-1, -0.6, 0.3, 1])
def test_two_coins_agree_as_often_as_the_copula_says(rho):
    request = shop(discrete([0, 10]), discrete([5, 7]), uncertainty={"correlation": rho})
    outcomes = problem_of(request).outcomes[0]
    both_low = outcomes.probability @ (outcomes.demand == [0, 5]).all(axis=1)
    assert both_low == approx(0.25 + math.asin(rho) / (2 * math.pi), abs=1e-5)
    assert outcomes.probability @ outcomes.demand == approx([5, 6])
    assert len(outcomes) == (2 if abs(rho) == 1 else 4)


@pytest.mark.parametrize("most", [27, 26])
def test_normal_demands_keep_the_matrix_on_points_in_samples_and_in_fresh_draws(most):
    matrix = [[1, 0.7, -0.3], [0.7, 1, 0], [-0.3, 0, 1]]
    uncertainty = {"correlation_matrix": matrix, "max_outcomes": most}
    problem = problem_of(shop(*(normal(100, std) for std in (5, 10, 20)), uncertainty=uncertainty))
    planned = problem.outcomes[0]
    assert weighted_correlations(planned) == approx(
        np.array(matrix), abs=0.12 if planned.sampled else 1e-6
    )
    fresh = next(fresh_outcomes(problem.request, np.random.default_rng(0), 2000))
    assert weighted_correlations(fresh) == approx(np.array(matrix), abs=0.02)


@pytest.mark.parametrize("engine", ["extensive", "sddp"])
def test_scenarios_share_decisions_until_they_differ(engine):
    """The press makes 20 a period, so 10 are built ahead, for half a chance of being needed."""
    product = {"max_production": 20}
    late = solve(shop([0], product=product, scenarios=futures([10, 30], [10, 0])), engine=engine)
    assert [each.products[0].production for each in late.decision.outcomes] == [20]
    assert (late.expected_cost, late.evpi.value) == approx((80 + 10 + 40 + 5, 135 - 105))
    early = solve(shop([0], product=product, scenarios=futures([10, 30], [11, 0])), engine=engine)
    assert early.evpi.value == 0
    assert "scenarios_part_at_once" in codes(early) - codes(late)


def test_risk_says_what_the_protection_costs_and_saves():
    """It makes 10, for a sure 30. Making 80 would earn 53.33 on average, and lose 320 at worst."""
    result = solve(KNOWN[0]["request"])
    protection = result.risk.protection
    assert (result.expected_profit, result.risk.cvar, result.risk.value_at_risk) == approx(
        (30, -30, -30)
    )
    assert protection.neutral_cvar == approx((320 - 240 / 2) / 1.5)
    assert (protection.cost.value, protection.saving.value) == approx((70 / 3, 490 / 3))
    assert result.lower_bound == approx(result.risk.objective) == result.upper_bound


def test_all_the_weight_on_the_worst_futures_does_not_waste_the_others():
    result = solve(shop(discrete([10, 100]), risk={"level": 0.8, "weight": 1}), brief=True)
    assert (result.risk.objective, result.expected_cost) == approx((800, 440))


def test_a_whole_factory_with_everything_agrees_with_itself(monkeypatch):
    monkeypatch.setattr(search, "_MOST_PATHS", 200)
    request = factory(3, 4, production_timing="before_demand", risk={"level": 0.8, "weight": 0.5})
    request["uncertainty"] = {"correlation": 0.3, "max_outcomes": 8}
    for each in request["products"]:
        each |= {"persistence": 0.3, "price": 3 * each["unit_cost"]}
    request["scenarios"] = [
        {"name": name, "probability": 0.5, "demand": {"family 1": [400, 400, later, later]}}
        for name, later in (("kept", 450), ("lost", 100))
    ]
    result = solve(request, relative_gap=0.1)
    risk = result.risk
    assert result.stats.engine == "sddp" and result.simulation and result.gap <= 0.15
    assert risk.objective == approx((risk.cvar - result.expected_profit) / 2)
    assert risk.mean < risk.value_at_risk < risk.cvar and risk.cvar_margin > 0
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)
    assert result.periods[3].products[0].demand.mean == approx(275, rel=0.05)
    assert result.evpi.low > 0 and risk.protection and result.stress_test


def test_the_first_period_sees_the_tail_of_demand():
    """A shortage costs 16 and a surplus 5, so the 76th percentile is made."""
    request = shop(normal(100, 20), periods=1, production_timing="before_demand")
    result = solve(request | {"uncertainty": {"first_period_outcomes": 300}}, brief=True)
    assert result.decision.outcomes[0].products[0].production == approx(114.25, abs=0.5)


TWO = shop([1], [1])


@pytest.mark.parametrize(
    "request_, where, words",
    [
        (shop([1], [1], [1], uncertainty={"correlation": -0.6}), ("correlation",), "-0.5 or more"),
        (
            TWO | {"uncertainty": {"correlation_matrix": [[1]]}},
            ("correlation_matrix",),
            "2 products",
        ),
        (TWO | {"uncertainty": {"correlation_matrix": [[1, 0], [0]]}}, (1,), "1 entries"),
        (TWO | {"uncertainty": {"correlation_matrix": [[1, 0], [0, 0.5]]}}, (1, 1), "Set it to 1"),
        (TWO | {"uncertainty": {"correlation_matrix": [[1, 0.2], [0, 1]]}}, (0, 1), "symmetric"),
        (
            shop(
                [1], [1], [1], uncertainty={"correlation_matrix": [[1, 1, 0], [1, 1, 1], [0, 1, 1]]}
            ),
            ("correlation_matrix",),
            "by 0.707 or less",
        ),
        (TWO | {"scenarios": futures([1, 2], [1, 3])[:1]}, ("scenarios",), "sum to 0.5"),
        (TWO | {"scenarios": futures([1, 2, 3])}, ("demand", "p0"), "3 entries for 2 periods"),
        (
            TWO | {"scenarios": [futures([1, 2])[0] | {"demand": {"p9": [1, 2]}}]},
            ("p9",),
            "no product",
        ),
        (TWO | {"scenarios": futures([1, 2], [1, 3])[:1] * 2}, (1, "name"), "its own name"),
    ],
)
def test_bad_input_names_the_field_and_the_fix(request_, where, words):
    with pytest.raises(ValidationError) as caught:
        problem_of(request_)
    (error,) = caught.value.errors()
    assert error["loc"][-len(where) :] == where and words in error["msg"]
