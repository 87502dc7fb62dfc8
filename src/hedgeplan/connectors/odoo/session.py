"""Calls to one company in Odoo: over JSON-2 from version 19 on, and over JSON-RPC before it."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any

from hedgeplan.connectors.erp import choose
from hedgeplan.connectors.errors import BadMapping, MissingModule, Refused, SyncError
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.web import ERP_SECRET, Row, Site, Unreachable, for_header

PAGE = 2000
UNIT = "unit"
"""Stands for the field with a record's unit, whose name depends on the model and the version."""

_UNIT_FIELDS = ("product_uom_id", "product_uom", "uom_id")
_APPS = {"sale": "Sales", "purchase": "Purchase", "mrp": "Manufacturing", "hr": "Employees"}
"""By the first word of a model. Inventory brings the others."""
_OF_ONE_RECORD = ("UserError", "ValidationError", "RedirectWarning", "MissingError")


class NoRight(SyncError):
    """The user may not read or change these records."""


class Session:
    def __init__(self, site: Site, mapping: Mapping, key: str) -> None:
        self._site, self._database = site, mapping.database
        self._key = for_header(key, ERP_SECRET)
        self._user: int | None = None
        """Known only over JSON-RPC."""
        self._fields: dict[str, Collection[str]] = {}
        # Names in one language, whichever the user has chosen.
        self._context: Row = {"lang": "en_US"}
        site.authorize("bearer", self._key)
        try:
            self.has("res.company", "name")
        except Unreachable:
            raise
        except SyncError:
            if not self._predates_json2():
                raise
            self._user = self._log_in(mapping.user)
        companies = self.search("res.company", [["active", "=", True]], ["name", "currency_id"])
        company = choose("company", mapping.company, {c["name"]: c for c in companies}, "Odoo")
        self.company: int = company["id"]
        self.currency: tuple[int, str] = tuple(company["currency_id"])
        self._context["allowed_company_ids"] = [self.company]
        self.own = ["company_id", "=", self.company]
        self.own_or_shared = ["company_id", "in", [False, self.company]]

    def has(self, model: str, field: str) -> bool:
        if model not in self._fields:
            found = self.call(model, "fields_get", attributes=["type"])
            if not isinstance(found, dict) or "id" not in found:
                raise self._site.stranger()
            self._fields[model] = set(found)
        return field in self._fields[model]

    def unit_field(self, model: str) -> str:
        return next((each for each in _UNIT_FIELDS if self.has(model, each)), _UNIT_FIELDS[0])

    def search(
        self,
        model: str,
        domain: Sequence[object],
        fields: Sequence[str],
        optional: Sequence[str] = (),
    ) -> Iterator[Row]:
        """With archived records, and with those of the optional fields that this server has.

        Paged by id, which skips and repeats nothing while others are writing.
        """
        unit = self.unit_field(model)
        names = [unit if each == UNIT else each for each in fields]
        names += [each for each in optional if self.has(model, each)]
        after = 0
        while True:
            later = [*domain, ["id", ">", after]]
            found = self.call(
                model, "search_read", domain=later, fields=names, limit=PAGE, order="id"
            )
            rows = self._site.rows(found, ["id", *names])
            yield from (row | {UNIT: row[unit]} for row in rows) if UNIT in fields else rows
            if len(rows) < PAGE:
                return
            after = rows[-1]["id"]

    def among(
        self,
        model: str,
        link: str,
        keys: Collection[int],
        fields: Sequence[str],
        domain: Sequence[object] = (),
    ) -> Iterator[Row]:
        """The records whose `link` is one of the keys."""
        ordered = sorted(keys)
        for at in range(0, len(ordered), PAGE):
            yield from self.search(model, [*domain, [link, "in", ordered[at : at + PAGE]]], fields)

    def call(self, model: str, method: str, **arguments: object) -> Any:
        with_archived = {"active_test": False} if method == "search_read" else {}
        body = arguments | {"context": self._context | with_archived}
        if self._user is not None:
            leading = [body.pop(each) for each in ("ids", "vals", "vals_list") if each in body]
            login = (self._database, self._user, self._key)
            match self._rpc("object", "execute_kw", *login, model, method, leading, body):
                case {"error": {"data": {"name": str(name), "message": text}}}:
                    raise self._refusal(model, method, name, text)
                case {"jsonrpc": _, **rest} if "error" not in rest:
                    return rest.get("result")
            raise self._site.stranger()
        headers = {"X-Odoo-Database": self._database} if self._database else {}
        answer = self._site.send("POST", f"/json/2/{model}/{method}", body, headers)
        match answer.status, answer.body:
            case 200, result if result is not None or method == "button_cancel":
                return result
            case status, {"name": str(name), "message": text} if status >= 400:
                raise self._refusal(model, method, "AccessDenied" if status == 401 else name, text)
            case 404, _:
                raise SyncError(
                    f"There is no API of Odoo at {self._site.url}. Check url and database, and "
                    "that it is Odoo 17 or later."
                )
        raise self._site.stranger(answer.status)

    def _refusal(self, model: str, method: str, name: str, text: object) -> SyncError:
        kind = name.rpartition(".")[2]
        if kind == "AccessDenied":
            return SyncError(f"Odoo refuses the API key. It may have expired. Check {ERP_SECRET}.")
        if method == "fields_get" and kind in ("NotFound", "UserError") and model in str(text):
            app = _APPS.get(model.partition(".")[0], "Inventory")
            return MissingModule(f"Odoo has no {model}. Install its app {app}.")
        message = f"Odoo refuses {method} on {model}: {self._site.quote(text)}."
        if kind in _OF_ONE_RECORD and method not in ("fields_get", "search_read"):
            return Refused(message)
        return NoRight(message) if kind == "AccessError" else SyncError(message)

    def _rpc(self, service: str, method: str, *arguments: object) -> Any:
        params = {"service": service, "method": method, "args": arguments}
        body = {"jsonrpc": "2.0", "method": "call", "id": 1, "params": params}
        return self._site.send("POST", "/jsonrpc", body).body

    def _predates_json2(self) -> bool:
        match self._rpc("common", "version"):
            case {"result": {"server_version": str(version)}}:
                return bool(re.match(r"(saas.)?1[0-8]\.", version))
        return False

    def _log_in(self, user: str | None) -> int:
        if not (user and self._database):
            raise BadMapping(
                "Set database and user, or --database and --user: this Odoo is older than 19."
            )
        match self._rpc("common", "authenticate", self._database, user, self._key, {}):
            case {"result": int(found)} if found:
                return found
            case {"error": {"data": {"message": text}}}:
                raise SyncError(
                    f"Odoo refuses to log in: {self._site.quote(text)}. Check database."
                )
        raise SyncError(
            f"Odoo refuses the user or the API key, which may have expired. Check user and "
            f"{ERP_SECRET}."
        )


def id_of(relation: Any) -> int:
    """A relation is read as its id and name, or as false."""
    return int(relation[0]) if relation else 0


def day_of(moment: str) -> date:
    return date.fromisoformat(moment[:10])
