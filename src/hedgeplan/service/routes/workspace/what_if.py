"""A saved plan's runs: starting, listing, labelling and comparing them."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from hedgeplan.jobs.admission import Outdated
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.jobs import Job, PlanJob
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.what_if import Run, RunKind, RunLabel, RunPage
from hedgeplan.service.changing import ThePlan
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.replanning import replan
from hedgeplan.service.routes.jobs import ACCEPTED, Cursor, JobId, PageSize, accepted
from hedgeplan.service.saved_runs import summaries
from hedgeplan.service.triggers import require_template

router = APIRouter(tags=["workspace"])

_GONE = "This plan has no such run. It may have been deleted, or have expired."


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
    job, _ = _own(store, saved, job_id, "id")
    store.runs.label(job, given.label.strip())
    return _summary(store, saved, job)


def _own(store: Store, saved: Saved, job_id: str, field: str) -> tuple[Job, str]:
    found = store.records(saved.owner).find_with("plan", job_id, field)
    if not (found and store.runs.belongs(saved, job_id)):
        raise HTTPException(404, _GONE)
    return found[0], found[1] or ""


def _summary(store: Store, saved: Saved, job: Job) -> Run:
    if found := summaries(store, saved, store.runs.entries([job.id])):
        return found[0]
    raise HTTPException(404, _GONE)
