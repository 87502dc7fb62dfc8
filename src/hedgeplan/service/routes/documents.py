"""The report and the exports of a finished job."""

import threading
from collections.abc import Callable
from contextlib import nullcontext

from fastapi import APIRouter, HTTPException, Response

from hedgeplan.garbage import uncollected
from hedgeplan.jobs.records import Records
from hedgeplan.reports.files import Answered, Asked, Format, render
from hedgeplan.reports.pages import POLICY
from hedgeplan.reports.tables import NothingToExport
from hedgeplan.schemas.jobs import COLLECTIONS, JobKind
from hedgeplan.service.bodies import XLSX, XLSX_FILE
from hedgeplan.service.context import OwnRecords
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.jobs import JobId, require, require_result

FORMS: dict[Format, tuple[str, str, str]] = {
    "report": ("report", "text/html", "One printable page that needs nothing else."),
    "xlsx": ("export.xlsx", XLSX, "A workbook of tidy tables."),
    "csv": ("export.csv", "text/csv", "The workbook's first table."),
}
PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer"}
"""For a URL that may hold a token, and may answer otherwise tomorrow."""

_LARGE_BYTES = 10_000_000
_ONE_LARGE = threading.Lock()
"""A result takes many times its size once it is read, and threads would be no quicker together."""

Models = tuple[type[Asked], type[Answered]]
Handler = Callable[..., Response]


def add_document_routes(router: APIRouter, kind: JobKind, models: Models) -> None:
    def add(form: Format) -> None:
        @document_route(router, f"/{COLLECTIONS[kind]}/{{id}}", kind, form)
        def get_document(records: OwnRecords, job_id: JobId) -> Response:
            return document(records, kind, job_id, form, models)

    for form in FORMS:
        add(form)


def document_route(
    router: APIRouter, job_path: str, subject: str, form: Format
) -> Callable[[Handler], Handler]:
    path, media_type, description = FORMS[form]
    content = XLSX_FILE if form == "xlsx" else {media_type: {"schema": {"type": "string"}}}
    return router.get(
        f"{job_path}/{path}",
        name=f"get_{subject}_{form}",
        description=description,
        response_class=Response,
        responses={200: {"content": content}, **problems(404, 409)},
    )


def document(
    records: Records, kind: JobKind, job_id: str, form: Format, models: Models
) -> Response:
    job, result = require_result(records, kind, job_id)
    request = require(records, kind, job_id, "request")[1] or ""
    try:
        with _ONE_LARGE if len(result) > _LARGE_BYTES else nullcontext(), uncollected():
            body = render(
                form, models[0].model_validate_json(request), models[1].model_validate_json(result)
            )
    except NothingToExport as error:
        raise HTTPException(409, str(error)) from None
    media_type = FORMS[form][1]
    if form == "report":
        return Response(body, 200, {"Content-Security-Policy": POLICY}, media_type)
    saved_as = {"Content-Disposition": f'attachment; filename="{kind}-{job.id[:8]}.{form}"'}
    return Response(body, 200, saved_as, media_type)
