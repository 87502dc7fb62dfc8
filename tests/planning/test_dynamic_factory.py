"""The dynamic engine under each option of a real factory that it takes."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine
from hedgeplan.planning.engines.dynamic.grid import space, wait_and_see
from hedgeplan.planning.engines.dynamic.grid.backward import Induction
from hedgeplan.planning.engines.dynamic.grid.edges import priced_edges, walls
from hedgeplan.planning.problem import FirstStaffing
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.schemas.problems import InvalidInput
from tests import random_factories as options
from tests.cases import discrete, plain_optimum, problem_of

TAKEN = [
    options.no_workforce,
    options.setups,
    options.min_batch,
    options.production_limits,
    options.receipts,
    options.prices,
    options.salvage,
    options.costs_by_period,
    options.limits_by_period,
]
PAIRS = list(itertools.combinations(TAKEN, 2))


def factory(seed, periods=None, soft=False):
    """Even seeds go through the pairs of options, and odd ones take a random mix."""
    dice = random.Random(seed)
    mix = [each for each in TAKEN if dice.random() < 0.4]
    chosen = mix if seed % 2 else PAIRS[seed // 2 % len(PAIRS)]
    while True:
        request = options.random_factory(
            dice.randrange(10**6), chosen, products=1, whole=True, periods=periods, soft=soft
        )
        if space.fits_a_grid(problem := problem_of(request)):
            return problem


def cramped(problem, seed):
    """A grid that is nearly always too small."""
    spans = [space.Span(-(seed % 4), seed % 5)] * (problem.periods + 1)
    return space.admissible(problem, space.Grid(seed % 7, spans), space.complete_grid(problem))


def check_optimum(problem, optimum, seed):
    small, same = cramped(problem, seed), approx(optimum, rel=1e-7, abs=1e-5)
    edges = priced_edges(problem, small, space.complete_grid(problem), Control())
    assert Induction(problem, small, edges).optimum(Control()) <= optimum + 1e-5, seed
    for grid in (small, None):
        solution = engine.solve(problem, Control(), grid)
        assert solution.status == ("optimal" if math.isfinite(optimum) else "infeasible"), seed
        assert (solution.plan.cost if solution.plan else math.inf) == same, seed
    return solution.plan


def check_against_the_tree(seed, **basic):
    problem = factory(seed, **basic)
    plan = check_optimum(problem, plain_optimum(problem), seed)
    if plan and problem.labour.present:
        workers = plan.policy.first.workers[0, 0] + seed % 3 - 1
        hires = problem.labour.lead * (problem.periods > 1) * (seed // 3 % 2)
        given = replace(problem, first=FirstStaffing(max(0, workers), max(0, workers) + hires))
        check_optimum(given, plain_optimum(given), seed)
    return plan is not None


def check_against_a_wide_grid(seed, periods):
    """One that owes nothing to the dominance arguments, on a horizon too long for the tree."""
    problem = factory(seed, periods, soft=seed % 3 > 0)
    complete, guess = space.complete_grid(problem), space.first_grid(problem)
    top = max(span.high for span in guess.spans) + 50 * periods
    spans = [complete.spans[0], *(space.Span(span.low - 5, top) for span in complete.spans[1:])]
    wide = space.Grid((guess.headcount + 25) * problem.labour.present, spans)
    optimum = Induction(problem, wide, walls(problem, wide)).optimum(Control())
    return check_optimum(problem, optimum, seed) is not None


def check_wait_and_see(seed):
    problem, expected = factory(seed, periods=2 + seed % 2), 0
    small, complete = cramped(problem, seed), space.complete_grid(problem)
    for path in itertools.product(*(range(len(each)) for each in problem.outcomes)):
        certain = problem.along(np.array(path))
        low, high = wait_and_see.bounds(certain, small, Control())
        if low == -math.inf:
            assert wait_and_see.work_for_all(problem, complete) == math.inf, seed
            return False
        optimum = plain_optimum(certain)
        assert low - 1e-5 <= optimum <= high + 1e-5, seed
        chances = [each.probability[i] for each, i in zip(problem.outcomes, path, strict=True)]
        expected += np.prod(chances) * optimum
    if wait_and_see.work_for_all(problem, complete) == math.inf:
        return False
    found = wait_and_see.over_all_scenarios(problem, complete, Control())
    assert found == approx(expected, abs=1e-5), seed
    return math.isfinite(expected)


def check_off_the_plan(seed):
    problem = factory(seed, periods=5, soft=seed % 3 > 0)
    if not (plan := engine.solve(problem, Control()).plan):
        return False
    dice, count = np.random.default_rng(seed), 300
    draws = [
        Outcomes(
            np.full(count, 1 / count),
            dice.uniform(0, 12, count) * problem.labour.present,
            dice.integers(0, dice.choice([5, 90]), (count, 1)).astype(float),
            np.empty((count, 0)),
        )
        for _ in range(problem.periods)
    ]
    for ledger in simulate(problem, plan.policy, draws, Control()):
        assert not ledger.impossible.any(), seed
    return True


def test_agrees_with_the_tree_on_each_pair_of_options_and_on_mixes():
    feasible = [check_against_the_tree(seed) for seed in range(2 * len(PAIRS))]
    assert any(feasible) and not all(feasible)


def test_a_wider_grid_finds_nothing_better_on_a_long_horizon():
    assert sum(check_against_a_wide_grid(seed, periods=6) for seed in range(1, 24, 2)) > 6


def test_wait_and_see_equals_a_solve_per_scenario():
    assert sum(map(check_wait_and_see, range(1, 24, 2))) > 6


def test_nothing_impossible_is_done_in_outcomes_that_were_not_planned_for():
    assert sum(map(check_off_the_plan, range(1, 60, 2))) > 15


def test_setups_without_a_workforce_give_the_s_S_policy():
    demands, periods, levels = np.arange(10, 31, 2), 24, np.arange(-900, 700)
    product = {
        "id": "valve",
        "demand": discrete(demands.tolist()),
        "unit_cost": 2,
        "holding_cost": 1,
        "backlog_cost": 9,
        "allow_final_backlog": True,
        "setup": {"cost": 300},
    }
    problem = problem_of({"periods": periods, "products": [product], "whole_workers": False})
    to_go, closing = np.zeros(len(levels)), np.maximum(levels, -9 * levels)
    for _ in range(periods):  # Demand is seen first, so the order sets the closing level.
        idle = closing + to_go
        ordering = 300 + np.minimum.accumulate((idle + 2 * levels)[::-1])[::-1] - 2 * levels
        to_go = np.mean(
            [np.interp(levels - d, levels, np.minimum(idle, ordering)) for d in demands], 0
        )
    assert choose_engine(problem) == "dynamic"
    solution = engine.solve(problem, Control())
    assert (solution.status, solution.stats.iterations) == ("optimal", 1)
    assert solution.plan.cost == approx(to_go[levels == 0].item())


def salvaged(value, **workforce):
    product = {"id": "a", "demand": [10], "unit_cost": 1, "holding_cost": 0, "salvage_value": value}
    staff = {"wage": 50, "hire_cost": 0, "fire_cost": 0, "capacity": discrete([4, 6])}
    return {"periods": 2, "products": [product], "workforce": staff | workforce}


def test_a_future_in_which_people_pay_without_end_has_no_lower_bound():
    problem = problem_of(salvaged(10.5, hire_lead_periods=0))
    assert engine.solve(problem, Control()).plan.cost == approx(plain_optimum(problem))
    grid = space.first_grid(problem)
    poor, rich = (
        wait_and_see.bounds(problem.along(np.array([i, i])), grid, Control()) for i in (0, 1)
    )
    assert poor[0] == approx(poor[1])
    assert rich[0] == -math.inf < rich[1]


def test_stands_aside_where_only_a_limit_on_firing_keeps_people_from_paying():
    request = salvaged(12, max_fires=1, by_period={"wage": [50, 200]})
    with pytest.raises(InvalidInput, match=r"cannot take a salvage_value above"):
        choose_engine(problem_of(request | {"solver": {"engine": "dynamic"}}))
    request["workforce"]["maximum"] = 30
    problem = problem_of(request)
    assert check_optimum(problem, plain_optimum(problem), seed=0)


@pytest.mark.parametrize("option", [each for each in options.OPTIONS if each not in TAKEN])
def test_stands_aside_for_other_options(option):
    assert not space.fits_a_grid(
        problem_of(options.random_factory(0, [option], products=1, whole=True))
    )
