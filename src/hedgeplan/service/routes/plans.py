"""Plans."""

from fastapi import APIRouter, Response
from pydantic_core import to_json

from hedgeplan.examples import plan_examples
from hedgeplan.jobs.admission import Submission
from hedgeplan.planning.sizing import check_plan
from hedgeplan.planning.sizing import validate_plan as size_up
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult, Validation
from hedgeplan.service.bodies import JsonBytes, plan_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import AUTHENTICATED, IdempotencyKey, Origin, OwnRecords, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.documents import add_document_routes
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes
from hedgeplan.workbook.requests import read_request

router = APIRouter(tags=["plans"])
_BODY = plan_body(plan_examples())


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
    source = read_request(body)
    with source.located() as request:
        check_callback(request.callback_url, store.settings, ())
        check_plan(request)
    stored = request.model_dump_json(exclude_unset=True)
    more = {"notices": to_json(source.unread).decode()} if source.unread else {}
    submission = Submission("plan", stored, request.name, 0, request.callback_url, origin, more)
    return accept(records, submission, key)


@router.post(
    "/plans/validate",
    dependencies=[AUTHENTICATED],
    responses=problems(400, 413),
    openapi_extra=_BODY,
)
def validate_plan(store: TheStore, body: JsonBytes) -> Validation:
    """Check a request without solving it."""
    source = read_request(body)
    with source.located() as request:
        check_callback(request.callback_url, store.settings, ())
        validation = size_up(request)
    validation.warnings = source.warnings(validation.warnings)
    return validation


add_job_routes(router, "plan", PlanJob, PlanRequest)
add_document_routes(router, "plan", (PlanRequest, PlanResult))
