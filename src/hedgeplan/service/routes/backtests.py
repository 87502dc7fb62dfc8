"""Backtests."""

import base64
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from hedgeplan.backtesting.factory import checked_request
from hedgeplan.backtesting.past import read_past
from hedgeplan.history.reading import content_size
from hedgeplan.jobs.admission import Submission
from hedgeplan.schemas import limits
from hedgeplan.schemas.backtests import BacktestJob, BacktestRequest, BacktestResult, BacktestUpload
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput, UnreadableInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.service.bodies import body_up_to, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import IdempotencyKey, Origin, OwnRecords, TheStore
from hedgeplan.service.multipart import form_parts
from hedgeplan.service.routes.documents import add_document_routes
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes
from hedgeplan.workbook.requests import is_workbook, read_request

router = APIRouter(tags=["backtests"])

_BODY_BYTES = limits.JSON_BYTES + limits.UPLOAD_BYTES * 7 // 5
"""Room for the largest file in base64."""
_CHECKED_BYTES = 500_000
_JSON_PARTS = ("request", "periods", "safety_factors", "reading", "names")

_BODY = json_body(BacktestUpload)
_BODY["requestBody"]["content"]["multipart/form-data"] = {
    "schema": {
        "type": "object",
        "required": ["request", "history"],
        "properties": {
            "request": {"type": "string", "description": "A plan request, as JSON or a workbook."},
            "history": {"type": "string", "format": "binary", "description": "A sales export."},
            "periods": {"type": "integer", "description": "How many periods to replay."},
        },
    }
}


@router.post(
    "/backtests",
    status_code=202,
    response_model=BacktestJob,
    responses=ACCEPTED,
    openapi_extra=_BODY,
)
def create_backtest(
    records: OwnRecords,
    store: TheStore,
    origin: Origin,
    http: Request,
    body: Annotated[bytes, Depends(body_up_to(_BODY_BYTES))],
    key: IdempotencyKey = None,
) -> Response:
    """Queue a backtest. Send JSON, or a form with the files `request` and `history`; its other
    parts are the other fields of the JSON, or of its `reading`.

    A small history that cannot be used is refused here. A large one fails its job instead.
    """
    if names := list(http.query_params):
        detail = f"Give {names[0][:80]!r} in the body, not in the URL: as a field, or with curl -F."
        raise InvalidInput([((), detail)])
    parts = form_parts(http.headers.get("content-type", ""), body)
    backtest, file = _from_json(body) if parts is None else _from_form(parts)
    url = backtest.callback_url or backtest.request.callback_url
    check_callback(url, store.settings, () if backtest.callback_url else ("request",))
    submission = replace(checked_submission(backtest, file), callback_url=url, origin=origin)
    return accept(records, submission, key)


def checked_submission(backtest: BacktestRequest, file: bytes) -> Submission:
    """Raises InvalidInput."""
    try:
        small = content_size(file) <= _CHECKED_BYTES
    except InvalidInput as error:
        raise error.under("history") from None
    if small:
        read_past(backtest, file)
    checked_request(backtest, 1)
    return Submission(
        "backtest",
        backtest.model_dump_json(exclude_unset=True),
        backtest.name or backtest.request.name,
        more={"file": base64.b64encode(file).decode()},
    )


def _from_json(body: bytes) -> tuple[BacktestRequest, bytes]:
    upload = validate(BacktestUpload, parse_json(body, _BODY_BYTES))
    fields = {k: v for k, v in given_fields(upload).items() if k in BacktestRequest.model_fields}
    return validate(BacktestRequest, fields), upload.file


def _from_form(parts: dict[str, bytes]) -> tuple[BacktestRequest, bytes]:
    for name in ("request", "history"):
        if name not in parts:
            raise InvalidInput([((name,), f"This part is required. Add it: curl -F {name}=@FILE")])
    file, fields = parts.pop("history"), dict[str, Any]()
    if is_workbook(parts["request"]):
        fields["request"] = read_request(parts.pop("request")).request
    for name, content in parts.items():
        try:
            as_json = name in _JSON_PARTS
            fields[name] = parse_json(content) if as_json else content.decode(errors="replace")
        except UnreadableInput as error:
            raise UnreadableInput(error.under(name).faults) from None
    for name in (ForecastOptions.model_fields.keys() - {"periods"}) & fields.keys():
        if name in ("set_aside", "keep"):
            fields[name] = fields[name].splitlines()
        with suppress(TypeError):  # A `reading` that is no object is refused below.
            fields["reading"] = fields.get("reading", {}) | {name: fields.pop(name)}
    return validate(BacktestRequest, fields), file


add_job_routes(router, "backtest", BacktestJob, BacktestRequest)
add_document_routes(router, "backtest", (BacktestRequest, BacktestResult))
