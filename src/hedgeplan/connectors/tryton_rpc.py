"""Tryton's JSON-RPC: a session, calls, paging, dates and numbers."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from hedgeplan.connectors.errors import DraftChanged, MissingModule, SyncError
from hedgeplan.connectors.web import ERP_SECRET, Row, Site

PAGE = 500
"""Tryton takes longer for each record the larger the page is."""
_DENIALS = 5


class Denied(SyncError):
    """A rule of Tryton's forbids it, or the user lacks the right. Tryton tells both alike."""


class _TooMany(SyncError):
    """More records than the server's `records_limit`."""


class Session:
    def __init__(self, site: Site, database: str, user: str, password: str) -> None:
        self._site, self._database, self._page = site, database, PAGE
        self.context: Row = {}
        self._fields: dict[str, Row] = {}
        site.hide(password)
        refusal = f"Tryton refuses the user {user!r} or the password. Check user and {ERP_SECRET}."
        match self._send("common.db.login", [user, {"password": password}], refusal):
            case [int(user_id), str(token), *_]:
                self.user = user_id
            case _:
                raise site.stranger()
        site.hide(token)
        site.authorize("Session", base64.b64encode(f"{user}:{self.user}:{token}".encode()).decode())

    def call(self, model: str, method: str, *arguments: object, **context: object) -> Any:
        ended = "Tryton has ended the session. It is safe to run again."
        return self._send(f"model.{model}.{method}", [*arguments, self.context | context], ended)

    def search(
        self, model: str, domain: Sequence[object], fields: Sequence[str], **context: object
    ) -> Iterator[Row]:
        """Paged by id, which skips and repeats nothing while others are writing.

        A field `sale.state` comes back as `row["sale."]["state"]`.
        """
        keys = ["id", *("".join(each.partition(".")[:2]) for each in fields)]
        context["active_test"] = False
        after, order, denials = 0, [["id", "ASC"]], 0
        while True:
            later = [*domain, ["id", ">", after]]
            try:
                found = self.call(
                    model, "search_read", later, 0, self._page, order, fields, **context
                )
            except _TooMany:
                if self._page == 1:
                    raise
                self._page //= 2
                continue
            except Denied:
                # So it answers too if a record was deleted between its search and its reading.
                if (denials := denials + 1) > _DENIALS:
                    raise
                continue
            rows = self._site.rows(found, keys)
            yield from rows
            if len(rows) < self._page:
                return
            after = rows[-1]["id"]

    def fields(self, model: str) -> Row:
        """Those that this server's modules give the model, and that this user may read."""
        if model not in self._fields:
            self._fields[model] = self.call(model, "fields_get", [], 0)
        return self._fields[model]

    def close(self) -> None:
        with suppress(SyncError):
            self._send("common.db.logout", [], "")

    def _send(self, method: str, parameters: Sequence[object], refusal: str) -> Any:
        body = {"id": 1, "method": method, "params": parameters}
        answer = self._site.send("POST", f"/{self._database}/rpc/", body)
        model = method.removeprefix("model.").rpartition(".")[0]
        match answer.status, answer.body:
            case 200, {"result": result}:
                return result
            case 200, {"error": ["ConcurrencyException", *_]}:
                raise DraftChanged(f"A record of {model} changed meanwhile. Run again.")
            case 200, {"error": ["LoginException", *_]}:
                raise SyncError("Tryton asks this user for more than a password. Use another user.")
            case 200, {"error": [str(text), *_]} if text == repr(model):
                module = model.partition(".")[0]
                raise MissingModule(f"Tryton has no {model}. Activate its module {module}.")
            case 200, {"error": ["UserError", [text, *_]] | ["UserWarning", [_, text, *_]]}:
                raise Denied(f"Tryton refuses {method}: {self._site.quote(text)}.")
            case 200, {"error": [text, *_]}:
                raise SyncError(f"Tryton fails at {method}: {self._site.quote(text)}.")
            case 401, _:
                raise SyncError(refusal)
            case 429, _:
                raise SyncError("Tryton has locked this user out after failed logins. Try later.")
            case 413, _:
                raise _TooMany(f"Tryton refuses {method} as too large. Raise its records_limit.")
            case 404, _:
                raise SyncError(
                    f"There is no Tryton 8 database {self._database!r} at {self._site.url}. "
                    "Check url and database."
                )
        raise self._site.stranger(answer.status)


def encoded(day: date) -> Row:
    return {"__class__": "date", "year": day.year, "month": day.month, "day": day.day}


def decoded(day: Row) -> date:
    return date(day["year"], day["month"], day["day"])


def money(amount: float) -> Row:
    """With the four decimals that Tryton's prices have at least."""
    return {"__class__": "Decimal", "decimal": f"{amount:.4f}"}


def number(amount: Row | float | None) -> float:
    return float(amount["decimal"] if isinstance(amount, dict) else amount or 0)


def days(span: Row | None) -> float | None:
    return None if span is None else span["seconds"] / 86400


def in_sequence(rows: Iterable[Row]) -> list[Row]:
    """In the order in which Tryton lists and tries them."""
    return sorted(rows, key=lambda row: (row["sequence"] or 0, row["id"]))
