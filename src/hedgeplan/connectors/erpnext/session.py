"""Frappe's REST API, as one user working for one company."""

import html
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

from hedgeplan.connectors.erp import choose
from hedgeplan.connectors.errors import BadMapping, MissingModule, Refused, SyncError
from hedgeplan.connectors.web import ERP_SECRET, Row, Site, for_header

PAGE = 1000
SUBMITTED = ["docstatus", "=", 1]
REQUEST, PURCHASE = "Material Request", "Purchase Order"

_CLIENT = "/api/method/frappe.client."
_INVALID = (404, 409, 417)
"""The statuses with which Frappe finds fault with a document."""


class Forbidden(SyncError):
    """The user has no role for this DocType."""


class Session:
    def __init__(self, site: Site, secret: str, company: str | None) -> None:
        self._site = site
        token = for_header(secret, ERP_SECRET)
        if token.count(":") != 1:
            raise BadMapping(f"For ERPNext, {ERP_SECRET} is the API key, a colon and the secret.")
        site.hide(*token.split(":"))
        site.authorize("token", token)
        companies = self.named("Company", [], ["default_currency", "default_holiday_list"])
        self.company = choose("company", company, companies, "ERPNext")
        self.own = ["company", "=", self.company["name"]]

    def lines(
        self, doctype: str, filters: Sequence[object], heading: Sequence[str], fields: Sequence[str]
    ) -> Iterator[tuple[Row, Row]]:
        """The company's documents that pass the filters, each with each of its items."""
        table = "Stock Entry Detail" if doctype == "Stock Entry" else f"{doctype} Item"
        documents = self.search(doctype, [self.own, *filters], heading)
        while batch := {row["name"]: row for row in islice(documents, PAGE)}:
            for row in self._rows(doctype, batch, table, ["item_code", *fields]):
                yield batch[row["parent"]], row

    def children(
        self, doctype: str, names: Iterable[str], table: str, fields: Sequence[str]
    ) -> dict[str, list[Row]]:
        """A child table's rows for each of these documents, in the order of its form."""
        found: dict[str, list[Row]] = {name: [] for name in names}
        left = iter(found)
        while batch := list(islice(left, PAGE)):
            rows = self._rows(doctype, batch, table, ["idx", *fields])
            for row in sorted(rows, key=lambda each: each["idx"]):
                found[row["parent"]].append(row)
        return found

    def named(
        self, doctype: str, filters: Sequence[object], fields: Sequence[str]
    ) -> dict[str, Row]:
        return {row["name"]: row for row in self.search(doctype, filters, fields)}

    def document(self, doctype: str, name: str) -> Row:
        """With all its fields and child tables."""
        found = self.call("POST", f"{_CLIENT}get", doctype, {"doctype": doctype, "name": name})
        return self._site.rows([found.get("message")], ["items"])[0]

    def search(
        self, doctype: str, filters: Sequence[object], fields: Sequence[str], parent: str = ""
    ) -> Iterator[Row]:
        """Paged by name, and posted, since a filter can be too long for a URL."""
        query: Row = {"doctype": doctype, "fields": ["name", *fields], "order_by": "name asc"}
        query |= {"limit_page_length": PAGE} | ({"parent": parent} if parent else {})
        later: list[object] = []
        while True:
            body = query | {"filters": [*filters, *later]}
            found = self.call("POST", f"{_CLIENT}get_list", doctype, body)
            rows = self._site.rows(found.get("message"), query["fields"])
            yield from rows
            if len(rows) < PAGE:
                return
            later = [["name", ">", rows[-1]["name"]]]

    def call(self, method: str, path: str, doctype: str, body: Row | None) -> Row:
        answer = self._site.send(method, path, body)
        writes = not path.startswith(_CLIENT)
        match answer.status, answer.body:
            case 200 | 202, dict(found):
                return found
            case 401, dict():
                raise SyncError(f"ERPNext refuses the API key or secret. Check {ERP_SECRET}.")
            case 403, {"exc_type": "PermissionError"}:
                what = "create, write and delete" if writes else "read"
                raise Forbidden(
                    f"ERPNext refuses access. Give this user a role that may {what} {doctype}."
                )
            case 404, {"exc_type": "DoesNotExistError"} if path.endswith("get_list"):
                raise MissingModule(f"The site has no {doctype}. Install the app erpnext on it.")
            case _, {"exc_type": kind}:
                said = self._site.quote(_message(answer.body) or kind)
                fault = Refused if writes and answer.status in _INVALID else SyncError
                raise fault(f"ERPNext refuses a request about {doctype}: {said}.")
        raise self._site.stranger(answer.status)

    def _rows(
        self, doctype: str, names: Iterable[str], table: str, fields: Sequence[str]
    ) -> Iterator[Row]:
        theirs = [["parenttype", "=", doctype], ["parent", "in", list(names)]]
        return self.search(table, theirs, ["parent", *fields], doctype)


def _message(body: Row) -> Any:
    """What a person would be shown: HTML, in JSON, in a list, in JSON."""
    with suppress(KeyError, IndexError, TypeError, ValueError):
        text = json.loads(json.loads(body["_server_messages"])[-1])["message"]
        return html.unescape(re.sub("<[^>]*>", "", text))
    return body.get("exception")


def day_of(moment: str) -> date:
    return date.fromisoformat(moment[:10])
