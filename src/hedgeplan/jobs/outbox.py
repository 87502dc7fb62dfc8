"""Callbacks that are due. An entry is written in the same step that ends its job."""

from dataclasses import dataclass

from hedgeplan.jobs.database import Database, key
from hedgeplan.jobs.views import FIELDS, job_from
from hedgeplan.schemas.jobs import DeliveryStatus, Job


@dataclass(frozen=True)
class Letter:
    job: Job
    origin: str
    headline: str
    """As JSON."""
    waited: float
    """The seconds of all pauses between attempts so far."""


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def take(self, most: int, seconds: float) -> list[str]:
        """The ids of jobs. They come due again after `seconds` unless an attempt is recorded."""
        ids: list[str] = self._database.run("take_callbacks", round(seconds * 1000), most)
        return ids

    def open(self, job_id: str) -> Letter | None:
        """None if the job has been deleted."""
        origin, headline, waited, *values = self._database.redis.hmget(
            key("job", job_id), ("origin", "headline", "callback_waited", *FIELDS)
        )
        if not values[0]:
            return None
        return Letter(job_from(values), origin or "", headline or "{}", int(waited or 0) / 1000)

    def record(
        self, job_id: str, attempt: int, status: DeliveryStatus, problem: str, delay: float
    ) -> None:
        self._database.run("record_delivery", job_id, attempt, status, problem, round(delay * 1000))
