"""What it takes for a job to be accepted."""

import hashlib
import re
from dataclasses import dataclass, field

from hedgeplan.schemas.jobs import JobKind


class QueueFull(Exception):
    """As many jobs are waiting as the settings allow."""


class ShareFull(Exception):
    """The owner has as many jobs waiting as one may. The message is their number."""


class KeyReused(Exception):
    """The idempotency key was first sent with another request."""


class Outdated(Exception):
    """The template changed after it was read."""


REFUSALS = {
    "queue_full": QueueFull,
    "share_full": ShareFull,
    "key_reused": KeyReused,
    "outdated": Outdated,
}
_QUOTED = re.compile(r'"((?:[ !#-\[\]-~]|\\["\\])+)"(?:;.*)?')
"""A structured field's string (RFC 9651), with any parameters."""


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
    asked: str = ""
    """For a template's plan, what triggers have in common if they are to share a job."""


@dataclass(frozen=True)
class Idempotency:
    key: str
    request: bytes
    """Whatever must be the same for a call to count as a replay."""

    @property
    def spellings(self) -> list[str]:
        """Format 1 stored a key as it was sent, so it may be under any of these."""
        bare = unquoted(self.key)
        quoted = '"' + re.sub(r'(["\\])', r"\\\1", bare) + '"'
        return list(dict.fromkeys([self.key, bare, quoted]))


def unquoted(key: str) -> str:
    match = _QUOTED.fullmatch(key)
    return re.sub(r"\\(.)", r"\1", match[1]) if match else key


def digest(content: str | bytes) -> str:
    raw = content.encode(errors="surrogatepass") if isinstance(content, str) else content
    return hashlib.sha256(raw).hexdigest()
