"""The connection to Redis, and the atomic commands that run inside it."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib import resources
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from hedgeplan.redis_url import options_of

FORMAT = 2
"""The version of every record that this release writes.

A record of format 1 is one of format 2 without resources, setups, prices or a calendar, so it is
read as it is. A reader of format 1 would refuse those fields, or drop them from a template.
"""

_SCRIPTS = ("shared", "queue", "runs", "jobs", "admission", "templates", "outbox")
_REPLIES = {"decode_responses": True, "encoding": "utf-8", "protocol": 2}
"""The code relies on these, whatever the URL says."""
_EPOCH = datetime.fromtimestamp(0, UTC)
_DISPATCH = "return commands[ARGV[1]](unpack(ARGV, 2))"


class NewerFormat(Exception):
    """A record was written by a later release."""


def key(*parts: str) -> str:
    """Parts are ids and names that Hedgeplan made or checked, never free text."""
    return ":".join(("hedgeplan", *parts))


def moment(stored: str | float) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(stored))


def milliseconds(time: datetime) -> int:
    return (time - _EPOCH) // timedelta(milliseconds=1)


def check_format(version: str) -> None:
    if int(version) > FORMAT:
        raise NewerFormat(f"The record has format {version}; this release reads up to {FORMAT}.")


class Database:
    def __init__(self, url: str) -> None:
        defaults = {
            "socket_connect_timeout": 2,
            "socket_timeout": 5,
            # One retry replaces a connection gone stale. Every command is safe to repeat.
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        }
        options: dict[str, Any] = {**defaults, **options_of(url), **_REPLIES}
        self._new_pool = partial(redis.ConnectionPool, **options)
        # Any, because redis-py types every reply as a union with an awaitable.
        self.redis: Any = redis.Redis.from_pool(self._new_pool())
        folder = resources.files(__package__) / "lua"
        sources = [(folder / f"{name}.lua").read_text() for name in _SCRIPTS]
        self._script = self.redis.register_script("\n".join([*sources, _DISPATCH]))

    def now(self) -> datetime:
        """The store's clock, on which all replicas agree."""
        seconds, microseconds = self.redis.time()
        return moment(seconds * 1000 + microseconds // 1000)

    def check_writable(self) -> None:
        """Raises RedisError. A store that is full or read-only still answers a PING."""
        self._write(partial(self.redis.set, key("writable"), 1, ex=1))

    def run(self, command: str, *arguments: str | bytes | int | float) -> Any:
        return self._write(partial(self._script, args=[command, *arguments]))

    def _write(self, command: Callable[[], Any]) -> Any:
        try:
            return command()
        except redis.ReadOnlyError:
            # After a failover every open connection is to the old primary, and reads old data.
            stale, self.redis.connection_pool = self.redis.connection_pool, self._new_pool()
            stale.disconnect(inuse_connections=False)
            return command()
