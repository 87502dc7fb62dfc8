"""Odoo's costs, bills of materials, routings and vendors, as a factory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import TypeVar

from hedgeplan.connectors.errors import MissingModule
from hedgeplan.connectors.factory import Centre, Factory, Item, Key, Offer, Recipe
from hedgeplan.connectors.odoo.catalogue import GOODS, Catalogue
from hedgeplan.connectors.odoo.centres import Workshop
from hedgeplan.connectors.odoo.session import UNIT, NoRight, Session, id_of
from hedgeplan.connectors.web import Row
from hedgeplan.wording import some_of

Read = TypeVar("Read")

_ONLY_FOR = "bom_product_template_attribute_value_ids"
_VALUES = "product_template_attribute_value_ids"
_DEFAULT_PRICE = 1


def read_factory(session: Session, catalogue: Catalogue, today: date, until: date) -> Factory:
    return _Reader(session, catalogue, today).factory(until)


class _Reader:
    def __init__(self, session: Session, catalogue: Catalogue, today: date) -> None:
        self._session, self._catalogue, self._today = session, catalogue, today
        self._notices: list[str] = []
        self._unrated: set[str] = set()
        self._with_byproducts: set[str] = set()
        fields = ["standard_price", "lst_price", "currency_id", "sale_ok", "purchase_ok", _VALUES]
        expiry = ["use_expiration_date", "expiration_time"]
        self._goods = {
            r["id"]: r for r in session.search("product.product", [GOODS], fields, expiry)
        }
        values = self._rows("variants", "product.template.attribute.value", ["attribute_id"])
        self._attributes = {row["id"]: id_of(row["attribute_id"]) for row in values}
        # A currency that was never given a rate reads as 1.
        rates = self._rows("exchange rates", "res.currency", ["rate", "date"])
        self._rates = {row["id"]: row["rate"] for row in rates if row["date"] or row["rate"] != 1}
        self._rates[session.currency[0]] = 1
        self._lines = self._of_boms(
            "components", "mrp.bom.line", ["product_id", "product_qty", UNIT]
        )
        self._byproducts = self._of_boms("by-products", "mrp.bom.byproduct", [])
        fields = ["workcenter_id", "time_cycle", "sequence", "active"]
        self._operations = self._of_boms("operations", "mrp.routing.workcenter", fields)
        self._workshop = self._tried("work centres", lambda: Workshop(session, catalogue))
        self._has_prices = self._tried("vendors", lambda: catalogue.prices(0, today)) is not None

    def factory(self, until: date) -> Factory:
        items: dict[Key, Item] = {}
        waiting = [key for key, row in self._catalogue.rows.items() if row["active"]]
        while waiting:  # An archived product is in use for as long as a bill takes it.
            if (key := waiting.pop()) not in items and key in self._goods:
                item = items[key] = self._item(key)
                waiting += item.recipe.components if item.recipe else ()
                waiting += (part for offer in item.offers for part in offer.components)
        centres: dict[Key, Centre] = {}
        if shop := self._workshop:
            dated = self._tried("calendars", lambda: shop.centres(self._today, until))
            centres = dated or shop.centres(self._today, until, with_calendars=False)
        if names := sorted(self._with_byproducts):
            self._notices.append(f"The by-products of {some_of(names)} are not planned.")
        if names := sorted(self._unrated):
            self._notices.append(
                f"Odoo has no exchange rate for {some_of(names)}, so those prices are left out."
            )
        ordered = {key: items[key] for key in self._catalogue.rows if key in items}
        return Factory(ordered, centres, self._session.currency[1], self._notices)

    def _item(self, key: Key) -> Item:
        row = self._goods[key]
        cost = row["standard_price"]
        unset = not row["sale_ok"] or (row["lst_price"] == _DEFAULT_PRICE and not 0 < cost < 1)
        return Item(
            cost if cost > 0 else None,
            None if unset else self._money(row["lst_price"], row),
            (row.get("use_expiration_date") and row["expiration_time"]) or None,
            self._recipe(key),
            list(self._offers(key)) if row["purchase_ok"] and self._has_prices else [],
        )

    def _recipe(self, key: Key) -> Recipe | None:
        """Odoo takes a product with a kit's bill apart, whatever other bills it has."""
        boms = self._catalogue.boms.get(key, ())
        here = (0, self._catalogue.operations["mrp_operation"])
        kits = [each for each in boms if each["type"] == "phantom" and self._lines[each["id"]]]
        normal = [each for each in boms if each["type"] == "normal"]
        normal.sort(key=lambda each: id_of(each["picking_type_id"]) not in here)
        if not (bom := next(iter(kits or normal), None)):
            return None
        if self._for(key, self._byproducts[bom["id"]]):
            self._with_byproducts.add(repr(self._catalogue.products[key].code))
        operations = sorted(
            self._for(key, self._operations[bom["id"]]), key=lambda r: r["sequence"]
        )
        shop = self._workshop
        steps = [
            shop.step(each, bom, key)
            for each in operations
            if shop and each["active"] and id_of(each["workcenter_id"]) in shop.rows
        ]
        return Recipe(self._components(key, bom), steps, bom["produce_delay"] or None, bool(kits))

    def _components(self, key: Key, bom: Row) -> dict[Key, float]:
        size, found = self._catalogue.size, defaultdict[Key, float](float)
        batch = bom["product_qty"] * size(bom, key)
        for line in self._for(key, self._lines[bom["id"]]):
            if (part := id_of(line["product_id"])) in self._catalogue.rows and line[
                "product_qty"
            ] > 0:
                found[part] += line["product_qty"] * size(line) / batch
        return dict(found)

    def _offers(self, key: Key) -> Iterator[Offer]:
        size, vendors = self._catalogue.size, defaultdict(list)
        for row in self._catalogue.prices(key, self._today):
            vendors[id_of(row["partner_id"])].append(row)
        boms = [each for each in self._catalogue.boms.get(key, ()) if each["type"] == "subcontract"]
        for vendor, rows in vendors.items():
            row = min(rows, key=lambda each: each["min_qty"] * size(each, key))
            bom = next((each for each in boms if vendor in each["subcontractor_ids"]), None)
            yield Offer(
                vendor,
                row["partner_id"][1],
                self._money(row["price"] * (1 - row["discount"] / 100) / size(row, key), row),
                row["delay"],
                row["min_qty"] * size(row, key),
                components=self._components(key, bom) if bom else {},
            )

    def _for(self, key: Key, rows: Sequence[Row]) -> list[Row]:
        """Those that apply to the variant: it has one of their values of each attribute."""
        own, attribute = set(self._goods[key][_VALUES]), self._attributes.get
        return [
            row
            for row in rows
            if set(map(attribute, row[_ONLY_FOR])) == set(map(attribute, own & {*row[_ONLY_FOR]}))
        ]

    def _money(self, amount: float, row: Row) -> float | None:
        if amount <= 0:
            return None
        if rate := self._rates.get(id_of(row["currency_id"]) or self._session.currency[0]):
            return float(amount / rate)
        self._unrated.add(row["currency_id"][1])
        return None

    def _of_boms(self, what: str, model: str, fields: Sequence[str]) -> dict[int, list[Row]]:
        found = defaultdict(list)
        for row in self._rows(
            what, model, ["bom_id", _ONLY_FOR, *fields], ["bom_id.active", "=", True]
        ):
            found[id_of(row["bom_id"])].append(row)
        return found

    def _rows(self, what: str, model: str, fields: Sequence[str], *domain: object) -> list[Row]:
        return self._tried(what, lambda: list(self._session.search(model, domain, fields))) or []

    def _tried(self, what: str, read: Callable[[], Read]) -> Read | None:
        try:
            return read()
        except (MissingModule, NoRight) as error:
            self._notices.append(f"The {what} are left out. {error}")
            return None
