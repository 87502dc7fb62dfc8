import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from pytest import approx

from hedgeplan.jobs.store import Store
from hedgeplan.schemas.months import add_months
from hedgeplan.schemas.templates import Schedule
from hedgeplan.service.access import Keys
from hedgeplan.service.replanning import run_schedules
from hedgeplan.settings import Settings
from tests.cases import chair, discrete, fixed, slow
from tests.factories import factory
from tests.stack import wait_until
from tests.workshops import workshop


def save(client, name, plan, **more):
    response = client.put(f"/v1/templates/{name}", json={"plan": plan, **more})
    assert response.status_code in (200, 201), response.text
    return f"/v1/templates/{name}"


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_twelve_months_in_a_row(client):
    dice = random.Random(1)

    def demands(month):
        return [353 + 8 * (month % 6) + step for step in (-29, 0, 29)]

    def forecast(month):
        return [discrete(demands(month + ahead), [0.25, 0.5, 0.25])[0] for ahead in range(3)]

    staff = {"initial": 34, "capacity": [12]}
    path = save(client, "year", chair(3, staff, {"demand": forecast(0)}, start="2127-01"))
    workers, stock, backlog, previous = 34, 200, 0, None
    for month in range(12):
        start = add_months("2127-01", month)
        position = {
            "id": "chair",
            "inventory": stock,
            "backlog": backlog,
            "demand": forecast(month),
        }
        location = client.submit(
            {"start": start, "workers": workers, "products": [position]}, f"{path}/replan"
        )
        result = client.result(location)
        assert (result["status"], len(result["periods"])) == ("optimal", 3)
        assert result["periods"][0]["label"] == start
        assert not codes(result) & {"horizon_shortened", "position_not_updated"}
        assert client.get(f"{path}/latest").json()["id"] == location[-32:]
        if previous:
            changes = result["changes"]
            assert (changes["previous_job_id"], changes["periods_elapsed"]) == (previous, 1)
            assert [each["label"] for each in changes["periods"]] == [start, add_months(start, 1)]
            assert "/products/0/demand" not in changes["inputs"]

        decision = result["decision"]
        assert decision["workers"] == workers - decision["fires"]
        (actual,) = dice.choice(decision["outcomes"])["products"]
        net = stock - backlog + actual["production"] - actual["demand"]
        stock, backlog = actual["inventory"], actual["backlog"]
        assert stock - backlog == net and backlog <= 0.1 * actual["demand"]
        workers, previous = decision["workers"] + decision["hires"], location[-32:]


def test_elapsed_periods_drop_out_and_the_position_is_remembered(client):
    path = save(client, "roll", chair(3, {}, {"demand": fixed(300, 310, 320)}, start="2127-01"))

    def replan(**position):
        result = client.solve(position, f"{path}/replan")
        return [each["products"][0]["demand"] for each in result["most_likely_path"]], result

    assert client.get(f"{path}/latest").status_code == 404
    seen, result = replan(start="2127-03", workers=40)
    assert seen == [320] and {"horizon_shortened", "position_not_updated"} <= codes(result)
    assert client.get(path).json()["plan"]["workforce"]["initial"] == 40
    assert replan()[0] == [320]

    # A forecast that is down to its last entry must not pass for one of all periods.
    for start, words in (("2127-04", "ends before"), ("2127-02", "already moved on")):
        (error,) = client.post(f"{path}/replan", json={"start": start}).json()["errors"]
        assert error["pointer"] == "/start" and words in error["detail"]

    longer = [{"id": "chair", "demand": fixed(330, 340, 350, 360)}]
    assert replan(start="2127-04", products=longer)[0] == [330, 340, 350]
    assert replan(start="2127-05")[0] == [340, 350, 360]


def test_a_template_is_saved_back_or_copied_as_it_was_read(client):
    plan = chair(2, {}, {"demand": fixed(300, 310, 320, 330)}, start="2127-01")
    path = save(client, "read", plan, schedule={"cron": "0 0 29 2 *"})
    for start, left in (("2127-02", 3), ("2127-04", 1)):
        client.solve({"start": start}, f"{path}/replan")
        read = client.get(path).json()
        assert (read["horizon"], len(read["plan"]["products"][0]["demand"])) == (2, left)
        parts = {name: read[name] for name in ("plan", "schedule")}
        for target, body in ((path, read), (path, parts), (f"{path}-{start}", read)):
            again = client.put(target, json=body).json()
            for name in ("plan", "horizon", "remainder", "schedule", "next_run_at"):
                assert again[name] == read[name]
            assert (again["token"] == read["token"]) == (target == path)
    assert "ends before" in client.post(f"{target}/replan", json={"start": "2127-05"}).text


def test_says_what_changed(client):
    path = save(client, "diff", chair(2, {"initial": 34}))
    before = client.solve({}, f"{path}/replan")
    after = client.solve({"products": [{"id": "chair", "inventory": 260}]}, f"{path}/replan")
    changes = after["changes"]
    assert before["changes"] is None and changes["inputs"] == ["/products/0/initial_inventory"]
    assert changes["expected_cost_change"] == approx(
        after["expected_cost"] - before["expected_cost"]
    )
    assert "The expected cost fell" in changes["message"]


def test_a_burst_is_one_job_and_updates_are_not_lost(client):
    path = save(client, "burst", slow())
    with ThreadPoolExecutor(8) as pool:
        (location,) = set(
            pool.map(lambda n: client.submit({"_id": n}, f"{path}/replan"), range(24))
        )
        news = [
            {"workers": 41},
            {"products": [{"id": "chair", "inventory": 7}]},
            {"start": "2127-01"},
        ]
        others = set(pool.map(lambda body: client.submit(body, f"{path}/replan"), news))
    for each in (location, *others):
        client.delete(each)
    plan = client.get(path).json()["plan"]
    assert len(others) == 3 and plan["start"] == "2127-01"
    assert (plan["workforce"]["initial"], plan["products"][0]["initial_inventory"]) == (41, 7)


def test_saving_again_keeps_the_secrets_and_deleting_forgets_all(client):
    path = save(client, "kept", chair(1))
    token = client.get(path).json()["token"]
    client.solve({}, f"{path}/replan")
    assert client.put(path, json={"plan": chair(2)}).json()["token"] == token
    assert client.put(f"{path}?rotate=true", json={"plan": chair(2)}).json()["token"] != token
    assert "kept" in client.get("/v1/templates").json()["items"]
    assert client.delete(path).status_code == 204 and client.get(path).status_code == 404
    assert client.put(path, json={"plan": chair(1)}).status_code == 201
    assert client.get(f"{path}/latest").status_code == 404


@pytest.mark.parametrize(
    ("schedule", "pointer"),
    [
        ({"cron": "every night"}, "/schedule/cron"),
        ({"cron": "* * * * * *"}, "/schedule/cron"),
        ({"cron": "0 0 31 2 *"}, "/schedule/cron"),
        ({"cron": "0 2 * * *", "timezone": "../UTC"}, "/schedule/timezone"),
    ],
)
def test_a_bad_schedule_is_refused(client, schedule, pointer):
    response = client.put("/v1/templates/bad", json={"plan": chair(1), "schedule": schedule})
    assert [error["pointer"] for error in response.json()["errors"]] == [pointer]


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("2027-03-27T01:30", "2027-03-28T01:00"),  # 02:30 does not exist that night.
        ("2027-03-28T01:00", "2027-03-29T00:30"),
        ("2027-10-30T00:30", "2027-10-31T00:30"),  # It comes twice that night.
        ("2027-10-31T00:30", "2027-11-01T01:30"),
        ("2027-10-31T01:10", "2027-11-01T01:30"),
    ],
)
def test_a_nightly_run_comes_once_across_daylight_saving(after, expected):
    schedule = Schedule(cron="30 2 * * *", timezone="Europe/Berlin")
    moment = datetime.fromisoformat(after).replace(tzinfo=UTC)
    assert f"{schedule.next_after(moment):%Y-%m-%dT%H:%M}" == expected


def test_a_schedule_fires_once_with_three_replicas_after_downtime(stack, client):
    names = [f"nightly{n}" for n in range(10)]
    for name in names:
        save(client, name, chair(1), schedule={"cron": "0 0 29 2 *", "timezone": "Asia/Tokyo"})
    planned = client.get("/v1/templates/nightly0").json()["next_run_at"]
    assert planned.endswith("-02-28T15:00:00Z")
    settings = Settings(redis_url=stack.redis_url, merge_seconds=0)
    replicas = [Store(settings) for _ in range(3)]
    stack.redis.zadd("hedgeplan:schedules", {f"local:{name}": 1 for name in names[1:]})
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda store: run_schedules(store, Keys(settings)), replicas))
    stack.redis.zadd("hedgeplan:schedules", {"local:nightly0": 1})  # The API's own to notice.
    for name in names:
        wait_until(lambda name=name: client.get(f"/v1/templates/{name}/latest").is_success)
        assert len(client.get(f"/v1/plans?template={name}").json()["items"]) == 1
        assert client.get(f"/v1/templates/{name}").json()["next_run_at"] == planned


def test_a_factory_replans_and_is_studied(client):
    plan = factory(2, 3, start="2127-01", whole_units=False, solver={"engine": "sddp"})
    plan["uncertainty"] = {"max_outcomes": 2}
    path = save(client, "factory", plan)
    assert client.solve({}, f"{path}/replan")["stats"]["engine"] == "sddp"
    rolled = client.solve({"start": "2127-02"}, f"{path}/replan")
    assert (len(rolled["periods"]), rolled["changes"]["periods_elapsed"]) == (2, 1)
    study = {"plan": plan, "vary": [{"parameter": "wage", "factors": [1.5]}]}
    (row,) = client.solve(study, "/v1/studies")["cases"]
    assert row["status"] == "feasible" and row["change_percent"] > 10


def test_the_last_schedule_is_handed_on_frozen_or_left_out(client):
    path = save(client, "cycle", workshop({"demand": [30, 30, 70, 30]}, start="2127-01"))

    def replan(**position):
        location = client.submit(position, f"{path}/replan")
        result, asked = client.result(location), client.get(f"{location}/request").json()
        made = [each["products"][0]["production"] for each in result["schedule"]]
        return asked["products"][0].get("previous_production"), made, result

    def bracket(**news):
        return [{"id": "bracket", **news}]

    assert replan()[:2] == (None, [30, 50, 50])
    assert replan(products=bracket(demand=[900] * 3))[2]["status"] == "infeasible"
    news = bracket(demand=[10, 10, 10], inventory=0)
    previous, made, result = replan(start="2127-02", frozen_periods=1, products=news)
    assert (previous, made) == ([50, 50], [50, 0, 0]) and "periods_frozen" in codes(result)
    assert not any("by_period" in each for each in result["changes"]["inputs"])
    read = client.get(path).json()
    assert read["frozen_periods"] == 1 and "by_period" not in read["plan"]["products"][0]
    client.put(path, json=read | {"stable": False})
    assert replan(frozen_periods=0)[:2] == (None, [10, 10, 10])


def test_a_position_above_the_maximum_gets_a_plan(client):
    path = save(client, "full", workshop({"max_inventory": 100}))
    result = client.solve({"products": [{"id": "bracket", "inventory": 150}]}, f"{path}/replan")
    assert result["status"] == "optimal" and "opens_outside_limits" in codes(result)
