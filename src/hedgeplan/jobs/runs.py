"""The runs, studies and backtests of a template, and the links to reports."""

import hashlib
import hmac
import itertools
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hedgeplan.jobs.database import Database, key
from hedgeplan.jobs.templates import Saved
from hedgeplan.jobs.views import FIELDS, job_from
from hedgeplan.schemas.jobs import Job, JobKind

_SMALL = ("about", "headline", "label", "share", "started_by")


@dataclass(frozen=True)
class Entry:
    job: Job
    fields: dict[str, str]
    """Those that a list needs. A missing one is empty."""


class Runs:
    """Callers have checked that a job is their owner's."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def page(
        self, saved: Saved, kind: JobKind, limit: int, cursor: str | None
    ) -> tuple[list[Entry], str | None]:
        """Newest first, and the next page's cursor."""
        self._adopt_earlier(saved)
        index, below = key("runs_of", saved.id, kind), f"({cursor}" if cursor else "+inf"
        found = self._database.redis.zrevrangebyscore(
            index, below, "-inf", 0, limit + 1, withscores=True
        )
        more = str(int(found[limit - 1][1])) if len(found) > limit else None
        return self.entries([job_id for job_id, _ in found[:limit]]), more

    def newest(self, saved: Saved) -> list[Entry]:
        """One or none. It searches no list, so a job of an earlier release must have succeeded."""
        reads = self._database.redis.pipeline(transaction=False)
        for index in (key("runs_of", saved.id, "plan"), key("plans_of", saved.id)):
            reads.zrevrange(index, 0, 0, withscores=True)
        found = sorted(itertools.chain(*reads.execute()), key=lambda each: each[1])
        return self.entries([job_id for job_id, _ in found[-1:]])

    def entries(self, job_ids: Sequence[str]) -> list[Entry]:
        reads = self._database.redis.pipeline(transaction=False)
        for job_id in job_ids:
            reads.hmget(key("job", job_id), (*FIELDS, *_SMALL))
        return [
            Entry(
                job_from(values[: len(FIELDS)]),
                {
                    name: each or ""
                    for name, each in zip(_SMALL, values[len(FIELDS) :], strict=True)
                },
            )
            for values in reads.execute()
            if values[0]
        ]

    def belongs(self, saved: Saved, job_id: str) -> bool:
        return saved.id in self._database.redis.hmget(key("job", job_id), "template_id", "tried_on")

    def complete(self, job: Job, fields: Mapping[str, str]) -> None:
        """Stores what an earlier release did not."""
        self._database.run("adopt_run", job.id, *itertools.chain(*fields.items()))

    def pin(self, job: Job) -> None:
        self._database.run("mark_run", job.id, "pinned", 1)

    def label(self, job: Job, label: str) -> None:
        self._database.run("mark_run", job.id, "label", label)

    def share(self, job: Job) -> str | None:
        """Its token, which stays the same until it is revoked. None if the job is gone."""
        token: str | None = self._database.run("share", job.id, secrets.token_urlsafe(32))
        return token

    def unshare(self, job: Job) -> None:
        self._database.run("unshare", job.id)

    def shared(self, token: str) -> tuple[str, JobKind, str] | None:
        """The owner, kind and id of the job that a token opens."""
        redis, given = self._database.redis, token.encode(errors="replace")
        # The digest only makes a key of it, and is the one that Lua has.
        job_id = redis.get(key("share", hashlib.sha1(given, usedforsecurity=False).hexdigest()))
        owner, kind, known = redis.hmget(key("job", job_id or ""), "owner", "kind", "share")
        return (
            (owner, kind, job_id) if known and hmac.compare_digest(given, known.encode()) else None
        )

    def _adopt_earlier(self, saved: Saved) -> None:
        """Once for each template, since jobs of earlier releases are only in their owner's list."""
        mark = key("last_runs", saved.id), "adopted"
        below = "" if self._database.redis.hexists(*mark) else "+inf"
        while below:
            index = key("list", saved.owner, "plan", "all")
            found, below = self._database.run("jobs_of_template", index, below, saved.name)
            for job_id, _ in found:
                self._database.run("adopt_run", job_id)
            if not below:
                self._database.redis.hset(*mark, "")
