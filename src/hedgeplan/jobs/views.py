"""From the stored fields of a job to the job that the API shows."""

from collections.abc import Sequence

from hedgeplan.jobs.database import check_format, moment
from hedgeplan.schemas.jobs import Delivery, Job, JobError, Progress

_TIMES = ("created_at", "started_at", "finished_at", "expires_at")
FIELDS = (
    *("format", "id", "kind", "name", "template", "status", "attempts", "progress", "error"),
    *("parts", "parts_done", *_TIMES),
    *("callback_url", "callback_status", "callback_attempts", "callback_error", "callback_next_at"),
)


def job_from(values: Sequence[str | None]) -> Job:
    stored = {name: value for name, value in zip(FIELDS, values, strict=True) if value}
    check_format(stored.pop("format"))
    fields: dict[str, object] = dict(stored)
    fields |= {name: moment(stored[name]) for name in _TIMES if name in stored}
    for name, model in (("progress", Progress), ("error", JobError)):
        if name in stored:
            fields[name] = model.model_validate_json(stored[name])
    if "parts" in stored and "finished_at" not in stored:
        done, total = int(stored.get("parts_done", 0)), int(stored["parts"])
        fields["progress"] = Progress(stage="cases", done=done, total=total)
    if "callback_url" in stored:
        due = stored.get("callback_next_at")
        fields["callback"] = Delivery.model_validate(
            {
                "url": stored["callback_url"],
                "status": stored.get("callback_status", "waiting"),
                "attempts": stored.get("callback_attempts", 0),
                "last_error": stored.get("callback_error"),
                "next_attempt_at": due and moment(due),
            }
        )
    return Job.model_validate(fields)
