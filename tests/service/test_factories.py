import json
from pathlib import Path

import pytest
from pytest import approx

from tests.service.test_bad_input import refusal
from tests.workshops import workshop

KNOWN = json.loads((Path(__file__).parents[1] / "known_factories.json").read_bytes())


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["source"][:60])
def test_a_known_answer_with_default_settings(client, case):
    result = client.solve(case["request"])
    assert result["status"] == "optimal"
    assert {name: result[name] for name in case["expect"]} == approx(case["expect"], abs=0.05)
    assert sum(result["cost_breakdown"].values()) == approx(result["expected_cost"])


PRODUCT = "/products/0"
MANY = [{"id": f"m{n}", "capacity": [1]} for n in range(50)]


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (workshop({"uses": {"pres": 1}}), f"{PRODUCT}/uses/pres", "Did you mean 'press'"),
        (workshop({"setup": {"cost": 1, "uses": {"z": 1}}}), f"{PRODUCT}/setup/uses/z", "Add it"),
        (workshop({"uses": {"press": -1}}), f"{PRODUCT}/uses/press", "equal to 0"),
        (workshop({"by_period": {"prices": [1]}}), f"{PRODUCT}/by_period/prices", "'price'"),
        (workshop({"by_period": {"price": 1}}), f"{PRODUCT}/by_period/price", "Give a list"),
        (workshop({"price": [1, 2, 3]}), f"{PRODUCT}/price", "by_period"),
        (
            workshop({"min_production": 9, "max_production": 5}),
            f"{PRODUCT}/min_production",
            "raise max_production",
        ),
        (
            workshop({"min_production": 9, "by_period": {"max_production": [None, 5]}}),
            f"{PRODUCT}/by_period/max_production/1",
            "in period 2",
        ),
        (workshop({"uses": {}, "salvage_value": 9}), f"{PRODUCT}/salvage_value", "salvage_value"),
        (workshop(resources=[*MANY, *workshop()["resources"]]), "/resources", "at most 50"),
        (workshop(resources=workshop()["resources"] * 2), "/resources/1/id", "its own id"),
        (workshop({"receipts": [1] * 261}), f"{PRODUCT}/receipts", "at most 260"),
        (
            workshop(by_period={"storage_capacity": [99] * 261}),
            "/by_period/storage_capacity",
            "at most 260",
        ),
        (workshop(None, {"capacity": [1, 2]}), "/resources/0/capacity", "2 entries for 3"),
        (workshop(start="2027-W05"), "/start", "Set period_length to week"),
        (workshop(start="2027-W53", period_length="week"), "/start", "2028-W01"),
        (workshop(start="2027-Q5", period_length="quarter"), "/start", "2027-Q1"),
        (workshop({"demand": [1, -2, 3]}), f"{PRODUCT}/demand/1", "equal to 0"),
        (workshop({"demand": [1, "2", 3]}), f"{PRODUCT}/demand/1", "Give a number"),
    ],
)
def test_bad_input_is_refused_with_the_field_and_the_fix(client, request_, pointer, words):
    (error,) = refusal(client.post("/v1/plans", json=request_), 422)["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_a_weekly_template_rolls_into_the_new_year(client):
    costs = {"by_period": {"unit_cost": [None, 5, None, 9]}, "receipts": [0, 10]}
    plan = workshop(costs, {"capacity": [100, 90, 100]}, period_length="week", start="2127-W52")
    assert client.put("/v1/templates/weekly", json={"plan": plan}).status_code == 201
    trigger = "/v1/templates/weekly/replan"
    client.solve({}, trigger)
    news = [{"id": "bracket", "inventory": 0, "demand": [30, 70, 40]}]
    press = [{"id": "press", "capacity": [90, 100, 100]}]
    result = client.solve({"start": "2128-W01", "products": news, "resources": press}, trigger)
    assert [each["label"] for each in result["periods"]] == ["2128-W01", "2128-W02", "2128-W03"]
    # The first two weeks run full, since the third's units cost 9.
    assert result["expected_cost"] == approx(45 * 5 + 50 * 4 + 35 * 9 + 25 + 5)
    assert result["changes"]["inputs"] == ["/start"]
    assert "Week 2128-W01 makes" in result["changes"]["message"]
    assert "position_not_updated" not in [each["code"] for each in result["warnings"]]

    mistaken = client.post(trigger, json={"resource": press})
    assert "'resources'" in refusal(mistaken, 422)["detail"]
    for event in ({"source": "cron"}, {"event": "booked", "resources": [{"id": 7}]}):
        assert client.post(trigger, json=event).status_code == 202
