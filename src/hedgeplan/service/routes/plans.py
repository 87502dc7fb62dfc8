"""Plans."""

from fastapi import APIRouter, Response

from hedgeplan.examples import plan_examples
from hedgeplan.jobs.admission import Submission
from hedgeplan.planning.sizing import validate_plan as size_up
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.result import PlanResult, Validation
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import AUTHENTICATED, IdempotencyKey, Origin, OwnRecords, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.documents import add_document_routes
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes

router = APIRouter(tags=["plans"])
_BODY = json_body(PlanRequest, plan_examples())


@router.post(
    "/plans", status_code=202, response_model=PlanJob, responses=ACCEPTED, openapi_extra=_BODY
)
def create_plan(
    records: OwnRecords,
    store: TheStore,
    origin: Origin,
    body: JsonBytes,
    key: IdempotencyKey = None,
) -> Response:
    """Queue a plan. Poll the job at `Location` for the result."""
    request = read(PlanRequest, body)
    check_callback(request.callback_url, store.settings, ())
    size_up(request)
    stored = request.model_dump_json(exclude_unset=True)
    submission = Submission("plan", stored, request.name, 0, request.callback_url, origin)
    return accept(records, submission, key)


@router.post(
    "/plans/validate",
    dependencies=[AUTHENTICATED],
    responses=problems(400, 413),
    openapi_extra=_BODY,
)
def validate_plan(store: TheStore, body: JsonBytes) -> Validation:
    """Check a request without solving it."""
    request = read(PlanRequest, body)
    check_callback(request.callback_url, store.settings, ())
    return size_up(request)


add_job_routes(router, "plan", PlanJob, PlanRequest)
add_document_routes(router, "plan", (PlanRequest, PlanResult))
