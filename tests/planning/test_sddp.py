import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.engine import solve as exactly
from hedgeplan.planning.engines.sddp import engine, search
from hedgeplan.planning.engines.sddp.crew_bound import crew_bound
from hedgeplan.planning.engines.sddp.cuts import Kind
from hedgeplan.planning.engines.sddp.trainer import Trainer, subproblems_of
from hedgeplan.planning.model import tree
from hedgeplan.planning.model.stages import vectors
from hedgeplan.planning.simulation import evaluation
from hedgeplan.planning.simulation.evaluation import over_tree
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import (
    chair,
    codes,
    discrete,
    fixed,
    plain_optimum,
    problem_of,
    scaled_chair,
    solve,
)
from tests.factories import factory, in_currency
from tests.random_factories import OPTIONS, attrition, no_workforce, random_factory, salvage
from tests.random_requests import random_request

MERGEABLE = [each for each in OPTIONS if each not in (attrition, no_workforce, salvage)]


@pytest.mark.parametrize("seed", range(705, 725))
def test_brackets_the_extensive_optimum_with_a_feasible_policy(seed):
    problem = problem_of(random_request(seed, soft=seed % 2))
    optimum, solution = plain_optimum(problem), engine.solve(problem, Control())
    if np.isinf(optimum):
        assert solution.status == "infeasible"
        return
    exact = over_tree(problem, solution.plan.policy)
    assert exact.keeps_limits
    assert solution.plan.lower_bound - 1e-5 <= optimum <= exact.cost + 1e-5
    assert optimum <= solution.plan.cost + 1e-5


@pytest.mark.parametrize("seed", [2033, 2205, 2301, 2313])
def test_rounding_noise_in_a_cut_does_not_pass_for_infeasibility(seed):
    problem = problem_of(random_request(seed, periods=3) | {"solver": {"relative_gap": 0.2}})
    solution = engine.solve(problem, Control())
    assert (solution.stats.engine, solution.stats.stop_reason) == ("sddp", "gap_reached")
    assert solution.plan.lower - 1e-5 <= plain_optimum(problem) <= solution.plan.cost + 1e-5


@pytest.mark.parametrize("seed", range(808, 824))
def test_converges_on_relaxed_problems(seed):
    request = random_request(seed, whole=False, periods=3) | {"solver": {"relative_gap": 1e-7}}
    problem = problem_of(request)
    optimum, solution = plain_optimum(problem), engine.solve(problem, Control())
    assert solution.stats.engine == "sddp"
    if np.isinf(optimum):
        assert solution.status == "infeasible"
        assert solve(request, brief=True, engine="sddp").infeasibility.shortfall > 0
    else:
        assert (solution.plan.lower, solution.plan.cost) == approx(
            (optimum, optimum), rel=1e-6, abs=1e-5
        )


def test_the_feasibility_cuts_rule_out_no_state_of_a_feasible_plan():
    checked = 0
    for seed in range(900, 920):
        problem = problem_of(random_request(seed, products=1, whole=True, periods=5))
        if not (plan := exactly(problem, Control()).plan):
            assert engine.solve(problem, Control()).status == "infeasible", seed
            continue
        trainer = Trainer(subproblems_of(problem, Control()), Control())
        trainer.train(8, Control(), lambda: None)
        for ledger in plan.evaluation.ledgers():
            stage = trainer.training.stages[ledger.period]
            states = vectors(stage.model.outputs, ledger.state.named())
            assert stage.cuts.violation(states).max() <= 1e-6, seed
            checked += (stage.cuts.kinds == Kind.FEASIBILITY).sum()
    assert checked >= 10


def test_the_crew_bound_is_never_above_the_optimum_and_often_near_it(monkeypatch):
    monkeypatch.setattr("hedgeplan.planning.engines.sddp.crew_bound._CELLS", 100_000)
    near = 0
    for seed in range(40):
        options = [each for each in MERGEABLE if (seed + len(each.__name__)) % 4 == 0]
        request = random_factory(seed, options, whole=True, periods=2, soft=seed % 2)
        problem = problem_of(request)
        optimum = plain_optimum(problem)
        bound = max(crew_bound(problem, crew, Control()) for crew in (1, 12))
        assert bound <= optimum + 1e-6, seed
        near += bound >= 0.97 * optimum
    assert near >= 5


def test_the_bounds_bracket_the_papers_18_periods():
    result = solve(chair(18), brief=True, engine="sddp")
    assert (result.status, result.stats.stop_reason) == ("feasible", "gap_reached")
    assert result.lower_bound <= 5_109_587.00 <= result.upper_bound
    assert result.gap <= 0.005 and result.decision.workers == 32
    assert not result.simulation.limits_proven and "feasibility_sampled" in codes(result)


def test_the_simulated_interval_holds_the_policys_exact_cost(monkeypatch):
    monkeypatch.setattr(evaluation, "is_exact", lambda problem, paths: False)
    monkeypatch.setattr(search, "_MOST_PATHS", 200)
    held = 0
    for seed in range(12):
        problem = problem_of(chair(3, uncertainty={"seed": seed}, solver={"relative_gap": 0.03}))
        plan = engine.solve(problem, Control()).plan
        exact = over_tree(problem, plan.policy)
        assert exact.keeps_limits and plan.evaluation.margin > 0
        held += abs(exact.cost - plan.cost) <= plan.evaluation.margin
    assert held >= 10


@pytest.mark.parametrize("hard", [False, True])
def test_a_factory_gets_the_full_result(hard, monkeypatch):
    monkeypatch.setattr(search, "_MOST_PATHS", 200)
    reports, request = [], PlanRequest.model_validate(factory(4, 6, hard=hard))
    result = solve_plan(request, Control(report=reports.append))
    assert (result.status, result.stats.engine, result.sampled) == ("feasible", "sddp", True)
    on_means = problem_of(factory(4, 6, hard=hard, whole_units=False, whole_workers=False))
    assert plain_optimum(on_means.on_averages()) < result.lower_bound
    wages = sum(3000 * each.workers.mean for each in result.periods)
    assert result.cost_breakdown.wages == approx(wages)
    assert result.periods[0].workers.mean == result.decision.workers
    assert result.gap <= 0.005 and result.upper_bound == result.simulation.cost.high
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)
    assert result.decision.workers.is_integer() and len(result.periods) == 6
    assert all(
        p.production.is_integer() for each in result.decision.outcomes for p in each.products
    )
    assert result.wait_and_see.value + result.evpi.value == approx(result.expected_cost)
    assert result.evpi.low > 0 and not result.evpi.exact
    if result.vss:
        assert result.average_plan.expected_cost.value == approx(
            result.expected_cost + result.vss.value
        )
    assert result.average_plan and (result.vss or "no_vss" in codes(result))
    assert result.stress_test.cost.value == approx(result.expected_cost, rel=0.02)
    assert {"sampled_outcomes", "simulated_cost"} <= codes(result)
    bounds = [each.lower_bound for each in reports if each.stage == "solving" and each.gap]
    assert bounds and bounds == sorted(bounds)


def test_the_currency_changes_nothing(monkeypatch):
    monkeypatch.setattr(search, "_MOST_PATHS", 200)
    request = factory(3, 5)
    plain, scaled = (
        engine.solve(problem_of(in_currency(request, n)), Control()) for n in (1, 1000)
    )
    assert scaled.stats.iterations == plain.stats.iterations
    assert scaled.plan.cost == approx(1000 * plain.plan.cost, rel=1e-9)


def test_the_solver_sees_the_same_costs_in_any_currency_to_the_last_bit():
    plain, scaled = (
        tree.build(problem_of(in_currency(factory(20, 2), n)).on_averages()).program
        for n in (1, 1000)
    )
    assert plain.cost.tolist() != scaled.cost.tolist()
    assert plain.with_rounded_costs().cost.tolist() == scaled.with_rounded_costs().cost.tolist()


def test_a_cancel_gives_the_best_policy_so_far():
    gaps = []
    control = Control(canceled=lambda: any(gaps), report=lambda progress: gaps.append(progress.gap))
    solution = engine.solve(problem_of(factory(3, 6, solver={"relative_gap": 0})), control)
    assert (solution.status, solution.stats.stop_reason) == ("feasible", "canceled")
    assert 0 < solution.plan.lower_bound < solution.plan.upper


def test_a_stalled_bound_stops_it():
    result = solve(chair(2), brief=True, engine="sddp", relative_gap=0)
    assert (result.status, result.stats.stop_reason) == ("feasible", "stalled")
    assert result.lower_bound < 564_043 <= result.upper_bound + 0.01 and "stalled" in codes(result)


def test_an_infeasible_factory_is_explained():
    request = factory(4, 5, hard=True)
    request["workforce"]["maximum"] = request["workforce"]["initial"] * 3 // 4
    cause = solve(request, brief=True).infeasibility
    assert cause.shortfall > 0 and "raise workforce.maximum" in cause.message


def test_the_cuts_explain_a_cause_off_the_hardest_path():
    """Low demand for one product fills the storage that the other needs for building ahead."""
    plain, tail = {"unit_cost": 1, "holding_cost": 1}, discrete([0, 1, 2]) * 12
    request = {
        "periods": 15,
        "storage_capacity": 15,
        "workforce": {"wage": 1, "hire_cost": 1, "fire_cost": 1, "maximum": 1},
        "products": [
            {
                "id": "a",
                "demand": [*discrete([0, 10]), *fixed(0, 0), *tail],
                "initial_inventory": 10,
                **plain,
            },
            {"id": "b", "demand": [*fixed(0, 0, 8), *tail], **plain},
        ],
    }
    request["workforce"]["capacity"] = fixed(20, 0, 0, *[20] * 12)
    result = solve(request, brief=True)
    cause = result.infeasibility
    assert (result.stats.engine, cause.period, cause.product) == ("sddp", 3, "b")
    assert cause.path[0].products[0].demand == 0 and cause.shortfall == 3


def test_auto_uses_it_where_nothing_else_fits():
    assert choose_engine(problem_of(factory(5, 12))) == "sddp"
    assert choose_engine(problem_of(scaled_chair(110, 18))) == "sddp"
