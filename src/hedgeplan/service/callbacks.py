"""Delivering callbacks. The API does it, so that no receiver can hold up a solve."""

import asyncio
import json
import logging
import threading
from datetime import UTC, datetime

import httpx
from redis import RedisError
from standardwebhooks.webhooks import Webhook

from hedgeplan.jobs.outbox import Letter, Outbox
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.events import Event, EventData
from hedgeplan.schemas.jobs import COLLECTIONS, DeliveryStatus
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.service.retries import pause_after, retry_after
from hedgeplan.settings import PREFIX, Settings

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10
_AT_ONCE = 32


def check_callback(url: str | None, settings: Settings, where: Location) -> None:
    if url is not None and (objection := _objection(url, settings)):
        raise InvalidInput([((*where, "callback_url"), objection)])


def _objection(text: str, settings: Settings) -> str | None:
    """Parsed by the library that sends, so that the host checked is the host called."""
    try:
        url = httpx.URL(text)
        host = f"[{url.host}]" if ":" in url.host else url.host
    except (httpx.InvalidURL, ValueError):
        return "This is not a URL. Give one such as https://erp.example/hooks/hedgeplan."
    if url.scheme not in ("http", "https") or not host or url.userinfo:
        return "Give an http or https URL, without a user name or password."
    port = url.port or (443 if url.scheme == "https" else 80)
    if not 0 < port < 65_536 or not {host, url.host, f"{host}:{port}"} & {*settings.callback_hosts}:
        return f"Callbacks may not go to this host. Add it to the service's {PREFIX}CALLBACK_HOSTS."
    if settings.webhook_secret is None:
        return f"Callbacks are signed, so the service needs a {PREFIX}WEBHOOK_SECRET."
    return None


class Courier:
    def __init__(self, outbox: Outbox, settings: Settings) -> None:
        self._outbox, self._settings = outbox, settings
        self._tls = httpx.create_ssl_context()
        self._busy: set[str] = set()

    def delivery(self) -> None:
        """Start on the callbacks that are due."""
        if (room := _AT_ONCE - len(self._busy)) <= 0:
            return
        for job_id in self._outbox.take(room, _TIMEOUT_SECONDS + 2):
            if job_id not in self._busy:
                self._busy.add(job_id)
                threading.Thread(target=self._attempt, args=(job_id,), daemon=True).start()

    def _attempt(self, job_id: str) -> None:
        try:
            letter = self._outbox.open(job_id)
            if letter is None or (callback := letter.job.callback) is None:
                self._outbox.record(job_id, 0, "failed", "", 0)
                return
            attempt = callback.attempts + 1
            status, problem, asked = self._send(callback.url, letter)
            pause = pause_after(attempt, letter.waited, asked)
            if status == "pending" and pause is None:
                status = "failed"
            self._outbox.record(job_id, attempt, status, problem, pause or 0)
            log.info("Callback %s. %s", status, problem, extra={"job_id": job_id})
        except RedisError as error:
            log.warning("The callback will be sent again: %s", error, extra={"job_id": job_id})
        finally:
            self._busy.discard(job_id)

    def _send(self, url: str, letter: Letter) -> tuple[DeliveryStatus, str, float]:
        """The outcome, what went wrong, and the seconds that the receiver asks us to wait."""
        # The settings may have changed since the job was accepted, and may yet be put right.
        if objection := _objection(url, self._settings):
            return "pending", objection, 0
        try:
            answer = asyncio.run(self._post(url, letter))
        except TimeoutError:
            return "pending", f"The receiver did not answer within {_TIMEOUT_SECONDS} s.", 0
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            return "pending", f"The receiver could not be reached: {type(error).__name__}.", 0
        code = answer.status_code
        if 200 <= code < 300:
            return "delivered", "", 0
        advice = " Redirects are not followed; give the final URL." if 300 <= code < 400 else ""
        problem = f"The receiver answered {code}.{advice}"
        return "failed" if code == 410 else "pending", problem, retry_after(answer.headers)

    async def _post(self, url: str, letter: Letter) -> httpx.Response:
        """Asynchronous only so that one deadline covers a receiver that trickles its answer."""
        body, event_id, now = _event(letter), f"evt_{letter.job.id}", datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "user-agent": "Hedgeplan",
            "webhook-id": event_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(self._settings.secret).sign(event_id, now, body),
        }
        async with (
            asyncio.timeout(_TIMEOUT_SECONDS),
            httpx.AsyncClient(verify=self._tls, trust_env=False, timeout=None) as client,
            client.stream("POST", url, content=body, headers=headers) as response,
        ):
            return response


def _event(letter: Letter) -> str:
    job = letter.job
    link = f"{letter.origin}/v1/{COLLECTIONS[job.kind]}/{job.id}"
    data = EventData.model_validate(dict(job) | json.loads(letter.headline) | {"link": link})
    ended = job.finished_at or job.created_at
    return Event(type=f"{job.kind}.{job.status}", timestamp=ended, data=data).model_dump_json()
