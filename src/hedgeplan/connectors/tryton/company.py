"""One company in a Tryton: the session with it, its warehouses, its goods and their units."""

from functools import cached_property

from hedgeplan.connectors.erp import Key, Product, Unit, choose, paths
from hedgeplan.connectors.errors import BadMapping, SyncError
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.tryton_rpc import Session
from hedgeplan.connectors.web import Row, Site

GOODS = [["type", "=", "goods"]]


class Company:
    def __init__(self, site: Site, mapping: Mapping, password: str) -> None:
        if not (mapping.database and mapping.user):
            raise BadMapping("Tryton needs database and user, or --database and --user. Set both.")
        self.rpc = rpc = Session(site, mapping.database, mapping.user, password)
        rpc.call("production", "search", [], 0, 1)  # Names the module if it is missing.
        companies = rpc.search("company.company", [], ["rec_name", "currency"])
        companies_by_id = {each["id"]: each for each in companies}
        (user,) = rpc.call(
            "res.user", "read", [rpc.user], ["companies", "company", "company_filter"]
        )
        allowed = {c["rec_name"]: c for c in map(companies_by_id.__getitem__, user["companies"])}
        company = choose("company", mapping.company, allowed, "Tryton")
        self.company, self.currency = company["id"], company["currency"]
        # Otherwise its searches would find nothing, and say nothing of it.
        if user["company_filter"] != "all" and user["company"] != self.company:
            raise SyncError(
                f"Tryton hides the records of {company['rec_name']!r} from this user. Make it the "
                "user's current company, or set the company filter to All."
            )
        rpc.context["company"] = self.company
        places = ["name", "production_location", "production_output_location", "storage_location"]
        in_use = [["type", "=", "warehouse"], ["active", "=", True]]
        self.warehouses = list(rpc.search("stock.location", in_use, places))
        by_name = {each["name"]: each for each in self.warehouses}
        self.warehouse = choose("warehouse", mapping.warehouse, by_name, "Tryton")

    @cached_property
    def products(self) -> dict[Key, Product]:
        categories = self.rpc.search("product.category", [], ["name", "parent"])
        path = paths({each["id"]: (each["name"], each["parent"]) for each in categories})
        fields = ["code", "name", "active", "producible", "default_uom", "categories_all"]
        rows = self.rpc.search("product.product", GOODS, [*fields, "consumable"])
        return {
            row["id"]: Product(
                row["id"],
                row["code"] or row["name"],
                row["name"],
                self.units[row["default_uom"]],
                tuple(path[each] for each in row["categories_all"] if each in path),
                bool(row["active"] and row["producible"]),
                tracked=not row["consumable"],
            )
            for row in rows
        }

    def close(self) -> None:
        self.rpc.close()

    @cached_property
    def units(self) -> dict[int, Unit]:
        rows = self.rpc.search("product.uom", [], ["name", "category", "factor", "rounding"])
        return {r["id"]: Unit(r["name"], r["category"], r["factor"], r["rounding"]) for r in rows}

    def own(self, row: Row, quantity: float | None) -> float:
        """From the row's unit to that of its product."""
        product, unit = self.products.get(row["product"]), self.units.get(row["unit"])
        return (quantity or 0) * (unit.size / product.unit.size if product and unit else 1)

    def unit_of(self, product: Product) -> int:
        return next(key for key, each in self.units.items() if each is product.unit)
