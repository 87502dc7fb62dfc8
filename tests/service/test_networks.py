import pytest
from pytest import approx

from tests.bicycles import bicycles, welders
from tests.planning.test_networks import KNOWN
from tests.service.test_bad_input import refusal

# The analyses of the others take seconds each. `tests/planning` solves them all without.
QUICK = KNOWN[:4] + KNOWN[5:8]


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case["source"][:24])
def test_a_known_answer_with_default_settings(client, case):
    result = client.solve(case["request"])
    assert result["status"] == "optimal"
    assert {name: result[name] for name in case["expect"]} == approx(case["expect"], abs=0.05)
    assert sum(result["cost_breakdown"].values()) == approx(result["expected_cost"])


def test_a_cycle_is_refused_by_name(client):
    response = client.post("/v1/plans", json=bicycles(wheel={"components": {"bike": 1}}))
    assert "'bike' takes 'wheel', 'wheel' takes 'bike'" in refusal(response, 422)["detail"]


def test_a_template_rolls_what_is_under_way(client):
    crews = [welders(capacity=[10] * 6)]
    plan = bicycles({"uses": {"welders": 2}}, {"shelf_life": 2}, crews=crews, start="2127-01")
    assert client.put("/v1/templates/bikes", json={"plan": plan}).status_code == 201
    trigger = "/v1/templates/bikes/replan"

    def month(start, **frames):
        stock = [{"id": name, "inventory": 0} for name in ("bike", "wheel")]
        news = {"products": [*stock, {"id": "frame"} | frames], "start": start}
        return client.solve(news | {"crews": [{"id": "welders", "workers": 2}]}, trigger)

    def ordered(result):
        return result["decision"]["outcomes"][0]["products"][1]["subcontracted"]

    assert ordered(client.solve({}, trigger)) == 10
    second = month("2127-02", inventory=10, expiries=[10], receipts=[0, 10])
    assert ordered(second) == 10
    assert "position_not_updated" not in [each["code"] for each in second["warnings"]]

    # February's order is left out, so April has no frames.
    third = month("2127-03", inventory=0)
    assert "period 2 (2127-04) is 10 short of 'frame'" in third["infeasibility"]["message"]
    assert any("the receipts of 'frame' did not" in each["message"] for each in third["warnings"])
    mended = client.solve({"products": [{"id": "frame", "receipts": [10, 10]}]}, trigger)
    assert (ordered(mended), mended["changes"]["inputs"]) == (10, ["/products/1/receipts"])

    mistaken = client.post(trigger, json={"crews": [{"id": "welders", "worker": 3}]})
    assert "'workers'" in refusal(mistaken, 422)["detail"]
    assert client.post(trigger, json={"crews": [{"id": 7}], "event": "shift"}).status_code == 202
