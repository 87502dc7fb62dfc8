"""Starting the plan of a template, on a trigger or on its schedule."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from hedgeplan.jobs.admission import Idempotency, Outdated, Submission
from hedgeplan.jobs.database import NewerFormat
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.handover import LastPlan, handed_over
from hedgeplan.replanning.rolling import Rolling, roll, rolling_notices
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.what_if import Starter
from hedgeplan.service.access import Keys
from hedgeplan.service.saved_runs import run_fields
from hedgeplan.workspace.revising import fingerprint
from hedgeplan.workspace.typed import TYPED, read_typed, replacement_notices

log = logging.getLogger(__name__)

_NEVER = datetime(9999, 1, 1, tzinfo=UTC)
_LOOKED_BACK = 10


def stored_state(rolling: Rolling) -> str:
    return rolling.model_dump_json(exclude_unset=True)


def replaced_by(store: Store, saved: Saved, state: str) -> list[Notice]:
    """A warning, if this state replaces figures that a planner has typed."""
    typed = read_typed(store.templates.attachment(saved, TYPED))
    return list(replacement_notices(typed, saved.state, state))


def replan(
    store: Store,
    saved: Saved,
    position: Position,
    idempotency: Idempotency | None = None,
    next_run: datetime | None = None,
    ignored: Sequence[Notice] = (),
    started_by: Starter = "trigger",
) -> Job:
    """Raises Outdated if the template has changed since it was read."""
    before = Rolling.model_validate_json(saved.state)
    after = roll(before, position)
    notices = [*ignored, *rolling_notices(before, position, after, datetime.now(UTC).date())]
    records = store.records(saved.owner)
    handover = handed_over(after, _last_plan(store, saved), position)
    notices += handover.notices
    state = stored_state(handover.state)
    writer = "schedule" if next_run else "trigger" * (after != before)
    if writer:
        notices += replaced_by(store, saved, state)
    submission = Submission(
        "plan",
        handover.request.model_dump_json(exclude_unset=True),
        after.plan.name or saved.name,
        callback_url=after.plan.callback_url,
        origin=store.settings.public_url or saved.origin,
        more={
            "notices": json.dumps([notice.model_dump() for notice in notices]),
            "state": state,
            **run_fields(after.plan, "schedule" if next_run else started_by),
            "fingerprint": fingerprint(handover.state),
        },
        # Not the request, or the end of a burst's job would set the later triggers apart.
        asked=stored_state(after),
    )
    job = records.replan(saved, state, submission, idempotency, next_run, writer)
    if started_by == "planner":  # Afterwards, since it may have joined a trigger's job.
        store.runs.pin(job)
    return job


def _last_plan(store: Store, saved: Saved) -> LastPlan | None:
    """The newest that has a schedule. A position that had no plan does not break the chain."""
    records = store.records(saved.owner)
    for job_id in store.templates.latest_job_ids(saved, _LOOKED_BACK):
        asked, answered = (records.find_with("plan", job_id, f) for f in ("request", "result"))
        if asked and asked[1] and answered and answered[1]:
            last = LastPlan.model_validate_json(asked[1]).with_result(answered[1])
            if last.schedule:
                return last
    return None


def run_schedules(store: Store, keys: Keys) -> None:
    """The next time counts from now, so all that were missed come down to one run."""
    now = store.database.now()
    for owner, name in store.templates.due(now):
        # Another replica may be first, or be the only one new enough to read the record.
        with suppress(Outdated, NewerFormat):
            saved = store.templates.find(owner, name) if owner in keys.owners else None
            if saved and saved.schedule and saved.due_at and saved.due_at <= now:
                job = replan(
                    store, saved, Position(), None, saved.schedule.next_after(now) or _NEVER
                )
                log.info("Schedule fired", extra={"job_id": job.id, "template": name})
