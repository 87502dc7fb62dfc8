"""`previous_production` without a `change_cost`."""

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.sizing import choose_engine
from tests.cases import chair, discrete, normal, problem_of, solve
from tests.factories import factory
from tests.months import month_on, moved, produced, with_previous


def shop(previous, demand=(100,), **changes):
    """Making a unit a period early costs 0.01, of about 4,000 in all."""
    product = {"id": "a", "demand": list(demand), "unit_cost": 10, "holding_cost": 0.01}
    product |= {"previous_production": previous} | changes
    return {"periods": 4, "products": [product], "resources": [{"id": "line", "capacity": [1]}]}


def test_a_last_plan_within_the_gap_is_kept_and_its_true_cost_is_reported():
    result = solve(shop([200, 0, 200, 0]))
    assert produced(result).ravel().tolist() == [200, 0, 200, 0]
    assert (result.status, result.stats.stop_reason) == ("optimal", "gap_reached")
    assert (result.expected_cost, result.lower_bound) == approx((4002, 4000))
    assert result.gap == approx(2 / 4002)
    assert result.cost_breakdown.changes == 0 and result.cost_breakdown.holding == approx(2)


def test_early_periods_are_kept_first():
    result = solve(shop([200, 0, 200, 0], holding_cost=0.03))
    assert produced(result).ravel().tolist() == [200, 0, 100, 100]


@pytest.mark.parametrize(("gap", "made"), [(0, 100), (None, 100), (0.06, 200)])
def test_the_gap_decides_what_staying_near_may_cost(gap, made):
    result = solve(shop([200, 0, 200, 0], holding_cost=1), relative_gap=gap)
    assert produced(result)[0, 0] == made
    assert result.status == "optimal" and result.gap <= (gap or 0)


def test_a_change_cost_of_zero_plans_afresh():
    assert (produced(solve(shop([200, 0, 200, 0], change_cost=0))) == 100).all()


def test_a_stated_change_cost_is_paid_while_other_products_stay_near_for_nothing():
    request = shop([200, 0, 200, 0])
    request["products"].append(request["products"][0] | {"id": "b", "change_cost": 0.001})
    result = solve(request)
    assert produced(result).T.tolist() == [[200, 0, 200, 0], [100] * 4]
    assert result.cost_breakdown.changes == approx(0.4)


def test_a_fill_rate_is_kept():
    result = solve(shop([0, 0, 0, 0], fill_rate=0.9), relative_gap=0.05)
    assert result.service[0].fill_rate.value == approx(0.9)


def test_the_plain_solve_is_that_of_a_request_without_it():
    plain, given = problem_of(chair()), problem_of(chair(product={"previous_production": [5]}))
    assert (given.features, choose_engine(given)) == (plain.features, choose_engine(plain))


@pytest.mark.parametrize("engine", ["extensive", "sddp", "dynamic"])
def test_every_engine_stays_near_under_uncertain_demand(engine):
    request = shop([150, 50], discrete([99, 101]), lost_sale_cost=30)
    result = solve(request | {"periods": 3}, engine=engine)
    assert produced(result)[:2].ravel() == approx([150, 50], abs=1)
    assert result.lower_bound <= result.expected_cost <= 1.001 * result.lower_bound


def test_a_plan_of_the_grid_stays_near_too():
    crew = {"initial": 1, "wage": 900, "hire_cost": 900, "fire_cost": 900, "capacity": [200]}
    request = shop([150, 50], discrete([99, 101])) | {"periods": 3, "workforce": crew}
    del request["resources"]
    result = solve(request, engine="dynamic")
    assert result.stats.backend != "prices" and result.status == "optimal"
    assert produced(result)[:2].ravel() == approx([150, 50], abs=1)


def test_a_plan_whose_request_is_unchanged_stays_as_it_is():
    request = shop([], normal(100, 20), lost_sale_cost=30) | {"production_timing": "before_demand"}
    first = solve(request, brief=True)
    again = solve(with_previous(request, produced(first)), brief=True)
    assert (again.schedule, again.expected_cost) == (first.schedule, first.expected_cost)


def test_a_month_on_an_uncertain_factory_moves_less_for_a_tenth_of_a_percent():
    request = factory(2, 3, production_timing="before_demand", whole_units=False)
    request = month_on(request, solve(request, brief=True, engine="dynamic"), seed=1)
    afresh = with_previous(request, np.empty((0, 2)))
    plain, stable = (solve(each, brief=True, engine="dynamic") for each in (afresh, request))
    assert moved(request, stable) < 0.8 * moved(request, plain)
    assert stable.expected_cost <= 1.001 * plain.expected_cost
    assert stable.lower_bound == plain.lower_bound
