"""What every request passes: the check on browsers, safe headers, and the log."""

import logging
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hedgeplan.service.access import keyless_refusal
from hedgeplan.service.errors import problem
from hedgeplan.settings import Settings

log = logging.getLogger("hedgeplan.http")

_PROBES = ("/healthz", "/readyz")
_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]


class FrontDoor:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
                if scope["method"] != "GET" or message["status"] >= 400:
                    _log(scope, message, time.perf_counter() - started)
            await send(message)

        guarded = not self._settings.api_keys and scope["path"] not in _PROBES
        refusal = keyless_refusal(Headers(scope=scope), self._settings) if guarded else None
        await (problem(403, refusal) if refusal else self._app)(scope, receive, answer)


def _log(scope: Scope, response: Message, seconds: float) -> None:
    """The route's pattern and never the URL, which may hold a token."""
    about = {
        "route": getattr(scope.get("route"), "path", None),
        "status": response["status"],
        "seconds": round(seconds, 4),
    }
    if response["status"] == 202:
        about["job_id"] = Headers(raw=response["headers"])["location"].rpartition("/")[2]
    log.info("%s", scope["method"], extra=about)
