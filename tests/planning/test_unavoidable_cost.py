"""The cost that every plan pays, and the gap beside the rest."""

import pytest
from pytest import approx

from hedgeplan.cli.plan_text import print_plan
from hedgeplan.planning.results.unavoidable import unavoidable_cost
from hedgeplan.reports.pages import plan_page
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import problem_of, solve
from tests.random_factories import NETWORKS, OPTIONS, random_factory, salvage

CREW = {"wage": 100, "hire_cost": 5, "fire_cost": 5, "capacity": [50]}
BOLT = {"id": "bolt", "holding_cost": 1, "suppliers": [{"id": "a", "cost": 3}]}


def shop(*parts, workforce=None, **fields):
    stool = {"id": "stool", "demand": [30, 70], "unit_cost": 4, "holding_cost": 1} | fields
    products = [stool | {"setup": {"cost": 20}}, *parts]
    return {"periods": 2, "products": products, "workforce": workforce}


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (shop(), 400),
        (shop(initial_inventory=10, receipts=[0, 5]), 340),
        (shop(initial_inventory=500), 0),
        (shop(lost_sale_cost=3), 300),
        (shop(subcontract={"cost": 2, "max": 1}), 200),
        (shop(min_inventory=10), 440 + 20),
        (shop(BOLT, components={"bolt": 2}), 400 + 600),
        (shop(BOLT | {"initial_inventory": 900}, components={"bolt": 2}), 400),
        (shop(workforce=CREW), 400 + 200),
        (shop(workforce=CREW | {"minimum": 3}), 400 + 600),
    ],
)
def test_known_answers(asked, expected):
    assert solve(asked, brief=True).unavoidable_cost == approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_it_needs_no_bound_to_stay_below_the_optimum(seed):
    options = [each for each in OPTIONS[seed % 3 :: 3] if each is not salvage]
    asked = random_factory(seed, [*options, *NETWORKS[seed % 4 :: 4]], periods=2, soft=True)
    result = solve(asked, brief=True, engine="extensive")
    if result.decision:
        unbounded = result.model_copy(update={"expected_cost": 1e18, "lower_bound": None})
        assert unavoidable_cost(problem_of(asked), unbounded) <= result.expected_cost + 1e-6
    else:
        assert result.unavoidable_cost is None


@pytest.mark.parametrize(
    ("unavoidable", "words"),
    [
        (400, "is 4, or 10.00% of the 40 that a plan can change. Every plan pays the other 400."),
        (None, "is 4."),  # As an earlier release stored it.
    ],
)
def test_the_report_and_the_terminal_give_the_gap_in_money(unavoidable, words, capsys):
    request, result = PlanRequest.model_validate(shop()), solve(shop())
    assert result.expected_cost == 440 and "In money" not in plan_page(request, result)
    result.lower_bound, result.gap, result.unavoidable_cost = 436, 4 / 440, unavoidable
    print_plan(request, result)
    for text in (plan_page(request, result), capsys.readouterr().out):
        assert f"In money the gap {words}" in text
