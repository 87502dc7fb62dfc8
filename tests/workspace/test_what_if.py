"""Runs, comparisons, studies, backtests and links, without a browser."""

import base64
import json
from pathlib import Path

import pytest

from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.studies import Variation
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.what_if import Run
from hedgeplan.workspace.comparing import Figures, Solved, compared, state_behind
from hedgeplan.workspace.differences import differences
from hedgeplan.workspace.replaying import backtest_of
from hedgeplan.workspace.sales import Kept, Sold
from hedgeplan.workspace.studying import parameters_of, study_of, subjects_of
from tests.stack import wait_until
from tests.workspace.shop import finished_run, shop

EXAMPLES = Path(__file__).parents[2] / "examples"


def state(request):
    return Rolling.of(PlanRequest.model_validate(request))


def told(*states):
    return [(d.subject, d.figure, d.when, d.values) for d in differences(states)]


def test_other_ways_of_writing_the_same_plan_are_no_differences():
    same = shop(name="Renamed", whole_workers=True, uncertainty={})
    same["products"].reverse()
    same["products"][1] |= {
        "unit_cost": 10.000000001,
        "min_inventory": 0,
        "previous_production": [5, 5, 5],
        "orders": [0, 0],
        "by_period": {"holding_cost": [1, None, 1]},
        "demand": [100, {"kind": "normal", "mean": 120, "std": 0}, 140, 999],
    }
    same["products"][0]["demand"] = [50, 50, 50]
    assert told(state(shop()), state(same)) == []


def test_differences_go_by_name_and_date():
    before = shop()
    before["resources"][0]["capacity"] = [500, 0, 500, 500]
    before["products"][0] |= {"demand": [100, 120, 140, 160], "receipts": [0, 30]}
    later = roll(state(before), Position(start="2027-02"))
    assert told(state(before), later) == [("Plan", "First period", "", ["2027-01", "2027-02"])]

    edited = later.plan.model_dump(exclude_unset=True)
    edited["products"][0] |= {"demand": [120, 150, 160], "fill_rate": 0.95, "setup": {"cost": 7}}
    edited["products"][0]["adjustments"] = [{"from": "2027-02", "to": "2027-03", "factor": 1.2}]
    edited["products"][1]["id"] = "stool"
    assert sorted(told(later, state(edited))) == [
        ("chair", "Adjustments", "Feb '27 to Mar '27", ["none", "times 1.2"]),
        ("chair", "Demand", "Mar '27", ["140", "150"]),
        ("chair", "Fill rate", "", ["none", "95%"]),
        ("chair", "Setup cost", "", ["none", "7"]),
        ("stool", "In the plan", "", ["no", "yes"]),
        ("table", "In the plan", "", ["yes", "no"]),
    ]


def test_an_older_run_has_its_inputs_without_what_was_handed_over():
    request, frozen = shop(), {"min_production": [90], "max_production": [90]}
    request["products"][0] |= {"previous_production": [90, 120], "by_period": frozen}
    assert told(state(shop()), state_behind(state(request).plan)) == []


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        ({"expected_cost": 1200, "lower_bound": 1190}, "It costs 200 (20.0%) more."),
        ({"expected_cost": 1020, "lower_bound": 990}, "within the gap of 30"),
        ({"expected_cost": 980, "lower_bound": 900}, "It costs 20 (2.0%) less."),
        ({"expected_cost": 980, "interval": 25}, "within the sampling error of 25"),
        ({}, "It found no plan."),
    ],
)
def test_a_verdict_says_when_a_difference_may_not_be_real(other, verdict):
    def solved(figures):
        if half := figures.get("interval"):
            cost = {"value": 980, "low": 980 - half, "high": 980 + half, "exact": False}
            figures = figures | {"simulation": {"paths": 9, "cost": cost, "limits_proven": True}}
        run = Run(id="a", status="succeeded", periods=3, created_at="2027-01-01T00:00Z")
        return Solved(run, state(shop()), Figures(**figures))

    (said,) = compared(
        [solved({"expected_cost": 1000, "lower_bound": 1000}), solved(other)]
    ).verdicts
    assert said == verdict if verdict.endswith(".") else verdict in said


@pytest.mark.parametrize("example", ["bicycles", "juice", "garden-tools"])
def test_all_that_is_offered_can_be_studied_and_differs_in_words(example):
    plan = PlanRequest.model_validate_json((EXAMPLES / f"{example}.json").read_text())
    offered = [each.parameter for each in parameters_of(plan)]
    assert "demand_mean" in offered and "seed" not in offered
    for parameter in offered:
        subject = subjects_of(plan, parameter)[-1]
        if subject.scalable:
            study = study_of(plan, Variation(parameter=parameter, factors=[1], **subject.names))
            assert "_" not in study.name.partition(" of ")[0]
    assert told(Rolling.of(plan), state(shop()))


def test_a_backtest_takes_the_kept_names_and_options_and_leaves_out_a_newcomer():
    def sold(name, months):
        return Sold(name=name, first="2025-01", history=[1] * months, set_aside=[], means=[])

    kept = Kept(
        options={"sales": {"date_order": "dmy", "start": "2027-01"}},
        sold={"chair": sold("CH-1", 24), "table": sold("table", 3)},
    )
    backtest, note = backtest_of(state(shop()), kept, None, {}, dropped=False)
    assert [each.id for each in backtest.request.products] == ["chair"] and "'table'" in note
    assert (backtest.periods, backtest.names) == (8, {"chair": "CH-1"})
    assert (backtest.reading.date_order, backtest.reading.start) == ("dmy", None)


def test_which_runs_are_kept(client, stack, save):
    def triggered(stock, **position):
        body = {"products": [{"id": "chair", "inventory": stock}], **position}
        return client.finished(client.submit(body, f"{path}/replan"))["id"]

    def kept():
        runs = client.get(f"{path}/runs").json()["items"]
        return {each["id"] for each in runs if each["expires_at"] is None}

    path = f"/v1/templates/{(name := save(shop()))}"
    first, second, third = triggered(1), triggered(2), triggered(3, start="2027-02")
    assert kept() == set()  # Only programs use it.
    own = finished_run(client, name)  # It may have joined the third.
    fourth, fifth = triggered(4), triggered(5)
    assert kept() == {second, own, fifth}
    assert (
        client.put(f"{path}/runs/{first}/label", json={"label": " <b> "}).json()["label"] == "<b>"
    )
    link = client.put(f"/v1/plans/{fourth}/link").json()["url"]
    assert kept() == {first, second, own, fourth, fifth}
    client.put(f"{path}/runs/{first}/label", json={"label": ""})
    assert first not in kept()

    # As a worker of an earlier release would leave them.
    stack.redis.zadd("hedgeplan:expiry", {first: 1, own: 1})
    wait_until(lambda: stack.redis.zscore("hedgeplan:expiry", own) is None)
    statuses = [client.get(f"/v1/plans/{each}").status_code for each in (first, own)]
    assert statuses == [404, 200]

    client.delete(path)
    assert all(client.get(f"/v1/plans/{each}").json()["expires_at"] for each in (third, own, fifth))
    assert client.get(link).status_code == 404


def test_runs_of_an_earlier_release_are_listed_compared_and_restored(client, stack, save):
    path, dearer = f"/v1/templates/{(name := save(shop()))}", shop(name="New name")
    old = client.finished(client.submit(None, f"{path}/replan"))["id"]
    template = stack.redis.hget(f"hedgeplan:job:{old}", "template_id")
    stack.redis.hdel(f"hedgeplan:job:{old}", "about", "start", "state", "started_by")
    stack.redis.delete(f"hedgeplan:runs_of:{template}:plan", f"hedgeplan:last_runs:{template}")
    dearer["products"][1] |= {"unit_cost": 25, "demand": [60]}
    client.put(path, json={"plan": dearer})
    new = finished_run(client, name)

    page = client.get(f"{path}/runs", params={"limit": 1}).json()
    (newest,) = page["items"]
    (oldest,) = client.get(f"{path}/runs", params={"cursor": page["next_cursor"]}).json()["items"]
    assert (newest["id"], newest["started_by"], newest["expected_cost"]) == (new, "planner", 8100)
    assert (oldest["start"], oldest["started_by"], oldest["expected_cost"]) == (
        "2027-01",
        None,
        6600,
    )

    both = client.get(f"{path}/comparison", params={"run": [new, old]}).json()
    assert both["verdicts"] == ["It costs 1,500 (22.7%) more."]
    assert [(row["key"], row["cells"]) for row in both["inputs"]["rows"]] == [
        (["table", "Demand", ""], ["50", "60"]),
        (["table", "Unit cost", ""], ["20", "25"]),
    ]
    assert [(r["key"], r["cells"]) for r in both["production"]["rows"]] == [
        (["table"], [150, 180, 30])
    ]
    foreign = client.post(f"/v1/templates/{save(shop())}/runs/{old}/restore")
    assert foreign.status_code == 404
    assert client.post(f"{path}/runs/{old}/restore").status_code == 204
    plan = client.get(path).json()["plan"]
    assert (plan["name"], plan["products"][1]["unit_cost"]) == ("New name", 20)
    assert client.post(f"{path}/undo").is_success
    assert client.get(path).json()["plan"]["products"][1]["unit_cost"] == 25


def test_a_backtest_replays_the_kept_export_by_its_matched_names(client, save):
    path = f"/v1/templates/{(name := save(shop(periods=1, start='2026-01')))}"
    rows = "".join(f"2025-{m:02},CH-1,90,70\n2025-{m:02},T-2,40,30\n" for m in range(4, 13))
    file = base64.b64encode(f"month,item,shipped,ordered\n{rows}".encode()).decode()
    upload = {"kind": "sales", "file": file, "template": name}
    upload["options"] = {"quantity_column": "ordered"}
    job = client.finished(client.submit(upload, "/v1/exports"))["id"]
    matches = {"CH-1": "chair", "T-2": "table"}
    sales = {"job": job, "file": file, "file_name": "erp.csv", "matches": matches}
    assert client.post(f"{path}/update", json={"sales": sales}).status_code == 204
    assert client.get(f"{path}/history").json() == {"file_name": "erp.csv"}

    done = client.finished(client.submit(None, f"{path}/backtests"))
    outcome = client.get(f"{path}/backtests/{done['id']}").json()
    assert outcome["methods"][0][:2] == ["Hedgeplan", "1,300"]
    assert done["expires_at"] is None and client.get(f"{path}/latest").status_code == 404


def test_refusals_are_in_a_planners_words(client, save):
    path = f"/v1/templates/{save(shop())}"
    study = client.post(f"{path}/studies", json={"parameter": "fill_rate", "values": [2]})
    assert study.status_code == 422 and "'chair'" in study.json()["detail"]
    assert client.post(f"{path}/backtests").status_code == 409
    short = "month,chair,table\n" + "".join(f"2025-{m:02},9,5\n" for m in range(1, 11))
    backtest = client.post(f"{path}/backtests", params={"periods": 6}, content=short)
    assert "Replay 2 or fewer" in backtest.json()["detail"]
    assert "_" not in json.dumps([study.json()["detail"], backtest.json()["detail"]])
