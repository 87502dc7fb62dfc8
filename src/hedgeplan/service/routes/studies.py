"""Studies."""

from fastapi import APIRouter, Response

from hedgeplan.examples import study_examples
from hedgeplan.jobs.admission import Submission
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.studies import StudyJob, StudyRequest, StudyResult
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import IdempotencyKey, Origin, OwnRecords, TheStore
from hedgeplan.service.routes.documents import add_document_routes
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes
from hedgeplan.studies.cases import check_study

router = APIRouter(tags=["studies"])


@router.post(
    "/studies",
    status_code=202,
    response_model=StudyJob,
    responses=ACCEPTED,
    openapi_extra=json_body(StudyRequest, study_examples()),
)
def create_study(
    records: OwnRecords,
    store: TheStore,
    origin: Origin,
    body: JsonBytes,
    key: IdempotencyKey = None,
) -> Response:
    """Queue a study. Its cases spread over the workers, and `progress` counts them."""
    study = read(StudyRequest, body)
    url = study.callback_url or study.plan.callback_url
    check_callback(url, store.settings, () if study.callback_url else ("plan",))
    check_study(study)
    stored, name = study.model_dump_json(exclude_unset=True), study.name or study.plan.name
    return accept(records, Submission("study", stored, name, study.cases + 1, url, origin), key)


add_job_routes(router, "study", StudyJob, StudyRequest)
add_document_routes(router, "study", (StudyRequest, StudyResult))
