"""What a company in Tryton has sold, holds and expects, and who works for it."""

from collections.abc import Iterator
from datetime import date

from hedgeplan.connectors.erp import Entry, Key, Work
from hedgeplan.connectors.tryton.company import GOODS, Company
from hedgeplan.connectors.tryton_rpc import decoded, encoded
from hedgeplan.connectors.web import Row

_MOVES = ["moves.state", "moves.internal_quantity", "moves_ignored"]
_SETTLED = ("done", "cancelled")


class Books(Company):
    dates_productions_by_start = False

    def sales(self, since: date) -> Iterator[Entry]:
        domain = [
            *self._lines("sale", "confirmed", "processing", "done"),
            ["sale.sale_date", ">=", encoded(since)],
        ]
        fields = ["product", "unit", "quantity", "actual_quantity", "sale.sale_date", "sale.state"]
        for row in self.rpc.search("sale.line", domain, fields):
            # A finished sale may have had a part of it cancelled.
            settled = row["sale."]["state"] == "done" and row["actual_quantity"] is not None
            quantity = self.own(row, row["actual_quantity" if settled else "quantity"])
            yield Entry(row["product"], decoded(row["sale."]["sale_date"]), quantity)

    def stock(self) -> Iterator[tuple[Key, float]]:
        where = {"locations": [each["id"] for each in self.warehouses], "with_childs": True}
        for row in self.rpc.search("product.product", GOODS, ["quantity"], **where):
            yield row["id"], row["quantity"] or 0

    def unshipped(self, today: date) -> Iterator[Entry]:
        return self._open("sale", "sent", "shipping_date", today)

    def purchases(self, today: date) -> Iterator[Entry]:
        return self._open("purchase", "received", "delivery_date", today)

    def in_production(self, today: date) -> Iterator[Work]:
        domain = [
            ["company", "=", self.company],
            ["state", "in", ["waiting", "assigned", "running"]],
        ]
        outputs = ["outputs.product", "outputs.internal_quantity", "outputs.state"]
        fields = ["type", "state", "product", "unit", "quantity", "planned_date", *outputs]
        for row in self.rpc.search("production", domain, fields):
            day = decoded(row["planned_date"]) if row["planned_date"] else today
            issued = row["state"] == "running"
            for move in row["outputs."]:
                if move["state"] not in _SETTLED:
                    yield Work(move["product"], day, move["internal_quantity"], issued)
            if not row["outputs."] and row["product"] and row["type"] == "assembly":
                yield Work(row["product"], day, self.own(row, row["quantity"]), issued)

    def made(self, since: date) -> Iterator[Entry]:
        domain = [
            ["company", "=", self.company],
            ["production_output", "!=", None],
            ["to_location.type", "=", "storage"],
            ["state", "=", "done"],
            ["effective_date", ">=", encoded(since)],
        ]
        fields = ["product", "effective_date", "internal_quantity"]
        for row in self.rpc.search("stock.move", domain, fields):
            yield Entry(row["product"], decoded(row["effective_date"]), row["internal_quantity"])

    def staff(self, day: date) -> Iterator[str]:
        """Tryton has no departments, so a team goes by its supervisor's name."""
        domain = [["company", "=", self.company], ["active", "=", True]]
        fields = ["supervisor.rec_name"]
        for row in self.rpc.search("company.employee", domain, fields, date=encoded(day)):
            yield row["supervisor."]["rec_name"] if row["supervisor."] else ""

    def _open(self, document: str, finished: str, dated: str, today: date) -> Iterator[Entry]:
        domain = [
            *self._lines(document, "confirmed", "processing"),
            [f"{document}.shipment_state", "!=", finished],
        ]
        fields = ["product", "unit", "quantity", dated, f"{document}.{dated}", *_MOVES]
        fields += ["moves.planned_date", "moves.origin_planned_date"]
        for row in self.rpc.search(f"{document}.line", domain, fields):
            # After a part has moved, the line's own date is that of the part.
            moves = [m for m in row["moves."] if m["state"] not in _SETTLED and m["planned_date"]]
            planned = moves[0]["planned_date"] if moves else row[dated]
            day = decoded(planned) if planned else today
            replanned = moves and planned != moves[0]["origin_planned_date"]
            # Tryton passes over the sale's own date for a product that has no lead time.
            if document == "sale" and not replanned and (asked := row["sale."][dated]):
                day = max(day, decoded(asked))
            yield Entry(row["product"], day, self._unmoved(row))

    def _unmoved(self, line: Row) -> float:
        """What is left of a sale or purchase line. It is negative for a return."""
        ordered = self.own(line, line["quantity"])
        moved: float = sum(
            each["internal_quantity"]
            for each in line["moves."]
            if each["state"] == "done" or each["id"] in line["moves_ignored"]
        )
        return max(0, ordered - moved) if ordered > 0 else min(0, ordered + moved)

    def _lines(self, document: str, *states: str) -> list[object]:
        return [
            ["type", "=", "line"],
            ["product", "!=", None],
            [f"{document}.company", "=", self.company],
            [f"{document}.state", "in", states],
        ]
