"""Template records. Their state is text that this module does not look into."""

import base64
import hashlib
import hmac
import itertools
import json
import secrets
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from hedgeplan.jobs.admission import Outdated
from hedgeplan.jobs.database import FORMAT, Database, check_format, key, milliseconds, moment
from hedgeplan.schemas.templates import Schedule, TemplatePage

SYNC_MEMORY = "sync_memory"


@dataclass(frozen=True)
class Saved:
    owner: str
    name: str
    id: str
    """Tells it from an earlier template of the same name."""
    format: int
    revision: str
    state: str
    schedule: Schedule | None
    due_at: datetime | None
    updated_at: datetime
    origin: str
    token: str
    signing_secret: str
    summary: str = ""
    """Of this revision, if one has been stored."""
    writes: int = 0
    """How often a program has changed it."""
    written_by: str | None = None
    written_at: datetime | None = None

    @property
    def tag(self) -> str:
        """Stands for the revision, whose first value is the `id`, which no caller may see."""
        return hashlib.sha256(self.revision.encode()).hexdigest()[:24]

    @property
    def member(self) -> str:
        return f"{self.owner}:{self.name}"

    @property
    def link_token(self) -> str:
        """Derived, so that every stored template has one and it rotates with the trigger's token.

        That token does not give it away, since no caller is ever shown the `id`.
        """
        mark = hmac.digest(self.id.encode(), f"links {self.token}".encode(), "sha256")
        return base64.urlsafe_b64encode(mark).decode().rstrip("=")


_TEXTS = ("id", "revision", "origin", "token", "signing_secret")
_WRITES = ("writes", "written_by", "written_at")
_HEAD = (*_TEXTS, *_WRITES, "format", "schedule", "updated_at", "summary", "summary_of")


def _saved(owner: str, name: str, stored: dict[str, Any], due: float | None) -> Saved:
    check_format(stored["format"])
    schedule = stored["schedule"]
    return Saved(
        owner=owner,
        name=name,
        format=int(stored["format"]),
        state=stored.get("state", ""),
        schedule=Schedule.model_construct(**json.loads(schedule)) if schedule else None,
        due_at=None if due is None else moment(due),
        updated_at=moment(stored["updated_at"]),
        summary=stored["summary"] if stored["summary_of"] == stored["revision"] else "",
        writes=int(stored["writes"] or 0),
        written_by=stored["written_by"],
        written_at=stored["written_at"] and moment(stored["written_at"]),
        **{each: stored[each] for each in _TEXTS},
    )


def _fresh() -> dict[str, str]:
    return {
        "id": uuid.uuid4().hex,
        "token": secrets.token_urlsafe(32),
        "signing_secret": "whsec_" + base64.b64encode(secrets.token_bytes(24)).decode(),
    }


class Templates:
    """Names must have been checked against `schemas.templates.NAME`."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def save(
        self,
        owner: str,
        name: str,
        state: str,
        schedule: Schedule | None,
        origin: str,
        rotate: bool,
        read: str = "",
        differs: bool = True,
        memory: str | None = None,
    ) -> bool:
        """True if it is new. Unless rotated, one that is saved again keeps its secrets.

        Raises Outdated if a revision was `read`, and is no longer the template's.
        """
        due = schedule and schedule.next_after(self._database.now())
        fresh = _fresh()
        timing = (schedule.model_dump_json(), milliseconds(due)) if schedule and due else ("", "")
        fields = ("format", FORMAT, "state", state, "revision", fresh["id"], "origin", origin)
        kept = {} if memory is None else {"attachment": [SYNC_MEMORY, memory]}
        terms = json.dumps(fresh | {"read": read, "differs": differs, "format": FORMAT} | kept)
        answer = self._database.run(
            "save_template", owner, name, *timing, terms, int(rotate), *fields
        )
        if answer == "outdated":
            raise Outdated
        return bool(answer)

    def create(
        self, owner: str, name: str, state: str, origin: str, attachments: Mapping[str, str]
    ) -> bool:
        """False if the name is taken."""
        fields = _fresh() | {"format": str(FORMAT), "revision": uuid.uuid4().hex, "origin": origin}
        texts = itertools.chain(*((each, text) for each, text in attachments.items() if text))
        terms = (owner, name, json.dumps(fields), state)
        return bool(self._database.run("create_template", *terms, *texts))

    def find(self, owner: str, name: str) -> Saved | None:
        return next(iter(self._read(owner, [name], (*_HEAD, "state"))), None)

    def heads(self, owner: str, names: Sequence[str] | None = None) -> list[Saved]:
        """Without their states, which are large. None is for all of the owner's."""
        if names is None:
            names = self._database.redis.zrange(key("templates", owner), 0, -1)
        return self._read(owner, names or [], _HEAD)

    def _read(self, owner: str, names: Sequence[str], fields: Sequence[str]) -> list[Saved]:
        reads = self._database.redis.pipeline()
        for name in names:
            reads.hmget(key("template", owner, name), fields)
            reads.zscore(key("schedules"), f"{owner}:{name}")
        replies = reads.execute()
        return [
            _saved(owner, name, dict(zip(fields, values, strict=True)), due)
            for name, values, due in zip(names, replies[::2], replies[1::2], strict=True)
            if values[0]
        ]

    def summarise(self, saved: Saved, summary: str) -> None:
        """It holds until the template changes."""
        self._database.run("summarise_template", saved.member, saved.revision, summary)

    def attachment_names(self, saved: Saved) -> list[str]:
        names = self._database.redis.hkeys(key("attachments", saved.id))
        return [each for each in names if each != "format"]

    def attachment(self, saved: Saved, name: str) -> str:
        """Text that is kept with a template for as long as it exists. Empty if there is none."""
        version, text = self._database.redis.hmget(key("attachments", saved.id), ("format", name))
        check_format(version or str(FORMAT))
        return str(text or "")

    def update(self, saved: Saved, state: str, attachments: Mapping[str, str]) -> bool:
        """False if it has changed since it was read. An empty `state` leaves that as it is."""
        texts = itertools.chain(*attachments.items())
        terms = (saved.member, saved.revision, uuid.uuid4().hex, FORMAT, state)
        return bool(self._database.run("update_template", *terms, *texts))

    def page(self, owner: str, limit: int, cursor: str | None) -> TemplatePage:
        after = f"({cursor}" if cursor else "-"
        names = self._database.redis.zrangebylex(key("templates", owner), after, "+", 0, limit + 1)
        more = len(names) > limit
        return TemplatePage(items=names[:limit], next_cursor=names[limit - 1] if more else None)

    def delete(self, saved: Saved) -> None:
        self._database.run("delete_template", saved.owner, saved.name)

    def latest_job_id(self, saved: Saved) -> str:
        """Of the newest plan that succeeded; empty if there is none."""
        return "".join(self.latest_job_ids(saved, 1))

    def latest_job_ids(self, saved: Saved, count: int) -> list[str]:
        """The newest first."""
        return list(self._database.redis.zrevrange(key("plans_of", saved.id), 0, count - 1))

    def due(self, now: datetime) -> list[tuple[str, str]]:
        """The owner and name of those whose schedule has come."""
        members = self._database.redis.zrangebyscore(key("schedules"), "-inf", milliseconds(now))
        return [tuple(member.split(":")) for member in members]
