"""Plans."""

from fastapi import APIRouter, Response

from hedgeplan.examples import plan_examples
from hedgeplan.jobs.records import Submission
from hedgeplan.planning.sizing import validate_plan as size_up
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.result import Validation
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.context import OwnRecords
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes

router = APIRouter(tags=["plans"])
_BODY = json_body(PlanRequest, plan_examples())


@router.post(
    "/plans", status_code=202, response_model=PlanJob, responses=ACCEPTED, openapi_extra=_BODY
)
def create_plan(records: OwnRecords, body: JsonBytes) -> Response:
    """Queue a plan. Poll the job at `Location` for the result."""
    request = read(PlanRequest, body)
    size_up(request)
    stored = request.model_dump_json(exclude_unset=True)
    return accept(records, Submission("plan", stored, request.name))


@router.post("/plans/validate", responses=problems(400, 413), openapi_extra=_BODY)
def validate_plan(body: JsonBytes) -> Validation:
    """Check a request without solving it."""
    return size_up(read(PlanRequest, body))


add_job_routes(router, "plan", PlanJob, PlanRequest)
