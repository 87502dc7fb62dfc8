import json
import subprocess

import pytest
from pytest import approx

from hedgeplan.examples import study_examples
from hedgeplan.jobs.admission import Submission
from tests.cases import chair, slow
from tests.service.commands import run
from tests.stack import HEDGEPLAN, wait_until

TABLE_11 = [847_369.6, 851_884.9, 860_939.2, 865_542.5, 878_711.8, 883_268.1, 885_708.1]


def test_one_study_gives_table_11(client):
    result = client.solve(study_examples()["service-level-model-2"], "/v1/studies")
    assert [row["expected_cost"] for row in result["cases"]] == approx(TABLE_11, abs=0.05)
    first = result["cases"][0]
    assert (first["parameter"], first["value"]) == ("service_level", 0.86)
    assert first["change_percent"] == approx(-1.576139, abs=1e-4)
    assert first["wait_and_see_change_percent"] == approx(-1.356681, abs=1e-4)


def test_a_bad_case_is_one_row_here_and_on_the_command_line(client, tmp_path):
    too_large = chair(9, solver={"engine": "extensive"})
    study = {"plan": chair(2), "alternatives": [chair(2, {"maximum": 5}), too_large, chair(1)]}
    rows = client.solve(study, "/v1/studies")["cases"]
    assert [row["status"] for row in rows] == ["infeasible", "failed", "optimal"]
    assert rows[0]["infeasibility"]["period"] == 1 and "scenarios" in rows[1]["error"]

    command = [*HEDGEPLAN, "study", "-", "--json"]
    printed = subprocess.check_output(command, input=json.dumps(study), text=True)
    assert json.loads(printed)["cases"][2]["evpi"] == rows[2]["evpi"]
    (tmp_path / "study.json").write_text(json.dumps(study))
    assert "564,043.0" in run("study", tmp_path / "study.json")[0]


@pytest.fixture
def second_worker(stack):
    worker = stack.start([*HEDGEPLAN, "worker"])
    yield
    worker.terminate()
    worker.wait()


def test_cases_spread_over_workers_and_a_cancel_stops_them_all(stack, client, second_worker):
    study = {"plan": chair(1), "alternatives": [slow(), slow(), slow()]}
    location = client.submit(study, "/v1/studies")
    job = client.until(location, lambda job: job["progress"]["done"] == 1)

    def running():
        return [each for each in stack.redis.zrange("hedgeplan:leases", 0, -1) if job["id"] in each]

    wait_until(lambda: len(running()) == 2)
    assert (job["status"], job["progress"]["total"]) == ("running", 4)
    assert client.get("/v1/studies").text.count(job["id"]) == 1
    assert job["id"] not in client.get("/v1/plans").text

    assert client.post(f"{location}/cancel").json()["status"] == "canceled"
    assert stack.redis.keys(f"hedgeplan:job:{job['id']}*") == [f"hedgeplan:job:{job['id']}"]
    assert client.solve(chair(1))["status"] == "optimal"


def test_a_case_that_keeps_crashing_fails_its_row(store):
    records, leases = store.records("me"), store.leases
    job = records.submit(Submission("study", "{}", parts=2))
    assert leases.claim(job.id) is None
    assert leases.succeed(leases.claim(f"{job.id}-0"), "first")
    for _ in range(3):
        assert leases.crashed(leases.claim(f"{job.id}-1"), "it died.")
    (result, _), (_, error) = leases.claim(job.id).endings
    assert result == "first" and json.loads(error)["code"] == "crashed"
