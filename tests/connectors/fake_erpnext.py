"""ERPNext's REST API for the company. It refuses any DocType, field or argument that it lacks."""

import json
import re
from copy import deepcopy
from urllib.parse import unquote

from tests.connectors import company
from tests.connectors.company import GOODS, OTHER, OURS, TODAY, own_units
from tests.connectors.fake_server import Refusal, passes

SECRET = "abc123key:def456secret"
REQUEST, LINE = "Material Request", "Material Request Item"
_ITEM = "parent parenttype item_code"
FIELDS = {
    "Company": "",
    "UOM": "must_be_whole_number",
    "Item Group": "parent_item_group",
    "Item": "item_name item_group stock_uom disabled default_bom is_stock_item has_variants",
    "Warehouse": "company is_group disabled",
    "Bin": "warehouse item_code actual_qty",
    "Sales Order": "company status transaction_date",
    "Sales Order Item": f"{_ITEM} qty conversion_factor delivered_qty returned_qty "
    "delivered_by_supplier delivery_date",
    "Purchase Order": "company status",
    "Purchase Order Item": f"{_ITEM} qty conversion_factor received_qty schedule_date "
    "expected_delivery_date delivered_by_supplier",
    REQUEST: "company status title material_request_type schedule_date per_ordered amended_from",
    LINE: f"{_ITEM} qty uom stock_uom conversion_factor stock_qty ordered_qty schedule_date "
    "warehouse",
    "Work Order": "company status production_item qty produced_qty process_loss_qty "
    "planned_start_date expected_delivery_date",
    "Stock Entry": "company purpose posting_date",
    "Stock Entry Detail": f"{_ITEM} transfer_qty is_finished_item",
    "Employee": "company status date_of_joining relieving_date department",
}
_NUMBERS = re.compile(r"qty$|^is_|^has_|^per_|^must_|disabled|by_supplier|docstatus")
_DOCSTATUS = {"draft": 0, "open": 1, "done": 1, "cancelled": 2}
_UNITS = {"piece": "Nos", "kg": "Kg", "g": "Gram"}


class FakeErpNext:
    system, secret, team = "erpnext", SECRET, "Workshop - C1"

    def __init__(self):
        self.tables = {doctype: {} for doctype in FIELDS}
        self.forbidden, self.count = set(), 0
        self._catalogue()
        self._orders()
        self._productions()
        for firm, team, left in company.STAFF:
            self.add(
                "Employee",
                company=firm,
                status="Left" if left else "Active",
                date_of_joining="2020-01-01",
                relieving_date=left and str(left),
                department=self.team if team else None,
            )

    def options(self, url):
        return {"url": url, "company": OURS, "warehouse": f"Finished Goods - {OURS}"}

    def confirm(self, name):
        self.tables[REQUEST][name] |= {"docstatus": 1, "status": "Pending", "modified": self._now()}

    def productions(self):
        requests = {name: [row, self._items(name)] for name, row in self.tables[REQUEST].items()}
        return deepcopy(requests | self.tables["Work Order"])

    def add(self, doctype, name=None, **values):
        self._check(doctype, values)
        modified = self._now()
        name = name or f"DOC/{self.count:05}"
        fields = ["docstatus", *FIELDS[doctype].split()]
        blank = {field: 0 if _NUMBERS.search(field) else None for field in fields}
        self.tables[doctype][name] = blank | values | {"name": name, "modified": modified}
        return name

    def __call__(self, method, path, headers, body):
        try:
            if headers.get("Authorization") != f"token {SECRET}":
                raise Refusal(401, "AuthenticationError", "")
            return self._run(method, path, body)
        except Refusal as refusal:
            status, kind, message = refusal.args
            messages = json.dumps([json.dumps({"message": message})])
            return status, {"exc_type": kind} | ({"_server_messages": messages} if message else {})

    def _run(self, method, path, body):
        match method, [unquote(part) for part in path.split("/")[1:]]:
            case "POST", ["api", "method", "frappe.client.get_list"]:
                return 200, {"message": self._list(**body)}
            case "POST", ["api", "resource", "Material Request"]:
                self._allow(REQUEST)
                items = self._validated(body)
                assert body["company"] in self.tables["Company"] and len(body["title"]) <= 140
                name = self.add(REQUEST, status="Draft", **body)
                return 200, self._with_items(name, items)
            case "PUT", ["api", "resource", "Material Request", name]:
                request, items = self._request(name), self._validated(body)
                if body.pop("modified", request["modified"]) != request["modified"]:
                    raise Refusal(417, "TimestampMismatchError", "Document has been modified.")
                request |= body | {"modified": self._now()}
                return 200, self._with_items(name, items)
            case "DELETE", ["api", "resource", "Material Request", name]:
                if self._request(name)["docstatus"] == 1:
                    raise Refusal(417, "ValidationError", "Submitted Record cannot be deleted.")
                self._with_items(name, [])
                del self.tables[REQUEST][name]
                return 202, {"message": "ok"}
        return 404, b"<html>Page Missing</html>"

    def _list(self, doctype, fields, filters, order_by, limit_page_length=20, parent=None):
        assert order_by == "name asc"
        if doctype not in self.tables:
            raise Refusal(404, "DoesNotExistError", f"DocType {doctype} not found")
        if "parenttype" in FIELDS[doctype] and not (parent and doctype.startswith(parent)):
            raise Refusal(403, "PermissionError", "")
        self._allow(parent or doctype)
        self._check(doctype, [*fields, *(each[0] for each in filters)])
        rows = [row for _, row in sorted(self.tables[doctype].items()) if passes(row.get, filters)]
        return [{field: row[field] for field in fields} for row in rows[:limit_page_length]]

    def _allow(self, doctype):
        if doctype in self.forbidden:
            raise Refusal(403, "PermissionError", f"Insufficient Permission for <b>{doctype}</b>")

    def _request(self, name):
        self._allow(REQUEST)
        if name not in self.tables[REQUEST]:
            raise Refusal(404, "DoesNotExistError", f"{REQUEST} {name} not found")
        return self.tables[REQUEST][name]

    def _validated(self, body):
        items = body.pop("items")
        self._check(REQUEST, body)
        for item in items:
            assert self.tables["Item"][item["item_code"]]["stock_uom"] == item["stock_uom"]
            assert not self.tables["Warehouse"][item["warehouse"]]["is_group"]
            whole = self.tables["UOM"][item["uom"]]["must_be_whole_number"]
            if item["qty"] <= 0 or (whole and item["qty"] % 1):
                raise Refusal(
                    417, "ValidationError", "Row 1: <b>Quantity</b> cannot be a fraction."
                )
            if item["schedule_date"] < str(TODAY):
                raise Refusal(417, "ValidationError", "Reqd by Date is before Transaction Date")
        return items

    def _items(self, name):
        return [row for row in self.tables[LINE].values() if row["parent"] == name]

    def _with_items(self, name, items):
        for row in self._items(name):
            del self.tables[LINE][row["name"]]
        for item in items:
            stock_qty = item["qty"] * item["conversion_factor"]
            self.add(LINE, parent=name, parenttype=REQUEST, stock_qty=stock_qty, **item)
        return {"data": self.tables[REQUEST][name] | {"items": self._items(name)}}

    def _check(self, doctype, fields):
        if unknown := set(fields) - {"name", "modified", "docstatus", *FIELDS[doctype].split()}:
            raise Refusal(417, "DataError", f"Field not permitted in query: {min(unknown)}")

    def _now(self):
        self.count += 1
        return f"{TODAY} 12:00:00.{self.count:06}"

    def _catalogue(self):
        for unit in _UNITS.values():
            self.add("UOM", unit, must_be_whole_number=int(unit == "Nos"))
        self.add("Item Group", "All Item Groups", parent_item_group="")
        for name, parent in company.CATEGORIES.items():
            self.add("Item Group", name, parent_item_group=parent or "All Item Groups")
        for code, good in GOODS.items():
            self.add(
                "Item",
                code,
                item_name=good.name,
                item_group=good.category,
                stock_uom=_UNITS[good.unit],
                disabled=int(good.archived),
                default_bom=f"BOM-{code}-001" if good.made else None,
                is_stock_item=1,
            )
        for firm in (OURS, OTHER):
            self.add("Company", firm)
            self.add("Warehouse", f"All Warehouses - {firm}", company=firm, is_group=1)
            for name, part in (("Stores", 0.25), ("Finished Goods", 0.75)):
                at = self.add("Warehouse", f"{name} - {firm}", company=firm)
                for code, quantity in company.STOCK[firm].items():
                    self.add("Bin", warehouse=at, item_code=code, actual_qty=quantity * part)

    def _document(self, doctype, document, statuses, **values):
        status = {"draft": "Draft", "cancelled": "Cancelled", "done": "Completed"} | statuses
        heading = {"docstatus": _DOCSTATUS[document.state], "status": status[document.state]}
        return self.add(doctype, company=document.company, **heading | values)

    def _item(self, doctype, parent, line, **values):
        amount = {"qty": line.quantity, "conversion_factor": own_units(line) / line.quantity}
        of = {"parent": parent, "parenttype": doctype, "item_code": line.code}
        return self.add(f"{doctype} Item", **of | amount | values)

    def _orders(self):
        for each in company.SALES:
            when = {"transaction_date": str(each.day)}
            order = self._document("Sales Order", each, {"open": "To Deliver and Bill"}, **when)
            for line in each.lines:
                sent = 1 if each.state == "done" else line.moved / own_units(line)
                amounts = {"delivered_qty": sent * line.quantity}
                (back,) = company.RETURN.lines
                if each == company.HISTORY[-1] and line.code == back.code:
                    amounts = {
                        "delivered_qty": line.quantity - back.quantity,
                        "returned_qty": back.quantity,
                    }
                    self.tables["Sales Order"][order]["status"] = "To Deliver"
                self._item("Sales Order", order, line, **amounts)
        closed = company.one("open", company.month(-1), "TABLE", 9000)
        order = self._document(
            "Sales Order", closed, {"open": "Closed"}, transaction_date=str(closed.day)
        )
        self._item("Sales Order", order, closed.lines[0])
        for each in company.PURCHASES:
            (line,) = each.lines
            order = self._document("Purchase Order", each, {"open": "To Receive and Bill"})
            received = line.quantity * line.moved / own_units(line)
            self._item(
                "Purchase Order", order, line, received_qty=received, schedule_date=str(each.day)
            )

    def _productions(self):
        """Half of each open one is a work order, and half still only a submitted request."""
        for each in company.PRODUCTIONS:
            (line,), day = each.lines, str(each.day)
            whole = own_units(line)
            part = whole if each.state == "done" else whole / 2
            made = {"qty": part, "produced_qty": part * (each.state == "done")}
            made |= {"production_item": line.code, "planned_start_date": f"{day} 08:00:00"}
            self._document("Work Order", each, {"open": "Not Started"}, **made)
            asked = {"material_request_type": "Manufacture", "per_ordered": 100 * part / whole}
            request = self._document(REQUEST, each, {"open": "Partially Ordered"}, **asked)
            self._item(REQUEST, request, line, stock_qty=whole, ordered_qty=part, schedule_date=day)
            if each.state == "done":
                heading = {"company": each.company, "docstatus": 1, "posting_date": day}
                entry = self.add("Stock Entry", purpose="Manufacture", **heading)
                of = {"parent": entry, "parenttype": "Stock Entry", "transfer_qty": whole}
                self.add("Stock Entry Detail", item_code=line.code, is_finished_item=1, **of)
                self.add("Stock Entry Detail", item_code="BOARD", **of)
