from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pytest import approx

from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.retries import MOST_ATTEMPTS
from hedgeplan.settings import Settings
from tests.cases import chair, slow
from tests.receiver import SECRET, Receiver
from tests.stack import wait_until


def settled(client, location):
    ended = ("delivered", "failed")
    return client.until(location, lambda job: job["callback"]["status"] in ended)["callback"]


def test_a_signed_event_with_the_headline_figures(guarded, ann):
    with Receiver() as receiver:
        location = ann.submit(chair(2, callback_url=receiver.url))
        event = receiver.event(location)
        assert settled(ann, location)["attempts"] == 1
    data = event["data"]
    assert (event["type"], data["plan_status"]) == ("plan.succeeded", "optimal")
    assert (data["expected_cost"], data["link"]) == (approx(564_043), guarded.url + location)
    assert data["workers"] == ann.result(location)["decision"]["workers"]


def test_a_cancel_and_a_study_are_announced_too(ann):
    with Receiver() as receiver:
        canceled = ann.submit(slow() | {"callback_url": receiver.url})
        assert ann.get(canceled).json()["callback"]["status"] == "waiting"
        ann.post(f"{canceled}/cancel")
        study = {"plan": chair(1), "alternatives": [chair(1)], "callback_url": receiver.url}
        assert receiver.event(ann.submit(study, "/v1/studies"))["type"] == "study.succeeded"
        assert receiver.event(canceled)["type"] == "plan.canceled"
        assert len(receiver.paths) == 2


def test_retries_keep_the_id_and_follow_no_redirect(ann):
    with Receiver(500, 307) as receiver:
        location = ann.submit(chair(1, callback_url=receiver.url))
        delivery = settled(ann, location)
        assert (delivery["status"], delivery["attempts"]) == ("delivered", 3)
        assert receiver.event(location) and receiver.paths == ["/hook"] * 3


def test_gives_up_on_410_or_after_the_last_attempt(guarded, ann):
    with Receiver(410) as receiver:
        gone = settled(ann, ann.submit(chair(1, callback_url=receiver.url)))
    assert (gone["status"], gone["attempts"]) == ("failed", 1)

    with Receiver(*[503] * 9) as receiver:
        receiver.answering.clear()
        location = ann.submit(chair(1, callback_url=receiver.url))
        receiver.event(location)
        receiver.answering.set()
        ann.until(location, lambda job: job["callback"]["next_attempt_at"])

        def age_and_look():
            record = f"hedgeplan:job:{location[-32:]}"
            guarded.redis.hset(record, "callback_attempts", MOST_ATTEMPTS)
            return ann.get(location).json()["callback"]["status"] == "failed"

        wait_until(age_and_look)
    assert "503" in settled(ann, location)["last_error"]


def test_a_receivers_retry_after_puts_off_the_next_attempt(guarded, ann):
    class Busy(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["content-length"]))
            self.send_response_only(429)
            self.send_header("Retry-After", "600")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Busy) as server:
        server.timeout = 90
        location = ann.submit(chair(1, callback_url=f"http://127.0.0.1:{server.server_port}/"))
        server.handle_request()
    job = ann.until(location, lambda job: job["callback"]["next_attempt_at"])
    ended, due = map(
        datetime.fromisoformat, (job["finished_at"], job["callback"]["next_attempt_at"])
    )
    assert (due - ended).total_seconds() >= 600
    assert (
        600_000
        <= int(guarded.redis.hget(f"hedgeplan:job:{job['id']}", "callback_waited"))
        <= 720_000
    )
    ann.delete(location)


def test_a_hanging_receiver_holds_up_nothing(ann):
    with Receiver() as hanging, Receiver() as prompt:
        hanging.answering.clear()
        stuck = ann.submit(chair(1, callback_url=hanging.url))
        hanging.event(stuck)
        assert settled(ann, ann.submit(chair(1, callback_url=prompt.url)))["status"] == "delivered"
        assert ann.get(stuck).json()["callback"]["status"] == "pending"


def test_without_allowed_hosts_no_callback_is_accepted(client):
    request = chair(1, callback_url=Receiver().url)
    for response, pointer in [
        (client.post("/v1/plans", json=request), "/callback_url"),
        (client.put("/v1/templates/calls", json={"plan": request}), "/plan/callback_url"),
    ]:
        (error,) = response.json()["errors"]
        assert error["pointer"] == pointer and "HEDGEPLAN_CALLBACK_HOSTS" in error["detail"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://ERP.example/hook?a=1", True),
        ("http://erp.example:8069/", True),
        ("http://shop.example:8443/", True),
        ("https://shop.example/", False),
        ("https://erp.example.other.example/", False),
        ("https://erp.example@other.example/", False),
        ("https://other.example/#@erp.example", False),
        ("https://erp.example:99999/", False),
        ("ftp://erp.example/", False),
        ("erp.example", False),
        ("http://erp.example/\n", False),
    ],
)
def test_which_urls_pass_the_check(url, allowed):
    """Only the check runs; nothing is sent."""
    settings = Settings(callback_hosts="erp.example, shop.example:8443", webhook_secret=SECRET)
    try:
        check_callback(url, settings, ())
    except InvalidInput:
        assert not allowed
    else:
        assert allowed
