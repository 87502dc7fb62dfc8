"""`like`, `adjustments` and `placeholders` in a request."""

import pytest

from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.sizing import validate_plan
from hedgeplan.schemas.adjusting import adjusted, mean_of
from hedgeplan.schemas.placeholders import still_invented
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate

NORMAL = {"kind": "normal", "mean": 100, "std": 10}


def plan(*products, **more):
    costs = {"unit_cost": 1, "holding_cost": 1}
    listed = [{"id": name} | costs | each for name, each in zip("abc", products, strict=False)]
    return validate(PlanRequest, {"periods": 3, "start": "2027-01", "products": listed} | more)


def means(request):
    return [[mean_of(each) for each in product.demand] for product in adjusted(request).products]


def test_adjustments_apply_in_order_on_their_dates_and_only_once():
    changes = [
        {"from": "2026-11", "to": "2027-02", "factor": 1.1},
        {"from": "2027-02", "to": "2028-01", "add": -105},
    ]
    request = plan({"demand": [100], "adjustments": changes})
    assert means(request) == [[110, 5, 0]]
    problem = build_problem(request)
    assert [each.demand.item() for each in problem.outcomes] == [110, 5, 0]
    assert adjusted(problem.request) is problem.request


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (NORMAL, NORMAL | {"mean": 50, "std": 5}),
        (NORMAL | {"points": 3}, NORMAL | {"mean": 50, "std": 5, "points": 3}),
        (NORMAL | {"mean": 0}, NORMAL | {"mean": 50}),
        ({"kind": "discrete", "values": [0, 20]}, {"kind": "discrete", "values": [0, 100]}),
        ({"kind": "discrete", "values": [0, 0]}, {"kind": "fixed", "value": 50}),
    ],
)
def test_the_spread_keeps_its_share(entry, expected):
    changes = [{"from": "2027-01", "set": 0}, {"from": "2027-01", "add": 50}]
    demand = adjusted(plan({"demand": [entry], "adjustments": changes})).products[0].demand
    assert [each.model_dump(exclude_unset=True) for each in demand] == [expected, entry, entry]


def test_like_takes_the_unadjusted_forecast_until_there_is_a_firm_one():
    old = {"demand": [10, 20, 30], "adjustments": [{"from": "2027-01", "set": 99}]}
    new = {"like": {"product": "c", "factor": 0.5}}
    newer = {"like": {"product": "b"}, "adjustments": [{"from": "2027-03", "add": 1}]}
    assert means(plan(newer, new, old)) == [[5, 10, 16], [5, 10, 15], [99, 20, 30]]
    assert means(plan(newer, new | {"demand": [7], "provisional": True}, old))[1] == [5, 10, 15]
    grown = plan(newer, new | {"demand": [7]}, old)
    assert means(grown)[:2] == [[7, 7, 8], [7]]
    assert [each.code for each in validate_plan(grown).warnings] == ["like_without_effect"]


def change(**fields):
    return {"demand": [1e6], "adjustments": [{"from": "2027-02", "factor": 2} | fields]}


@pytest.mark.parametrize(
    ("product", "more", "where", "words"),
    [
        (change(), {"start": None}, "/start", "needs its first period"),
        (change(**{"from": "2027-Q1"}), {}, "/from", "the plan is by month"),
        (change(**{"from": "March"}), {}, "/from", "such as 2027-01"),
        (change(to="2027-W09"), {}, "/to", "Give a month"),
        (change(to="2027-01"), {}, "/to", "is before 2027-02"),
        (change(factor=1e9), {}, "/adjustments", "in 2027-02 above"),
        ({"like": {"product": "aa"}}, {}, "/like/product", "Did you mean 'a'?"),
        ({"like": {"product": "a"}}, {}, "/like/product", "is like itself"),
        ({"stock_target": {"minimum": 5, "maximum": 4}}, {}, "/stock_target/minimum", "is above"),
        ({}, {"placeholders": ["/products/1/unit_cost"]}, "/placeholders/0", "leads to nothing"),
        ({}, {"placeholders": ["periods"]}, "/placeholders/0", "leads to nothing"),
    ],
)
def test_faults_name_the_field(product, more, where, words):
    with pytest.raises(InvalidInput) as refusal:
        plan(product, **more)
    (error,) = refusal.value.errors
    assert error.pointer.endswith(where)
    assert words in error.detail


def test_idle_adjustments_and_placeholders_are_named():
    changes = [{"from": label, "factor": 2} for label in ("2026-12", "2027-01", "2029-01")]
    request = plan({"adjustments": changes}, placeholders=["/products/0/unit_cost"])
    invented, idle = (each.message for each in validate_plan(request).warnings)
    assert invented.startswith("The unit cost of 'a' is still a placeholder")
    assert "2026-12 (before the plan starts), 'a' in 2027-01 (a factor on no demand)." in idle


def test_a_placeholder_follows_its_product_until_it_is_changed():
    pointers = ["/products/0/unit_cost", "/products/1/unit_cost", "/products/1/holding_cost"]
    after = plan({"id": "b", "unit_cost": 2})
    assert still_invented(plan({}, {}, placeholders=pointers), after) == [
        "/products/0/holding_cost"
    ]
