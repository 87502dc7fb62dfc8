import re

import pytest
from pydantic import ValidationError

from hedgeplan.service.forwarding import public_address
from hedgeplan.settings import Settings
from tests.cases import chair
from tests.receiver import Receiver
from tests.service.servers import api, proxy
from tests.stack import Client

FORWARDED = {
    "x-forwarded-proto": "https",
    "x-forwarded-host": "erp.example:8443, inner",
    "x-forwarded-prefix": "/tools/plans/",
}
PUBLIC, OWN = "https://erp.example:8443/tools/plans", "http://api:8000"


@pytest.mark.parametrize("strip", [True, False])
def test_every_link_leads_back_through_the_proxy(guarded, ann, strip):
    with (
        proxy(guarded.port, "/tools/plans", strip) as origin,
        Client(origin, headers=ann.headers, follow_redirects=True) as client,
        Receiver() as receiver,
    ):
        base = f"{origin}/tools/plans"
        plan = chair(1, callback_url=receiver.url)
        template = client.put(f"{base}/v1/templates/proxied{strip}", json={"plan": plan}).json()
        location = client.submit({}, template["trigger_url"])
        assert location.startswith("/tools/plans/v1/plans/") and client.result(location)
        assert receiver.event(location)["data"]["link"] == origin + location
        links = client.get(f"{base}/v1/templates/proxied{strip}/links").json()
        assert links["report_url"].startswith(base) and client.get(links["report_url"]).is_success
        assert client.get(f"{base}/v1/plans/?limit=1").url == f"{base}/v1/plans?limit=1"

        assets = re.findall(
            r"""(?:src=|href=|url: )["']([^"']+)""", client.get(f"{base}/docs").text
        )
        assert len(assets) == 4 and all(client.get(each).is_success for each in assets)
        for name in ("openapi.json", "openapi-3.0.json"):
            assert client.get(f"{base}/{name}").json()["servers"] == [{"url": "/tools/plans"}]
        assert '<base href="/tools/plans/">' in client.get(base).text
        assert client.get(f"{base}/static/page.js").is_success


def test_the_public_url_decides_even_if_its_path_starts_a_route(stack):
    with api(stack.redis_url, public_url="https://erp.example/v1/") as client:
        client.headers.update(FORWARDED)
        for path in ("/v1/templates/public", "/v1/v1/templates/public"):
            url = client.put(path, json={"plan": chair(1)}).json()["trigger_url"]
            assert url.startswith("https://erp.example/v1/v1/templates/public/replan?")
        location = client.submit(chair(1))
        assert location.startswith("/v1/v1/plans/") and client.result(location)
        assert client.get("/v1/healthz", headers={"Host": "erp.example"}).is_success


@pytest.mark.parametrize(
    ("trusted", "peer", "headers", "url"),
    [
        ((), "127.0.0.1", {}, PUBLIC),
        ((), "::ffff:127.0.0.1", {}, PUBLIC),
        ((), "192.0.2.7", {}, OWN),
        ("192.0.2.0/24", "192.0.2.7", {}, PUBLIC),
        ("192.0.2.0/24", "127.0.0.1", {}, OWN),
        ("*", "2001:db8::1", {}, PUBLIC),
        ("none", "127.0.0.1", {}, OWN),
        ((), "::1", dict.fromkeys(FORWARDED, '/"><b>'), OWN),
        ((), "::1", dict.fromkeys(FORWARDED, "//other.example"), OWN),
        ((), "::1", dict.fromkeys(FORWARDED, "/a/.."), OWN),
    ],
)
def test_whose_headers_are_believed(trusted, peer, headers, url):
    assert address_for(peer, headers, Settings(trusted_proxies=trusted)) == url


def address_for(peer, headers, settings):
    sent = [
        (k.encode(), v.encode()) for k, v in (FORWARDED | headers | {"host": "api:8000"}).items()
    ]
    scope = {"scheme": "http", "path": "/", "client": (peer, 1), "headers": sent}
    return public_address(scope, settings).url


def test_uvicorns_variable_still_counts_and_a_name_is_refused(monkeypatch):
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", "proxy, 192.0.2.7")
    assert address_for("192.0.2.7", {}, Settings()) == PUBLIC
    with pytest.raises(ValidationError, match="addresses or networks") as refusal:
        Settings(trusted_proxies="gateway")
    assert "gateway" not in str(refusal.value)
