import random
import re

import pytest

from hedgeplan.planning.feasibility.changes import changes_for
from tests.bicycles import bicycles, welders
from tests.cases import discrete, problem_of, solve
from tests.random_factories import NETWORKS, OPTIONS, components, random_factory

FAR = {"id": "far", "cost": 50}
TUBES = {"id": "tube", "holding_cost": 1, "suppliers": [FAR | {"lead_periods": 2}]}
WELDED = {"suppliers": [], "unit_cost": 9, "initial_inventory": 0}


def frames(stock=20, **supplier):
    return {"initial_inventory": stock, "suppliers": [FAR | supplier]}


def with_tubes(request):
    return request | {"products": [*request["products"], TUBES]}


# A request; the part, its period and shortfall, and the obstacles; and words of the message.
CASES = {
    "lead time": (
        bicycles({"demand": [10, 10, 40, 10]}, frames(lead_periods=3), start="2027-01"),
        ("frame", 3, 40, ["lead_time"]),
        [
            "'bike' takes 'frame', and period 3 (2027-03) is 40 short of 'frame'",
            "'frame' ordered now from 'far' arrives in period 4 (2027-04)",
            "shorten lead_periods by 1 for 'frame' from 'far'",
            "start with 40 more in stock of 'frame'",
        ],
    ),
    # Bikes for period 3 take frames in period 2, and those take 3 tubes each in period 1.
    "two levels down, and earlier": (
        with_tubes(
            bicycles(
                {"lead_periods": 1, "initial_inventory": 20},
                WELDED | {"components": {"tube": 3}, "lead_periods": 1},
            )
        ),
        ("tube", 1, 30, ["lead_time"]),
        ["'bike' takes 'frame', which takes 'tube'", "start with 60 more in stock of 'tube'"],
    ),
    "a route's own lead time": (
        bicycles({"lead_periods": 2, "routes": [{"id": "line"}, {"id": "b", "lead_periods": 3}]}),
        ("bike", 1, 10, ["lead_time"]),
        ["started now on 'line' arrives in period 3", "by 2 for 'bike' on 'line'"],
    ),
    "supplier's limit": (
        bicycles(None, frames(5, max=8)),
        ("frame", 3, 1, ["supplier_max"]),
        ["the supplier 'far' is at its max", "raise max by 1 for 'frame' from 'far'"],
    ),
    "shelf life": (
        bicycles({"max_inventory": 0}, frames(lead_periods=2) | {"shelf_life": 1}),
        ("frame", 2, 10, ["shelf_life", "lead_time"]),
        ["end of its shelf life", "raise shelf_life by 1 for 'frame'"],
    ),
    "no source": (
        bicycles(None, {"suppliers": []}),
        ("frame", 3, 10, ["no_source"]),
        ["neither made nor bought", "start with 20 more in stock of 'frame'"],
    ),
    "crew": (
        bicycles(None, WELDED | {"uses": {"welders": 4}}, crews=[welders(maximum=2)]),
        ("frame", 1, 5, ["crew"]),
        ["the crew 'welders' cannot", "2 more at work (raise initial and maximum) for 'welders'"],
    ),
    "a resource in the period before": (
        bicycles(
            None,
            WELDED | {"uses": {"jig": 1}, "lead_periods": 1, "initial_inventory": 10},
            resources=[{"id": "jig", "capacity": [4, 99, 99, 99]}],
        ),
        ("frame", 2, 6, ["resource"]),
        ["'jig' has no capacity", "add 6 in every period to the capacity of 'jig'"],
    ),
    "an order that overfills": (
        bicycles({"max_inventory": 0}, frames(0, min_order=50) | {"max_inventory": 25}),
        ("frame", 1, 10, ["room"]),
        ["raise max_inventory by 15 for 'frame'"],
    ),
    "two late parts": (
        bicycles(None, frames(0, lead_periods=1), {"lead_periods": 1}),
        ("wheel", 1, 20, ["lead_time"]),
        ["shorten every lead time by 1"],
    ),
    "forced production": (
        bicycles({"demand": [0], "min_production": 15}),
        ("frame", 2, 10, ["lead_time"]),
        ["short of min_production", "start with 10 more in stock of 'frame'"],
    ),
    "a floor that has to be fresh": (
        bicycles({"demand": [0]}, {"min_inventory": 5, "shelf_life": 2}),
        ("frame", 2, 5, ["shelf_life", "lead_time"]),
        ["'frame' falls 5 units short of keeping 5 in stock"],
    ),
    "uncertain demand": (
        bicycles({"demand": discrete([5, 12])}, periods=3),
        ("frame", 2, 4, ["lead_time"]),
        ["start with 4 more in stock of 'frame'"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_shortage_is_traced_to_its_part_and_its_obstacle(name):
    request, expected, words = CASES[name]
    cause = solve(request).infeasibility
    root, kinds = cause.root_cause, [each.kind for each in cause.root_cause.obstacles]
    assert (root.product, root.period, root.shortfall, kinds) == expected
    assert [root.product, *root.goes_into][-1] == cause.product
    assert [each for each in words if each not in cause.message] == [], cause.message


def test_a_crews_own_limit_names_it():
    cause = solve(bicycles(crews=[welders(id="fitters"), welders(minimum=5)])).infeasibility
    assert (cause.limit, cause.crew, cause.shortfall) == ("minimum", "welders", 3)
    assert "lower minimum by 3 for 'welders'" in cause.message


def test_the_outcome_has_each_crew():
    cause = solve(CASES["crew"][0], brief=True).infeasibility
    assert [(each.id, each.capacity) for each in cause.outcome.crews] == [("welders", 10)]


def strained(seed):
    """A random network that may not owe or lose sales, and is short of parts."""
    dice = random.Random(seed)
    options = {components, *dice.sample(NETWORKS, 3), *dice.sample(OPTIONS, 1)}
    request = random_factory(seed, options, periods=2, products=1)
    request.pop("storage_capacity", None)
    for product in request["products"]:
        for name in (
            "backlog_cost",
            "lost_sale_cost",
            "subcontract",
            "max_inventory",
            "salvage_value",
        ):
            product.pop(name, None)
        product["initial_inventory"] = min(product.get("initial_inventory", 0), 12)
        product["initial_expiries"] = [each // 9 for each in product.get("initial_expiries", ())]
        for supplier in product.get("suppliers", ()):
            supplier |= dice.choice([{}, {"lead_periods": 2}, {"max": 6}])
    return request


def check_remedies(request, cause):
    """Returns how many there are."""
    problem, advice = problem_of(request), cause.message.partition("To get a plan, ")[2]
    remedies = re.split("; (?:or )?", advice.removesuffix(".")) if advice else []
    for remedy in remedies:
        change, found = next(
            (each, found)
            for each in changes_for(problem, cause)
            if (
                found := re.fullmatch(
                    re.escape(each.words + each.subject).replace("@", r"([\d.,]+)"), remedy
                )
            )
        )
        size = float(found[1].replace(",", "")) if change.step else 0
        assert solve(
            change.applied(problem.request.model_dump(), size), True, relative_gap=1
        ).decision, remedy
    return len(remedies)


@pytest.mark.parametrize("seed", [0, 3, 6, 16])
def test_a_random_network_gets_a_cause_and_remedies_that_work(seed):
    request = strained(seed)
    cause = solve(request).infeasibility
    assert cause.root_cause.obstacles and check_remedies(request, cause)
