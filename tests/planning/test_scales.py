"""The unit and the currency of a request change no plan."""

import random

import pytest
from pytest import approx

from hedgeplan.planning.control import Control
from hedgeplan.planning.dispatch import ENGINES
from hedgeplan.planning.solvers.batch import BatchSolver
from tests.cases import fixed, normal, problem_of, solve
from tests.random_factories import FUTURES, OPTIONS, random_factory

_POWERS = {
    # Of the currency, of the product's unit, and of the unit of capacity and storage.
    (1, 0, 0): "wage hire_cost fire_cost setup.cost",
    (1, -1, 0): "unit_cost holding_cost backlog_cost lost_sale_cost price salvage_value"
    " subcontract.cost",
    (1, 0, -1): "overtime.cost",
    (0, 1, 0): "demand initial_inventory initial_backlog min_inventory max_inventory receipts"
    " final_inventory min_batch min_production max_production subcontract.max",
    (0, -1, 1): "capacity_use storage_use uses",
    (0, 0, 1): "capacity max_per_worker training_use storage_capacity overtime.max"
    " setup.capacity_use setup.uses",
}
POWERS = {name: powers for powers, names in _POWERS.items() for name in names.split()}


def restated(node, money, units, hours, path=(), factor=1):
    """The same factory, with that many of the new currency and units to each of the old."""
    if isinstance(node, list):
        return [restated(each, money, units, hours, path, factor) for each in node]
    if not isinstance(node, dict):
        return node * factor if type(node) in (int, float) and factor != 1 else node
    if "unit_cost" in node and "id" in node:
        node = {"capacity_use": 1, "storage_use": 1} | node
    changed = {}
    for key, value in node.items():
        own = path if key == "by_period" else (*path, key)
        powers = POWERS.get(".".join(own[-2:])) or POWERS.get(key)
        times = money ** powers[0] * units ** powers[1] * hours ** powers[2] if powers else factor
        times = 1 if key in ("probabilities", "points") else times
        changed[key] = restated(value, money, units, hours, own, times)
    return changed


@pytest.fixture(autouse=True)
def no_fallback(monkeypatch):
    monkeypatch.setattr(BatchSolver, "with_glop", lambda *_: pytest.fail("The kernel gave up."))


@pytest.mark.parametrize("engine, gap", [("extensive", 1e-4), ("sddp", 5e-3)])
@pytest.mark.parametrize("seed", range(10))
def test_random_factories_cost_the_same_in_any_unit_and_currency(seed, engine, gap):
    """Plans may tie, so it is their costs and bounds that must agree, to the engine's gap."""
    dice = random.Random(seed)
    options = [each for each in (*OPTIONS, *FUTURES) if dice.random() < 0.25]
    request = random_factory(seed, options, periods=2, soft=seed % 4 > 0) | {"whole_units": False}
    plain = ENGINES[engine](problem_of(request), Control())
    between = 10 ** dice.uniform(-4, 6), 10 ** dice.uniform(-3, 6), 10 ** dice.uniform(1, 4)
    for money, units, hours in ((1e-4, 1e6, 100), (1e6, 1e-3, 1), between):
        other = ENGINES[engine](problem_of(restated(request, money, units, hours)), Control())
        assert other.status == plain.status
        if plain.plan:
            found = other.plan.cost / money, other.plan.lower_bound / money
            assert found == approx((plain.plan.cost, plain.plan.lower_bound), rel=gap, abs=1e-6)


def bottle_caps():
    """Counted in millions, and so a plain request."""
    products = [
        {
            "id": f"cap {index}",
            "demand": [normal(mean * season, mean / 5)[0] for season in (0.8, 1, 1.3, 1.1)],
            "unit_cost": cost,
            "holding_cost": cost / 50,
            "lost_sale_cost": 3 * cost,
            "capacity_use": use,
            "initial_inventory": mean,
        }
        for index, (mean, cost, use) in enumerate([(9, 41e3, 4), (23, 26e3, 8), (37, 5e3, 7)])
    ]
    workforce = {"initial": 4, "wage": 9e4, "hire_cost": 5e4, "fire_cost": 8e4}
    return {
        "periods": 4,
        "products": products,
        "workforce": workforce | {"capacity": fixed(95)},
        "production_timing": "before_demand",
        "whole_units": False,
    }


def test_millions_of_whole_units_that_cost_cents_get_the_same_plan():
    singly = restated(bottle_caps(), 1, 1e6, 1) | {"whole_units": True}
    plain, large = (solve(each, brief=True, engine="sddp") for each in (bottle_caps(), singly))
    assert large.expected_cost == approx(plain.expected_cost, rel=5e-3)
    assert large.gap < 0.01
    assert large.decision.workers == plain.decision.workers
