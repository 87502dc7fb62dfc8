"""Studies and backtests of a saved plan."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response

from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.saving import whole_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.backtests import BacktestJob, BacktestRequest, BacktestResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.studies import Parameter, StudyJob, StudyRequest, StudyResult, Variation
from hedgeplan.schemas.what_if import (
    BacktestOutcome,
    KeptHistory,
    StudyOutcome,
    StudyParameter,
    StudySubject,
)
from hedgeplan.service.bodies import body_up_to
from hedgeplan.service.changing import ThePlan, state_of
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.backtests import checked_submission
from hedgeplan.service.routes.jobs import ACCEPTED, JobId, accepted
from hedgeplan.service.routes.workspace.demand import kept_file, kept_of
from hedgeplan.service.saved_runs import own_job, own_result, run_fields
from hedgeplan.workspace import replaying, studying

router = APIRouter(tags=["workspace"])

_STARTED = {**ACCEPTED, **problems(404, 409)}
_FILE = {
    "description": "A sales export. Left out, the one that the plan keeps.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


@router.get("/templates/{name}/parameters", responses=problems(404))
def list_parameters(saved: ThePlan) -> list[StudyParameter]:
    """What a study of this plan can vary."""
    return studying.parameters_of(state_of(saved).plan)


@router.get("/templates/{name}/parameters/{parameter}", responses=problems(404))
def list_subjects(
    saved: ThePlan, parameter: Annotated[Parameter, Path(description="What to vary.")]
) -> list[StudySubject]:
    """What a variation of it can be narrowed to, with the present values."""
    return studying.subjects_of(state_of(saved).plan, parameter)


@router.post(
    "/templates/{name}/studies", status_code=202, response_model=StudyJob, responses=_STARTED
)
def start_study(store: TheStore, saved: ThePlan, variation: Variation) -> Response:
    """Solve the plan again for each setting. The study is kept for as long as the plan is."""
    study = studying.study_of(whole_plan(state_of(saved)), variation)
    stored = study.model_dump_json(exclude_unset=True)
    return _start(
        store, saved, study.plan, Submission("study", stored, study.name, study.cases + 1)
    )


@router.get("/templates/{name}/studies/{id}", responses=problems(404, 409))
def get_study_outcome(store: TheStore, saved: ThePlan, job_id: JobId) -> StudyOutcome:
    """Its result, in a planner's words."""
    result = StudyResult.model_validate_json(own_result(store, saved, "study", job_id)[1])
    study = StudyRequest.model_validate_json(own_job(store, saved, "study", job_id, "request")[1])
    return studying.outcome_of(study, result)


@router.get("/templates/{name}/history", responses=problems(404))
def get_kept_history(store: TheStore, saved: ThePlan) -> KeptHistory:
    """The sales export that a backtest replays unless it is given one."""
    return KeptHistory(file_name=kept_of(store, saved).file_name)


@router.post(
    "/templates/{name}/backtests",
    status_code=202,
    response_model=BacktestJob,
    responses=_STARTED,
    openapi_extra={"requestBody": _FILE},
)
def start_backtest(
    store: TheStore,
    saved: ThePlan,
    file: Annotated[bytes, Depends(body_up_to(limits.UPLOAD_BYTES))],
    periods: Annotated[
        int | None, Query(ge=1, le=limits.PERIODS, description="How many to replay.")
    ] = None,
    file_name: Annotated[
        str | None, Query(max_length=150, description="Of the export in the body.")
    ] = None,
    option: Annotated[
        list[str] | None, Query(description="One of a refusal's `choices`, as `date_order=dmy`.")
    ] = None,
) -> Response:
    """Replay the plan's sales history, or the one in the body. It is kept as long as the plan."""
    state, dropped = state_of(saved), bool(file or file_name)
    kept = kept_of(store, saved)
    if not dropped:
        file, file_name = kept_file(store, saved) or b"", kept.file_name
        if not file:
            raise HTTPException(409, "This plan keeps no sales history. Drop a sales export.")
    options = dict(each.partition("=")[::2] for each in option or ())
    try:
        backtest, note = replaying.backtest_of(state, kept, periods, options, dropped)
        submission = checked_submission(backtest, file)
    except InvalidInput as error:
        faults = (((), replaying.reworded(text, state.plan)) for _, text in error.faults)
        raise InvalidInput(faults, error.choices) from None
    more = submission.more | {"note": note, "label": file_name or "Sales export"}
    return _start(store, saved, state.plan, replace(submission, more=more))


@router.get("/templates/{name}/backtests/{id}", responses=problems(404, 409))
def get_backtest_outcome(store: TheStore, saved: ThePlan, job_id: JobId) -> BacktestOutcome:
    """Its verdict and its methods side by side, in a planner's words."""
    result = BacktestResult.model_validate_json(own_result(store, saved, "backtest", job_id)[1])
    asked, note = (own_job(store, saved, "backtest", job_id, f)[1] for f in ("request", "note"))
    return replaying.outcome_of(BacktestRequest.model_validate_json(asked), result, note)


def _start(store: Store, saved: Saved, plan: PlanRequest, submission: Submission) -> Response:
    """With no callback, and not under `template_id`: neither is one of the template's plans."""
    own = {"template": saved.name, "tried_on": saved.id, "label": submission.name or ""}
    more = own | run_fields(plan, "planner") | submission.more | {"pinned": "1"}
    records = store.records(saved.owner)
    return accepted(records, records.submit(replace(submission, more=more)))
