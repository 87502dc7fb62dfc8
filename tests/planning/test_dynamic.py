import math

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine
from hedgeplan.planning.engines.dynamic.grid import effort, space
from hedgeplan.planning.engines.dynamic.grid.backward import Induction
from hedgeplan.planning.engines.dynamic.grid.edges import priced_edges, walls
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.schemas.problems import InvalidInput
from tests.cases import chair, codes, example, problem_of, scaled_chair, solve
from tests.random_requests import random_request


@pytest.mark.parametrize(
    ("periods", "cost", "known", "error"),
    [
        (4, 1_154_146.89, 1_021_254.19, 0),
        (6, 1_729_389.09, 1_582_798, 200),
        (18, 5_109_587.00, 4_931_436, 325),
    ],
)
def test_long_horizons_to_the_cent(periods, cost, known, error):
    """`known` is the wait-and-see cost from a separate dynamic program for each scenario.

    For 6 and 18 periods it ran on 8,000 and 4,000 sampled ones, with the outcomes as control
    variates, and `error` is half the width of its 95% interval.
    """
    result = solve(chair(periods))
    assert (result.status, result.stats.engine, result.gap) == ("optimal", "dynamic", 0)
    assert result.expected_cost == approx(cost, abs=0.005)
    assert result.decision.workers == 32
    assert sum(each for _, each in result.cost_breakdown) == approx(cost)
    assert result.wait_and_see.exact == (periods == 4)
    evpi = result.evpi
    if periods == 4:
        assert result.wait_and_see.value == approx(known, abs=0.005)
        assert (evpi.low, evpi.value, evpi.high) == approx([cost - known] * 3, abs=0.01)
    else:
        assert evpi.low <= cost - known - error and cost - known + error <= evpi.high
        assert evpi.high - evpi.low < 0.05 * (cost - known)


@pytest.mark.parametrize("first", range(90, 180, 30))
def test_agrees_with_the_extensive_form(first):
    statuses = set()
    for seed in range(first, first + 30):
        request = random_request(seed, products=1, whole=True)
        ours = solve(request, brief=True, engine="dynamic")
        theirs = solve(request, brief=True, engine="extensive", relative_gap=0)
        assert ours.status == theirs.status, seed
        assert (ours.expected_cost or 0) == approx(theirs.expected_cost or 0, rel=1e-6, abs=1e-6), (
            seed
        )
        assert (ours.infeasibility is None) == (ours.status == "optimal"), seed
        statuses.add(ours.status)
    assert "optimal" in statuses


def cramped(problem, seed):
    """A grid that is nearly always too small."""
    complete, labour = space.complete_grid(problem), problem.labour
    uncapped = np.isinf(problem.products.backlog_share[0, 0])
    spans = [
        space.Span(-2 if uncapped else span.low, int(problem.products.min_stock[t, 0]) + seed % 5)
        for t, span in enumerate(complete.spans[1:])
    ]
    headcount = int(max(labour.initial or 0, labour.minimum.max())) + seed % 3
    return space.admissible(problem, space.Grid(headcount, [complete.spans[0], *spans]), complete)


@pytest.mark.parametrize("first", range(1000, 1060, 30))
def test_edges_bound_the_optimum_from_a_grid_of_any_size(first):
    widened = 0
    for seed in range(first, first + 30):
        problem = problem_of(random_request(seed, products=1, whole=True, periods=5))
        complete, small = space.complete_grid(problem), cramped(problem, seed)
        optimum = Induction(problem, complete, walls(problem, complete)).optimum(Control())
        edges = priced_edges(problem, small, complete, Control())
        assert Induction(problem, small, edges).optimum(Control()) <= optimum + 1e-6, seed
        solution = engine.solve(problem, Control(), small)
        assert (solution.plan.cost if solution.plan else np.inf) == approx(optimum, abs=1e-6), seed
        widened += solution.stats.iterations > 1
    assert widened > 5


def test_a_grid_that_cannot_grow_gives_no_proof(monkeypatch):
    problem = problem_of(chair(8))
    grid = space.first_grid(problem)
    small = space.Grid(39, [grid.spans[0], *(space.Span(s.low, 300) for s in grid.spans[1:])])
    optimum = engine.solve(problem, Control()).plan.cost
    monkeypatch.setattr(effort, "MOST_CELLS", 1)
    solution = engine.solve(problem, Control(), small)
    assert (solution.status, solution.stats.stop_reason) == ("feasible", "size_limit")
    assert solution.plan.lower <= optimum < solution.plan.cost


def test_the_policy_reads_as_the_plan_acts():
    result = solve(chair(3), brief=True)
    first, _, last = result.policy
    assert (first.workers, len(first.situations), first.situations[0].stock) == (32, 1, 200)
    ends = [each.products[0].inventory for each in result.decision.outcomes]
    assert max(ends) == first.produce_up_to == 306
    # In the last period stock is worthless and a backlog costs less than making the unit.
    assert (last.produce_up_to, last.full_capacity) == (68, False)
    for each in last.situations:
        # Enough people for the worst outcome, and firing costs more than the last wage.
        assert each.workers >= math.ceil((382 + 62 - each.stock) / 10)
        assert (each.workers, each.hires, each.fires) == (each.headcount, 0, 0)


def test_auto_picks_the_engine_that_proves_soonest():
    assert choose_engine(problem_of(chair(18))) == "dynamic"
    assert choose_engine(problem_of(example("red-tomato-tools"))) == "extensive"
    assert choose_engine(problem_of(chair(whole_units=False))) == "extensive"
    assert choose_engine(problem_of(chair(solver={"backend": "cbc"}))) == "extensive"


@pytest.mark.parametrize(
    ("request_", "words"),
    [(scaled_chair(100, 18), "headcounts by"), (chair(risk={"weight": 0.5}), "cannot take risk")],
)
def test_what_does_not_fit_is_refused_before_any_work(request_, words):
    with pytest.raises(InvalidInput, match=words):
        choose_engine(problem_of(request_ | {"solver": {"engine": "dynamic"}}))


def test_explains_a_long_infeasible_plan():
    result = solve(chair(18, {"maximum": 37}))
    assert (result.status, result.stats.engine) == ("infeasible", "dynamic")
    # The worst month loses 382 - 370 = 12 from a cushion of 200 - 62 = 138.
    assert (result.infeasibility.period, result.infeasibility.shortfall) == (12, 6)


def test_running_out_of_time_is_not_infeasible():
    result = solve(chair(60), engine="dynamic", time_limit_seconds=0.001)
    assert result.status == "unsolved" and "time_limit" in codes(result)
