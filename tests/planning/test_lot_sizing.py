"""Sure demand with setups: each step of the method against the plain program."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive import engine
from hedgeplan.planning.engines.extensive.lots import layout as layouts
from hedgeplan.planning.engines.extensive.lots import relaxation, search, walk
from hedgeplan.planning.engines.extensive.lots.annealing import Annealing
from hedgeplan.planning.engines.extensive.lots.echelons import echelons_of
from hedgeplan.planning.engines.extensive.lots.relax_and_fix import rounded
from hedgeplan.planning.model import tree
from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.simulation.evaluation import over_tree
from hedgeplan.planning.solve import solve_plan
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.schemas.plan import PlanRequest
from tests import random_factories as options
from tests.cases import plain_optimum, problem_of, solve
from tests.factories import in_currency, lot_sizing
from tests.random_factories import NETWORKS, OPTIONS, random_factory


def sure_factory(seed, whole=False):
    """One future of a random network in which parts have setups too."""
    dice = random.Random(seed)
    chosen = {options.setups, *[options.components] * (seed % 2)}
    chosen |= {each for each in (*OPTIONS, *NETWORKS) if dice.random() < 0.25}
    request = random_factory(seed, chosen, periods=4, products=2, soft=seed % 3 > 0, whole=whole)
    for each in request["products"][2:]:
        for supplier in each.get("suppliers", ()):
            supplier["order_cost"] = 60
        each |= {"setup": {"cost": 60}} if "unit_cost" in each else {}
    problem = problem_of(request | {"solver": {"relative_gap": 0.001}})
    return problem.along(problem.draw_paths(np.random.default_rng(seed), 1)[0])


def layout_of(problem):
    return layouts.layout_of(problem, tree.build(problem))


def bound_of(relax, layout):
    bounds = [-math.inf]
    relax(layout, bounds.append, Control())
    return max(bounds) * layout.problem.money_unit


@pytest.mark.parametrize("seed", range(40))
def test_no_cut_takes_away_a_solution_of_the_plain_program(seed):
    """Random costs lead to solutions that no plan would choose."""
    problem, dice = sure_factory(seed), np.random.default_rng(seed)
    layout, everything = layout_of(problem), np.ones(len(problem.products), dtype=bool)
    program = replace(layout.charged(1), integer=layout.setup)
    echelons = echelons_of(problem, layout.tree, len(program.cost))
    for _ in range(3):
        noise = dice.lognormal(0, 2, len(program.cost))
        odd = replace(program, cost=np.abs(program.cost) * noise)
        if (values := mip.solve(odd, mip.Options(nodes=1), Control()).values) is None:
            assert math.isinf(plain_optimum(problem))
            return
        likely = echelons.likely(everything)
        assert (likely.rows @ values <= likely.upper + 1e-4).all()
        assert not len(echelons.violated(values, everything).upper)


@pytest.mark.parametrize("seed", range(100, 116))
def test_the_method_proves_the_optimum_of_the_plain_program(seed, monkeypatch):
    monkeypatch.setattr(search, "_FEW_SETUPS", -1)
    problem = sure_factory(seed, whole=seed % 4 < 2)
    best, found = plain_optimum(problem), engine.solve(problem, Control().within(60))
    if math.isinf(best):
        assert found.status == "infeasible"
        return
    assert found.status == "optimal" and over_tree(problem, found.plan.policy).keeps_limits
    assert found.plan.lower_bound - 1e-4 <= best <= found.plan.cost + 1e-4


def test_without_limits_the_cuts_alone_prove_the_optimum():
    request = lot_sizing(3, 10, seed=1) | {"whole_units": False}
    for each in request["resources"]:
        each["capacity"] = [1e6]
    problem = problem_of(request)
    layout, best = layout_of(problem), plain_optimum(problem)
    plain = layout.tree.program.relaxed()
    assert plain.cost @ Highs(plain).optimum(Control()) * problem.money_unit < 0.97 * best
    assert bound_of(relaxation.at_once, layout) == approx(best)


def test_a_part_is_tied_to_the_demand_for_what_it_goes_into():
    """One batch of each, the frames a period ahead. The bikes then wait for their demand."""
    made = {"unit_cost": 0, "setup": {"cost": 500}}
    bike = {"id": "bike", "demand": [0, 0, 10, 10, 10], "holding_cost": 3, "lead_periods": 1}
    frame = {"id": "frame", "holding_cost": 1, "lead_periods": 1}
    products = [bike | made | {"components": {"frame": 2}}, frame | made]
    layout = layout_of(problem_of({"periods": 5, "products": products}))
    assert bound_of(relaxation.at_once, layout) == approx(2 * 500 + 3 * (20 + 10))


@pytest.mark.parametrize("seed", range(200, 212))
def test_prices_prove_the_bound_of_the_whole_relaxation(seed, monkeypatch):
    monkeypatch.setattr(layouts.Layout, "part_size", 1)
    problem = sure_factory(seed) if seed % 5 else problem_of(lot_sizing(5, 4, seed))
    layout = layout_of(problem)
    if math.isfinite(whole := bound_of(relaxation.at_once, layout)):
        assert bound_of(relaxation.priced, layout) == approx(whole, rel=5e-3)
    assert bound_of(relaxation.priced, layout) <= plain_optimum(problem) + 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_annealing_improves_a_rounded_plan_and_keeps_every_row(seed):
    layout = layout_of(problem_of(lot_sizing(6, 8, seed) | {"whole_units": False}))
    program = layout.charged(layouts.STERN)
    relaxed = relaxation.at_once(layout, lambda bound: None, Control())
    start = rounded(layout, relaxed.cuts, np.where(layout.setup, 0.5, relaxed.values), Control())
    search.prepare()
    found = Annealing(layout, seed).run(program, start, math.inf, 0.05, Control())
    (lower, upper), values = program.bounds(), np.append(found, program.matrix @ found)
    assert (lower - 1e-6 <= values).all() and (values <= upper + 1e-6).all()
    assert not layout.fractional(found).any() and program.cost @ found < program.cost @ start
    assert len(walk._walk.signatures) == 1, "Warming up has to compile what a run needs."


@pytest.mark.parametrize("whole", [False, True])
def test_many_products_are_planned_in_parts(whole, monkeypatch):
    monkeypatch.setattr(layouts, "_PART_CELLS", 60)
    request = lot_sizing(40, 6, seed=2, unit_cost=40) | {"whole_units": whole}
    assert relaxation.is_priced(layout_of(problem_of(request)))
    result = solve(request, relative_gap=0.02, time_limit_seconds=60)
    assert result.status == "optimal" and result.bottleneck.basis == "plan_kept"
    assert result.lower_bound <= result.expected_cost <= 1.021 * result.lower_bound


@pytest.mark.parametrize("rate", [1e-3, 1e4])
def test_the_currency_makes_no_difference(rate):
    request = lot_sizing(8, 8, seed=0, unit_cost=20) | {"whole_units": False}
    plain, other = (
        solve(each, relative_gap=0.05) for each in (request, in_currency(request, rate))
    )
    assert other.status == "optimal" and other.lower_bound <= plain.expected_cost * rate
    assert plain.lower_bound * rate <= other.expected_cost


@pytest.mark.parametrize("part_size", [1, 10])
def test_too_little_capacity_is_proven_to_leave_no_plan(part_size, monkeypatch):
    monkeypatch.setattr(layouts.Layout, "part_size", part_size)
    request = lot_sizing(8, 8, seed=0)
    request["resources"][0]["capacity"] = [50]
    assert engine.solve(problem_of(request), Control()).status == "infeasible"


def test_a_cancel_returns_the_plan_so_far_with_a_true_gap():
    request = PlanRequest.model_validate(lot_sizing(30, 12, seed=0) | {"whole_units": False})
    costs = []
    control = Control(canceled=lambda: any(costs), report=lambda now: costs.append(now.upper_bound))
    result = solve_plan(request, control)
    assert (result.status, result.stats.stop_reason) == ("feasible", "canceled")
    assert result.lower_bound < result.expected_cost <= next(filter(None, costs))
    assert search.applies(build_problem(request))


def test_a_feature_that_the_cuts_do_not_list_gets_none():
    problem = problem_of(lot_sizing(3, 6, seed=0))
    unknown = layout_of(replace(problem, features=problem.features | {"products.colour"}))
    assert not len(relaxation.at_once(unknown, lambda bound: None, Control()).cuts.upper)
