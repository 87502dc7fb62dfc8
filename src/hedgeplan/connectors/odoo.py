"""Odoo 19, over its JSON-2 API. Its drafts are manufacturing orders, marked in `origin`."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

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
from hedgeplan.connectors.errors import DraftChanged, MissingModule, SyncError
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.web import ERP_SECRET, Row, Site, for_header

PAGE = 2000

_APPS = {
    "sale": "Sales",
    "purchase": "Purchase",
    "mrp": "Manufacturing",
    "hr": "Employees",
}
"""By the first word of a model. Inventory brings the others."""


class Odoo:
    dates_productions_by_start = True

    def __init__(self, site: Site, mapping: Mapping, key: str) -> None:
        self._site = site
        self._headers = {"X-Odoo-Database": mapping.database} if mapping.database else {}
        # Names in one language, whichever the user has chosen.
        self._context: Row = {"lang": "en_US"}
        site.authorize("bearer", for_header(key, ERP_SECRET))
        companies = self._search("res.company", [["active", "=", True]], ["name"])
        company = choose("company", mapping.company, {c["name"]: c for c in companies}, "Odoo")
        self._company = company["id"]
        self._context["allowed_company_ids"] = [self._company]
        self._own = ["company_id", "=", self._company]
        making = [self._own, ["code", "=", "mrp_operation"], ["active", "=", True]]
        self._call("mrp.production", "search", domain=[], limit=1)  # Names a missing app.
        operations: dict[str, int] = {}
        for row in self._search("stock.picking.type", making, ["warehouse_id"]):
            if row["warehouse_id"]:
                operations.setdefault(row["warehouse_id"][1], row["id"])
        self._operation = choose("warehouse", mapping.warehouse, operations, "Odoo")

    @cached_property
    def products(self) -> dict[Key, Product]:
        categories = self._search("product.category", [], ["name", "parent_id"])
        path = paths({row["id"]: (row["name"], _id(row["parent_id"])) for row in categories})
        usable = [["type", "=", "normal"], ["active", "=", True]]
        boms = {
            (_id(row["product_tmpl_id"]), _id(row["product_id"]))
            for row in self._search("mrp.bom", usable, ["product_tmpl_id", "product_id"])
        }
        fields = ["default_code", "name", "active", "uom_id", "categ_id", "product_tmpl_id"]
        found: dict[Key, Product] = {}
        for row in self._search("product.product", [["type", "=", "consu"]], fields):
            template, category = _id(row["product_tmpl_id"]), _id(row["categ_id"])
            found[row["id"]] = Product(
                row["id"],
                row["default_code"] or row["name"],
                row["name"],
                self._units[_id(row["uom_id"])],
                (path[category],) if category in path else (),
                row["active"] and not boms.isdisjoint([(template, 0), (template, row["id"])]),
            )
        return found

    def sales(self, since: date) -> Iterator[Entry]:
        recent = [self._own, ["state", "=", "sale"], ["date_order", ">=", _midnight(since)]]
        days = {
            r["id"]: _day(r["date_order"])
            for r in self._search("sale.order", recent, ["date_order"])
        }
        domain = [*self._lines("sale"), ["order_id.date_order", ">=", _midnight(since)]]
        fields = ["order_id", "product_id", "product_uom_id", "product_uom_qty"]
        for row in self._search("sale.order.line", domain, fields):
            if day := days.get(_id(row["order_id"])):
                yield self._entry(row, day, row["product_uom_qty"])
        # A return leaves the order's quantity as it was. Sending the goods out again undoes it.
        for end, sign in (("location_id", -1), ("location_dest_id", 1)):
            returned = [
                ["sale_line_id", "!=", False],
                ["origin_returned_move_id", "!=", False],
                [f"{end}.usage", "=", "customer"],
            ]
            for product, day, quantity in self._moved(since, returned):
                yield Entry(product, day, sign * quantity)

    def stock(self) -> Iterator[tuple[Key, float]]:
        domain = [self._own, ["location_id.usage", "=", "internal"], ["owner_id", "=", False]]
        for row in self._search("stock.quant", domain, ["product_id", "quantity"]):
            yield _id(row["product_id"]), row["quantity"]

    def unshipped(self, today: date) -> Iterator[Entry]:
        leaving = ["order_id.delivery_status", "in", ["pending", "started", "partial"]]
        fields = ["product_id", "product_uom_id", "product_uom_qty", "qty_delivered"]
        for row in self._search("sale.order.line", [*self._lines("sale"), leaving], fields):
            left = _left(row["product_uom_qty"], row["qty_delivered"])
            yield self._entry(row, today, left)

    def purchases(self, today: date) -> Iterator[Entry]:
        coming = ["order_id.receipt_status", "in", ["pending", "partial"]]
        fields = ["product_id", "product_uom_id", "product_qty", "qty_received", "date_planned"]
        for row in self._search("purchase.order.line", [*self._lines("purchase"), coming], fields):
            day = _day(row["date_planned"]) if row["date_planned"] else today
            yield self._entry(row, day, _left(row["product_qty"], row["qty_received"]))

    def in_production(self, today: date) -> Iterator[Work]:
        """An order puts nothing into stock until it is done, when the rest gets a new order."""
        domain = [self._own, ["state", "in", ["confirmed", "progress", "to_close"]]]
        fields = ["product_id", "product_uom_id", "product_qty", "date_start"]
        for row in self._search("mrp.production", domain, fields):
            yield Work(*self._entry(row, _day(row["date_start"]), row["product_qty"]))

    def made(self, since: date) -> Iterator[Entry]:
        output = [["production_id", "!=", False], ["location_id.usage", "=", "production"]]
        return self._moved(since, output)

    def staff(self, day: date) -> Iterator[str]:
        """Those of today: the dates of contracts need more rights than a sync should have."""
        domain = [self._own, ["active", "=", True]]
        for row in self._search("hr.employee", domain, ["department_id"]):
            yield row["department_id"][1] if row["department_id"] else ""

    def drafts(self) -> Iterator[Draft]:
        domain = [self._own, ["state", "=", "draft"], ["origin", "=like", f"{MARK}%"]]
        fields = ["origin", "product_id", "product_uom_id", "product_qty"]
        for row in self._search("mrp.production", domain, fields):
            quantity = self._converted(row, row["product_qty"])
            yield Draft(row["id"], row["origin"], _id(row["product_id"]), quantity)

    def create(self, order: Order) -> None:
        """Odoo adds the bill of materials, the locations and the moves."""
        values = self._amount(order) | {
            "origin": order.mark,
            "product_id": order.product.key,
            "company_id": self._company,
            "picking_type_id": self._operation,
            "date_start": f"{order.start} 12:00:00",  # UTC, and so that day nearly everywhere.
        }
        self._call("mrp.production", "create", vals_list=[values])

    def update(self, draft: Draft, order: Order) -> None:
        self._guarded(draft, "write", vals=self._amount(order))

    def remove(self, draft: Draft) -> None:
        self._guarded(draft, "unlink")

    def close(self) -> None:
        """A key opens no session."""

    @cached_property
    def _units(self) -> dict[int, Unit]:
        """Odoo rounds all units alike, so what is counted in pieces is kept whole here."""
        rows = list(self._search("uom.uom", [], ["name", "factor", "relative_uom_id"]))
        path = paths({row["id"]: (row["name"], _id(row["relative_uom_id"])) for row in rows})
        units = {}
        for row in rows:
            base = path[row["id"]][0]
            units[row["id"]] = Unit(
                row["name"], base, row["factor"], 1 if base == "Units" else 0.01
            )
        return units

    def _converted(self, row: Row, quantity: float) -> float:
        """From the row's unit to that of its product."""
        product = self.products.get(_id(row["product_id"]))
        unit = self._units.get(_id(row["product_uom_id"]))
        return quantity * unit.size / product.unit.size if product and unit else quantity

    def _entry(self, row: Row, day: date, quantity: float) -> Entry:
        return Entry(_id(row["product_id"]), day, self._converted(row, quantity))

    def _lines(self, state: str) -> list[object]:
        return [self._own, ["state", "=", state], ["product_id", "!=", False]]

    def _moved(self, since: date, which: Sequence[object]) -> Iterator[Entry]:
        domain = [self._own, ["state", "=", "done"], ["date", ">=", _midnight(since)], *which]
        fields = ["product_id", "product_uom", "quantity", "date"]
        for row in self._search("stock.move", domain, fields):
            line = row | {"product_uom_id": row["product_uom"]}
            yield self._entry(line, _day(row["date"]), row["quantity"])

    def _amount(self, order: Order) -> Row:
        unit = next(key for key, each in self._units.items() if each is order.product.unit)
        return {"product_qty": order.quantity, "product_uom_id": unit}

    def _guarded(self, draft: Draft, method: str, **arguments: object) -> None:
        """Odoo has no write on a condition, so this looks as late as it can."""
        self._require(draft)
        try:
            self._call("mrp.production", method, ids=[draft.key], **arguments)
        except SyncError:
            self._require(draft)
            raise

    def _require(self, draft: Draft) -> None:
        same = [["id", "=", draft.key], ["state", "=", "draft"], ["origin", "=", draft.mark]]
        if not self._call("mrp.production", "search", domain=same):
            raise DraftChanged(f"The manufacturing order {draft.key} has changed.")

    def _search(self, model: str, domain: Sequence[object], fields: Sequence[str]) -> Iterator[Row]:
        """Paged by id, which skips and repeats nothing while others are writing."""
        after = 0
        while True:
            later = [*domain, ["id", ">", after]]
            found = self._call(
                model, "search_read", domain=later, fields=fields, limit=PAGE, order="id"
            )
            rows = self._site.rows(found, ["id", *fields])
            yield from rows
            if len(rows) < PAGE:
                return
            after = rows[-1]["id"]

    def _call(self, model: str, method: str, **arguments: object) -> Any:
        with_archived = {"active_test": False} if method == "search_read" else {}
        body = arguments | {"context": self._context | with_archived}
        answer = self._site.send("POST", f"/json/2/{model}/{method}", body, self._headers)
        match answer.status, answer.body:
            case 200, list() | bool():
                return answer.body
            case 401, {"name": _, "message": _}:
                raise SyncError(
                    f"Odoo refuses the API key. It may have expired. Check {ERP_SECRET}."
                )
            case 404, {"message": str(text)} if f"{model!r} does not exist" in text:
                app = _APPS.get(model.partition(".")[0], "Inventory")
                raise MissingModule(f"Odoo has no {model}. Install its app {app}.")
            case status, {"name": _, "message": text} if status >= 400:
                raise SyncError(f"Odoo refuses {method} on {model}: {self._site.quote(text)}.")
            case 404, _:
                raise SyncError(
                    f"There is no JSON-2 API at {self._site.url}. Check url and database, and "
                    "that it is Odoo 19."
                )
        raise self._site.stranger(answer.status)


def _id(relation: Any) -> int:
    """A relation is read as its id and name, or as false."""
    return int(relation[0]) if relation else 0


def _day(moment: str) -> date:
    return date.fromisoformat(moment[:10])


def _midnight(day: date) -> str:
    return f"{day} 00:00:00"


def _left(ordered: float, moved: float) -> float:
    return max(0, ordered - moved) if ordered > 0 else min(0, ordered - moved)
