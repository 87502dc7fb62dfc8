"""Every error leaves the service as application/problem+json, but for a report in a browser."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from redis import RedisError
from starlette.exceptions import HTTPException

from hedgeplan.jobs.admission import KeyReused, QueueFull, ShareFull
from hedgeplan.jobs.database import NewerFormat
from hedgeplan.jobs.troubles import trouble
from hedgeplan.reports.pages import refusal_page
from hedgeplan.schemas.problems import (
    Choice,
    FieldError,
    InvalidInput,
    ProblemDetails,
    UnreadableInput,
)
from hedgeplan.settings import PREFIX

MEDIA_TYPE = "application/problem+json"

log = logging.getLogger(__name__)

_MEANINGS = {
    400: "The body cannot be read.",
    401: "The API key, token or signature is missing or wrong.",
    403: "The service has no API keys, and the call came from another origin or host name.",
    404: "There is no such thing, or it has expired.",
    409: "What is stored does not allow this.",
    412: "It has changed since the `ETag` in `If-Match` was read.",
    413: "The body is too large.",
    422: "A field or parameter is wrong. `errors` points at each.",
    429: "The queue, or this key's share of it, is full. Try again after `Retry-After` seconds.",
    503: "The store is not available, or refuses writes. Try again after `Retry-After` seconds.",
}
_DOCUMENT = re.compile(r"/v1/(shared/|.+/(report|export\.(xlsx|csv))$)")
_FOR_PEOPLE = {
    401: (
        "This address is not shared",
        "Ask whoever sent it to open the report in Hedgeplan, choose “Share the report”, and send "
        "you that link. It opens without a key.",
    ),
    404: (
        "This link does not open a report",
        "Sharing has been stopped, the report has been deleted, or the link was cut short. "
        "Ask whoever sent it for a new one.",
    ),
    409: ("There is nothing to show", "The run has not finished, or it ended without a plan."),
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can answer with these errors."""
    schema = {"$ref": f"#/components/schemas/{ProblemDetails.__name__}"}
    return {
        status: {"description": _MEANINGS[status], "content": {MEDIA_TYPE: {"schema": schema}}}
        for status in statuses
    }


def problem(
    status: int,
    detail: str,
    errors: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
    choices: Sequence[Choice] = (),
) -> Response:
    details = ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=list(errors),
        choices=list(choices),
    )
    # As ASCII, since an error may quote text that UTF-8 cannot hold.
    return Response(json.dumps(details.model_dump()), status, headers, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        status, headers = error.status_code, dict(error.headers or {})
        if status in _FOR_PEOPLE and _DOCUMENT.search(request.scope["path"]):
            headers["Vary"] = "Accept"
            accepted = request.headers.get("accept", "")
            if "text/html" in accepted and "json" not in accepted:
                return HTMLResponse(refusal_page(*_FOR_PEOPLE[status]), status, headers)
        return problem(status, error.detail, headers=headers)

    @app.exception_handler(InvalidInput)
    async def invalid(request: Request, error: InvalidInput) -> Response:
        first, *others = error.faults
        detail = str(InvalidInput([first])) + (f" And {len(others)} more." if others else "")
        status = 400 if isinstance(error, UnreadableInput) else 422
        return problem(status, detail, error.errors, choices=error.choices)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        faults = [(tuple(each["loc"]), f"{each['msg']}.") for each in error.errors()]
        return await invalid(request, InvalidInput(faults))

    @app.exception_handler(KeyReused)
    async def key_reused(request: Request, error: KeyReused) -> Response:
        detail = f"This key started job {error} with another request. Use a new key."
        return await invalid(request, InvalidInput([(("header", "Idempotency-Key"), detail)]))

    @app.exception_handler(QueueFull)
    async def queue_full(request: Request, error: QueueFull) -> Response:
        detail = "The queue is full, so nothing was stored. Try again later, or add workers."
        return problem(429, detail, headers={"Retry-After": "10"})

    @app.exception_handler(ShareFull)
    async def share_full(request: Request, error: ShareFull) -> Response:
        detail = (
            f"This key's share of the queue is full, with {error} waiting, so nothing was stored. "
            f"Try again later, cancel some jobs, or raise {PREFIX}MAX_QUEUED_PER_KEY."
        )
        return problem(429, detail, headers={"Retry-After": "10"})

    @app.exception_handler(RedisError)
    async def store_down(request: Request, error: RedisError) -> Response:
        log.warning("%s %s", trouble(error), error)
        detail = f"{trouble(error)} Try again in a moment."
        return problem(503, detail, headers={"Retry-After": "2"})

    @app.exception_handler(NewerFormat)
    async def too_new(request: Request, error: NewerFormat) -> Response:
        return problem(503, f"{error} Upgrade this server.", headers={"Retry-After": "60"})

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        return problem(500, "Hedgeplan failed unexpectedly. The server's log has the details.")
