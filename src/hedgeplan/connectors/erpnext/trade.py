"""Prices, and the suppliers with their terms."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from hedgeplan.connectors.erpnext.catalogue import Catalogue
from hedgeplan.connectors.erpnext.notices import Notices
from hedgeplan.connectors.erpnext.session import PURCHASE, SUBMITTED, Session
from hedgeplan.connectors.factory import Offer
from hedgeplan.connectors.web import Row

ANYONE = "<any>"
"""The supplier of an item that names none. Frappe allows no such name."""


class _Price(NamedTuple):
    """For one stock unit, in the company's currency."""

    amount: float
    lead_days: float
    multiple: float


class Trade:
    def __init__(self, session: Session, catalogue: Catalogue, today: date) -> None:
        self._session, self._catalogue, self._today = session, catalogue, today
        self.notices = Notices()

    def selling_price(self, item: Row) -> float | None:
        listed = self._listed(item, "selling")
        return listed.amount if listed else item["standard_rate"] or None

    def offers(self, item: Row) -> list[Offer]:
        """Nearly every item is marked for purchase, so one with a BOM must name a supplier."""
        if not item["is_purchase_item"]:
            return []
        code, made = item["name"], self._catalogue.bom(item)
        named = [
            *self._defaults["Item"].get(code, ()),
            *(row["supplier"] for row in self._item_suppliers[code]),
            *sorted(row["supplier"] for row in self._prices[code] if row["supplier"]),
            *(() if made else self._defaults["Item Group"].get(item["item_group"], ())),
        ]
        usable = [each for each in dict.fromkeys(named) if each in self.suppliers]
        return [self._offer(item, each) for each in usable or ([] if made else [ANYONE])]

    def subcontractors(self, item: Row) -> Iterator[Offer]:
        """On the terms of each one's last order. By default only a System Manager may read a
        Subcontracting BOM."""
        for supplier, line in self.services.get(item["name"], {}).items():
            if supplier in self.suppliers:
                price = line["base_net_amount"] / line["fg_item_qty"] or None
                yield Offer(supplier, self._name(supplier), price, item["lead_time_days"] or None)

    @cached_property
    def services(self) -> dict[str, dict[str, Row]]:
        """The last subcontracted line for each finished good and supplier, the latest first."""
        fields = ["fg_item", "fg_item_qty", "qty", "uom", "conversion_factor", "base_net_amount"]
        heading = ["supplier", "transaction_date"]
        found: dict[str, dict[str, Row]] = defaultdict(dict)
        with self.notices.optional("no subcontractors are read"):
            which = [SUBMITTED, ["is_subcontracted", "=", 1]]
            lines = list(self._session.lines(PURCHASE, which, heading, fields))
            lines.sort(key=lambda each: (each[0]["transaction_date"], each[0]["name"]))
            for order, row in reversed(lines):
                if row["fg_item"] and row["fg_item_qty"] and row["qty"]:
                    found[row["fg_item"]].setdefault(order["supplier"], row)
        return found

    @cached_property
    def suppliers(self) -> dict[str, Row]:
        """Those for whom ERPNext takes an order."""
        fields = ["supplier_name", "default_currency", "default_price_list"]
        fields += ["on_hold", "hold_type", "release_date"]
        with self.notices.optional("purchases are drafted as requests without a supplier"):
            allowed = [["disabled", "=", 0], ["prevent_pos", "=", 0]]
            rows = self._session.named("Supplier", allowed, fields)
            return {name: row for name, row in rows.items() if not self._is_held(row)}
        return {}

    @cached_property
    def rates(self) -> dict[str, float]:
        """What one of each currency is worth in the company's, by its latest Currency Exchange."""
        own, found = self._session.company["default_currency"], {}
        fields = ["date", "from_currency", "to_currency", "exchange_rate"]
        with self.notices.optional("prices in other currencies are left out"):
            known = [["date", "<=", str(self._today)], ["exchange_rate", ">", 0]]
            rows = self._session.search("Currency Exchange", known, fields)
            for row in sorted(rows, key=lambda each: (each["date"], each["to_currency"] == own)):
                if row["to_currency"] == own:
                    found[row["from_currency"]] = row["exchange_rate"]
                elif row["from_currency"] == own:
                    found[row["to_currency"]] = 1 / row["exchange_rate"]
        return found | {own: 1}

    def _is_held(self, supplier: Row) -> bool:
        held = supplier["on_hold"] and supplier["hold_type"] in ("All", "Invoices")
        return bool(held) and (supplier["release_date"] or "9999") >= str(self._today)

    def _name(self, supplier: str) -> str:
        if supplier == ANYONE:
            return "Any supplier"
        return self.suppliers[supplier]["supplier_name"] or supplier

    def _offer(self, item: Row, supplier: str) -> Offer:
        listed = self._listed(item, "buying", supplier) or _Price(item["last_purchase_rate"], 0, 0)
        pack = self._catalogue.units.get(item["purchase_uom"])
        packed = pack and pack.step == 1 and pack.name != item["stock_uom"]
        return Offer(
            supplier,
            self._name(supplier),
            listed.amount or None,
            listed.lead_days or item["lead_time_days"] or None,
            item["min_order_qty"],
            listed.multiple or (self._size(item, item["purchase_uom"]) if packed else 0),
        )

    def _listed(self, item: Row, side: str, supplier: str | None = None) -> _Price | None:
        """A supplier's own price, else one on their list, else one on the list most in use."""
        usual = self.suppliers.get(supplier, {}).get("default_price_list") if supplier else None
        rows = [
            row
            for row in (*self._prices[item["name"]], *self._prices[item["variant_of"]])
            if row[side] and (not row["supplier"] or row["supplier"] == supplier)
        ]
        rows.sort(key=lambda row: row["valid_from"] or "", reverse=True)
        rows.sort(
            key=lambda row: (
                not row["supplier"],
                row["price_list"] != usual,
                -self._use[row["price_list"]],
                row["item_code"] != item["name"],
                row["currency"] != self._session.company["default_currency"],
                row["packing_unit"] * self._size(item, row["uom"]),
                self._size(item, row["uom"]),
            )
        )
        for row in rows:
            if not (size := self._size(item, row["uom"])):
                self.notices.add(
                    "A price in a unit that does not convert is left out of", item["name"]
                )
            elif not (rate := self.rates.get(row["currency"])):
                self.notices.add(
                    "Prices are left out for want of a Currency Exchange from", row["currency"]
                )
            else:
                amount = row["price_list_rate"] * rate / size
                return _Price(amount, row["lead_time_days"], row["packing_unit"] * size)
        return None

    def _size(self, item: Row, unit: str | None) -> float:
        """In the item's stock unit, or 0."""
        if not unit or unit == item["stock_uom"]:
            return 1
        rows = (*self._conversions[item["name"]], *self._conversions.get(item["variant_of"], ()))
        return next((row["conversion_factor"] for row in rows if row["uom"] == unit), 0)

    @cached_property
    def _conversions(self) -> dict[str, list[Row]]:
        return self._of_items("UOM Conversion Detail", "uom", "conversion_factor")

    @cached_property
    def _item_suppliers(self) -> dict[str, list[Row]]:
        return self._of_items("Item Supplier", "supplier")

    def _of_items(self, table: str, *fields: str) -> dict[str, list[Row]]:
        return self._session.children("Item", self._catalogue.items, table, fields)

    @cached_property
    def _defaults(self) -> dict[str, dict[str, list[str]]]:
        """The company's default supplier of each item, and of each group."""
        return {
            doctype: {
                row["parent"]: [row["default_supplier"]]
                for row in self._session.search(
                    "Item Default",
                    [["parenttype", "=", doctype], self._session.own],
                    ["parent", "default_supplier"],
                    doctype,
                )
            }
            for doctype in ("Item", "Item Group")
        }

    @cached_property
    def _prices(self) -> dict[str, list[Row]]:
        """Those that hold today, for any customer and any batch."""
        fields = ["item_code", "price_list", "price_list_rate", "currency", "uom", "packing_unit"]
        fields += ["buying", "selling", "supplier", "lead_time_days", "valid_from", "valid_upto"]
        found, today = defaultdict(list), str(self._today)
        with self.notices.optional("prices are the items' standard and last purchase rates"):
            lists = self._session.named("Price List", [["enabled", "=", 1]], [])
            general = [["customer", "is", "not set"], ["batch_no", "is", "not set"]]
            for row in self._session.search("Item Price", general, fields):
                holds = (row["valid_from"] or today) <= today <= (row["valid_upto"] or today)
                if holds and row["price_list"] in lists and row["price_list_rate"] > 0:
                    found[row["item_code"]].append(row)
        return found

    @cached_property
    def _use(self) -> Counter[str]:
        """How many orders of the last year name each price list."""
        since = ["transaction_date", ">=", str(self._today - timedelta(days=365))]
        recent, use = [self._session.own, SUBMITTED, since], Counter[str]()
        for doctype, field in (
            ("Sales Order", "selling_price_list"),
            (PURCHASE, "buying_price_list"),
        ):
            with self.notices.optional("its orders do not decide between price lists"):
                use.update(row[field] for row in self._session.search(doctype, recent, [field]))
        return use
