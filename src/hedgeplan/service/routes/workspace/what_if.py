"""A saved plan's runs: starting, listing, labelling and comparing them."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from hedgeplan.garbage import uncollected
from hedgeplan.jobs.admission import Outdated
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.jobs import Job, PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.what_if import Comparison, Run, RunKind, RunLabel, RunPage
from hedgeplan.service.changing import Change, ThePlan, change, state_of
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.replanning import replan
from hedgeplan.service.routes.jobs import ACCEPTED, Cursor, JobId, PageSize, accepted
from hedgeplan.service.saved_runs import GONE, own_job, own_result, summaries
from hedgeplan.service.triggers import require_template
from hedgeplan.workspace.comparing import Figures, Solved, compared, restored, state_behind

router = APIRouter(tags=["workspace"])


@router.post(
    "/templates/{name}/runs",
    status_code=202,
    response_model=PlanJob,
    responses={**ACCEPTED, **problems(404)},
)
def start_run(store: TheStore, saved: ThePlan) -> Response:
    """Solve the plan as it stands, for a planner. The run is kept for as long as the plan is."""
    while True:
        with suppress(Outdated):
            job = replan(store, saved, Position(), started_by="planner")
            return accepted(store.records(saved.owner), job)
        saved = require_template(store, saved.owner, saved.name)


@router.get("/templates/{name}/runs", responses=problems(404))
def list_runs(
    store: TheStore,
    saved: ThePlan,
    kind: Annotated[RunKind, Query(description="Runs of the plan, studies or backtests.")] = "plan",
    limit: PageSize = 50,
    cursor: Cursor = None,
) -> RunPage:
    """Newest first, in any state, with their main figures."""
    entries, more = store.runs.page(saved, kind, limit, cursor)
    return RunPage(items=summaries(store, saved, entries), next_cursor=more)


@router.put("/templates/{name}/runs/{id}/label", responses=problems(400, 404))
def label_run(store: TheStore, saved: ThePlan, job_id: JobId, given: RunLabel) -> Run:
    """A run with a label is kept for as long as the plan is."""
    job, _ = own_job(store, saved, "plan", job_id, "id")
    store.runs.label(job, given.label.strip())
    return _summary(store, saved, job)


@router.post("/templates/{name}/runs/{id}/restore", status_code=204, responses=problems(404))
def restore_run(store: TheStore, saved: ThePlan, job_id: JobId) -> None:
    """Put the plan back to the inputs and the first period of this run. It can be undone."""
    then = _inputs(store, saved, job_id)
    change(
        store, saved, lambda now: Change("Back to a run's inputs", restored(state_of(now), then))
    )


@router.get("/templates/{name}/comparison", responses=problems(404, 409))
def compare_runs(
    store: TheStore,
    saved: ThePlan,
    run: Annotated[list[str], Query(min_length=2, max_length=6, description="A run's id.")],
) -> Comparison:
    """Two to six runs side by side, with only the inputs that truly differ."""
    solved = []
    with uncollected():
        for job_id in dict.fromkeys(run):
            job, result = own_result(store, saved, "plan", job_id)
            inputs, figures = _inputs(store, saved, job_id), Figures.model_validate_json(result)
            solved.append(Solved(_summary(store, saved, job), inputs, figures))
        return compared(sorted(solved, key=lambda each: each.run.created_at))


def _inputs(store: Store, saved: Saved, job_id: str) -> Rolling:
    if state := own_job(store, saved, "plan", job_id, "state")[1]:
        return Rolling.model_validate_json(state)
    request = own_job(store, saved, "plan", job_id, "request")[1]
    return state_behind(PlanRequest.model_validate_json(request))


def _summary(store: Store, saved: Saved, job: Job) -> Run:
    if found := summaries(store, saved, store.runs.entries([job.id])):
        return found[0]
    raise HTTPException(404, GONE)
