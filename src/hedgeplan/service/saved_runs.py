"""A saved plan's runs as a list shows them, from small fields that are stored with each job."""

from fastapi import HTTPException

from hedgeplan.jobs.records import Records
from hedgeplan.jobs.runs import Entry
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.events import Headline
from hedgeplan.schemas.jobs import Job, JobKind
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.what_if import Run, RunScope, Starter
from hedgeplan.workspace.replaying import reworded

GONE = "This plan has no such run. It may have been deleted, or have expired."


def run_fields(plan: PlanRequest, started_by: Starter | None = None) -> dict[str, str]:
    """To store with a job, so that listing it reads neither request nor result."""
    scope = RunScope(
        start=plan.start,
        periods=plan.periods,
        currency=plan.currency,
        placeholders=len(plan.placeholders),
    )
    fields = {"about": scope.model_dump_json(), "start": plan.start, "started_by": started_by}
    return {name: value for name, value in fields.items() if value}


def own_job(store: Store, saved: Saved, kind: JobKind, job_id: str, field: str) -> tuple[Job, str]:
    """One of this plan's jobs, with one of its large fields."""
    found = store.records(saved.owner).find_with(kind, job_id, field)
    if not (found and store.runs.belongs(saved, job_id)):
        raise HTTPException(404, GONE)
    return found[0], found[1] or ""


def own_result(store: Store, saved: Saved, kind: JobKind, job_id: str) -> tuple[Job, str]:
    job, result = own_job(store, saved, kind, job_id, "result")
    if not result:
        raise HTTPException(409, f"One of these has no result, since it is {job.status}.")
    return job, result


def newest_run(store: Store, saved: Saved) -> Run | None:
    """In any state."""
    return next(iter(summaries(store, saved, store.runs.newest(saved))), None)


def summaries(store: Store, saved: Saved | Records, entries: list[Entry]) -> list[Run]:
    runs = []
    for entry in entries:
        job, fields = entry.job, entry.fields
        if not fields["about"]:
            found = store.records(saved.owner).find_with("plan", job.id, "request")
            if not (found and found[1]):
                continue
            store.runs.complete(job, more := run_fields(PlanRequest.model_validate_json(found[1])))
            fields = fields | more
        run = {
            **dict(Headline.model_validate_json(fields["headline"] or "{}")),
            **dict(RunScope.model_validate_json(fields["about"])),
            **job.model_dump(
                include={"id", "status", "progress", "error", "created_at", "expires_at"}
            ),
            "started_by": fields["started_by"] or None,
            "label": fields["label"],
            "shared": bool(fields["share"]),
        }
        if job.error:
            run["error"] = job.error.model_copy(update={"message": reworded(job.error.message)})
        runs.append(Run.model_validate(run))
    return runs
