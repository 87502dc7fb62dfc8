import json
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from hedgeplan.jobs.admission import digest
from hedgeplan.service.weak_secrets import warn_of_weak_secrets
from hedgeplan.settings import Settings
from tests.cases import chair
from tests.service.servers import api
from tests.stack import Stack, wait_until

STUDY = {"plan": chair(1), "alternatives": [chair(1)]}


def filled(path, job_id):
    return path.format_map(defaultdict(lambda: "any", id=job_id))


def test_every_route_with_user_data_needs_a_key(guarded):
    paths = guarded.client.get("/openapi.json").json()["paths"]
    private = [path for path in paths if path.startswith("/v1") and "examples" not in path]
    private.remove("/v1/shared/{token}/report")  # Its token stands in for a key.
    assert len(private) > 12
    for path in private:
        for method in paths[path]:
            for headers in (
                {},
                {"Authorization": "Bearer ann-ke"},
                {"Authorization": b"Bearer \xe9"},
            ):
                url = filled(path, "0" * 32)
                response = guarded.client.request(method, url, headers=headers)
                assert response.status_code == 401, (method, path)
                assert response.headers["WWW-Authenticate"] == "Bearer"


def test_a_key_sees_only_its_own(ann, bob):
    location = bob.submit(chair(1))
    bob.put("/v1/templates/bobs", json={"plan": chair(1)})
    for method, url in [
        ("GET", location),
        ("GET", f"{location}/request"),
        ("POST", f"{location}/cancel"),
        ("DELETE", location),
        ("GET", "/v1/templates/bobs"),
        ("GET", "/v1/templates/bobs/latest"),
        ("POST", "/v1/templates/bobs/replan"),
        ("DELETE", "/v1/templates/bobs"),
    ]:
        assert ann.request(method, url).status_code == 404, url
    assert location[-32:] not in ann.get("/v1/plans").text
    assert "bobs" not in ann.get("/v1/templates").json()["items"]
    assert bob.get(location, headers={"Authorization": "Bearer bob-next"}).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example"}, 403),
        ({"Host": "["}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"X-Forwarded-Host": "localhost:8080", "Origin": "http://localhost:8080"}, 200),
        ({"X-Forwarded-Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"X-Forwarded-Host": "localhost", "Host": "rebound.example"}, 403),
    ],
)
def test_without_keys_other_origins_and_hosts_are_refused(client, headers, status):
    assert client.post("/v1/plans/validate", json=chair(), headers=headers).status_code == status


@pytest.mark.parametrize(
    ("path", "body", "changed"),
    [
        ("/v1/plans", chair(1), chair(2)),
        ("/v1/studies", STUDY, STUDY | {"name": "other"}),
        ("/v1/templates/once/replan", {"workers": 40}, {"workers": 41}),
    ],
)
def test_an_idempotency_key_gives_one_job(ann, bob, path, body, changed):
    def post(client, request):
        return client.post(path, json=request, headers={"Idempotency-Key": f"{path} {{*}}:"})

    for client in (ann, bob):
        client.put("/v1/templates/once", json={"plan": chair(1)})
    with ThreadPoolExecutor(8) as pool:
        (location,) = set(pool.map(lambda _: post(ann, body).headers["Location"], range(8)))
    result = ann.result(location)
    assert (post(ann, body).status_code, post(ann, body).json()["result"]) == (202, result)
    refusal = post(ann, changed)
    assert refusal.status_code == 422 and "Idempotency-Key" in refusal.json()["detail"]
    assert post(bob, body).headers["Location"] != location


@pytest.mark.parametrize(("bare", "quoted"), [("k-1", '"k-1"'), (r'a"b\c', r'"a\"b\\c";v=1')])
def test_a_quoted_key_is_the_same_key(client, bare, quoted):
    def post(key):
        return client.post("/v1/plans", json=chair(1), headers={"Idempotency-Key": key})

    assert post(quoted).json()["id"] == post(bare).json()["id"]
    assert (post('"' + "k" * 255 + '"').status_code, post("k" * 256).status_code) == (202, 422)


def test_a_key_that_format_1_stored_with_its_quotes_still_matches(stack, client):
    def post(key):
        return client.post("/v1/plans", json=chair(1), headers={"Idempotency-Key": key}).json()[
            "id"
        ]

    first = post('"old"')
    stack.redis.rename(*(f"hedgeplan:idempotency:local:{digest(key)}" for key in ("old", '"old"')))
    assert post('"old"') == post("old") == first


def test_head_answers_wherever_get_does(ann):
    location = ann.submit(chair(1))
    ann.result(location)
    paths = ann.get("/openapi.json").json()["paths"]
    urls = [filled(path, location[-32:]) for path in paths if "get" in paths[path]]
    for url in [*urls, "/", "/docs", "/static/page.js", "/openapi.json", "/openapi-3.0.json"]:
        head, get = ann.head(url), ann.get(url)
        assert (head.status_code, head.content) == (get.status_code, b""), url
        assert head.headers.keys() == get.headers.keys(), url
    assert ann.head(location).headers["content-length"] == str(len(ann.get(location).content))
    assert ann.head(f"{location}/cancel").status_code == 405


@pytest.mark.parametrize(("options", "share"), [({}, 2), ({"max_queued_per_key": 3}, 3)])
def test_no_key_can_lock_the_others_out_of_the_queue(store, options, share):
    keys = "old as erp,new as erp,bob,cat"
    with api(store.settings.redis_url, api_keys=keys, max_queued=4, **options) as client:

        def post(key, path="plans", body=None):
            headers = {"Authorization": f"Bearer {key}"}
            return client.post(f"/v1/{path}", json=body or chair(1), headers=headers)

        accepted = [post("old") for _ in range(share)]
        assert {each.status_code for each in accepted} == {202}
        refusal = post("new")
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "10")
        assert f"share of the queue is full, with {share} waiting" in refusal.json()["detail"]
        post("new", f"plans/{accepted[0].json()['id']}/cancel")
        assert post("new").status_code == 202

        assert post("bob", "studies", STUDY).status_code == 202
        assert post("cat").status_code == 202
        assert "The queue is full" in post("cat").json()["detail"]


def test_a_full_queue_turns_jobs_away_and_the_metrics_show_it(store):
    with api(store.settings.redis_url, max_queued=2) as client:

        def metrics():
            families = text_string_to_metric_families(client.get("/metrics").text)
            return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

        client.put("/v1/templates/t", json={"plan": chair(1)})
        first = client.post("/v1/plans", json=chair(1), headers={"Idempotency-Key": "k"})
        second = client.submit(chair(1))
        for path, body in (("plans", chair(1)), ("templates/t/replan", {"workers": 50})):
            refusal = client.post(f"/v1/{path}", json=body)
            assert refusal.status_code == 429 and int(refusal.headers["Retry-After"]) > 0
        assert "initial" not in client.get("/v1/templates/t").json()["plan"]["workforce"]
        replay = client.post("/v1/plans", json=chair(1), headers={"Idempotency-Key": "k"})
        assert replay.json()["id"] == first.json()["id"]
        assert metrics()["hedgeplan_queue_length",] == 2
        assert metrics()["hedgeplan_queue_age_seconds",] > 0

        client.post(f"{second}/cancel")
        assert store.leases.succeed(store.leases.claim(first.json()["id"]), "{}")
        after = metrics()
        assert after["hedgeplan_jobs_total", "plan", "succeeded"] == 1
        assert after["hedgeplan_jobs_total", "plan", "canceled"] == 1
        assert after["hedgeplan_solve_seconds_bucket", "plan", "4096.0"] == 1
        assert after["hedgeplan_queue_length",] == 0
        assert client.submit(chair(1))


def test_logs_are_json_with_job_ids(guarded, ann):
    job = ann.finished(ann.submit(chair(1, name="line\nbreak")))

    def about_the_job():
        lines = [line for line in guarded.log.read_text().splitlines() if job["id"] in line]
        return {json.loads(line)["message"] for line in lines}

    wait_until(lambda: about_the_job() == {"POST", "Job started", "Job succeeded"})


def test_warns_of_a_redis_that_may_lose_jobs_and_of_a_short_secret():
    with Stack(workers=0, api=False, webhook_secret="whsec_eA==") as stack:
        stack.redis.config_set("maxmemory-policy", "allkeys-lru")
        stack.redis.config_set("appendonly", "no")
        stack.start_api()
        wait_until(lambda: "Set appendonly yes" in stack.log.read_text())
        assert "may evict" in stack.log.read_text()
        assert "HEDGEPLAN_WEBHOOK_SECRET is shorter" in stack.log.read_text()


@pytest.mark.parametrize(
    ("secret", "key", "warnings"), [("A" * 32, "k" * 16, 0), ("A" * 31, "k" * 15 + " as erp", 2)]
)
def test_which_secrets_are_short(caplog, secret, key, warnings):
    warn_of_weak_secrets(Settings(webhook_secret=f"whsec_{secret}", api_keys=key))
    assert len(caplog.records) == warnings and secret not in caplog.text
