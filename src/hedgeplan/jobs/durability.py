"""Whether a Redis is set up to keep what it is given."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from redis import RedisError, ResponseError

from hedgeplan.jobs.database import Database

log = logging.getLogger(__name__)


def risks(database: Database) -> Iterator[str]:
    redis = database.redis
    try:
        info = redis.info()
    except ResponseError:
        yield "Redis refuses INFO, so check yourself that it persists and never evicts."
        return
    if (policy := info.get("maxmemory_policy")) != "noeviction":
        yield f"Redis may evict jobs: maxmemory-policy is {policy}. Set it to noeviction."
    if not info.get("aof_enabled"):
        yield "Redis does not persist each change, so a restart loses jobs. Set appendonly yes."
        return
    with suppress(ResponseError):  # Hosted services often turn CONFIG off.
        if (sync := redis.config_get("appendfsync").get("appendfsync", "always")) != "always":
            yield f"A power cut can lose the newest jobs: appendfsync is {sync}. Set it to always."


def warn_of_risks(database: Database) -> None:
    """In the background, as soon as Redis answers."""

    def check() -> None:
        while True:
            with suppress(RedisError):
                for risk in list(risks(database)):
                    log.warning("%s", risk)
                return
            time.sleep(1)

    threading.Thread(target=check, daemon=True).start()
