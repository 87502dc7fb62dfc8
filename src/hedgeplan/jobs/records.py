"""Job records, for those who submit and read them."""

import itertools
import json
import re
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from hedgeplan.jobs.admission import REFUSALS, Idempotency, Submission, digest, unquoted
from hedgeplan.jobs.broker import Publisher
from hedgeplan.jobs.database import FORMAT, Database, key, milliseconds
from hedgeplan.jobs.templates import Saved
from hedgeplan.jobs.views import FIELDS, job_from
from hedgeplan.schemas.jobs import Job, JobKind, JobPage, JobStatus
from hedgeplan.settings import Settings


class Records:
    """The jobs of one owner. Those of others look as if they did not exist.

    Methods that accept a job raise the refusals of `admission`.
    """

    def __init__(
        self, database: Database, publisher: Publisher, settings: Settings, owner: str
    ) -> None:
        self._database, self._publisher, self._settings = database, publisher, settings
        self.owner = owner

    def submit(self, submission: Submission, idempotency: Idempotency | None = None) -> Job:
        terms = self._terms(idempotency) | self._room()
        return self._accepted(self._ask("submit", terms, *self._fields(submission)))

    def replayed(self, idempotency: Idempotency) -> Job | None:
        """The job that an earlier call with this key started."""
        answer = self._ask("settled", self._terms(idempotency))
        return self._accepted(answer) if answer else None

    def replan(
        self,
        template: Saved,
        state: str,
        submission: Submission,
        idempotency: Idempotency | None = None,
        next_run: datetime | None = None,
        writer: str = "",
    ) -> Job:
        """Store the template's new state and start its plan, or join one that is just the same.

        With `next_run` this is the scheduled run, which a full queue does not turn away.
        A planner is told of the new state if a `writer` is named.
        """
        terms = self._terms(idempotency) | {
            "format": FORMAT,
            "template": template.member,
            "revision": template.revision,
            "writer": writer,
            "digest": digest(submission.asked),
            "notices": json.loads(submission.more["notices"]),
            "burst": self._settings.merge_seconds * 1000,
        }
        if next_run and template.due_at:
            timing = {"due": milliseconds(template.due_at), "next_due": milliseconds(next_run)}
            terms |= timing | {"burst": 0}
        else:
            terms |= self._room()
        fields = (*self._fields(submission), "template", template.name, "template_id", template.id)
        changed = "" if state == template.state else state
        return self._accepted(self._ask("replan", terms, changed, *fields))

    def find(self, kind: JobKind, job_id: str) -> Job | None:
        found = self.find_with(kind, job_id, "id")
        return found[0] if found else None

    def find_with(self, kind: JobKind, job_id: str, field: str) -> tuple[Job, str | None] | None:
        """The job and one of its large fields, `request` or `result`, read at the same moment."""
        if not re.fullmatch("[0-9a-f]{32}", job_id):
            return None
        owner, large, *values = self._database.redis.hmget(
            key("job", job_id), ("owner", field, *FIELDS)
        )
        if owner != self.owner or (job := job_from(values)).kind != kind:
            return None
        return job, large

    def page(
        self,
        kind: JobKind,
        status: JobStatus | None,
        limit: int,
        cursor: str | None,
        template: str | None = None,
    ) -> JobPage:
        redis = self._database.redis
        index = key("list", self.owner, kind, status or "all")
        below = f"({cursor}" if cursor else "+inf"
        if template is None:
            entries = redis.zrevrangebyscore(index, below, "-inf", 0, limit + 1, withscores=True)
        else:
            entries = list(itertools.islice(self._of_template(index, below, template), limit + 1))
        reads = redis.pipeline(transaction=False)
        for job_id, _ in entries[:limit]:
            reads.hmget(key("job", job_id), FIELDS)
        return JobPage(
            items=[job_from(values) for values in reads.execute() if values[0]],
            next_cursor=str(int(entries[limit - 1][1])) if len(entries) > limit else None,
        )

    def cancel(self, job: Job) -> None:
        """Its worker finds out at the next renewal of its lease, and kills the solver."""
        self._database.run("cancel", job.id)

    def stop(self, job: Job) -> None:
        """Unlike a canceled plan, it succeeds with the best that its solver has found by then."""
        self._database.run("stop", job.id)

    def delete(self, job: Job) -> None:
        self._database.run("delete", job.id)

    def _of_template(self, index: str, below: str, name: str) -> Iterator[tuple[str, str]]:
        """Ids and their numbers. It searches the list, since older jobs are in no other index."""
        while below:
            found, below = self._database.run("jobs_of_template", index, below, name)
            yield from found

    def _terms(self, idempotency: Idempotency | None) -> dict[str, object]:
        if idempotency is None:
            return {}
        name, *spellings = (
            key("idempotency", self.owner, digest(each))
            for each in (unquoted(idempotency.key), *idempotency.spellings)
        )
        fingerprint = digest(idempotency.request)
        return {"idempotency_key": name, "spellings": spellings, "fingerprint": fingerprint}

    def _room(self) -> dict[str, object]:
        most, most_own = self._settings.max_queued, self._settings.queue_share
        return {"owner": self.owner, "most_queued": most, "most_own": most_own}

    def _fields(self, submission: Submission) -> list[str | int]:
        fields: dict[str, str | int | None] = {
            "format": FORMAT,
            "kind": submission.kind,
            "owner": self.owner,
            "name": submission.name,
            "request": submission.request,
            "retention": max(1, round(self._settings.retention_days * 86_400_000)),
            "parts": submission.parts,
            "callback_url": submission.callback_url,
            "origin": submission.origin,
            **submission.more,
        }
        return list(itertools.chain(*((name, value) for name, value in fields.items() if value)))

    def _ask(self, command: str, terms: dict[str, object], *arguments: str | int) -> Any:
        return self._database.run(command, uuid.uuid4().hex, json.dumps(terms), *arguments)

    def _accepted(self, answer: tuple[str, str, list[str]]) -> Job:
        verdict, job_id, queued = answer
        if verdict != "accepted":
            raise REFUSALS[verdict](job_id)
        job = job_from(self._database.redis.hmget(key("job", job_id), FIELDS))
        self._publisher.publish(queued)
        return job
