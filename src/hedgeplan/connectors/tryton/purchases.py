"""Draft purchases in Tryton, each with one line."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from math import isclose

from hedgeplan.connectors.erp import MARK, Draft, Key, Order
from hedgeplan.connectors.errors import DraftChanged, MissingModule
from hedgeplan.connectors.tryton.documents import Documents
from hedgeplan.connectors.tryton.suppliers import terms_of
from hedgeplan.connectors.tryton_rpc import decoded, encoded, money, number
from hedgeplan.connectors.web import Row

_LINE = ["product", "product_supplier", "unit", "quantity", "unit_price"]
_OF_THE_PARTY = ("invoice_address", "invoice_method", "payment_term", "currency")


class Purchases(Documents):
    model, line_model = "purchase.purchase", "purchase.line"
    first_key = 10**12

    def drafts(self) -> Iterator[Draft]:
        domain = [
            ["company", "=", self._erp.company],
            ["state", "in", ["draft", "quotation"]],
            ["reference", "like", f"{MARK}%"],
        ]
        lines = ["lines.product", "lines.unit", "lines.quantity"]
        fields = ["reference", "number", "party", "delivery_date", "_timestamp", *lines]
        with suppress(MissingModule):
            for row in self._rpc.search(self.model, domain, fields):
                if not (goods := [line for line in row["lines."] if line["product"]]):
                    continue
                product = min(goods, key=lambda line: line["id"])["product"]
                yield Draft(
                    self.first_key + row["id"],
                    row["reference"],
                    product,
                    sum(self._erp.own(g, g["quantity"]) for g in goods if g["product"] == product),
                    row["_timestamp"],
                    supplier=row["party"],
                    due=row["delivery_date"] and decoded(row["delivery_date"]),
                    # One that was quoted has a number, also if it was reset since.
                    split=len(row["lines."]) > 1 or bool(row["number"]),
                )

    def create(self, order: Order) -> None:
        """Tryton fills in the address, the taxes and the price, as in its own forms."""
        assert order.offer
        erp, party = self._erp, order.offer.supplier
        terms = next((t for t in self._terms.get(order.product.key, ()) if t["party"] == party), {})
        purchase: Row = {"company": erp.company, "party": party, "warehouse": erp.warehouse["id"]}
        with self._one_record("create"):
            blank: Row = purchase | {"id": -1, "lines": [], "invoice_party": None}
            usual = self._rpc.call(self.model, "on_change", blank, ["party"])
            purchase |= {name: usual[name] for name in _OF_THE_PARTY if usual.get(name)}
            purchase |= _dates(order) | {"currency": terms.get("currency", erp.currency)}
            line = {"product": order.product.key, "product_supplier": terms.get("id")}
            line |= self._amount(order, terms.get("unit"))
            filled = self._filled(purchase, line)
            price = filled.get("unit_price")
            if not price and order.offer.price and purchase["currency"] == erp.currency:
                price = money(order.offer.price * erp.own(line, 1))
            line |= {"unit_price": price, "taxes": [["add", _ids(filled.get("taxes"))]]}
            purchase |= {"reference": order.mark, "lines": [["create", [line]]]}
            self._rpc.call(self.model, "create", [purchase])

    def update(self, draft: Draft, order: Order) -> None:
        """The price follows the quantity, unless it is a person's own."""
        kept = ["company", "party", "currency", "purchase_date"]
        row = self._unchanged(draft, [*kept, *(f"lines.{name}" for name in _LINE)])
        if len(row["lines."]) != 1:
            raise DraftChanged(f"The lines of the purchase {row['id']} have changed.")
        purchase = {name: row[name] for name in kept}
        old = {name: row["lines."][0][name] for name in _LINE}
        new = self._amount(order, old["unit"])
        with self._one_record("write"):
            listed = [self._filled(purchase, each).get("unit_price") for each in (old, old | new)]
        if listed[1] and number(listed[0]) == number(old["unit_price"]):
            new["unit_price"] = listed[1]
        elif old["unit_price"] and new["unit"] != old["unit"]:
            new["unit_price"] = money(number(old["unit_price"]) / self._erp.own(old, 1))
        lines = [["write", [row["lines."][0]["id"]], new]]
        self._guarded(draft, "write", _dates(order) | {"lines": lines})

    @cached_property
    def _terms(self) -> dict[Key, list[Row]]:
        return terms_of(self._erp)

    def _amount(self, order: Order, unit: int | None) -> Row:
        """In that unit if it can say the quantity exactly, and otherwise in the product's own."""
        if unit and (step := self._erp.units[unit].step):
            size = self._erp.own({"product": order.product.key, "unit": unit}, 1)
            quantity = round(round(order.quantity / size / step) * step, 12)
            if isclose(quantity * size, order.quantity):
                return {"unit": unit, "quantity": quantity}
        return {"unit": self._erp.unit_of(order.product), "quantity": order.quantity}

    def _filled(self, purchase: Row, line: Row) -> Row:
        parent = purchase | {"id": -1, "invoice_party": None}
        form = line | {"id": -2, "type": "line", "purchase": parent, "taxes": []}
        form |= {"company": self._erp.company, "unit_price": None}
        filled: Row = self._rpc.call(self.line_model, "on_change", form, ["product"])
        return filled


def _dates(order: Order) -> Row:
    return {"purchase_date": encoded(order.start), "delivery_date": encoded(order.due)}


def _ids(changed: Row | list[int] | None) -> list[int]:
    """A form's answer for a list of records, which is either the list or the changes to it."""
    if isinstance(changed, dict):
        return [each["id"] for _, each in changed.get("add", [])]
    return changed or []
