"""Read-only links to reports, which a browser opens without a key."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult
from hedgeplan.schemas.jobs import COLLECTIONS, JobKind
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.studies import StudyRequest, StudyResult
from hedgeplan.schemas.what_if import ReportLink
from hedgeplan.service.context import Origin, OwnRecords, TheKeys, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.documents import PRIVATE, Models, document, document_route
from hedgeplan.service.routes.jobs import JobId, require

router = APIRouter(tags=["sharing"])

_MODELS: dict[JobKind, Models] = {
    "plan": (PlanRequest, PlanResult),
    "study": (StudyRequest, StudyResult),
    "backtest": (BacktestRequest, BacktestResult),
}


@document_route(router, "/shared/{token}", "shared", "report")
def get_shared_report(
    store: TheStore,
    keys: TheKeys,
    token: Annotated[str, Path(description="That of a job's `link`. No key is needed.")],
) -> Response:
    found = store.runs.shared(token)
    if not found or found[0] not in keys.owners:
        raise HTTPException(404, "This link has been revoked, or its report deleted.", PRIVATE)
    owner, kind, job_id = found
    response = document(store.records(owner), kind, job_id, "report", _MODELS[kind])
    response.headers.update(PRIVATE | {"X-Robots-Tag": "noindex"})
    return response


def _add(kind: JobKind) -> None:
    path = f"/{COLLECTIONS[kind]}/{{id}}/link"

    @router.put(path, name=f"share_{kind}", responses=problems(404, 409))
    def share(
        records: OwnRecords, store: TheStore, origin: Origin, job_id: JobId, response: Response
    ) -> ReportLink:
        """A link that opens this report and nothing else. Asking again gives the same one."""
        job, _ = require(records, kind, job_id, "id")
        if job.status != "succeeded" or not (token := store.runs.share(job)):
            raise HTTPException(409, f"The job is {job.status}, so it has no report.")
        response.headers.update(PRIVATE)
        return ReportLink(url=f"{origin}/v1/shared/{token}/report")

    @router.delete(path, name=f"unshare_{kind}", status_code=204, responses=problems(404))
    def unshare(records: OwnRecords, store: TheStore, job_id: JobId) -> None:
        """Revoke the link for good. Sharing again gives another."""
        store.runs.unshare(require(records, kind, job_id, "id")[0])


for _kind in _MODELS:
    _add(_kind)
