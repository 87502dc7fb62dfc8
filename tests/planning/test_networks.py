"""Products made from parts: known answers, and engine against engine."""

import itertools
import json
from pathlib import Path

import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.first.plan import first_plan
from hedgeplan.schemas.problems import InvalidInput
from tests.cases import plain_optimum, problem_of, solve
from tests.cross_checks import check_engines, reference
from tests.factories import assembler
from tests.random_factories import (
    FUTURES,
    NETWORKS,
    OPTIONS,
    before_demand,
    components,
    lead_times,
    persistence,
    random_factory,
    routes,
    suppliers,
)

KNOWN = json.loads((Path(__file__).parents[1] / "known_networks.json").read_text())
PAIRS = [*itertools.combinations(NETWORKS, 2), *itertools.product(NETWORKS, OPTIONS + FUTURES)]


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["source"][:24])
def test_known_answers(case):
    result = solve(case["request"], brief=True)
    assert result.status == "optimal"
    assert {name: getattr(result, name) for name in case["expect"]} == approx(
        case["expect"], abs=0.01
    )
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(each.__name__ for each in pair))
def test_each_pair_of_options(pair):
    seed = PAIRS.index(pair)
    check_engines(random_factory(seed, pair, periods=2, products=1, soft=seed % 4 > 0))


@pytest.mark.parametrize("seed", range(8))
def test_random_mixes(seed):
    options = [
        each for k, each in enumerate(NETWORKS + OPTIONS) if (seed + k * (k + 1) // 2) % 4 == 0
    ]
    check_engines(random_factory(seed, options, periods=2, products=1, soft=True))


def test_the_loss_cuts_are_true_and_raise_the_bound():
    raised = 0
    for seed in range(24):
        options = [
            components,
            lead_times,
            *[before_demand] * (seed % 2),
            *[persistence] * (seed % 3 == 0),
        ]
        options += [suppliers] * (seed % 4 == 1) + [routes] * (seed % 4 == 2)
        problem = problem_of(
            random_factory(seed, options, periods=3, products=1, soft=True, whole=False)
        )
        if plan := first_plan(problem, Control()):
            assert plan.lower_bound <= reference(problem)[1] + 1e-4, seed
            raised += plan.lower_bound > 1.001 * plain_optimum(problem.on_averages())
    assert raised >= 3


def test_a_surplus_that_uses_up_dear_parts_is_not_cut_off():
    """Each kit takes a part that would cost 20 to keep, so all 50 are made for a demand of 5."""
    part = {"id": "part", "holding_cost": 10, "initial_inventory": 50}
    kit = {"id": "kit", "demand": [5, 0], "unit_cost": 1, "holding_cost": 1, "setup": {"cost": 7}}
    result = solve({"periods": 2, "products": [kit | {"components": {"part": 1}}, part]})
    assert result.expected_cost == approx(7 + 50 + 2 * 45)


def test_money_from_nothing_is_refused_through_the_parts():
    part = {"id": "part", "holding_cost": 1, "suppliers": [{"id": "s", "cost": 4}]}
    kit = {"id": "kit", "demand": [5], "unit_cost": 1, "holding_cost": 1, "components": {"part": 2}}
    assert solve({"periods": 2, "products": [kit | {"salvage_value": 9}, part]}).expected_cost == 90
    with pytest.raises(InvalidInput, match="Lower it to 10 or less"):
        solve({"periods": 2, "products": [kit | {"salvage_value": 11}, part]})


def test_a_result_follows_each_order_to_its_arrival_and_names_the_supplier_that_binds():
    offers = [{"id": "sea", "cost": 2, "lead_periods": 1, "max": 6}, {"id": "air", "cost": 9}]
    part = {"id": "part", "holding_cost": 1, "suppliers": offers, "shelf_life": 1, "receipts": [12]}
    kit = {
        "id": "kit",
        "demand": [5],
        "unit_cost": 1,
        "holding_cost": 50,
        "components": {"part": 2},
    }
    result = solve({"periods": 2, "products": [kit, part]})
    first, second = (each.products[1] for each in result.most_likely_path)
    assert [(s.id, s.quantity, s.arrives) for s in first.suppliers] == [
        ("sea", 6, 2),
        ("air", 0, 1),
    ]
    assert (first.used, first.waste, second.arrivals, second.suppliers[1].quantity) == (
        10,
        2,
        10,
        4,
    )
    assert (result.bottleneck.supplier, result.bottleneck.product) == ("sea", "part")
    assert result.suppliers[0].marginal_value == approx(7)


def test_an_own_plan_is_held_to_its_parts_and_lots():
    offers = [{"id": "sea", "cost": 2, "order_multiple": 4}]
    part = {"id": "part", "holding_cost": 0, "suppliers": offers}
    kit = {"id": "kit", "demand": [5], "unit_cost": 1, "holding_cost": 1, "lost_sale_cost": 30}
    own = {"production": {"kit": [5]}, "suppliers": {"part": {"sea": [6]}}}
    request = {"periods": 1, "products": [kit | {"components": {"part": 2}}, part], "own_plan": own}
    result = solve(request).own_plan
    assert result.cost.value == 12 + 3 + 2 * 30
    assert {(each.limit, each.subject, each.worst) for each in result.broken_limits} == {
        ("components", "part", 4),
        ("suppliers.order_multiple", "part / sea", 2),
    }


def test_an_assembler_gets_a_whole_result_with_a_true_bound(monkeypatch):
    monkeypatch.setattr("hedgeplan.planning.engines.first.safety_stock._MOST_TRIALS", 3)
    result = solve(assembler(15, 6), brief=True)
    assert result.status == "feasible" and 0 < result.gap < 0.1
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)
    assert [each.id for each in result.decision.crews] == ["fitters", "welders"]
    for before, now in itertools.pairwise(result.periods):
        for was, p in zip(before.products, now.products, strict=True):
            left = was.inventory.mean + p.receipts + p.arrivals.mean - p.used.mean
            assert p.inventory.mean == approx(left + p.lost_sales.mean - p.demand.mean, abs=1e-4)
