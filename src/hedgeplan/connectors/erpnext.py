"""ERPNext. Its drafts are material requests of the type Manufacture, marked in `title`."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any
from urllib.parse import quote

from hedgeplan.connectors.erp import (
    MARK,
    Draft,
    Entry,
    Key,
    Order,
    Product,
    Unit,
    Work,
    choose,
    paths,
)
from hedgeplan.connectors.errors import BadMapping, DraftChanged, MissingModule, SyncError
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.web import ERP_SECRET, Row, Site, for_header

PAGE = 1000

_REQUEST = "Material Request"
_SUBMITTED = ["docstatus", "=", 1]
_TO_MAKE = ["material_request_type", "=", "Manufacture"]


class ErpNext:
    dates_productions_by_start = False

    def __init__(self, site: Site, mapping: Mapping, secret: str) -> None:
        self._site = site
        token = for_header(secret, ERP_SECRET)
        if token.count(":") != 1:
            raise BadMapping(f"For ERPNext, {ERP_SECRET} is the API key, a colon and the secret.")
        site.hide(*token.split(":"))
        site.authorize("token", token)
        companies = {row["name"]: row["name"] for row in self._search("Company", [], [])}
        self._company = choose("company", mapping.company, companies, "ERPNext")
        self._own = ["company", "=", self._company]
        rows = list(self._search("Warehouse", [self._own, ["is_group", "=", 0]], ["disabled"]))
        self._warehouses = [row["name"] for row in rows]
        in_use = {row["name"]: row["name"] for row in rows if not row["disabled"]}
        self._warehouse = choose("warehouse", mapping.warehouse, in_use, "ERPNext")

    @cached_property
    def products(self) -> dict[Key, Product]:
        groups = self._search("Item Group", [], ["parent_item_group"])
        path = paths({row["name"]: (row["name"], row["parent_item_group"]) for row in groups})
        # Each item has conversions of its own, so no two units are of one kind.
        units = {
            row["name"]: Unit(
                row["name"], row["name"], 1, 1 if row["must_be_whole_number"] else 0.01
            )
            for row in self._search("UOM", [], ["must_be_whole_number"])
        }
        goods = [["is_stock_item", "=", 1], ["has_variants", "=", 0]]
        fields = ["item_name", "item_group", "stock_uom", "disabled", "default_bom"]
        return {
            row["name"]: Product(
                row["name"],
                row["name"],
                row["item_name"] or row["name"],
                units[row["stock_uom"]],
                (path[row["item_group"]],) if row["item_group"] in path else (),
                bool(row["default_bom"] and not row["disabled"]),
            )
            for row in self._search("Item", goods, fields)
        }

    def sales(self, since: date) -> Iterator[Entry]:
        for order, row, kept in self._sold([["transaction_date", ">=", str(since)]]):
            day = _day(order["transaction_date"])
            yield Entry(row["item_code"], day, kept * row["conversion_factor"])

    def stock(self) -> Iterator[tuple[Key, float]]:
        here = [["warehouse", "in", self._warehouses]]
        for row in self._search("Bin", here, ["item_code", "actual_qty"]):
            yield row["item_code"], row["actual_qty"]

    def unshipped(self, today: date) -> Iterator[Entry]:
        leaving = [["status", "in", ["To Deliver and Bill", "To Deliver", "To Pay", "On Hold"]]]
        for _, row, kept in self._sold(leaving):
            left = (kept - row["delivered_qty"]) * row["conversion_factor"]
            yield Entry(row["item_code"], _day(row["delivery_date"] or str(today)), left)

    def purchases(self, today: date) -> Iterator[Entry]:
        coming = [_SUBMITTED, ["status", "in", ["To Receive and Bill", "To Receive", "To Pay"]]]
        fields = ["qty", "received_qty", "conversion_factor", "delivered_by_supplier"]
        fields += ["schedule_date", "expected_delivery_date"]
        for _, row in self._lines("Purchase Order", coming, [], fields):
            if not row["delivered_by_supplier"]:
                left = max(0, row["qty"] - row["received_qty"]) * row["conversion_factor"]
                day = _day(row["expected_delivery_date"] or row["schedule_date"] or str(today))
                yield Entry(row["item_code"], day, left)

    def in_production(self, today: date) -> Iterator[Work]:
        """Submitted requests as far as they have no work order yet, and the work orders."""
        asked = [_SUBMITTED, _TO_MAKE, ["status", "!=", "Stopped"], ["per_ordered", "<", 100]]
        for _, row in self._lines(
            _REQUEST, asked, [], ["stock_qty", "ordered_qty", "schedule_date"]
        ):
            left = max(0, row["stock_qty"] - row["ordered_qty"])
            yield Work(row["item_code"], _day(row["schedule_date"]), left)
        running = [self._own, _SUBMITTED, ["status", "not in", ["Completed", "Stopped", "Closed"]]]
        fields = ["production_item", "qty", "produced_qty", "process_loss_qty"]
        fields += ["expected_delivery_date", "planned_start_date"]
        for row in self._search("Work Order", running, fields):
            left = max(0, row["qty"] - row["produced_qty"] - row["process_loss_qty"])
            day = _day(row["expected_delivery_date"] or row["planned_start_date"])
            yield Work(row["production_item"], day, left)

    def made(self, since: date) -> Iterator[Entry]:
        done = [_SUBMITTED, ["purpose", "=", "Manufacture"], ["posting_date", ">=", str(since)]]
        fields = ["transfer_qty", "is_finished_item"]
        for entry, row in self._lines("Stock Entry", done, ["posting_date"], fields):
            if row["is_finished_item"]:
                yield Entry(row["item_code"], _day(entry["posting_date"]), row["transfer_qty"])

    def staff(self, day: date) -> Iterator[str]:
        joined = [self._own, ["date_of_joining", "<=", str(day)]]
        for row in self._search("Employee", joined, ["status", "relieving_date", "department"]):
            leaves = row["relieving_date"]
            if _day(leaves) >= day if leaves else row["status"] == "Active":
                yield row["department"] or ""

    def drafts(self) -> Iterator[Draft]:
        marked = [["docstatus", "=", 0], _TO_MAKE, ["title", "like", f"{MARK}%"]]
        marked.append(["amended_from", "is", "not set"])  # An amendment copies the title.
        found = defaultdict(list)
        for request, row in self._lines(_REQUEST, marked, ["title", "modified"], ["stock_qty"]):
            name, mark, version = request["name"], request["title"], request["modified"]
            found[name].append(Draft(name, mark, row["item_code"], row["stock_qty"], version))
        # A request to which someone has added a line is theirs.
        return (lines[0] for lines in found.values() if len(lines) == 1)

    def create(self, order: Order) -> None:
        request = self._contents(order) | {
            "title": order.mark,
            "company": self._company,
            "material_request_type": "Manufacture",
        }
        self._call("POST", _resource(), _REQUEST, request)

    def update(self, draft: Draft, order: Order) -> None:
        """Given `modified`, ERPNext refuses to save over a later change."""
        self._guarded(draft, "PUT", self._contents(order) | {"modified": draft.version})

    def remove(self, draft: Draft) -> None:
        """ERPNext refuses to delete what has been submitted."""
        self._guarded(draft, "DELETE")

    def close(self) -> None:
        """A token opens no session."""

    def _sold(self, which: Sequence[object]) -> Iterator[tuple[Row, Row, float]]:
        """With what the customer takes and keeps. `delivered_qty` is already less the returns."""
        fields = ["qty", "delivered_qty", "returned_qty", "conversion_factor"]
        fields += ["delivered_by_supplier", "delivery_date"]
        heading = ["transaction_date", "status"]
        for order, row in self._lines("Sales Order", [_SUBMITTED, *which], heading, fields):
            if not row["delivered_by_supplier"]:
                wanted = 0 if order["status"] == "Closed" else row["qty"] - row["returned_qty"]
                yield order, row, max(wanted, row["delivered_qty"])

    def _contents(self, order: Order) -> Row:
        line = {
            "item_code": order.product.key,
            "qty": order.quantity,
            "uom": order.product.unit.name,
            "stock_uom": order.product.unit.name,
            "conversion_factor": 1,
            "warehouse": self._warehouse,
            "schedule_date": str(order.due),
        }
        return {"schedule_date": str(order.due), "items": [line]}

    def _guarded(self, draft: Draft, method: str, body: Row | None = None) -> None:
        try:
            self._call(method, _resource(str(draft.key)), _REQUEST, body)
        except SyncError:
            same = [["name", "=", draft.key], ["docstatus", "=", 0]]
            if [row["modified"] for row in self._search(_REQUEST, same, ["modified"])] != [
                draft.version
            ]:
                raise DraftChanged(f"The material request {draft.key} has changed.") from None
            raise

    def _lines(
        self, doctype: str, filters: Sequence[object], heading: Sequence[str], fields: Sequence[str]
    ) -> Iterator[tuple[Row, Row]]:
        """The company's documents that pass the filters, each with each of its items."""
        table = "Stock Entry Detail" if doctype == "Stock Entry" else f"{doctype} Item"
        documents = self._search(doctype, [self._own, *filters], heading)
        while batch := {row["name"]: row for row in islice(documents, PAGE)}:
            theirs = [["parenttype", "=", doctype], ["parent", "in", list(batch)]]
            for row in self._search(table, theirs, ["parent", "item_code", *fields], doctype):
                yield batch[row["parent"]], row

    def _search(
        self, doctype: str, filters: Sequence[object], fields: Sequence[str], parent: str = ""
    ) -> Iterator[Row]:
        """Paged by name, and posted, since a filter can be too long for a URL."""
        query: Row = {"doctype": doctype, "fields": ["name", *fields], "order_by": "name asc"}
        query |= {"limit_page_length": PAGE} | ({"parent": parent} if parent else {})
        later: list[object] = []
        while True:
            body = query | {"filters": [*filters, *later]}
            found = self._call("POST", "/api/method/frappe.client.get_list", doctype, body)
            rows = self._site.rows(found.get("message"), query["fields"])
            yield from rows
            if len(rows) < PAGE:
                return
            later = [["name", ">", rows[-1]["name"]]]

    def _call(self, method: str, path: str, doctype: str, body: Row | None) -> Row:
        answer = self._site.send(method, path, body)
        match answer.status, answer.body:
            case 200 | 202, dict(found):
                return found
            case 401, dict():
                raise SyncError(f"ERPNext refuses the API key or secret. Check {ERP_SECRET}.")
            case 403, {"exc_type": "PermissionError"}:
                what = "read" if "get_list" in path else "create, write and delete"
                raise SyncError(
                    f"ERPNext refuses access. Give this user a role that may {what} {doctype}."
                )
            case 404, {"exc_type": "DoesNotExistError"} if "get_list" in path:
                raise MissingModule(f"The site has no {doctype}. Install the app erpnext on it.")
            case _, {"exc_type": kind}:
                said = self._site.quote(_message(answer.body) or kind)
                raise SyncError(f"ERPNext refuses a request about {doctype}: {said}.")
        raise self._site.stranger(answer.status)


def _resource(*name: str) -> str:
    return "/".join(["/api/resource", *(quote(each, safe="") for each in (_REQUEST, *name))])


def _message(body: Row) -> Any:
    """What a person would be shown: HTML, in JSON, in a list, in JSON."""
    with suppress(KeyError, IndexError, TypeError, ValueError):
        text = json.loads(json.loads(body["_server_messages"])[-1])["message"]
        return html.unescape(re.sub("<[^>]*>", "", text))
    return body.get("exception")


def _day(moment: str) -> date:
    return date.fromisoformat(moment[:10])
