import json

import pytest
from starlette.datastructures import Headers

from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position
from hedgeplan.service.replanning import replan
from hedgeplan.service.triggers import Trigger
from tests.cases import chair
from tests.replanning.test_rolling import saved
from tests.service.test_triggers import ERPNEXT, ODOO

SIGNED = {"x-frappe-webhook-signature": "checked elsewhere"}
MULTIPART = b'--x\r\nContent-Disposition: form-data; name="workers"\r\n\r\n30\r\n--x--\r\n'


def messages(body, headers):
    raw = body if isinstance(body, bytes) else json.dumps(body).encode()
    return [each.message for each in Trigger(Headers(headers), raw, None, None).notices()]


@pytest.mark.parametrize(
    ("body", "headers", "words"),
    [
        ({"position": {"workers": 30}}, {}, ": 'position'."),
        (
            {"headcount": 30, "stock": {"chair": 1}, "note": ""},
            {},
            ": 'headcount', 'note', 'stock'.",
        ),
        ({"clientState": "token", "scenarios": "all"}, {}, ": 'scenarios'."),
        ([{"workers": 30}], {}, ": 'workers'."),
        (b"workers=30&start=2027-01", {}, ": 'start', 'workers'."),
        (MULTIPART, {"content-type": "multipart/form-data; boundary=x"}, ": 'workers'."),
        ('{"workers": 30}', {}, "no JSON object"),
        (ODOO | {"workers": "30", "start": "2027-01"}, {}, ": 'start', 'workers'."),
        (ERPNEXT | {"items": [{"inventory": 0}]}, SIGNED, ": 'items'."),
        ({"\ud800\n" + "x" * 999: 1}, {}, r": '\ud800\n" + "x" * 38 + "…'."),
        ({f"f{n:04}": 1 for n in range(2000)}, {}, "'f0019' and 1,980 more."),
    ],
)
def test_what_is_ignored_is_named(body, headers, words):
    (message,) = messages(body, headers)
    assert words in message and len(message) < 600


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        *[(body, {}) for body in (b"", b" \n", None, {}, [], {"workers": 30}, ODOO, [ODOO])],
        (ERPNEXT, SIGNED),
        (b"name=SO-1&status=Draft", SIGNED),
        (ERPNEXT | {"doctype": "Workstation", "capacity": 2, "products": []}, {}),
        ({"value": [{"subscriptionId": "1", "resource": "items", "changeType": "updated"}]}, {}),
        ({"type": "order.created", "timestamp": "2027-01-01T00:00:00Z", "data": {"id": 1}}, {}),
    ],
)
def test_an_erps_event_is_not_nagged_about(body, headers):
    assert messages(body, headers) == []


def test_the_warning_reaches_the_result_and_the_report_as_text(client):
    path = "/v1/templates/ignoring"
    client.put(path, json={"plan": chair(1)})
    client.solve({}, f"{path}/replan")
    warnings = client.solve({"<b>staff": 30}, f"{path}/replan?workers=30")["warnings"]
    body, query = (each["message"] for each in warnings if each["code"] == "fields_ignored")
    assert "'<b>staff'" in body and "URL has 'workers'" in query
    page = client.get(f"{path}/latest/report").text
    assert "&lt;b&gt;staff" in page and "<b>staff" not in page


def test_merged_triggers_keep_every_warning(store):
    state = saved(chair(1)).model_dump_json(exclude_unset=True)
    store.templates.save("me", "t", state, None, "", False)

    def trigger(*texts):
        ignored = [Notice(code="fields_ignored", message=each) for each in texts]
        return replan(store, store.templates.find("me", "t"), Position(), ignored=ignored).id

    def told(job_id):
        return [each["message"] for each in json.loads(store.leases.claim(job_id).notices)]

    (first,) = {trigger(), trigger("a…"), trigger("b"), trigger("a…")}
    assert told(first) == ["a…", "b"]
    assert trigger("b") == trigger() == first
    second = trigger("c")  # The first is running, and has read its notices.
    assert second != first and told(second) == ["a…", "b", "c"]
    assert len({trigger(str(number)) for number in range(30)}) == 2
