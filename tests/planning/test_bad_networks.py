import pytest

from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from tests.bicycles import bicycles, welders

BIKE, FRAME, WHEEL = (f"/products/{index}" for index in range(3))
MADE = {"bike": [10], "wheel": [20]}
SCRAP = {"id": "from scrap", "components": {"bike": 0.5}}


def chain(levels):
    parts = [{"id": f"p{n}", "unit_cost": 1, "holding_cost": 1} for n in range(levels)]
    for n, part in enumerate(parts[:-1]):
        part["components"] = {f"p{n + 1}": 1}
    return {"periods": 1, "products": parts}


def own(**figures):
    return bicycles(own_plan={"production": MADE} | figures)


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (bicycles({"components": {"fram": 1}}), f"{BIKE}/components/fram", "mean 'frame'"),
        (
            bicycles({"routes": [{"id": "a", "components": {"bell": 1}}]}),
            f"{BIKE}/routes/0/components/bell",
            "add it to products",
        ),
        (
            bicycles(
                {"routes": [{"id": "a", "setup": {"cost": 1, "uses": {"welder": 1}}}]},
                crews=[welders()],
            ),
            f"{BIKE}/routes/0/setup/uses/welder",
            "no resource or crew 'welder'. Did you mean 'welders'",
        ),
        (
            bicycles({"components": {"bike": 1}}),
            f"{BIKE}/components/bike",
            ": 'bike' takes 'bike'.",
        ),
        (
            bicycles(
                {"components": {"frame": 1}},
                {"unit_cost": 1, "components": {"wheel": 1}},
                {"routes": [{"id": "new"}, SCRAP]},
            ),
            f"{WHEEL}/routes/1/components/bike",
            "'bike' takes 'frame', 'frame' takes 'wheel', 'wheel' takes 'bike' on the route "
            "'from scrap'.",
        ),
        (
            bicycles(crews=[welders()], resources=[{"id": "welders", "capacity": [1]}]),
            "/crews/0/id",
            "/resources/0. Give each resource and crew its own id",
        ),
        (bicycles(crews=[welders()] * 2), "/crews/1/id", "each crew its own"),
        (bicycles({"routes": [{"id": "a"}] * 2}), f"{BIKE}/routes/1/id", f"{BIKE}/routes/0"),
        (
            bicycles(frame={"suppliers": [{"id": "a", "cost": 1}] * 2}),
            f"{FRAME}/suppliers/1/id",
            "each supplier its own",
        ),
        (bicycles(frame={"initial_expiries": [5]}), f"{FRAME}/initial_expiries", "no shelf_life"),
        (
            bicycles(frame={"initial_expiries": [15, 6], "shelf_life": 2}),
            f"{FRAME}/initial_expiries",
            "21 units expire, but initial_inventory is 20",
        ),
        (
            bicycles(frame={"initial_expiries": [0, 0, 6], "shelf_life": 2}),
            f"{FRAME}/initial_expiries/2",
            "raise shelf_life",
        ),
        (bicycles(wheel={"unit_cost": None}), f"{WHEEL}/unit_cost", "neither made nor bought"),
        (bicycles(frame={"by_period": {"unit_cost": [3]}}), f"{FRAME}/unit_cost", "a plain one"),
        (bicycles(frame={"routes": [{"id": "a"}]}), f"{FRAME}/routes/0/unit_cost", "may be 0"),
        (bicycles(frame={"min_production": 1}), f"{FRAME}/min_production", "min_order"),
        (bicycles(crews=[welders(minimum=3, maximum=2)]), "/crews/0/minimum", "raise maximum"),
        (chain(limits.DEPTH + 1), "/products/14/components/p15", "16 levels, and may have 15"),
        (
            bicycles(uncertainty={"correlation_matrix": [[1]]}),
            "/uncertainty/correlation_matrix",
            "a part without demand",
        ),
        (own() | {"crews": [welders()]}, "/own_plan/crews", "'welders' is missing"),
        (own(crews={"welders": [2]}), "/own_plan/crews/welders", "no crew"),
        (own(production={"bike": [1]}), "/own_plan/production", "'wheel' is missing"),
        (own(production=MADE | {"frame": [1]}), "/own_plan/production/frame", "not made"),
        (own(subcontracted={"frame": [1]}), "/own_plan/subcontracted/frame", "own_plan.suppliers"),
        (own(suppliers={"frame": {"fra": [1]}}), "/own_plan/suppliers/frame/fra", "such as 'far'"),
        (own(suppliers={"fram": {"far": [1]}}), "/own_plan/suppliers/fram", "such as 'frame'"),
        (own(routes={"frame": {"a": [1]}}), "/own_plan/routes/frame/a", "no route 'a' for 'frame'"),
        (
            bicycles(
                {"routes": [{"id": "a"}]},
                own_plan={"production": MADE, "routes": {"bike": {"a": [1]}}},
            ),
            "/own_plan/production/bike",
            "one of the two",
        ),
    ],
)
def test_is_refused_with_the_field_and_the_fix(request_, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        validate(PlanRequest, request_)
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail


@pytest.mark.parametrize(
    "request_",
    [
        chain(limits.DEPTH),
        bicycles(frame={"suppliers": []}),
        bicycles(wheel={"unit_cost": None, "receipts": [0]}),
        bicycles(wheel={"components": {"bike": 0}}),
        bicycles(frame={"initial_expiries": [0.1] * 200 + [0], "shelf_life": 200}),
        bicycles(
            {"min_batch": 50, "min_production": 1, "max_production": 20}
            | {"routes": [{"id": "big"}, {"id": "small", "min_batch": 0}]}
        ),
        bicycles(uncertainty={"correlation": -0.9}),
        own(suppliers={"frame": {"far": [10]}}),
    ],
)
def test_an_oddity_that_does_no_harm_is_taken(request_):
    assert len(validate(PlanRequest, request_).products) == len(request_["products"])
