"""ERPNext's REST API for the company. It refuses any DocType, field or argument that it lacks."""

import json
import re
from bisect import bisect
from copy import deepcopy
from functools import cache
from itertools import islice
from urllib.parse import unquote

from tests.connectors import company
from tests.connectors.company import GOODS, OTHER, OURS, TODAY, own_units
from tests.connectors.fake_server import Refusal, passes

SECRET = "abc123key:def456secret"
REQUEST, PURCHASE = "Material Request", "Purchase Order"
_ROW = "parent parenttype idx"
_ITEM = f"{_ROW} item_code"
_DRAFT = "company status title transaction_date schedule_date amended_from"
_LINE = (
    f"{_ITEM} qty uom stock_uom conversion_factor stock_qty received_qty schedule_date warehouse "
    "rate description"
)
FIELDS = {
    "Company": "default_currency default_holiday_list",
    "UOM": "must_be_whole_number",
    "Item Group": "parent_item_group",
    "Item": "item_name item_group stock_uom disabled default_bom is_stock_item has_variants "
    "variant_of end_of_life shelf_life_in_days lead_time_days valuation_rate standard_rate "
    "last_purchase_rate min_order_qty purchase_uom is_purchase_item is_sub_contracted_item",
    "Item Default": f"{_ROW} company default_supplier",
    "Item Supplier": f"{_ROW} supplier",
    "Item Variant Attribute": f"{_ROW} attribute attribute_value",
    "UOM Conversion Detail": f"{_ROW} uom conversion_factor",
    "Price List": "enabled",
    "Item Price": "item_code price_list price_list_rate currency uom packing_unit buying selling "
    "supplier customer batch_no lead_time_days valid_from valid_upto",
    "Currency Exchange": "date from_currency to_currency exchange_rate",
    "Supplier": "supplier_name disabled prevent_pos default_currency default_price_list on_hold "
    "hold_type release_date",
    "BOM": "is_active quantity process_loss_percentage with_operations base_total_cost",
    "BOM Item": f"{_ITEM} stock_qty bom_no sourced_by_supplier",
    "BOM Scrap Item": _ITEM,
    "BOM Operation": f"{_ROW} workstation workstation_type time_in_mins batch_size fixed_time",
    "Workstation": "workstation_type hour_rate production_capacity holiday_list",
    "Workstation Working Hour": f"{_ROW} start_time end_time enabled",
    "Holiday List": "from_date to_date",
    "Holiday": f"{_ROW} holiday_date weekly_off",
    "Warehouse": "company is_group disabled is_rejected_warehouse",
    "Bin": "warehouse item_code actual_qty valuation_rate",
    "Sales Order": "company status transaction_date selling_price_list",
    "Sales Order Item": f"{_ITEM} qty conversion_factor delivered_qty returned_qty "
    "delivered_by_supplier delivery_date",
    PURCHASE: f"{_DRAFT} supplier currency conversion_rate is_subcontracted buying_price_list",
    "Purchase Order Item": f"{_LINE} expected_delivery_date delivered_by_supplier fg_item "
    "fg_item_qty base_net_amount",
    "Subcontracting Order": "company status purchase_order",
    "Subcontracting Order Item": f"{_ITEM} qty received_qty purchase_order_item",
    REQUEST: f"{_DRAFT} material_request_type per_ordered",
    "Material Request Item": f"{_LINE} ordered_qty",
    "Work Order": "company status production_item qty produced_qty process_loss_qty "
    "planned_start_date expected_delivery_date",
    "Work Order Item": f"{_ITEM} required_qty consumed_qty",
    "Stock Entry": "company purpose posting_date",
    "Stock Entry Detail": f"{_ITEM} transfer_qty is_finished_item",
    "Employee": "company status date_of_joining relieving_date department",
}
_PARENTS = {"UOM Conversion Detail": "Item", "Holiday": "Holiday List"}
_NUMBERS = re.compile(
    r"(qty|rate|days|_cost|_amount|_percentage|_unit|_size|_mins|_capacity|by_supplier|ing)$"
    r"|^(is|has|per|must|with|fixed|prevent|on|weekly)_|abled|docstatus|idx"
)
_DOCSTATUS = {"draft": 0, "open": 1, "done": 1, "cancelled": 2}
_UNITS = {"piece": "Nos", "kg": "Kg", "g": "Gram"}


@cache
def _blank(doctype):
    fields = ["name", "modified", "docstatus", *FIELDS[doctype].split()]
    return {field: 0 if _NUMBERS.search(field) else None for field in fields}


def _invalid(message):
    return Refusal(417, "ValidationError", message)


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

    def confirm(self, key):
        doctype, name = (PURCHASE, key[7:]) if key.startswith("<order>") else (REQUEST, key)
        status = "Pending" if doctype == REQUEST else "To Receive and Bill"
        self.tables[doctype][name] |= {"docstatus": 1, "status": status, "modified": self._now()}

    def productions(self):
        documents = {
            name: self._whole(doctype, name)
            for doctype in (REQUEST, PURCHASE)
            for name in self.tables[doctype]
        }
        return deepcopy(documents | self.tables["Work Order"])

    def add(self, doctype, name=None, **values):
        self._check(doctype, values)
        modified = self._now()
        name = name or f"DOC/{self.count:06}"
        self.tables[doctype][name] = _blank(doctype) | values | {"name": name, "modified": modified}
        return name

    def add_row(self, doctype, parent, table=None, **values):
        of = {"parent": parent, "parenttype": doctype, "idx": self.count}
        return self.add(table or f"{doctype} Item", **of | values)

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
            case "POST", ["api", "method", "frappe.client.get"]:
                self._stored(**body)
                return 200, {"message": self._whole(**body)}
            case "POST", ["api", "resource", doctype] if doctype in (REQUEST, PURCHASE):
                self._allow(doctype)
                items = self._validated(doctype, body, {})
                assert body["company"] in self.tables["Company"] and len(body["title"]) <= 140
                name = self.add(doctype, status="Draft", **body)
                return 200, self._with_items(doctype, name, items)
            case "PUT", ["api", "resource", doctype, name]:
                stored = self._stored(doctype, name)
                if body.pop("modified", stored["modified"]) != stored["modified"]:
                    raise Refusal(417, "TimestampMismatchError", "Document has been modified.")
                items = self._validated(doctype, body, stored)
                stored |= body | {"modified": self._now()}
                return 200, self._with_items(doctype, name, items)
            case "DELETE", ["api", "resource", doctype, name]:
                if self._stored(doctype, name)["docstatus"] == 1:
                    raise _invalid("Submitted Record cannot be deleted.")
                self._with_items(doctype, name, [])
                del self.tables[doctype][name]
                return 202, {"message": "ok"}
        return 404, b"<html>Page Missing</html>"

    def _list(self, doctype, fields, filters, order_by, limit_page_length=20, parent=None):
        assert order_by == "name asc"
        if doctype not in self.tables:
            raise Refusal(404, "DoesNotExistError", f"DocType {doctype} not found")
        if "parenttype" in FIELDS[doctype]:
            owner = "Item" if parent == "Item Group" and doctype == "Item Default" else parent
            if not (owner and _PARENTS.get(doctype, doctype).startswith(owner)):
                raise Refusal(403, "PermissionError", "")
        self._allow(parent or doctype)
        self._check(doctype, [*fields, *(each[0] for each in filters)])
        table = self.tables[doctype]
        names = sorted(table)
        after = next((what for *test, what in filters if test == ["name", ">"]), "")
        filters = [(f, how, set(what) if how == "in" else what) for f, how, what in filters]
        rows = (table[n] for n in names[bisect(names, after) :] if passes(table[n].get, filters))
        return [{field: row[field] for field in fields} for row in islice(rows, limit_page_length)]

    def _allow(self, doctype):
        if doctype in self.forbidden:
            raise Refusal(403, "PermissionError", f"Insufficient Permission for <b>{doctype}</b>")

    def _stored(self, doctype, name):
        self._allow(doctype)
        if name not in self.tables[doctype]:
            raise Refusal(404, "DoesNotExistError", f"{doctype} {name} not found")
        return self.tables[doctype][name]

    def _validated(self, doctype, body, stored):
        items = body.pop("items")
        if doctype == PURCHASE:
            body.pop("payment_schedule", None)
        self._check(doctype, body)
        heading = {"transaction_date": str(TODAY)} | stored | body
        for line in items:
            item = self.tables["Item"][line["item_code"]]
            assert item["stock_uom"] == line.setdefault("stock_uom", item["stock_uom"])
            assert not self.tables["Warehouse"][line["warehouse"]]["is_group"]
            whole = self.tables["UOM"][line["uom"]]["must_be_whole_number"]
            if line["qty"] <= 0 or (whole and line["qty"] % 1):
                raise _invalid("Row 1: <b>Quantity</b> cannot be a fraction.")
            if line["schedule_date"] < heading["transaction_date"]:
                raise _invalid("Reqd by Date is before Transaction Date")
            if (end := item["end_of_life"]) and end <= str(TODAY):
                raise _invalid(f"Item {item['name']} has reached its end of life on {end}")
            if item["disabled"]:
                raise _invalid(f"Item {item['name']} is disabled")
            if doctype == PURCHASE:
                self._purchasable(heading, line, item)
        return items

    def _purchasable(self, order, line, item):
        if not (supplier := self.tables["Supplier"].get(order["supplier"])):
            raise Refusal(417, "LinkValidationError", "Could not find Supplier")
        if supplier["disabled"]:
            raise Refusal(417, "PartyDisabled", f"Supplier {order['supplier']} is disabled")
        if order["currency"] != (supplier["default_currency"] or order["currency"]):
            raise Refusal(417, "InvalidCurrency", "Can only be made in the supplier's currency")
        if not order.get("conversion_rate"):
            raise _invalid("Exchange Rate is mandatory.")
        if line["qty"] * line["conversion_factor"] < item["min_order_qty"]:
            raise _invalid("Ordered qty cannot be less than minimum order qty")
        if not item["is_purchase_item"]:
            raise _invalid(f"{item['name']} is not marked as purchase item")
        if order.get("is_subcontracted"):
            assert self.tables["Item"][line["fg_item"]]["is_sub_contracted_item"]
            assert line["fg_item_qty"] and not item["is_stock_item"]
        else:
            line |= {"fg_item": None, "fg_item_qty": 0}

    def _whole(self, doctype, name):
        items = [row for row in self.tables[f"{doctype} Item"].values() if row["parent"] == name]
        return self.tables[doctype][name] | {"items": items}

    def _with_items(self, doctype, name, items):
        for row in self._whole(doctype, name)["items"]:
            del self.tables[f"{doctype} Item"][row["name"]]
        for item in items:
            stock_qty = item["qty"] * item["conversion_factor"]
            self.add_row(doctype, **item | {"stock_qty": stock_qty, "parent": name})
        return {"data": self._whole(doctype, name)}

    def _check(self, doctype, fields):
        if unknown := set(fields) - _blank(doctype).keys():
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
            self.add("Company", firm, default_currency="EUR")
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
        return self.add_row(doctype, parent, item_code=line.code, **amount | values)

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
            when = {"transaction_date": str(TODAY)}
            order = self._document(PURCHASE, each, {"open": "To Receive and Bill"}, **when)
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
