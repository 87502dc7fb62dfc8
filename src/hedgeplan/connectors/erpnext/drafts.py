"""Drafts, marked in `title`: a purchase order if a supplier is known, else a material request."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from hedgeplan.connectors.erp import MARK, Draft, Key, Order
from hedgeplan.connectors.erpnext.session import PURCHASE, REQUEST, Session, day_of
from hedgeplan.connectors.erpnext.trade import ANYONE, Trade
from hedgeplan.connectors.errors import DraftChanged, SyncError
from hedgeplan.connectors.factory import Offer
from hedgeplan.connectors.web import Row

_PREFIXES = {REQUEST: "", PURCHASE: "<order>"}
"""Of a draft's key, since two DocTypes may share a name."""
_REQUESTED_OF = {"Manufacture": None, "Purchase": ANYONE}


class Drafts:
    _session: Session
    _trade: Trade
    _warehouse: str

    def drafts(self) -> Iterator[Draft]:
        for request, lines in self._marked(REQUEST, "material_request_type"):
            if (kind := request["material_request_type"]) in _REQUESTED_OF:
                yield _draft(REQUEST, request, lines, _REQUESTED_OF[kind])
        for order, lines in self._marked(PURCHASE, "supplier", "fg_item", "fg_item_qty"):
            yield _draft(PURCHASE, order, lines, order["supplier"])

    def create(self, order: Order) -> None:
        unit, offer = order.product.unit.name, order.offer
        line = {"item_code": order.product.key, "qty": order.quantity, "uom": unit}
        line |= {"stock_uom": unit, "conversion_factor": 1}
        doctype = _doctype(offer.supplier if offer else None)
        heading: Row = {"material_request_type": "Purchase" if offer else "Manufacture"}
        if offer and doctype == PURCHASE:
            heading, line = self._purchase(order, offer, line)
        elif offer and offer.price:
            line["rate"] = offer.price
        line |= {"warehouse": self._warehouse, "schedule_date": str(order.due)}
        heading |= {"title": order.mark, "company": self._session.company["name"], "items": [line]}
        self._session.call("POST", _resource(doctype), doctype, heading | _dates(order))

    def update(self, draft: Draft, order: Order) -> None:
        """Given `modified`, ERPNext refuses to save over a later change.

        It replaces a table as a whole, so the line goes back with all that a person put in it.
        """
        with self._unchanged(draft) as (doctype, name):
            document = self._session.document(doctype, name)
            body: Row = _dates(order) | {"modified": draft.version, "items": document["items"]}
            for line in body["items"]:
                line["qty"] = _ordered(line, order.quantity)
                line["schedule_date"] = str(order.due)
                if line.get("fg_item"):
                    line["fg_item_qty"] = order.quantity
            if doctype == PURCHASE and document["transaction_date"] != body["transaction_date"]:
                body["payment_schedule"] = []  # ERPNext fills it from the new date.
            self._session.call("PUT", _resource(doctype, name), doctype, body)

    def remove(self, draft: Draft) -> None:
        """ERPNext refuses to delete what has been submitted."""
        with self._unchanged(draft) as (doctype, name):
            self._session.call("DELETE", _resource(doctype, name), doctype, None)

    def _marked(self, doctype: str, heading: str, *fields: str) -> Iterator[tuple[Row, list[Row]]]:
        marked = [["docstatus", "=", 0], ["title", "like", f"{MARK}%"]]
        marked.append(["amended_from", "is", "not set"])  # An amendment copies the title.
        documents, lines = {}, defaultdict(list)
        for document, row in self._session.lines(
            doctype,
            marked,
            ["title", "modified", heading],
            ["idx", "stock_qty", "schedule_date", *fields],
        ):
            documents[document["name"]] = document
            lines[document["name"]].append(row)
        for name, document in documents.items():
            yield document, sorted(lines[name], key=lambda row: row["idx"])

    def _purchase(self, order: Order, offer: Offer, line: Row) -> tuple[Row, Row]:
        """In the supplier's currency. Without a price or a rate, ERPNext looks for its own."""
        supplier, code = str(offer.supplier), str(order.product.key)
        currency = self._trade.suppliers.get(supplier, {}).get("default_currency")
        currency = currency or self._session.company["default_currency"]
        heading: Row = {"supplier": supplier, "currency": currency}
        if offer.components and (last := self._trade.services.get(code, {}).get(supplier)):
            heading["is_subcontracted"] = 1
            line = {field: last[field] for field in ("item_code", "uom", "conversion_factor")}
            line |= {"qty": _ordered(last, order.quantity)}
            line |= {"fg_item": code, "fg_item_qty": order.quantity}
        if rate := self._trade.rates.get(currency):
            heading["conversion_rate"] = rate
            if offer.price:
                line["rate"] = offer.price / rate * (order.quantity / line["qty"])
        return heading, line

    @contextmanager
    def _unchanged(self, draft: Draft) -> Iterator[tuple[str, str]]:
        """Its DocType and name. A failure is put down to a change, if there was one."""
        doctype = _doctype(draft.supplier)
        name = str(draft.key).removeprefix(_PREFIXES[doctype])
        try:
            yield doctype, name
        except SyncError:
            same = [["name", "=", name], ["docstatus", "=", 0]]
            versions = [
                row["modified"] for row in self._session.search(doctype, same, ["modified"])
            ]
            if versions != [draft.version]:
                raise DraftChanged(f"The {doctype.lower()} {name} has changed.") from None
            raise


def _draft(doctype: str, document: Row, lines: list[Row], supplier: Key | None) -> Draft:
    goods = [
        (row["fg_item"], row["fg_item_qty"])
        if row.get("fg_item")
        else (row["item_code"], row["stock_qty"])
        for row in lines
    ]
    product = goods[0][0]
    return Draft(
        _PREFIXES[doctype] + document["name"],
        document["title"],
        product,
        sum(quantity for each, quantity in goods if each == product),
        document["modified"],
        supplier,
        day_of(lines[0]["schedule_date"]),
        split=len(lines) > 1,
    )


def _ordered(line: Row, quantity: float) -> float:
    """In the unit of the line, which for a subcontractor is that of the service."""
    if line.get("fg_item"):
        return float(quantity * line["qty"] / line["fg_item_qty"])
    return float(quantity / line["conversion_factor"])


def _doctype(supplier: Key | None) -> str:
    return REQUEST if supplier in _REQUESTED_OF.values() else PURCHASE


def _dates(order: Order) -> Row:
    return {"transaction_date": str(min(order.start, order.due)), "schedule_date": str(order.due)}


def _resource(*parts: str) -> str:
    return "/".join(["/api/resource", *(quote(each, safe="") for each in parts)])
