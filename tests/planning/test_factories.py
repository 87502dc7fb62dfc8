"""Every pair of a real factory's options, and random mixes: engine against engine."""

import itertools
import math
from dataclasses import replace

import pytest
from pytest import approx

from hedgeplan.planning import features
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.extensive import lot_sizing_cuts, rounding_cuts
from hedgeplan.planning.engines.sddp import crew_bound, shortages
from hedgeplan.planning.simulation.evaluation import over_tree
from tests import random_factories as options
from tests.cases import discrete, plain_optimum, problem_of, solve
from tests.cross_checks import check_engines, check_problem
from tests.random_factories import OPTIONS, random_factory
from tests.workshops import workshop

PAIRS = list(itertools.combinations(OPTIONS, 2))


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(each.__name__ for each in pair))
def test_each_pair_of_options(pair):
    seed = PAIRS.index(pair)
    check_engines(random_factory(seed, pair, periods=2, soft=seed % 3 > 0))


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_random_mixes(seed):
    check_engines(random_factory(seed, soft=seed % 2, products=1 + seed % 2, periods=3 - seed % 2))


def test_free_hiring_and_firing_with_attrition_does_not_mislead_scip():
    problem = problem_of(random_factory(20))
    plan = extensive.solve(problem, Control()).plan
    assert over_tree(problem, plan.policy).cost == approx(558.9)
    assert plain_optimum(problem) == approx(558.9)


def test_every_field_is_a_feature_that_the_shortcuts_were_checked_for():
    seen = set().union(*(problem_of(random_factory(seed)).features for seed in range(200)))
    assert seen == features.FACTORY


@pytest.mark.parametrize("option", [options.setups, options.before_demand, options.resources])
def test_both_engines_plan_without_shortcuts_for_a_feature_that_those_do_not_list(option):
    request = random_factory(3, [option], whole=True, periods=2, products=2, soft=True)
    known = problem_of(request | {"solver": {"relative_gap": 0.01}})
    unknown = replace(known, features=known.features | {"products.colour"})
    shortcuts = (crew_bound, shortages, lot_sizing_cuts, rounding_cuts)
    assert not any(unknown.within(each.PROVEN) for each in shortcuts)
    assert (known.least_cost, unknown.least_cost) == (0, -math.inf)
    assert check_problem(unknown) == approx(check_problem(known), rel=0.02)


@pytest.mark.parametrize("engine", ["extensive", "sddp"])
def test_production_before_demand_is_the_newsvendors(engine):
    """A unit costs 4 and sells for 10, so it is made if its chance of selling is above 0.4."""
    product = {"demand": discrete([10, 20, 30, 40]), "price": 10, "lost_sale_cost": 0}
    request = workshop(product | {"holding_cost": 0}, periods=1, production_timing="before_demand")
    result = solve(request, engine=engine)
    assert {each.products[0].production for each in result.decision.outcomes} == {30}
    assert result.expected_profit == approx(10 * 22.5 - 4 * 30)
    assert result.evpi.value == approx(6 * 25 - 105, abs=1e-6)
