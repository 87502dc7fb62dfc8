"""Job records, for those who run them: claim, renew, finish, and sweep up after the dead."""

import logging
import uuid
from dataclasses import dataclass

from hedgeplan.jobs.broker import QUEUE, Publisher
from hedgeplan.jobs.database import Database, key
from hedgeplan.schemas.jobs import JobError, JobKind, Progress

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
QUICK_TURNS = 4
"""How many plans and forecasts in a row may go before a study or backtest that is waiting."""
_DELIVERY_GRACE_MS = 2_000


@dataclass(frozen=True)
class Claim:
    job_id: str
    token: str
    """Identifies the attempt. Once the job moves on, nothing sent with it counts."""
    kind: JobKind
    request: str
    part: int | None = None
    """Set if only this share of the request is to be done."""
    endings: tuple[tuple[str | None, str | None], ...] = ()
    """The result or the error of each part, for a job that gathers them."""
    notices: str | None = None
    """Warnings to add to the result, as JSON."""
    previous: tuple[str, str, str] | None = None
    """The id, request and result of the template's previous plan."""
    file: str | None = None
    """An upload, in base64."""
    template: str | None = None
    """Its name, if the request is a template's position."""


class Leases:
    """Methods that take a claim return False if it no longer holds."""

    def __init__(self, database: Database, publisher: Publisher, lease_seconds: float) -> None:
        self._database, self._publisher = database, publisher
        self._lease = round(lease_seconds * 1000)

    def claim_next(self, only_quick: bool = False) -> Claim | None:
        """None if nothing is waiting."""
        while job_id := self._database.run("next_job", QUICK_TURNS, int(only_quick)):
            if claim := self.claim(job_id):
                return claim
        return None

    def claim(self, job_id: str) -> Claim | None:
        """None if the job is not waiting, as when another worker was first."""
        token = uuid.uuid4().hex
        found = self._database.run("claim", job_id, token, self._lease)
        if not found:
            return None
        kind, request, part, endings, notices, previous, file, template = found
        shares = (part and int(part), tuple(map(tuple, endings)))
        return Claim(
            job_id,
            token,
            kind,
            request,
            *shares,
            notices,
            previous and tuple(previous),
            file,
            template,
        )

    def renew(self, claim: Claim, progress: Progress | None = None) -> bool:
        report = progress.model_dump_json() if progress else ""
        return bool(self._database.run("renew", claim.job_id, claim.token, self._lease, report))

    def is_stopped(self, claim: Claim) -> bool:
        return bool(self._database.redis.hexists(key("job", claim.job_id), "stop"))

    def succeed(self, claim: Claim, result: str, headline: str = "") -> bool:
        return self._end("finish", claim, "succeeded", "result", result, "headline", headline)

    def fail(self, claim: Claim, error: JobError) -> bool:
        return self._end("finish", claim, "failed", "error", error.model_dump_json())

    def crashed(self, claim: Claim, cause: str) -> bool:
        """Queue the job again, or fail it if that was its last attempt."""
        return self._end("crashed", claim, cause, MOST_ATTEMPTS)

    def hand_back(self, claim: Claim) -> bool:
        """Queue the job again without counting this attempt."""
        return self._end("hand_back", claim)

    def sweep(self) -> None:
        """Requeue expired leases, publish lost messages again, and delete expired jobs."""
        waiting, lapsed = self._database.run("sweep", QUEUE, _DELIVERY_GRACE_MS, MOST_ATTEMPTS)
        for job_id in lapsed:
            log.warning("The job's worker stopped answering", extra={"job_id": job_id})
        self._publisher.publish(waiting)

    def _end(self, command: str, claim: Claim, *arguments: str | int) -> bool:
        queued = self._database.run(command, claim.job_id, claim.token, *arguments)
        self._publisher.publish(queued or [])
        return queued is not None
