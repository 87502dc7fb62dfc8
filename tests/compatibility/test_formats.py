"""Against what `record.py` took down from commits b739efc (format 1) and 030f963 (format 2)."""

import csv
import io
import json
import tarfile
from pathlib import Path

import pytest
import redis
from pytest import approx

from hedgeplan.jobs.database import FORMAT
from tests.cli.test_serve import serving
from tests.compatibility.record import answer_to, headings_of, named, parameters_of

RECORDED = {number: Path(__file__).parent / f"format-{number}" for number in (1, 2)}
ANSWERS = {
    name: entry
    for folder in RECORDED.values()
    for name, entry in json.loads((folder / "answers.json").read_text()).items()
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_request_keeps_its_answer(name):
    assert answer_to(ANSWERS[name]["request"]) == approx(ANSWERS[name]["answer"], abs=0.01)


def test_the_python_paths_keep_their_names_and_parameters(number):
    for path, before in json.loads((RECORDED[number] / "python.json").read_text()).items():
        thing = named(*path.split(":"))
        if before:
            now = parameters_of(thing)
            assert before.keys() <= now.keys(), path
            assert all(before.get(each) for each, needed in now.items() if needed), path
            if not hasattr(thing, "model_fields"):  # Those take keywords only.
                assert list(now)[: len(before)] == list(before), path


@pytest.fixture(scope="module", params=RECORDED)
def number(request):
    return request.param


@pytest.fixture(scope="module")
def opened(number, tmp_path_factory):
    folder = tmp_path_factory.mktemp("format")
    with tarfile.open(RECORDED[number] / "data.tar.gz") as archive:
        for entry in archive:
            (folder / entry.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / entry.name).write_bytes(archive.extractfile(entry).read())
    with serving(folder / "data") as (process, client):
        yield client, json.loads((folder / "expected.json").read_text()), process


def test_jobs_read_as_they_did_and_their_keys_still_match(opened):
    client, expected, _ = opened
    for key, call in expected["calls"].items():
        again = client.post(call["path"], content=call["body"], headers={"Idempotency-Key": key})
        assert again.headers.get("Location") == call["location"], again.text
        collection, _, job_id = call["location"].rpartition("/")
        assert job_id in [job["id"] for job in client.get(collection).json()["items"]]
        if "job" in call:
            assert client.get(call["location"]).json() == call["job"]
    queued = client.result(expected["calls"]["queued"]["location"])
    assert queued["expected_cost"] == approx(564_043)
    if study := expected["calls"].get("queued study"):
        before, now = expected["calls"]["study"]["job"]["result"], client.result(study["location"])
        assert now["cases"][0]["expected_cost"] == approx(before["cases"][0]["expected_cost"])


def test_reports_open_and_exports_only_add_columns(opened):
    client, expected, _ = opened
    pages = {"plan": "In January 2127, have", "infeasible": "No plan keeps", "study": "unit cost"}
    for name, words in pages.items():
        assert words in client.get(f"{expected['calls'][name]['location']}/report").text
    for call in (expected["calls"]["plan"], expected["calls"]["study"]):
        sheets = headings_of(io.BytesIO(client.get(f"{call['location']}/export.xlsx").content))
        assert list(sheets)[: len(call["headings"])] == list(call["headings"])
        assert all(sheets[name][: len(old)] == old for name, old in call["headings"].items())
        texts = (call["csv"], client.get(f"{call['location']}/export.csv").text)
        for old, new in zip(*(csv.reader(io.StringIO(text)) for text in texts), strict=True):
            assert new[: len(old)] == old


def test_a_template_is_listed_and_its_changes_can_be_undone(opened):
    client, path = opened[0], "/v1/templates/scheduled"
    assert {"t", "scheduled"} <= {
        each["name"] for each in client.get("/v1/library").json()["plans"]
    }
    before = client.get(path)
    assert client.put(f"{path}/title", json={"title": "Other"}).json()["undo"] == "Rename"
    stale = client.put(path, json=before.json(), headers={"If-Match": before.headers["ETag"]})
    assert stale.status_code == 412 and client.post(f"{path}/undo").json()["done"]
    assert client.get(path).json()["plan"] == before.json()["plan"]


def test_a_template_rolls_on_and_then_has_the_new_format(opened, number):
    client, expected, process = opened
    template = client.get("/v1/templates/t").json()
    assert template == expected["template"] | {"trigger_url": template["trigger_url"]}
    assert client.get("/v1/templates/scheduled").json()["schedule"]["cron"] == "0 0 29 2 *"
    previous = expected["calls"]["replan"]["job"]
    assert client.get("/v1/templates/t/latest").json() == previous

    worker = next(each for each in process.children() if "worker" in each.cmdline())
    store = redis.Redis.from_url(worker.environ()["HEDGEPLAN_REDIS_URL"])
    assert int(store.hget("hedgeplan:template:local:t", "format")) == number
    result = client.solve({"start": "2127-04"}, template["trigger_url"])
    assert [each["products"][0]["demand"] for each in result["most_likely_path"]] == [330, 340, 350]
    changes = result["changes"]
    assert (changes["previous_job_id"], changes["inputs"]) == (previous["id"], ["/start"])
    assert int(store.hget("hedgeplan:template:local:t", "format")) == FORMAT > 1
