import copy
import re

import pytest

from tests.cases import chair, discrete, example, fixed, solve
from tests.workshops import workshop

NO_BACKLOG = {"backlog_cost": None, "service_level": None}


@pytest.mark.parametrize(
    ("request_", "period", "limit", "shortfall"),
    [
        # 200 in stock + 20 * 10 made - 382 = 18, and the floor is 100 - 38.
        (chair(workforce={"initial": 20}), 1, "service_level", 44),
        (chair(workforce={"maximum": 30}), 2, "service_level", 26),
        (chair(workforce={"initial": 20}, product=NO_BACKLOG), 1, "min_inventory", 82),
        (chair(1, {"initial": 5}, {**NO_BACKLOG, "min_inventory": 0}), 1, "demand", 132),
        (chair(2, {"maximum": 32}, {"allow_final_backlog": False}), 2, "final_backlog", 24),
        (
            chair(1, {"maximum": 32}, {**NO_BACKLOG, "final_inventory": 150}),
            1,
            "final_inventory",
            12,
        ),
        (chair(workforce={"initial": 30, "minimum": 35}), 1, "minimum", 5),
        (chair(workforce={"initial": 50, "maximum": 40, "max_fires": 4}), 1, "maximum", 6),
        (chair(product={"initial_inventory": 900, "max_inventory": 500}), 1, "max_inventory", 76),
        (
            chair(product={"initial_inventory": 900}, storage_capacity=500),
            1,
            "storage_capacity",
            76,
        ),
    ],
)
def test_names_the_period_the_limit_and_the_shortfall(request_, period, limit, shortfall):
    result = solve(request_)
    cause = result.infeasibility
    assert (result.status, result.decision, result.expected_cost) == ("infeasible", None, None)
    assert (cause.period, cause.limit, cause.shortfall) == (period, limit, shortfall)
    assert str(shortfall) in cause.message


def test_the_outcome_is_given_and_the_remedies_work():
    cause = solve(chair(workforce={"initial": 20}, start="2027-01")).infeasibility
    assert (cause.product, cause.outcome.capacity) == ("chair", 10)
    assert cause.outcome.products[0].demand == 382
    assert "2027-01" in cause.message
    assert "have 5 more at work" in cause.message and "start with 44 more" in cause.message
    assert solve(chair(2, {"initial": 24})).status == "infeasible"
    assert solve(chair(2, {"initial": 25})).status == "optimal"
    assert solve(chair(2, {"initial": 20}, {"initial_inventory": 244})).status == "optimal"
    assert solve(chair(2, {"initial": 20}, {"lost_sale_cost": 5000})).status == "optimal"


def test_finds_a_cause_that_lies_off_the_hardest_path():
    """Low demand for one product fills the storage that the other needs for building ahead."""
    plain = {"unit_cost": 1, "holding_cost": 1}
    request = example("air-conditioners", {"capacity": fixed(20, 0)}, periods=2)
    request["storage_capacity"] = 15
    request["products"] = [
        {"id": "a", "demand": [*discrete([0, 10]), *fixed(0)], "initial_inventory": 10, **plain},
        {"id": "b", "demand": fixed(0, 8), **plain},
    ]
    cause = solve(request).infeasibility
    assert (cause.period, cause.product, cause.shortfall) == (2, "b", 3)
    assert cause.path[0].products[0].demand == 0


def crew(**fields):
    return {"wage": 3000, "hire_cost": 1000, "fire_cost": 2000} | fields


MARCH = workshop(resource={"capacity": [100, 100, 20]}, start="2027-01")
MARCH["resources"].insert(0, {"id": "oven", "capacity": [70]})
MARCH["products"][0]["uses"]["oven"] = 1
UNSEEN = {"demand": discrete([10, 40]), "max_inventory": 20}
PLAIN = {"id": "a", "unit_cost": 10, "holding_cost": 2}

# A request; its period, limit, product or resource, and shortfall; and some remedies on offer.
FACTORIES = {
    # 130 brackets take 260 of the press, which has 220. With 14 more it makes 57 + 57 + 17.
    "resource": (
        MARCH,
        (3, "resource_capacity", "press", 40),
        ["add 40 in period 3 (2027-03)", "add 14 in every period"],
    ),
    # With overtime, and after a setup, it makes 47 twice. The other 36 take 82, and there are 24.
    "resource with setups and overtime": (
        workshop(
            {"setup": {"cost": 5, "uses": {"press": 10}}},
            {"capacity": [100, 100, 20], "overtime": {"max": 4, "cost": 1}},
        ),
        (3, "resource_capacity", "press", 58),
        ["add 58 in period 3", "add 20 in every period"],
    ),
    # At worst the first two periods have 100 + 10 of the press, and need 120. All three need 260.
    "uncertain resource": (
        workshop(resource={"capacity": [100, *discrete([10, 100]), 100]}),
        (2, "resource_capacity", "press", 10),
        ["add 50 in period 2", "add 18 in every period"],
    ),
    # Ten people make 50.
    "min_production": (
        workshop(
            {"uses": {}, "min_production": 60, "capacity_use": 2},
            workforce=crew(capacity=[10], maximum=10),
        ),
        (1, "min_production", "bracket", 10),
        ["lower min_production by 10", "have 2 more at work"],
    ),
    # Twice 45 less twice 30 leaves 30.
    "min_production overfills": (
        workshop({"min_production": 45, "max_inventory": 20}),
        (2, "max_inventory", "bracket", 10),
        ["raise max_inventory by 10"],
    ),
    # A batch is due in each period. Both the press and the store take 50 at first, but two batches
    # leave no more than 20 only if they are of 40.
    "min_batch": (
        workshop({"min_production": 10, "min_batch": 60, "max_inventory": 20}),
        (1, "min_batch", "bracket", 10),
        ["lower min_batch by 20"],
    ),
    # A batch takes 120. If only the first period can make one, it has to make all 130.
    "min_batch exceeds a resource": (
        workshop({"min_batch": 60}),
        (1, "resource_capacity", "press", 20),
        ["add 160 in period 1", "add 20 in every period"],
    ),
    # The 30 that are left after two periods take 60.
    "storage": (
        workshop({"min_production": 45, "storage_use": 2}, storage_capacity=40),
        (2, "storage_capacity", None, 20),
        ["raise storage_capacity by 20"],
    ),
    # The last period needs 20 from stock, and the store holds 15.
    "storage limits building ahead": (
        workshop({"storage_use": 2}, storage_capacity=30),
        (3, "resource_capacity", "press", 10),
        ["add 10 in period 3", "raise storage_capacity by 10"],
    ),
    # No more than 30 may be made in case demand is 10, and then it is 40.
    "before_demand": (
        workshop(UNSEEN, production_timing="before_demand"),
        (1, "demand", "bracket", 10),
        ["raise max_inventory by 10", "set lost_sale_cost"],
    ),
    # The worst period loses 200 - 180 = 20. Two of them use up the 30 in stock, and four take 80.
    "shortfall that grows": (
        {
            "periods": 4,
            "workforce": crew(capacity=discrete([90, 110]), initial=2, maximum=2),
            "products": [PLAIN | {"demand": discrete([150, 200]), "initial_inventory": 30}],
        },
        (2, "demand", "a", 10),
        ["start with 50 more in stock", "allow subcontracting up to 13 a period"],
    ),
}


@pytest.mark.parametrize("name", FACTORIES)
def test_a_factorys_limit_and_its_remedies_by_hand(name):
    request, expected, remedies = FACTORIES[name]
    cause = solve(request).infeasibility
    assert (cause.period, cause.limit, cause.resource or cause.product, cause.shortfall) == expected
    assert [each for each in remedies if each not in cause.message] == [], cause.message


@pytest.mark.parametrize("engine", ["extensive", "sddp"])
def test_a_short_resource_is_named_with_its_month(engine):
    cause = solve(MARCH, brief=True, engine=engine).infeasibility
    assert (cause.resource, cause.product) == ("press", None)
    assert cause.message.startswith("In period 3 (2027-03), 'press' is 40 short")
    assert {each.id: each.capacity for each in cause.outcome.resources} == {"oven": 70, "press": 20}


def test_what_is_impossible_before_demand_is_possible_after_it():
    assert solve(workshop(UNSEEN), brief=True).status == "optimal"


def followed(request, remedy, steps_less=0):
    """The request as a planner would edit it, given nothing but the remedy's words."""
    request = copy.deepcopy(request)
    (product,), workforce = request["products"], request.get("workforce")

    def size(words, step=1):
        return float(words.replace(",", "")) - steps_less * step

    if found := re.match(r"add (\S+) in (?:every period|period (\d+)).* of '(.+)'", remedy):
        (resource,) = (each for each in request["resources"] if each["id"] == found[3])
        listed = resource["capacity"] * (request["periods"] // len(resource["capacity"]))
        for t in [int(found[2]) - 1] if found[2] else range(len(listed)):
            values = listed[t]["values"] if isinstance(listed[t], dict) else [listed[t]]
            (listed[t],) = discrete([value + size(found[1], 0.01) for value in values])
        resource["capacity"] = listed
    elif found := re.match(r"(raise|lower) (?:workforce\.)?(\w+) by (\S+)", remedy):
        (part,) = (each for each in (request, product, workforce or {}) if found[2] in each)
        part[found[2]] += size(found[3]) * (1 if found[1] == "raise" else -1)
    elif found := re.match(r"have (\S+) more at work \(raise workforce\.(\w+)\)", remedy):
        workforce[found[2]] += size(found[1])
    elif found := re.match(r"start with (\S+) more in stock", remedy):
        product["initial_inventory"] = product.get("initial_inventory", 0) + size(found[1])
    elif found := re.match(r"allow subcontracting up to (\S+) a period", remedy):
        product["subcontract"] = {"cost": 1000, "max": size(found[1])}
    elif found := re.match(r"make (\w+) the (\w+) of a stock_target", remedy):
        product["stock_target"] = {found[2]: product.pop(found[1])}
    elif remedy.startswith("set lost_sale_cost"):
        product["lost_sale_cost"] = 1000
    elif remedy.startswith("set hire_lead_periods to 0"):
        workforce["hire_lead_periods"] = 0
    else:
        pytest.fail(f"No edit is known for {remedy!r}.")
    return request


INFEASIBLE = {name: request for name, (request, _, _) in FACTORIES.items()} | {
    "too few at the start": chair(2, {"initial": 20}),
    "too few at most": chair(2, {"maximum": 30}),
    "workforce minimum": chair(2, {"initial": 30, "minimum": 35}),
    "too slow to fire": chair(
        2, {"initial": 50, "maximum": 40, "max_fires": 4, "hire_lead_periods": 0}
    ),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_each_remedy_gives_a_plan_and_one_step_less_does_not(name):
    request = INFEASIBLE[name]
    _, advice = solve(request).infeasibility.message.split(" To get a plan, ")
    for remedy in re.split(r"; (?:or )?", advice.removesuffix(".")):
        assert solve(followed(request, remedy), brief=True).status == "optimal", remedy
        if not remedy.startswith(("set ", "make ")):
            less = followed(request, remedy, steps_less=1)
            assert solve(less, brief=True).status == "infeasible", remedy
