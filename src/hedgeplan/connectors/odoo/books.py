"""What Odoo has sold, holds and expects."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from hedgeplan.connectors.erp import Entry, Key, Product, Work
from hedgeplan.connectors.odoo.catalogue import Catalogue
from hedgeplan.connectors.odoo.returns import BUYING, SELLING, Trade, returned_lines
from hedgeplan.connectors.odoo.session import UNIT, Session, day_of, id_of
from hedgeplan.connectors.web import Row


class OdooBooks:
    dates_productions_by_start = True
    _session: Session
    _catalogue: Catalogue

    @property
    def products(self) -> dict[Key, Product]:
        return self._catalogue.products

    def sales(self, since: date) -> Iterator[Entry]:
        search, own = self._session.search, self._session.own
        recent = [own, ["state", "=", "sale"], ["date_order", ">=", _midnight(since)]]
        days = {
            r["id"]: day_of(r["date_order"]) for r in search("sale.order", recent, ["date_order"])
        }
        domain = [*self._lines("sale"), ["order_id.date_order", ">=", _midnight(since)]]
        fields = ["order_id", "product_id", UNIT, "product_uom_qty"]
        for row in search("sale.order.line", domain, fields):
            if day := days.get(id_of(row["order_id"])):
                yield self._entry(row, day, row["product_uom_qty"])
        for line in returned_lines(self._session, self._catalogue, SELLING).values():
            yield from (Entry(key, day, -lost) for key, day, lost in line.lost if day >= since)

    def stock(self) -> Iterator[tuple[Key, float]]:
        domain = [
            self._session.own,
            ["location_id.usage", "=", "internal"],
            ["owner_id", "=", False],
        ]
        for row in self._session.search("stock.quant", domain, ["product_id", "quantity"]):
            yield id_of(row["product_id"]), row["quantity"]

    def unshipped(self, today: date) -> Iterator[Entry]:
        """Due on the order's delivery date, or else after the line's lead time."""
        leaving = ["order_id.delivery_status", "in", ["pending", "started", "partial"]]
        lines = list(self._open(SELLING, [*self._lines("sale"), leaving], "customer_lead"))
        keys, dates = (
            {id_of(row["order_id"]) for row, _ in lines},
            ["date_order", "commitment_date"],
        )
        orders = {row["id"]: row for row in self._session.among("sale.order", "id", keys, dates)}
        for row, left in lines:
            if order := orders.get(id_of(row["order_id"])):
                usual = day_of(order["date_order"]) + timedelta(days=row["customer_lead"])
                due = day_of(order["commitment_date"]) if order["commitment_date"] else usual
                yield Entry(id_of(row["product_id"]), due, left)
        if self._in_house(""):
            # The parts of what a subcontractor is to deliver stay in stock until it arrives.
            theirs = ["raw_material_production_id.subcontractor_id", "!=", False]
            to_use = [self._session.own, ["state", "not in", ["draft", "done", "cancel"]], theirs]
            fields = ["product_id", UNIT, "product_uom_qty", "date"]
            for row in self._session.search("stock.move", to_use, fields):
                yield self._entry(row, day_of(row["date"]), row["product_uom_qty"])

    def purchases(self, today: date) -> Iterator[Entry]:
        self._session.has(BUYING.lines, "id")  # Names a missing app.
        coming = ["order_id.receipt_status", "in", ["pending", "partial"]]
        for row, left in self._open(BUYING, [*self._lines("purchase"), coming], "date_planned"):
            day = day_of(row["date_planned"]) if row["date_planned"] else today
            yield Entry(id_of(row["product_id"]), day, left)

    def in_production(self, today: date) -> Iterator[Work]:
        """An order moves no stock until it is done, when the rest gets a new order."""
        running = ["state", "in", ["confirmed", "progress", "to_close"]]
        domain = [self._session.own, running, *self._in_house("")]
        fields = ["product_id", UNIT, "product_qty", "date_start"]
        for row in self._session.search("mrp.production", domain, fields):
            yield Work(*self._entry(row, day_of(row["date_start"]), row["product_qty"]))

    def made(self, since: date) -> Iterator[Entry]:
        domain = [self._session.own, ["state", "=", "done"], ["date", ">=", _midnight(since)]]
        output = [["production_id", "!=", False], ["location_id.usage", "=", "production"]]
        which = [*domain, *output, *self._in_house("production_id.")]
        fields = ["product_id", UNIT, "quantity", "date"]
        for row in self._session.search("stock.move", which, fields):
            yield self._entry(row, day_of(row["date"]), row["quantity"])

    def staff(self, day: date) -> Iterator[str]:
        """Those of today: the dates of contracts need more rights than a sync should have."""
        domain = [self._session.own, ["active", "=", True]]
        for row in self._session.search("hr.employee", domain, ["department_id"]):
            yield row["department_id"][1] if row["department_id"] else ""

    def _open(
        self, trade: Trade, domain: Sequence[object], when: str
    ) -> Iterator[tuple[Row, float]]:
        """The lines that have something left to move, and how much."""
        returned = returned_lines(self._session, self._catalogue, trade)
        fields = ["order_id", "product_id", UNIT, trade.ordered, trade.moved, when]
        for row in self._session.search(trade.lines, domain, fields):
            rest = (row[trade.ordered] - row[trade.moved]) * self._catalogue.size(row)
            left = max(0, rest) if row[trade.ordered] > 0 else min(0, rest)
            if left := returned[row["id"]].to_come if row["id"] in returned else left:
                yield row, left

    def _in_house(self, path: str) -> list[object]:
        """A purchase from a subcontractor has a manufacturing order too, which would double it."""
        possible = self._session.has("mrp.production", "subcontractor_id")
        return [[f"{path}subcontractor_id", "=", False]] if possible else []

    def _entry(self, row: Row, day: date, quantity: float) -> Entry:
        return Entry(id_of(row["product_id"]), day, quantity * self._catalogue.size(row))

    def _lines(self, state: str) -> list[object]:
        """Before 19, a purchase that is locked has the state done."""
        return [self._session.own, ["state", "in", [state, "done"]], ["product_id", "!=", False]]


def _midnight(day: date) -> str:
    return f"{day} 00:00:00"
