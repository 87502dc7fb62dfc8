"""Studies."""

from fastapi import APIRouter, Response

from hedgeplan.examples import study_examples
from hedgeplan.jobs.records import Submission
from hedgeplan.planning.studies.cases import check_study
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.studies import StudyJob, StudyRequest
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.context import OwnRecords
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes

router = APIRouter(tags=["studies"])


@router.post(
    "/studies",
    status_code=202,
    response_model=StudyJob,
    responses=ACCEPTED,
    openapi_extra=json_body(StudyRequest, study_examples()),
)
def create_study(records: OwnRecords, body: JsonBytes) -> Response:
    """Queue a study. Its cases spread over the workers, and `progress` counts them."""
    study = read(StudyRequest, body)
    check_study(study)
    stored, name = study.model_dump_json(exclude_unset=True), study.name or study.plan.name
    return accept(records, Submission("study", stored, name, parts=study.cases + 1))


add_job_routes(router, "study", StudyJob, StudyRequest)
