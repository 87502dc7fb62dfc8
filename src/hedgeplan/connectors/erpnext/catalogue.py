"""The items, and the warehouses whose stock can be used."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from hedgeplan.connectors.erp import Key, Product, Unit, paths
from hedgeplan.connectors.erpnext.session import Session
from hedgeplan.connectors.web import Row

_FIELDS = [
    *("item_name", "item_group", "stock_uom", "is_stock_item", "has_variants", "variant_of"),
    *("disabled", "end_of_life", "default_bom", "shelf_life_in_days", "lead_time_days"),
    *("valuation_rate", "standard_rate", "last_purchase_rate", "min_order_qty", "purchase_uom"),
    *("is_purchase_item", "is_sub_contracted_item"),
]


class Catalogue:
    def __init__(self, session: Session) -> None:
        self._session = session
        usable = [session.own, ["is_group", "=", 0], ["is_rejected_warehouse", "=", 0]]
        self.stores = session.named("Warehouse", usable, ["disabled"])

    @cached_property
    def items(self) -> dict[str, Row]:
        """With the services, and the templates of variants."""
        return self._session.named("Item", [], _FIELDS)

    @cached_property
    def units(self) -> dict[str, Unit]:
        """Each item has conversions of its own, so no two units are of one kind."""
        return {
            name: Unit(name, name, 1, 1 if row["must_be_whole_number"] else 0.01)
            for name, row in self._session.named("UOM", [], ["must_be_whole_number"]).items()
        }

    @cached_property
    def products(self) -> dict[Key, Product]:
        groups = self._session.search("Item Group", [], ["parent_item_group"])
        path = paths({row["name"]: (row["name"], row["parent_item_group"]) for row in groups})
        return {
            code: Product(
                code,
                code,
                row["item_name"] or code,
                self.units[row["stock_uom"]],
                (path[row["item_group"]],) if row["item_group"] in path else (),
                bool(self.bom(row)) and in_use(row, date.today()),
            )
            for code, row in self.items.items()
            if is_good(row)
        }

    def bom(self, item: Row) -> str | None:
        """A variant without one of its own is made by its template's."""
        template = self.items.get(item["variant_of"], {})
        name: str | None = item["default_bom"] or template.get("default_bom")
        return name

    def bins(self) -> Iterator[Row]:
        here = [["warehouse", "in", list(self.stores)]]
        return self._session.search("Bin", here, ["item_code", "actual_qty", "valuation_rate"])


def is_good(item: Row) -> bool:
    return bool(item["is_stock_item"] and not item["has_variants"])


def in_use(item: Row, today: date) -> bool:
    """Otherwise ERPNext refuses every document that names it."""
    end = item["end_of_life"]
    return not item["disabled"] and (end in (None, "", "0000-00-00") or end > str(today))
