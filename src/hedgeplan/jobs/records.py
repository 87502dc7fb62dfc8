"""Job records, for those who submit and read them."""

import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from hedgeplan.jobs.broker import Publisher
from hedgeplan.jobs.database import FORMAT, Database, check_format, key
from hedgeplan.schemas.jobs import Job, JobError, JobKind, JobPage, JobStatus, Progress

_TIMES = ("created_at", "started_at", "finished_at", "expires_at")
_SHOWN = ("format", "id", "kind", "name", "status", "attempts", "progress", "error", *_TIMES)
_FIELDS = (*_SHOWN, "parts", "parts_done")


@dataclass(frozen=True)
class Submission:
    kind: JobKind
    request: str
    name: str | None = None
    parts: int = 0
    """How many shares the work comes in, each for a worker of its own."""


class Records:
    """The jobs of one owner. Those of others look as if they did not exist."""

    def __init__(
        self, database: Database, publisher: Publisher, retention_days: float, owner: str
    ) -> None:
        self._database, self._publisher, self._owner = database, publisher, owner
        self._retention = round(retention_days * 86_400_000)

    def submit(self, submission: Submission) -> Job:
        job_id = uuid.uuid4().hex
        fields: dict[str, str | int] = {
            "format": FORMAT,
            "kind": submission.kind,
            "owner": self._owner,
            "name": submission.name or "",
            "request": submission.request,
            "retention": self._retention,
        }
        if submission.parts:
            fields["parts"] = submission.parts
        queued = self._database.run(
            "create", job_id, *(part for pair in fields.items() for part in pair)
        )
        job = _job(self._database.redis.hmget(key("job", job_id), _FIELDS))
        self._publisher.publish(queued)
        return job

    def find(self, kind: JobKind, job_id: str) -> Job | None:
        found = self.find_with(kind, job_id, "id")
        return found[0] if found else None

    def find_with(self, kind: JobKind, job_id: str, field: str) -> tuple[Job, str | None] | None:
        """The job and one of its large fields, `request` or `result`, read at the same moment."""
        if not re.fullmatch("[0-9a-f]{32}", job_id):
            return None
        owner, large, *values = self._database.redis.hmget(
            key("job", job_id), ("owner", field, *_FIELDS)
        )
        if owner != self._owner or (job := _job(values)).kind != kind:
            return None
        return job, large

    def page(
        self, kind: JobKind, status: JobStatus | None, limit: int, cursor: str | None
    ) -> JobPage:
        redis = self._database.redis
        index = key("list", self._owner, kind, status or "all")
        entries = redis.zrevrangebyscore(
            index, f"({cursor}" if cursor else "+inf", "-inf", 0, limit + 1, withscores=True
        )
        reads = redis.pipeline(transaction=False)
        for job_id, _ in entries[:limit]:
            reads.hmget(key("job", job_id), _FIELDS)
        return JobPage(
            items=[_job(values) for values in reads.execute() if values[0]],
            next_cursor=str(int(entries[limit - 1][1])) if len(entries) > limit else None,
        )

    def cancel(self, job: Job) -> None:
        """Its worker finds out at the next renewal of its lease, and kills the solver."""
        self._database.run("cancel", job.id)

    def delete(self, job: Job) -> None:
        self._database.run("delete", job.id)


def _job(values: Sequence[str | None]) -> Job:
    stored = {name: value for name, value in zip(_FIELDS, values, strict=True) if value}
    check_format(stored.pop("format"))
    fields: dict[str, object] = dict(stored)
    for name in _TIMES:
        if name in stored:
            fields[name] = datetime.fromtimestamp(int(stored[name]) / 1000, UTC)
    for name, model in (("progress", Progress), ("error", JobError)):
        if name in stored:
            fields[name] = model.model_validate_json(stored[name])
    if "parts" in stored and "finished_at" not in stored:
        done, total = int(stored.get("parts_done", 0)), int(stored["parts"])
        fields["progress"] = Progress(stage="cases", done=done, total=total)
    return Job.model_validate(fields)
