"""What every request passes: its public address, the check on browsers, headers, and the log."""

import logging
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hedgeplan.service.access import keyless_refusal
from hedgeplan.service.errors import problem
from hedgeplan.service.forwarding import mounted, public_address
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
        started, address = time.perf_counter(), public_address(scope, self._settings)
        method, scope = scope["method"], mounted(scope, address)
        if method == "HEAD":  # The server leaves out the body, since its own scope still says HEAD.
            scope["method"] = "GET"

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
                headers = MutableHeaders(scope=message)
                if "location" in headers:
                    headers["location"] = address.location(headers["location"])
                if scope["method"] != "GET" or message["status"] >= 400:
                    _log(method, scope, message, time.perf_counter() - started)
            await send(message)

        refusal, path = None, scope["path"].removeprefix(scope["root_path"])
        if not self._settings.api_keys and path not in _PROBES:
            refusal = keyless_refusal(Headers(scope=scope), address.host, self._settings)
        await (problem(403, refusal) if refusal else self._app)(scope, receive, answer)


def _log(method: str, scope: Scope, response: Message, seconds: float) -> None:
    """The route's pattern and never the URL, which may hold a token."""
    about = {
        "route": getattr(scope.get("route"), "path", None),
        "status": response["status"],
        "seconds": round(seconds, 4),
    }
    if response["status"] == 202:
        about["job_id"] = Headers(raw=response["headers"])["location"].rpartition("/")[2]
    log.info("%s", method, extra=about)
