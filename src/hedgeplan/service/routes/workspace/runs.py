"""What a run says to do, and changing the plan from there."""

import threading
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query

from hedgeplan.garbage import uncollected
from hedgeplan.jobs.records import Records
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.events import Headline
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.run_view import PinEdits, RunView, ScheduleView
from hedgeplan.service.changing import Change, ThePlan, change, state_of
from hedgeplan.service.context import OwnRecords, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.jobs import JobId, require, require_result
from hedgeplan.workspace import pending
from hedgeplan.workspace.outcome import cost_of_pins
from hedgeplan.workspace.pins import Pinboard
from hedgeplan.workspace.revising import fingerprint, remedied, revised
from hedgeplan.workspace.run import UNFREEZE, UNPIN, Run, has_plan, stage_of

router = APIRouter(tags=["workspace"])

_RUN = "/templates/{name}/runs/{id}"
_PINS = "pins"
_LOOKED_BACK = 50
_OUTDATED = "The plan has changed since this run. Solve again first."
_ONE_AT_A_TIME = threading.Lock()
"""A result takes many times its size while it is read, and a screen asks for it twice at once."""


def _job(records: OwnRecords, saved: ThePlan, job_id: JobId) -> Job:
    job = records.find("plan", job_id)
    if job is None or job.template != saved.name:
        raise HTTPException(404, "This plan has no such run.")
    return job


TheRun = Annotated[Job, Depends(_job)]


@lru_cache(8)
def _read(store: Store, owner: str, job_id: str) -> Run:
    records = store.records(owner)
    with _ONE_AT_A_TIME, uncollected():
        result = PlanResult.model_validate_json(require_result(records, "plan", job_id)[1])
        asked = require(records, "plan", job_id, "request")[1] or ""
        return Run.of(PlanRequest.model_validate_json(asked), result)


@lru_cache(4)
def _fingerprint(state: str) -> str:
    with uncollected():
        return fingerprint(Rolling.model_validate_json(state))


def _field(records: Records, job_id: str, name: str) -> str | None:
    found = records.find_with("plan", job_id, name)
    return found[1] if found else None


def _is_outdated(records: Records, saved: Saved, job: Job) -> bool:
    """Of a run by an earlier release, that is not known."""
    return _field(records, job.id, "fingerprint") not in (None, _fingerprint(saved.state))


def _pinboard(store: Store, saved: Saved) -> Pinboard:
    return Pinboard(state_of(saved), store.templates.attachment(saved, _PINS))


def _pins_cost(store: Store, saved: Saved, job: Job, board: Pinboard) -> str:
    records, free = store.records(saved.owner), fingerprint(board.cleared())
    for other in store.templates.latest_job_ids(saved, _LOOKED_BACK):
        if _field(records, other, "fingerprint") == free:
            held, without = (
                Headline.model_validate_json(_field(records, each, "headline") or "{}")
                for each in (job.id, other)
            )
            if held.expected_cost is not None and without.expected_cost is not None:
                costs = held.expected_cost, without.expected_cost
                gap = max(held.gap or 0, without.gap or 0)
                return cost_of_pins(state_of(saved).plan.currency, *costs, gap)
    return "This run keeps the pins. No run has the same inputs without them, to tell their cost."


@router.get(f"{_RUN}/view", responses=problems(404))
def get_run_view(store: TheStore, records: OwnRecords, saved: ThePlan, job: TheRun) -> RunView:
    """Its progress, and then what it found, in a planner's words. Poll this until the job ends."""
    run = _read(store, saved.owner, job.id) if job.status == "succeeded" else None
    state, board = state_of(saved), _pinboard(store, saved)
    outdated, pinned = _is_outdated(records, saved, job), bool(board.pins)
    current = None if outdated else run
    return RunView(
        job=job,
        stage=stage_of(job),
        has_plan=has_plan(job),
        outdated=outdated,
        outcome=run.outcome if run else None,
        remedies=list(current.ways_out(state, pinned)) if current else [],
        pins=board.listed(),
        pins_cost=_pins_cost(store, saved, job, board)
        if pinned and current and current.schedule
        else "",
        has_own_plan=state.plan.own_plan is not None,
    )


@router.get(f"{_RUN}/schedule", responses=problems(404, 409))
def get_run_schedule(
    store: TheStore,
    saved: ThePlan,
    job: TheRun,
    measure: Annotated[str, Query(description="One of the view's `measures`.")] = "production",
    by_family: Annotated[bool, Query(description="Adds the products up.")] = False,
) -> ScheduleView:
    """One measure by period, with its bands. That of the newest result shows the pins."""
    schedule = _read(store, saved.owner, job.id).schedule
    newest = store.templates.latest_job_id(saved) == job.id
    pins = _pinboard(store, saved).pins.values() if newest else None
    if view := schedule and schedule.view(measure, by_family, pins):
        return view
    raise HTTPException(404, "This run's schedule has no such measure.")


@router.post(f"{_RUN}/stop", status_code=204, responses=problems(404))
def stop_run(records: OwnRecords, job: TheRun) -> None:
    """End the search, and keep the best plan so far. One that has no plan yet is canceled."""
    if has_plan(job):
        records.stop(job)
    else:
        records.cancel(job)


@router.post(f"{_RUN}/remedies/{{remedy}}", status_code=204, responses=problems(404, 409))
def apply_remedy(
    store: TheStore,
    records: OwnRecords,
    saved: ThePlan,
    job: TheRun,
    remedy: Annotated[str, Path(description="The `id` of one of the view's `remedies`.")],
) -> None:
    """Change the saved plan so. Replan to see what comes of it."""
    run = _read(store, saved.owner, job.id)

    def make(now: Saved) -> Change:
        if _is_outdated(records, now, job):
            raise HTTPException(409, _OUTDATED)
        state, board = state_of(now), _pinboard(store, now)
        labels = {each.id: each.label for each in run.ways_out(state, bool(board.pins))}
        if remedy not in labels:
            raise HTTPException(404, "This run has no such remedy.")
        if remedy == UNPIN:
            return Change(labels[remedy], board.cleared(), {_PINS: ""})
        if remedy == UNFREEZE:
            return Change(labels[remedy], state.with_options(None, 0))
        return Change(labels[remedy], remedied(state, run.remedies[int(remedy)]))

    change(store, saved, make)


@router.post("/templates/{name}/pins", status_code=204, responses=problems(400, 404))
def edit_pins(store: TheStore, saved: ThePlan, typed: PinEdits) -> None:
    """Pin production or people at work on a date, or let go of them. All edits hold, or none."""

    def make(now: Saved) -> Change:
        state, pins = _pinboard(store, now).edited(typed.edits)
        adds = any(each.value is not None for each in typed.edits)
        return Change("Pin figures" if adds else "Remove pins", state, {_PINS: pins})

    change(store, saved, make)


@router.post(f"{_RUN}/own-plan", status_code=204, responses=problems(404, 409))
def fill_own_plan(store: TheStore, saved: ThePlan, job: TheRun) -> None:
    """Make this run's schedule the saved plan's `own_plan`, to be edited from there."""
    run = _read(store, saved.owner, job.id)

    def make(now: Saved) -> Change:
        if not run.schedule:
            raise HTTPException(409, "This run has no schedule to start from.")
        if run.start != state_of(now).plan.start:
            raise HTTPException(409, _OUTDATED)
        return Change("Start your own plan", revised(state_of(now), [("/own_plan", run.own_plan)]))

    change(store, saved, make)


@router.delete("/templates/{name}/own-plan", status_code=204, responses=problems(404))
def remove_own_plan(store: TheStore, saved: ThePlan) -> None:
    """Later runs no longer cost it."""

    def make(now: Saved) -> Change:
        waiting = pending.waiting_in(store.templates.attachment(now, pending.ATTACHMENT))
        rest = pending.stored([each for each in waiting if each.sheet != "own_plan"])
        state = revised(state_of(now), [("/own_plan", None)])
        return Change("Remove your own plan", state, {pending.ATTACHMENT: rest})

    change(store, saved, make)
