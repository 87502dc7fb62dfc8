"""Manufacturing orders and requests for quotation, marked in `origin`.

A request's key is the negative of its id, which keeps the two kinds apart.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from hedgeplan.connectors.erp import MARK, Draft, Order
from hedgeplan.connectors.errors import DraftChanged, MissingModule, Refused, SyncError
from hedgeplan.connectors.factory import Offer
from hedgeplan.connectors.odoo.catalogue import Catalogue
from hedgeplan.connectors.odoo.session import UNIT, Session, day_of, id_of
from hedgeplan.connectors.web import Row

_MAKE, _BUY, _LINE = "mrp.production", "purchase.order", "purchase.order.line"
_MARKED = ["origin", "=like", f"{MARK}%"]


class OdooDrafts:
    _session: Session
    _catalogue: Catalogue

    def drafts(self) -> Iterator[Draft]:
        yield from self._productions(_MARKED)
        with suppress(MissingModule):
            yield from self._requests(_MARKED)

    def create(self, order: Order) -> None:
        """Odoo adds the bill of materials, the locations, the moves and the taxes."""
        operations = self._catalogue.operations
        values: Row = {"origin": order.mark, "company_id": self._session.company}
        product = {"product_id": order.product.key}
        if not order.offer:
            values |= product | {"picking_type_id": operations["mrp_operation"]}
            self._session.call(_MAKE, "create", vals_list=[values | self._production(order)])
            return
        try:
            heading, line = self._request(order, order.offer)
        except MissingModule as error:
            raise Refused(str(error)) from None
        values |= heading | {
            "partner_id": order.offer.supplier,
            "order_line": [[0, 0, product | line]],
        }
        if "incoming" in operations:
            values["picking_type_id"] = operations["incoming"]
        self._session.call(_BUY, "create", vals_list=[values])

    def update(self, draft: Draft, order: Order) -> None:
        if order.offer:
            heading, line = self._request(order, order.offer)
            values = heading | {"order_line": [[1, int(draft.version), line]]}
        else:
            values = self._production(order)
        self._guarded(draft, "write", vals=values)

    def remove(self, draft: Draft) -> None:
        if draft.supplier is None:
            self._guarded(draft, "unlink")
        else:  # Odoo deletes only a request that is cancelled.
            self._guarded(draft, "button_cancel")
            self._session.call(_BUY, "unlink", ids=[-int(draft.key)])

    def _productions(self, which: object) -> Iterator[Draft]:
        """A split copies the mark, and numbers its parts in `backorder_sequence`."""
        domain = [self._session.own, ["state", "=", "draft"], which]
        fields = [
            "origin",
            "product_id",
            UNIT,
            "product_qty",
            "date_deadline",
            "backorder_sequence",
        ]
        rows = {row["id"]: row for row in self._session.search(_MAKE, domain, fields)}
        link, by_hand = "raw_material_production_id", [["bom_line_id", "=", False]]
        added = {
            id_of(r[link]) for r in self._session.among("stock.move", link, rows, [link], by_hand)
        }
        for key, row in rows.items():
            yield Draft(
                key,
                row["origin"],
                id_of(row["product_id"]),
                row["product_qty"] * self._catalogue.size(row),
                due=day_of(row["date_deadline"]) if row["date_deadline"] else None,
                split=bool(row["backorder_sequence"]) or key in added,
            )

    def _requests(self, which: object) -> Iterator[Draft]:
        """One that was sent or awaits approval is a person's. A merge joins the origins."""
        domain = [self._session.own, ["state", "in", ["draft", "sent", "to approve"]], which]
        found = self._session.search(_BUY, domain, ["origin", "state", "partner_id"])
        rows = {row["id"]: row for row in found}
        lines = defaultdict(list)
        fields = ["order_id", "product_id", UNIT, "product_qty", "date_planned"]
        for line in self._session.among(_LINE, "order_id", rows, fields):
            lines[id_of(line["order_id"])].append(line)
        for key, row in rows.items():
            if first := next((each for each in lines[key] if each["product_id"]), None):
                mark, merged, _ = (row["origin"] or "").partition(", ")
                yield Draft(
                    -key,
                    mark,
                    id_of(first["product_id"]),
                    first["product_qty"] * self._catalogue.size(first),
                    version=str(first["id"]),
                    supplier=id_of(row["partner_id"]),
                    due=day_of(first["date_planned"]) if first["date_planned"] else None,
                    split=bool(merged) or len(lines[key]) > 1 or row["state"] != "draft",
                )

    def _production(self, order: Order) -> Row:
        dates = {"date_start": _noon(order.start), "date_deadline": _noon(order.due)}
        return self._amount(_MAKE, order) | dates

    def _request(self, order: Order, offer: Offer) -> tuple[Row, Row]:
        """Its heading and its line, at the vendor's price for that quantity, in its currency."""
        heading = {"date_order": _noon(order.start), "currency_id": self._session.currency[0]}
        line = self._amount(_LINE, order) | {"date_planned": _noon(order.due)}
        key, size = order.product.key, self._catalogue.size
        reached = (
            row
            for row in self._catalogue.prices(key, order.start)
            if id_of(row["partner_id"]) == offer.supplier
            and row["min_qty"] * size(row, key) <= order.quantity
        )
        if best := max(reached, key=lambda row: row["min_qty"] * size(row, key), default=None):
            heading["currency_id"] = id_of(best["currency_id"])
            line |= {"price_unit": best["price"] / size(best, key), "discount": best["discount"]}
        elif offer.price is not None:
            line |= {"price_unit": offer.price, "discount": 0}
        return heading, line

    def _amount(self, model: str, order: Order) -> Row:
        unit = id_of(self._catalogue.rows[order.product.key]["uom_id"])
        return {"product_qty": order.quantity, self._session.unit_field(model): unit}

    def _guarded(self, draft: Draft, method: str, **arguments: object) -> None:
        """Odoo has no write on a condition, so this looks as late as it can."""
        self._require(draft)
        model = _MAKE if draft.supplier is None else _BUY
        try:
            self._session.call(model, method, ids=[abs(int(draft.key))], **arguments)
        except SyncError:
            self._require(draft)
            raise

    def _require(self, draft: Draft) -> None:
        read = self._productions if draft.supplier is None else self._requests
        if draft not in read(["id", "=", abs(int(draft.key))]):
            raise DraftChanged(f"A draft marked {draft.mark} has changed.")


def _noon(day: date) -> str:
    """In UTC, and so that day nearly everywhere."""
    return f"{day} 12:00:00"
