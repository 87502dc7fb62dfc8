"""Reading a Redis URL as redis-py does. No error quotes it, since any part may be a password."""

import re
from typing import Any
from urllib.parse import urlsplit

_FORMS = "use redis://host:6379/0, rediss://host:6379/0 or unix:///path"
_ESCAPING = "in a password, write / ? # @ [ ] as %2F %3F %23 %40 %5B %5D"


def options_of(url: str) -> dict[str, Any]:
    """The arguments of a connection pool."""
    from redis.connection import parse_url  # Commands without a store need not wait for it.

    return dict(parse_url(url))  # type: ignore[no-untyped-call]


def check(url: str) -> None:
    """Raises ValueError. It does not connect."""
    try:
        parts = urlsplit(url)
        if parts.scheme == "unix":
            sound = len(parts.path) > 1
        else:
            database = re.fullmatch("[/0-9]*", parts.path)
            sound = parts.scheme in ("redis", "rediss") and parts.port != 0 and bool(database)
        # An unescaped sign ends the password early, and its start would be logged as a port.
        sound &= "@" not in parts.fragment + re.sub("=[^&]*", "", parts.query)
    except ValueError:
        sound = False
    if not sound or "://" not in url:
        raise ValueError(f"{_FORMS}; {_ESCAPING}")
    for number, option in enumerate(parts.query.split("&"), 1):
        if not _is_usable(f"{url.partition('?')[0]}?{option}"):
            raise ValueError(
                f"redis-py does not take option {number} after the ?, or not with this value or "
                f"scheme; correct or remove it, and {_ESCAPING}"
            )


def _is_usable(url: str) -> bool:
    from redis import ConnectionPool, RedisError

    try:
        ConnectionPool(**options_of(url)).make_connection()
    except (RedisError, AttributeError, LookupError, TypeError, ValueError):
        return False
    return True
