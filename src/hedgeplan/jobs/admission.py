"""What it takes for a job to be accepted."""

import hashlib
from dataclasses import dataclass, field

from hedgeplan.schemas.jobs import JobKind


class QueueFull(Exception):
    """As many jobs are waiting as the settings allow."""


class KeyReused(Exception):
    """The idempotency key was first sent with another request."""


class Outdated(Exception):
    """The template changed after it was read."""


REFUSALS = {"queue_full": QueueFull, "key_reused": KeyReused, "outdated": Outdated}


@dataclass(frozen=True)
class Submission:
    kind: JobKind
    request: str
    name: str | None = None
    parts: int = 0
    """How many shares the work comes in, each for a worker of its own."""
    callback_url: str | None = None
    origin: str = ""
    """The service's own URL, for the link in a callback."""
    more: dict[str, str] = field(default_factory=dict)
    """Further fields of the record."""


@dataclass(frozen=True)
class Idempotency:
    key: str
    request: bytes
    """Whatever must be the same for a call to count as a replay."""


def digest(content: str | bytes) -> str:
    raw = content.encode(errors="surrogatepass") if isinstance(content, str) else content
    return hashlib.sha256(raw).hexdigest()
