import pytest

from tests.cases import chair
from tests.service.servers import api


def test_the_template_filter_pages_with_a_status_past_many_other_jobs(store):
    with api(store.settings.redis_url) as client:
        client.put("/v1/templates/t", json={"plan": chair(1)})
        client.put("/v1/templates/t2", json={"plan": chair(1)})
        ids = []
        for workers in range(40, 45):
            ids.insert(0, client.submit({"workers": workers}, "/v1/templates/t/replan")[-32:])
            client.submit({"workers": workers}, "/v1/templates/t2/replan")
        # Between the second job and the third, more entries than are searched at a time.
        others = {f"other{n}": 2 + n / 1000 for n in range(1, 999)}
        store.database.redis.zadd("hedgeplan:list:local:plan:all", others)
        client.post(f"/v1/plans/{ids[1]}/cancel")

        def pages(**query):
            page = client.get("/v1/plans", params={"limit": 2, "template": "t"} | query).json()
            rest = pages(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
            return [[job["id"] for job in page["items"]], *rest]

        assert pages() == [ids[:2], ids[2:4], ids[4:]]
        assert pages(status="queued") == [[ids[0], ids[2]], ids[3:]]
        assert pages(status="canceled") == [[ids[1]]]
        assert pages(template="other") == [[]]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("/v1/plans?name=x&state=queued", "ignored 'name', 'state'"),
        ("/v1/plans?status=queued&status=running", "only the last value of 'status'"),
        ("/v1/studies?template=t", "ignored 'template'"),
        ("/v1/templates?status=queued", "ignored 'status'"),
    ],
)
def test_a_list_names_the_parameters_that_it_ignored(client, url, words):
    (warning,) = client.get(url).json()["warnings"]
    assert warning["code"] == "parameters_ignored" and words in warning["message"]
    assert list(client.get(url.partition("?")[0] + "?limit=1").json()) == ["items", "next_cursor"]
