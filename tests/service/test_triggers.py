"""What real ERPs send."""

import base64
import hmac
import json
import time
import uuid

import pytest

from tests.cases import chair
from tests.receiver import SECRET

ODOO = {"_action": "Send webhook(#7)", "_id": 4, "_model": "calendar.event", "start": "today"}
ERPNEXT = {"name": "SAL-ORD-2027-00012", "status": "To Deliver"}


@pytest.fixture
def template(ann):
    return ann.put(f"/v1/templates/{uuid.uuid4().hex}", json={"plan": chair(1)}).json()


@pytest.fixture
def trigger(guarded, template):
    def post(body=b"", **options):
        url = f"/v1/templates/{template['name']}/replan"
        return guarded.client.post(url, content=body, **options)

    return post


def standard(secret, body, message="msg_1", age=0):
    stamp = str(int(time.time()) - age)
    key = base64.b64decode(secret.removeprefix("whsec_"))
    digest = hmac.digest(key, f"{message}.{stamp}.".encode() + body, "sha256")
    signature = "v1," + base64.b64encode(digest).decode()
    return {"webhook-id": message, "webhook-timestamp": stamp, "webhook-signature": signature}


def frappe(secret, body):
    digest = hmac.digest(secret.encode(), body, "sha256")
    return {"X-Frappe-Webhook-Signature": base64.b64encode(digest).decode()}


def test_odoo_has_only_the_url_and_the_token_stays_out_of_the_log(guarded, ann, template, trigger):
    response = guarded.client.post(template["trigger_url"], json=ODOO)
    assert ann.result(response.headers["Location"])["status"] == "optimal"
    assert trigger(params={"token": template["token"] + "x"}).status_code == 401
    assert guarded.client.get(f"/v1/plans?token={template['token']}").status_code == 401
    assert template["token"] not in guarded.log.read_text()


@pytest.mark.parametrize("sign", [standard, frappe])
def test_signatures_with_either_secret(template, trigger, sign):
    body = json.dumps(ERPNEXT).encode()
    for secret in (SECRET, template["signing_secret"]):
        assert trigger(body, headers=sign(secret, body)).status_code == 202
        assert trigger(body + b" ", headers=sign(secret, body)).status_code == 401
    assert trigger(body, headers=sign("whsec_b3RoZXI=", body)).status_code == 401


def test_an_old_or_replayed_message_changes_nothing(ann, template, trigger):
    old, new = b'{"workers": 40}', b'{"workers": 50}'
    assert trigger(old, headers=standard(SECRET, old, age=3600)).status_code == 401
    first = trigger(old, headers=standard(SECRET, old, "a")).json()["id"]
    trigger(new, headers=standard(SECRET, new, "b"))
    assert trigger(old, headers=standard(SECRET, old, "a")).json()["id"] == first
    assert ann.get(f"/v1/templates/{template['name']}").json()["plan"]["workforce"]["initial"] == 50


def test_the_shared_secret_does_not_guess_between_owners(bob, template, trigger):
    bobs = bob.put(f"/v1/templates/{template['name']}", json={"plan": chair(1)}).json()
    assert trigger(headers=standard(SECRET, b"")).status_code == 409
    location = trigger(headers=standard(bobs["signing_secret"], b"")).headers["Location"]
    assert bob.get(location).status_code == 200


def test_business_central(ann, template, trigger):
    handshake = trigger(params={"token": template["token"], "validationToken": "<b>a b</b>"})
    assert (handshake.status_code, handshake.text) == (200, "<b>a b</b>")
    assert handshake.headers["content-type"].startswith("text/plain")
    assert template["name"] not in ann.get("/v1/plans").text
    assert trigger(params={"validationToken": "x"}).status_code == 401
    event = {"value": [{"subscriptionId": "1", "clientState": template["token"]}]}
    assert trigger(json.dumps(event).encode("utf-8-sig")).status_code == 202


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"", 202),
        (b"name=SO-1&status=Draft", 202),
        (b'[{"id": 1}]', 202),
        ('{"workers": 40}'.encode("utf-16"), 202),
        (b'{"workers": 40', 400),
        (b'{"worker": 40}', 422),
        (b'{"workers": 40, "stock": 1}', 422),
        (b'{"products": [{"id": "chiar"}]}', 422),
        (b'{"products": [{"id": "chair"}, {"id": "chair"}]}', 422),
    ],
)
def test_a_mistaken_position_is_never_taken_for_an_event(template, trigger, body, status):
    assert trigger(body, params={"token": template["token"]}).status_code == status
