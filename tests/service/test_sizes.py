"""A request's size is known by counting, and what no worker could hold is refused."""

import re

import numpy as np
import pytest
from pytest import approx

import hedgeplan
from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.sizing import validate_plan
from hedgeplan.planning.uncertainty import combinations
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from tests.cases import many_outcomes, normal
from tests.random_factories import FUTURES, before_demand, random_factory, resources
from tests.service.servers import api

TOO_LARGE = many_outcomes(24, 100, 200)
STAFF = {"wage": 900, "hire_cost": 1, "fire_cost": 1, "capacity": normal(10, 1)}


@pytest.fixture
def unbuilt(monkeypatch):
    def refuse(*_):
        raise AssertionError("An outcome was built")

    for name in ("_sample", "_all"):
        monkeypatch.setattr(combinations, name, refuse)


@pytest.mark.parametrize("seed", range(24))
def test_what_is_counted_is_what_is_built(seed):
    options = [resources, *FUTURES[:3], *[before_demand] * (seed % 2)]
    asked = random_factory(seed, options)
    asked["uncertainty"]["max_outcomes"] = (2, 27, 200)[seed % 3]
    request = PlanRequest.model_validate(asked)
    periods = (build_problem(request, lazily).outcomes for lazily in (True, False))
    for counted, built in zip(*periods, strict=True):
        assert len(counted) == len(built)
        for name in ("sampled", "persistent", "starts", "nodes", "origin"):
            assert np.array_equal(getattr(counted, name), getattr(built, name)), name
        assert counted.mean_capacity == approx(built.mean_capacity)


@pytest.mark.usefixtures("unbuilt")
def test_no_route_builds_outcomes_and_each_refuses_too_many(store):
    large = many_outcomes(6, 100, 200)
    large["products"][1]["persistence"] = 0.5
    vary = [{"parameter": "unit_cost", "factors": [2]}]
    with api(store.settings.redis_url) as client:
        for plan, statuses in ((large, [200, 202, 202, 201]), (TOO_LARGE, [422] * 4)):
            answers = [
                client.post("/v1/plans/validate", json=plan),
                client.post("/v1/plans", json=plan),
                client.post("/v1/studies", json={"plan": plan, "vary": vary}),
                client.put("/v1/templates/t", json={"plan": plan}),
            ]
            assert [each.status_code for each in answers] == statuses
        pointers = [each.json()["errors"][0]["pointer"] for each in answers]
        assert pointers == [f"{at}/uncertainty/max_outcomes" for at in ("", "", "/plan", "/plan")]
        assert "4,800,000 outcomes of 101" in answers[0].json()["detail"]

        validation = client.post("/v1/plans/validate", json=large).json()
        assert validation["outcomes_per_period"] == [200_000] * 6
        assert (validation["engine"], validation["scenarios"]) == ("sddp", approx(200 * 1000**6))
        assert client.post("/v1/templates/t/replan", json={}).status_code == 202

        workbook = client.post("/v1/workbook", json=TOO_LARGE).content
        assert "No worker could hold" in client.post("/v1/plans", content=workbook).json()["detail"]


@pytest.mark.usefixtures("unbuilt")
@pytest.mark.parametrize("more", [{}, {"production_timing": "before_demand", "workforce": STAFF}])
def test_the_refusals_remedies_work(more):
    request = many_outcomes(60, 100, 200) | more
    for scenario in request["scenarios"]:
        scenario["demand"]["p0"][:3] = [80] * 3
    with pytest.raises(InvalidInput, match="No worker could hold") as refusal:
        hedgeplan.solve(request)
    most, periods = map(int, re.findall(r"(?:outcomes to|at most) (\d+)", str(refusal.value)))
    fewer = request | {"uncertainty": {"max_outcomes": most}}
    assert validate_plan(PlanRequest.model_validate(fewer)).engine == "sddp"
    assert periods == 3
