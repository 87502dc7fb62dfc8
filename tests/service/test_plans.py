import re

import pytest

from hedgeplan.examples import plan_examples
from tests.cases import chair, slow
from tests.service.servers import api
from tests.stack import wait_until


def test_the_life_of_a_job(client):
    request = chair(2)
    accepted = client.post("/v1/plans", json=request)
    location = accepted.headers["Location"]
    assert location == f"/v1/plans/{accepted.json()['id']}"
    assert accepted.json()["result"] is None and accepted.headers["Retry-After"]

    job = client.finished(location)
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["expires_at"] and job["started_at"]
    assert "Retry-After" not in client.get(location).headers
    assert client.get(f"{location}/request").json() == request
    assert client.post(f"{location}/cancel").status_code == 409
    assert client.delete(location).status_code == 204
    assert client.get(location).status_code == client.delete(location).status_code == 404


def test_an_infeasible_plan_is_a_succeeded_job(client):
    result = client.solve(chair(workforce={"initial": 20}))
    assert (result["status"], result["infeasibility"]["shortfall"]) == ("infeasible", 44)


@pytest.mark.parametrize("backend", ["scip", "cbc"])
def test_progress_shows_and_cancel_frees_the_worker(client, backend):
    running, waiting = client.submit(slow(backend)), client.submit(slow(backend))
    progress = client.until(running, lambda job: (job["progress"] or {}).get("gap"))["progress"]
    assert progress["lower_bound"] < 1_154_146.89 < progress["upper_bound"]
    for location in (waiting, running, running):
        assert client.post(f"{location}/cancel").json()["status"] == "canceled"
    assert client.solve(chair(1))["status"] == "optimal"
    assert client.get(waiting).json()["started_at"] is None


def test_deleting_a_running_job_stops_it(client):
    location = client.submit(slow())
    client.solving(location)
    client.delete(location)
    assert client.solve(chair(1))["status"] == "optimal"
    assert client.get(location).status_code == 404


def test_list_pages_newest_first_and_finished_jobs_expire(store):
    with api(store.settings.redis_url, retention_days=0.5 / 86_400) as client:
        locations = [client.submit(chair(1, name=str(number))) for number in range(5)]
        first = client.get("/v1/plans?limit=3").json()
        rest = client.get("/v1/plans", params={"limit": 3, "cursor": first["next_cursor"]}).json()
        assert [job["name"] for job in first["items"] + rest["items"]] == list("43210")
        assert rest["next_cursor"] is None

        client.post(f"{locations[1]}/cancel")
        queued = client.get("/v1/plans?status=queued").json()["items"]
        assert [job["name"] for job in queued] == list("4320")
        wait_until(lambda: client.get(locations[1]).status_code == 404)
        assert len(client.get("/v1/plans").json()["items"]) == 4


def test_validate_gives_the_size_without_a_job(client):
    request = chair(product={"initial_inventory": 0.5}, solver={"engine": "extensive"})
    answer = client.post("/v1/plans/validate", json=request).json()
    assert (answer["engine"], answer["scenarios"], answer["tree_nodes"]) == ("extensive", 729, 819)
    assert [warning["code"] for warning in answer["warnings"]] == ["rounded_input"]


@pytest.mark.parametrize("name", plan_examples())
def test_each_example_is_served_documented_and_valid(client, name):
    request = client.get(f"/v1/examples/{name}").json()
    body = client.get("/openapi.json").json()["paths"]["/v1/plans"]["post"]["requestBody"]
    assert body["content"]["application/json"]["examples"][name]["value"] == request
    assert client.post("/v1/plans/validate", json=request).is_success


def test_the_docs_page_needs_no_other_host(client):
    assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and client.get(asset).is_success for asset in assets)
