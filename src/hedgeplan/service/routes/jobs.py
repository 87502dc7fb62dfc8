"""The routes that every kind of job has."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel

from hedgeplan.jobs.admission import Idempotency, Submission
from hedgeplan.jobs.records import Records
from hedgeplan.schemas.jobs import COLLECTIONS, Job, JobKind, JobPage, JobStatus
from hedgeplan.schemas.templates import NAME
from hedgeplan.service.context import OwnRecords
from hedgeplan.service.errors import problems
from hedgeplan.service.list_filters import unused_parameters

PageSize = Annotated[int, Query(ge=1, le=200, description="Entries per page.")]
JobId = Annotated[str, Path(alias="id", description="The job's id.")]
_Status = Annotated[JobStatus | None, Query(description="Only jobs in this state.")]
Cursor = Annotated[
    str | None, Query(pattern="^[0-9]{1,15}$", description="A page's `next_cursor`.")
]

_RETRY_AFTER = {
    "description": "Seconds to wait before asking again. Sent while the job is unfinished.",
    "schema": {"type": "integer"},
}
ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "The job is stored and will run.",
        "headers": {
            "Location": {"description": "Where to poll the job.", "schema": {"type": "string"}},
            "Retry-After": _RETRY_AFTER,
        },
    },
    **problems(400, 413, 429),
}


def job_response(job: Job, result: str | None, status: int = 200) -> Response:
    """The stored result is spliced in as it is, so polling does not pay for parsing it."""
    body = f'{job.model_dump_json()[:-1]},"result":{result or "null"}}}'
    headers = {"Retry-After": "1"} if job.status in ("queued", "running") else {}
    if status == 202:
        headers["Location"] = f"/v1/{COLLECTIONS[job.kind]}/{job.id}"
    return Response(body, status, headers, "application/json")


def accept(records: Records, submission: Submission, key: str | None) -> Response:
    asked = f"{submission.kind} {submission.request} {submission.more}".encode()
    return accepted(records, records.submit(submission, Idempotency(key, asked) if key else None))


def accepted(records: Records, job: Job) -> Response:
    """A replayed or merged call may find its job finished already."""
    finished = job.status == "succeeded" and records.find_with(job.kind, job.id, "result")
    return job_response(*(finished or (job, None)), status=202)


def require(records: Records, kind: JobKind, job_id: str, field: str) -> tuple[Job, str | None]:
    if found := records.find_with(kind, job_id, field):
        return found
    raise HTTPException(404, f"There is no {kind} with this id. It may have expired.")


def require_result(records: Records, kind: JobKind, job_id: str) -> tuple[Job, str]:
    job, result = require(records, kind, job_id, "result")
    if result is None:
        raise HTTPException(409, f"The job is {job.status}, so it has no result.")
    return job, result


def _list_plans(
    request: Request,
    records: OwnRecords,
    status: _Status = None,
    limit: PageSize = 50,
    cursor: Cursor = None,
    template: Annotated[
        str | None, Query(pattern=NAME, description="Only jobs of the template of this name.")
    ] = None,
) -> JobPage:
    """Newest first, without results."""
    page = records.page("plan", status, limit, cursor, template)
    page.warnings = unused_parameters(request, "status", "template", "limit", "cursor")
    return page


def add_job_routes(
    router: APIRouter, kind: JobKind, job_model: type[Job], request_model: type[BaseModel]
) -> None:
    collection = COLLECTIONS[kind]
    path, missing = f"/{collection}/{{id}}", problems(404)

    def list_jobs(
        request: Request,
        records: OwnRecords,
        status: _Status = None,
        limit: PageSize = 50,
        cursor: Cursor = None,
    ) -> JobPage:
        """Newest first, without results."""
        page = records.page(kind, status, limit, cursor)
        page.warnings = unused_parameters(request, "status", "limit", "cursor")
        return page

    router.get(f"/{collection}", name=f"list_{collection}")(
        _list_plans if kind == "plan" else list_jobs
    )

    @router.get(
        path,
        name=f"get_{kind}",
        response_model=job_model,
        responses={200: {"headers": {"Retry-After": _RETRY_AFTER}}, **missing},
    )
    def get_job(records: OwnRecords, job_id: JobId) -> Response:
        """Poll this until `status` is `succeeded`, `failed` or `canceled`."""
        return job_response(*require(records, kind, job_id, "result"))

    @router.get(
        f"{path}/request",
        name=f"get_{kind}_request",
        response_model=request_model,
        responses=missing,
    )
    def get_request(records: OwnRecords, job_id: JobId) -> Response:
        """What was asked."""
        return Response(require(records, kind, job_id, "request")[1], media_type="application/json")

    @router.post(
        f"{path}/cancel",
        name=f"cancel_{kind}",
        response_model=job_model,
        responses=problems(404, 409),
    )
    def cancel_job(records: OwnRecords, job_id: JobId) -> Response:
        """Stop a queued or running job. Canceling twice is no error."""
        records.cancel(require(records, kind, job_id, "id")[0])
        job, _ = require(records, kind, job_id, "id")
        if job.status != "canceled":
            raise HTTPException(409, f"The job has already {job.status}. Delete it instead.")
        return job_response(job, None)

    @router.delete(path, name=f"delete_{kind}", status_code=204, responses=missing)
    def delete_job(records: OwnRecords, job_id: JobId) -> None:
        """Remove the job and its result, stopping it if it is running."""
        records.delete(require(records, kind, job_id, "id")[0])
