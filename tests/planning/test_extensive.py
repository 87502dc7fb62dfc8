from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.analysis import wait_and_see
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive import engine
from hedgeplan.planning.simulation.policy import Staffing
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import chair, codes, problem_of, slow, solve

FOUR_PERIODS = 1_154_146.89


@pytest.mark.parametrize("backend", ["scip", "cbc"])
def test_a_time_limit_returns_the_best_plan_with_a_true_gap(backend):
    result = solve(slow(backend, time_limit_seconds=8))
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
    result = solve(slow(time_limit_seconds=1e-6))
    assert (result.status, result.infeasibility, result.expected_cost) == ("unsolved", None, None)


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
    made = ledger.supply.made
    assert not ledger.broken.any()
    for wrong in (made + 500, made * 0, made - 0.5):
        assert replace(ledger, supply=replace(ledger.supply, made=wrong)).broken.all()
    crew = np.full(len(made), 40.0)
    assert replace(ledger, state=replace(ledger.state, staffing=Staffing(crew, crew))).broken.all()
