"""What must hold for any request."""

import copy
import itertools

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import space, wait_and_see
from tests.cases import plain_optimum, problem_of, solve
from tests.random_requests import random_request

EXACT = {"engine": "extensive", "relative_gap": 0}


@pytest.mark.parametrize("seed", range(25))
def test_backends_agree_and_the_result_is_consistent(seed):
    request = random_request(seed)
    result, other = solve(request, **EXACT), solve(request, **EXACT, backend="cbc")
    optimum = plain_optimum(problem_of(request))
    if np.isinf(optimum):
        assert result.status == other.status == "infeasible"
        assert result.infeasibility.shortfall > 0
        assert 1 <= result.infeasibility.period <= request["periods"]
        return
    assert result.status == other.status == "optimal"
    assert result.expected_cost == approx(optimum, rel=1e-6, abs=1e-6)
    assert other.expected_cost == approx(optimum, rel=1e-6, abs=1e-6)
    assert result.wait_and_see.value <= result.expected_cost + 1e-6
    assert result.evpi.value == approx(result.expected_cost - result.wait_and_see.value, abs=1e-4)
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)
    assert sum(each.probability for each in result.decision.outcomes) == approx(1)
    wages = request["workforce"]["wage"] * sum(each.workers.mean for each in result.periods)
    assert wages == approx(result.cost_breakdown.wages)


@pytest.mark.parametrize("backend", ["scip", "cbc", "highs"])
@pytest.mark.parametrize("seed", range(200, 208))
def test_bounds_stay_true_at_a_loose_gap(seed, backend):
    request = random_request(seed, products=2, whole=True, periods=2, soft=True)
    result = solve(request, engine="extensive", backend=backend, relative_gap=0.02)
    optimum = plain_optimum(problem_of(request))
    assert result.lower_bound - 1e-6 <= optimum <= result.upper_bound + 1e-6
    assert result.gap <= 0.02 + 1e-9


def loosened(request):
    limits = [(("workforce",), name) for name in ("minimum", "maximum", "max_hires", "max_fires")]
    limits += [((), "storage_capacity"), (("workforce",), "initial")]
    for name in ("min_inventory", "max_inventory", "final_inventory", "service_level"):
        limits.append((("products", 0), name))
    for path, name in limits:
        part = looser = copy.deepcopy(request)
        for step in path:
            part = part[step]
        if part.pop(name, None) is not None:
            yield looser


@pytest.mark.parametrize("seed", range(100, 112))
def test_loosening_a_limit_never_raises_the_cost(seed):
    def cost(request):
        result = solve(request, brief=True, **EXACT)
        return np.inf if result.status == "infeasible" else result.expected_cost

    request = random_request(seed, periods=2)
    request["workforce"].setdefault("max_fires", 2)
    before = cost(request)
    assert max(map(cost, loosened(request))) <= before + 1e-6


@pytest.mark.parametrize("seed", range(300, 325))
def test_wait_and_see_on_the_grid_equals_a_solve_per_scenario(seed):
    problem = problem_of(random_request(seed, products=1, whole=True))
    grid, small, expected = space.complete_grid(problem), space.first_grid(problem), 0
    for path in itertools.product(*(range(len(each)) for each in problem.outcomes)):
        optimum = plain_optimum(problem.along(np.array(path)))
        low, high = wait_and_see.bounds(problem.along(np.array(path)), small, Control())
        assert low - 1e-5 <= optimum <= high + 1e-5
        chances = [each.probability[i] for each, i in zip(problem.outcomes, path, strict=True)]
        expected += np.prod(chances) * optimum
    assert wait_and_see.over_all_scenarios(problem, grid, Control()) == approx(expected, abs=1e-5)
