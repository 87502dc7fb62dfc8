import copy
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.analysis import wait_and_see
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive import engine
from hedgeplan.planning.model.accounts import Staffing
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import chair, codes, discrete, problem_of, slow, solve
from tests.workshops import workshop

FOUR_PERIODS = 1_154_146.89


@pytest.mark.parametrize("backend", ["scip", "cbc"])
def test_a_time_limit_returns_the_best_plan_with_a_true_gap(backend):
    result = solve(slow(backend, time_limit_seconds=6))
    assert (result.status, result.stats.stop_reason) == ("feasible", "time_limit")
    assert result.lower_bound < FOUR_PERIODS <= result.upper_bound + 0.01
    assert result.gap == approx(1 - result.lower_bound / result.upper_bound)
    assert "time_limit" in codes(result)


def test_a_remaining_gap_widens_evpi():
    result = solve(chair(4), engine="extensive", relative_gap=0.01)
    assert result.wait_and_see.exact
    assert result.wait_and_see.value == approx(1_021_254.19, abs=0.01)
    assert not result.evpi.exact
    assert result.evpi.high - result.evpi.low == approx(result.upper_bound - result.lower_bound)
    assert result.evpi.low < FOUR_PERIODS - 1_021_254.19 <= result.evpi.high + 0.01


def test_no_time_at_all_is_unsolved_and_not_infeasible():
    solution = engine.solve(problem_of(slow()), Control(deadline=0))
    assert (solution.status, solution.stats.stop_reason) == ("unsolved", "time_limit")


def test_a_cancel_keeps_the_plan_found_so_far():
    seen = []
    control = Control(canceled=lambda: any(p.gap for p in seen), report=seen.append)
    result = solve_plan(PlanRequest.model_validate(slow()), control)
    assert (result.status, result.stats.stop_reason) == ("feasible", "canceled")
    assert result.evpi is None and "no_wait_and_see" in codes(result)


def test_sampled_wait_and_see_covers_the_exact_value(monkeypatch):
    monkeypatch.setattr(wait_and_see, "_GRID_WORK", 0)
    monkeypatch.setattr(wait_and_see, "_ENUMERATED_PRODUCT_PERIODS", 0)
    result = solve(chair(3))
    assert not result.wait_and_see.exact and not result.evpi.exact
    assert result.wait_and_see.low < 739_893.8 < result.wait_and_see.high < 760_000
    assert result.evpi.low < 121_045.4 < result.evpi.high


def test_the_most_likely_path():
    first, second, third = solve(chair(3, start="2027-11")).most_likely_path
    assert (first.workers, first.hires, second.fires) == (32, 0, 2)
    assert (first.products[0].production, first.products[0].inventory) == (379, 226)
    assert (third.products[0].backlog, third.label) == (35, "2028-01")


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_currency_makes_no_difference(factor):
    request = chair(3)
    for part in (request["workforce"], request["products"][0]):
        part |= {k: v * factor for k, v in part.items() if k == "wage" or k.endswith("_cost")}
    assert solve(request, engine="extensive").expected_cost == approx(860_939.1784 * factor)


def test_the_check_catches_a_solution_that_breaks_a_limit():
    ledger = next(engine.solve(problem_of(chair(2)), Control()).plan.evaluation.ledgers())
    made = ledger.started
    assert not ledger.broken.any()
    for wrong in (made + 500, made * 0, made - 0.5):
        assert replace(ledger, decided=ledger.decided | {"started": wrong}).broken.all()
    crew, nobody = np.full((len(made), 1), 40.0), np.zeros((len(made), 1))
    unhired = Staffing(ledger.staffing.opening, nobody, nobody, workers=crew, carried=crew)
    assert replace(ledger, state=replace(ledger.state, staffing=unhired)).broken.all()


def two_machines(**top):
    """Two products share a press of uncertain capacity, and one of them also needs the oven."""
    press = [60, *discrete([70, 90], [0.3, 0.7]), 75]
    plain = {"unit_cost": 4, "holding_cost": 1}
    bracket = {"id": "bracket", "demand": discrete([15, 30]), "uses": {"press": 2}}
    hinge = {"id": "hinge", "demand": [10, 25, 40], "uses": {"press": 1, "oven": 3}}
    return {
        "periods": 3,
        "whole_units": False,
        "resources": [
            {"id": "press", "capacity": press, "overtime": {"max": 5, "cost": 3}},
            {"id": "oven", "capacity": [66, 66, 66]},
            {"id": "idle", "capacity": [9, 9, 9]},
        ],
        "products": [
            plain | bracket | {"lost_sale_cost": 30},
            plain | hinge | {"lost_sale_cost": 45},
        ],
    } | top


def with_one_more(request, resource, periods):
    more = copy.deepcopy(request)
    capacity = more["resources"][resource]["capacity"]
    for t in periods:
        if isinstance(capacity[t], dict):
            capacity[t]["values"] = [value + 1 for value in capacity[t]["values"]]
        else:
            capacity[t] += 1
    return more


@pytest.mark.parametrize("timing", ["after_demand", "before_demand"])
def test_a_marginal_value_is_what_solving_again_with_one_more_unit_saves(timing):
    request = two_machines(production_timing=timing)
    result = solve(request, engine="extensive", relative_gap=0)

    def saving(resource, periods):
        more = with_one_more(request, resource, periods)
        again = solve(more, brief=True, engine="extensive", relative_gap=0)
        return approx(result.expected_cost - again.expected_cost, abs=1e-5)

    assert result.bottleneck.basis == "exact"
    assert [each.marginal_value > 0 for each in result.resources] == [True, True, False]
    for r, summary in enumerate(result.resources):
        assert summary.marginal_value == saving(r, range(3)), summary.id
        for t, period in enumerate(result.periods):
            assert period.resources[r].marginal_value == saving(r, [t]), (summary.id, t)


@pytest.mark.parametrize(
    ("last", "saved"),
    [
        # One more makes half a bracket, which then need not be held for a period.
        (100, 0.5),
        # Only half of the unit is of use, so its dual price of 0.5 would overstate it.
        (139.5, 0.25),
        (140, 0),
    ],
)
def test_a_marginal_value_by_hand(last, saved):
    request = workshop(resource={"capacity": [100, 110, last]}, whole_units=False)
    result = solve(request, engine="extensive")
    assert [each.resources[0].marginal_value for each in result.periods] == approx([0, 0, saved])
    assert result.bottleneck.resource == ("press" if saved else None)


def test_with_setups_a_marginal_value_keeps_the_plan_and_says_so():
    product = {"demand": [30, 21, 0], "setup": {"cost": 100, "uses": {"press": 10}}}
    request = workshop(product, {"capacity": [111, 100, 100]}, whole_units=False)
    result = solve(request, engine="extensive", relative_gap=0)
    assert (result.bottleneck.basis, result.resources[0].marginal_value) == ("plan_kept", 0)
    assert "setups" in result.bottleneck.message
    # With 112 all 51 fit into one lot, which saves a setup and holds 21.
    again = solve(with_one_more(request, 0, [0]), engine="extensive", relative_gap=0)
    assert result.expected_cost - again.expected_cost == approx(100 - 21)
