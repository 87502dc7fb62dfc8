"""Odoo's goods, with their units, bills of materials and vendors' prices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property

from hedgeplan.connectors.erp import Key, Product, Unit, choose, paths
from hedgeplan.connectors.odoo.session import UNIT, Session, day_of, id_of
from hedgeplan.connectors.web import Row

GOODS = ["type", "in", ["consu", "product"]]


class Catalogue:
    def __init__(self, session: Session, warehouse: str | None) -> None:
        self._session = session
        session.has("mrp.production", "id")  # Names a missing app.
        usable = [session.own, ["code", "in", ["mrp_operation", "incoming"]], ["active", "=", True]]
        houses: dict[str, dict[str, int]] = defaultdict(dict)
        for row in session.search("stock.picking.type", usable, ["code", "warehouse_id"]):
            if row["warehouse_id"]:
                houses[row["warehouse_id"][1]].setdefault(row["code"], row["id"])
        making = {name: each for name, each in houses.items() if "mrp_operation" in each}
        self.operations = choose("warehouse", warehouse, making, "Odoo")
        """The warehouse's types of operation, by their code."""

    @cached_property
    def rows(self) -> dict[Key, Row]:
        fields = ["default_code", "name", "active", "type", "uom_id", "categ_id", "product_tmpl_id"]
        found = self._session.search("product.product", [GOODS], fields, ["is_storable"])
        return {row["id"]: row for row in found}

    @cached_property
    def products(self) -> dict[Key, Product]:
        categories = self._session.search("product.category", [], ["name", "parent_id"])
        path = paths({row["id"]: (row["name"], id_of(row["parent_id"])) for row in categories})
        return {
            key: Product(
                key,
                row["default_code"] or row["name"],
                row["name"],
                self._units[id_of(row["uom_id"])],
                (path[category],) if (category := id_of(row["categ_id"])) in path else (),
                row["active"] and any(bom["type"] == "normal" for bom in self.boms.get(key, ())),
                row.get("is_storable", row["type"] == "product"),
            )
            for key, row in self.rows.items()
        }

    @cached_property
    def boms(self) -> dict[Key, list[Row]]:
        """Each product's, in the order in which Odoo chooses."""
        fields = ["type", "sequence", "product_tmpl_id", "product_id", "product_qty", UNIT]
        rows = self._session.search(
            "mrp.bom",
            [self._session.own_or_shared, ["active", "=", True]],
            [*fields, "picking_type_id", "produce_delay"],
            ["subcontractor_ids"],
        )
        return self._by_product(sorted(rows, key=lambda r: (r["sequence"], not r["product_id"])))

    def prices(self, product: Key, day: date) -> list[Row]:
        """The vendors' prices that hold on that day, the preferred vendor's first."""
        return [
            row
            for row in self._prices.get(product, ())
            if not (row["date_start"] and day < day_of(row["date_start"]))
            and not (row["date_end"] and day > day_of(row["date_end"]))
        ]

    def size(self, row: Row, product: Key | None = None) -> float:
        """Of the row's unit, in that of its product."""
        own = self.products.get(product or id_of(row["product_id"]))
        unit = self._units.get(id_of(row[UNIT]))
        return unit.size / own.unit.size if own and unit else 1

    @cached_property
    def _prices(self) -> dict[Key, list[Row]]:
        fields = ["partner_id", "sequence", "product_tmpl_id", "product_id", "min_qty", UNIT]
        fields += ["price", "discount", "currency_id", "delay", "date_start", "date_end"]
        domain = [self._session.own_or_shared, ["partner_id.active", "=", True]]
        rows = self._session.search("product.supplierinfo", domain, fields)
        return self._by_product(sorted(rows, key=lambda r: (r["sequence"], r["price"])))

    def _by_product(self, rows: Iterable[Row]) -> dict[Key, list[Row]]:
        """A row that names no variant holds for all of its template's."""
        variants: dict[int, list[Key]] = defaultdict(list)
        for key, product in self.rows.items():
            variants[id_of(product["product_tmpl_id"])].append(key)
        found: dict[Key, list[Row]] = {}
        for row in rows:
            named: Sequence[Key] = row["product_id"][:1] if row["product_id"] else ()
            for key in named or variants[id_of(row["product_tmpl_id"])]:
                found.setdefault(key, []).append(row)
        return found

    @cached_property
    def _units(self) -> dict[int, Unit]:
        """Odoo allows fractions of any unit, so what is counted in pieces is kept whole here."""
        optional = ["relative_uom_id", "category_id", "rounding"]
        rows = list(self._session.search("uom.uom", [], ["name", "factor"], optional))
        path = paths({row["id"]: (row["name"], id_of(row.get("relative_uom_id"))) for row in rows})
        units = {}
        for row in rows:
            if "relative_uom_id" in row:
                kind, size = path[row["id"]][0], row["factor"]
            else:  # Before 19, a factor says how many of the unit make its category's reference.
                kind, size = row["category_id"][1], 1 / row["factor"]
            step = max(row.get("rounding", 0), 1 if kind in ("Unit", "Units") else 0.01)
            units[row["id"]] = Unit(row["name"], kind, float(f"{size:.12g}"), step)
        return units
