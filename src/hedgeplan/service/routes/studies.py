"""Studies."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from hedgeplan.examples import study_examples
from hedgeplan.jobs.admission import Submission
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.studies import StudyJob, StudyRequest, StudyResult
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import IdempotencyKey, Origin, OwnRecords, TheStore
from hedgeplan.service.multipart import form_parts
from hedgeplan.service.routes.documents import add_document_routes
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes
from hedgeplan.studies.cases import check_study
from hedgeplan.workbook.studies import StudySource, read_study

router = APIRouter(tags=["studies"])

_VARY = "One more variation, as `demand_mean=x0.9,x1.1` or `price:chair=70,80`."
_BODY = json_body(StudyRequest, study_examples())
_BODY["requestBody"]["description"] = (
    "The study as JSON, or its plan as a workbook with `vary` in the URL. Or a form: the part "
    "`plan`, perhaps `study` with the rest as JSON, and any other part as an alternative."
)


@router.post(
    "/studies",
    status_code=202,
    response_model=StudyJob,
    responses=ACCEPTED,
    openapi_extra=_BODY,
)
def create_study(
    records: OwnRecords,
    store: TheStore,
    origin: Origin,
    http: Request,
    body: JsonBytes,
    key: IdempotencyKey = None,
    vary: Annotated[list[str] | None, Query(description=_VARY)] = None,
) -> Response:
    """Queue a study. Its cases spread over the workers, and `progress` counts them."""
    source = _read(form_parts(http.headers.get("content-type", ""), body), body, vary or [])
    with source.located() as study:
        url = study.callback_url or study.plan.callback_url
        check_callback(url, store.settings, () if study.callback_url else ("plan",))
        check_study(study)
    stored, name = study.model_dump_json(exclude_unset=True), study.name or study.plan.name
    more = {"notices": to_json(source.notices).decode()} if source.notices else {}
    submission = Submission("study", stored, name, study.cases + 1, url, origin, more)
    return accept(records, submission, key)


def _read(parts: dict[str, bytes] | None, body: bytes, vary: list[str]) -> StudySource:
    if parts is None:
        return read_study(body, None, {}, vary)
    study, plan = parts.pop("study", None), parts.pop("plan", None)
    if study is None and plan is None:
        raise InvalidInput([(("plan",), "This part is required. Add it: curl -F plan=@FILE")])
    return read_study(study, plan, parts, vary)


add_job_routes(router, "study", StudyJob, StudyRequest)
add_document_routes(router, "study", (StudyRequest, StudyResult))
