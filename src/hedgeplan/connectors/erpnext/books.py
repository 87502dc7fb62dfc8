"""What the company has sold, holds and expects."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from hedgeplan.connectors.erp import Entry, Key, Work
from hedgeplan.connectors.erpnext.catalogue import Catalogue
from hedgeplan.connectors.erpnext.session import PURCHASE, REQUEST, SUBMITTED, Session, day_of
from hedgeplan.connectors.web import Row


class Books:
    dates_productions_by_start = False
    _session: Session
    _catalogue: Catalogue

    def sales(self, since: date) -> Iterator[Entry]:
        for order, row, kept in self._sold([["transaction_date", ">=", str(since)]]):
            day = day_of(order["transaction_date"])
            yield Entry(row["item_code"], day, kept * row["conversion_factor"])

    def stock(self) -> Iterator[tuple[Key, float]]:
        return ((row["item_code"], row["actual_qty"]) for row in self._catalogue.bins())

    def unshipped(self, today: date) -> Iterator[Entry]:
        leaving = [["status", "in", ["To Deliver and Bill", "To Deliver", "To Pay", "On Hold"]]]
        for _, row, kept in self._sold(leaving):
            left = (kept - row["delivered_qty"]) * row["conversion_factor"]
            yield Entry(row["item_code"], day_of(row["delivery_date"] or str(today)), left)

    def purchases(self, today: date) -> Iterator[Entry]:
        """The purchase orders, and submitted requests as far as they have none yet."""
        coming = [SUBMITTED, ["status", "in", ["To Receive and Bill", "To Receive", "To Pay"]]]
        fields = ["qty", "received_qty", "conversion_factor", "delivered_by_supplier"]
        fields += ["schedule_date", "expected_delivery_date", "fg_item", "fg_item_qty"]
        rows = [row for _, row in self._session.lines(PURCHASE, coming, [], fields)]
        back = self._subcontracted({row["parent"] for row in rows if row["fg_item"]})
        for row in rows:
            if row["delivered_by_supplier"] or not row["qty"]:
                continue
            day = day_of(row["expected_delivery_date"] or row["schedule_date"] or str(today))
            left = max(0, row["qty"] - row["received_qty"])
            if row["fg_item"]:
                whole = row["fg_item_qty"]
                left = min(whole * left / row["qty"], whole - back[row["name"]])
                yield Entry(row["fg_item"], day, max(0, left))
            else:
                yield Entry(row["item_code"], day, left * row["conversion_factor"])
        yield from self._requested("Purchase", "Customer Provided")

    def in_production(self, today: date) -> Iterator[Work]:
        """Submitted requests as far as they have no work order yet, and the work orders.

        Components that were only transferred are still in stock, in the warehouse of the work.
        """
        yield from (Work(*each) for each in self._requested("Manufacture"))
        running = [SUBMITTED, ["status", "not in", ["Completed", "Stopped", "Closed"]]]
        fields = ["production_item", "qty", "produced_qty", "process_loss_qty"]
        fields += ["expected_delivery_date", "planned_start_date"]
        orders = self._session.named("Work Order", [self._session.own, *running], fields)
        parts = self._session.children(
            "Work Order", orders, "Work Order Item", ["required_qty", "consumed_qty"]
        )
        for name, row in orders.items():
            left = max(0, row["qty"] - row["produced_qty"] - row["process_loss_qty"])
            day = day_of(row["expected_delivery_date"] or row["planned_start_date"])
            used = [each["consumed_qty"] >= each["required_qty"] for each in parts[name]]
            yield Work(row["production_item"], day, left, bool(used) and all(used))

    def made(self, since: date) -> Iterator[Entry]:
        done = [SUBMITTED, ["purpose", "=", "Manufacture"], ["posting_date", ">=", str(since)]]
        fields = ["transfer_qty", "is_finished_item"]
        for entry, row in self._session.lines("Stock Entry", done, ["posting_date"], fields):
            if row["is_finished_item"]:
                yield Entry(row["item_code"], day_of(entry["posting_date"]), row["transfer_qty"])

    def staff(self, day: date) -> Iterator[str]:
        joined = [self._session.own, ["date_of_joining", "<=", str(day)]]
        for row in self._session.search(
            "Employee", joined, ["status", "relieving_date", "department"]
        ):
            leaves = row["relieving_date"]
            if day_of(leaves) >= day if leaves else row["status"] == "Active":
                yield row["department"] or ""

    def _sold(self, which: Sequence[object]) -> Iterator[tuple[Row, Row, float]]:
        """With what the customer takes and keeps. `delivered_qty` is already less the returns."""
        fields = ["qty", "delivered_qty", "returned_qty", "conversion_factor"]
        fields += ["delivered_by_supplier", "delivery_date"]
        heading = ["transaction_date", "status"]
        for order, row in self._session.lines("Sales Order", [SUBMITTED, *which], heading, fields):
            if not row["delivered_by_supplier"]:
                wanted = 0 if order["status"] == "Closed" else row["qty"] - row["returned_qty"]
                yield order, row, max(wanted, row["delivered_qty"])

    def _requested(self, *kinds: str) -> Iterator[Entry]:
        asked = [SUBMITTED, ["material_request_type", "in", kinds], ["status", "!=", "Stopped"]]
        asked.append(["per_ordered", "<", 100])
        fields = ["stock_qty", "ordered_qty", "received_qty", "schedule_date"]
        for _, row in self._session.lines(REQUEST, asked, [], fields):
            left = max(0, row["stock_qty"] - max(row["ordered_qty"], row["received_qty"]))
            yield Entry(row["item_code"], day_of(row["schedule_date"]), left)

    def _subcontracted(self, purchases: set[str]) -> dict[str, float]:
        """For each line of these, the goods that came or never will: it counts only the service."""
        back: dict[str, float] = defaultdict(float)
        if purchases:
            theirs = [SUBMITTED, ["purchase_order", "in", sorted(purchases)]]
            fields = ["purchase_order_item", "qty", "received_qty"]
            for order, row in self._session.lines(
                "Subcontracting Order", theirs, ["status"], fields
            ):
                closed = order["status"] == "Closed"
                back[row["purchase_order_item"]] += row["qty" if closed else "received_qty"]
        return back
