"""Tryton 8. Its drafts are productions, marked in `reference`."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from hedgeplan.connectors.erp import (
    MARK,
    Draft,
    Entry,
    Key,
    Order,
    Product,
    Unit,
    Work,
    choose,
    paths,
)
from hedgeplan.connectors.errors import BadMapping, DraftChanged, SyncError
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.tryton_rpc import Session, decoded, encoded
from hedgeplan.connectors.web import Row, Site

_MOVES = ["moves.state", "moves.internal_quantity", "moves_ignored"]
_SETTLED = ("done", "cancelled")
_NO_PRICE = {"__class__": "Decimal", "decimal": "0"}


class Tryton:
    dates_productions_by_start = False

    def __init__(self, site: Site, mapping: Mapping, password: str) -> None:
        if not (mapping.database and mapping.user):
            raise BadMapping("Tryton needs database and user, or --database and --user. Set both.")
        self._rpc = rpc = Session(site, mapping.database, mapping.user, password)
        rpc.call("production", "search", [], 0, 1)  # Names the module if it is missing.
        companies = rpc.search("company.company", [], ["rec_name", "currency"])
        companies_by_id = {each["id"]: each for each in companies}
        (user,) = rpc.call(
            "res.user", "read", [rpc.user], ["companies", "company", "company_filter"]
        )
        allowed = {c["rec_name"]: c for c in map(companies_by_id.__getitem__, user["companies"])}
        company = choose("company", mapping.company, allowed, "Tryton")
        self._company, self._currency = company["id"], company["currency"]
        # Otherwise its searches would find nothing, and say nothing of it.
        if user["company_filter"] != "all" and user["company"] != self._company:
            raise SyncError(
                f"Tryton hides the records of {company['rec_name']!r} from this user. Make it the "
                "user's current company, or set the company filter to All."
            )
        rpc.context["company"] = self._company
        places = ["name", "production_location", "production_output_location", "storage_location"]
        in_use = [["type", "=", "warehouse"], ["active", "=", True]]
        self._warehouses = list(rpc.search("stock.location", in_use, places))
        by_name = {each["name"]: each for each in self._warehouses}
        self._warehouse = choose("warehouse", mapping.warehouse, by_name, "Tryton")

    @cached_property
    def products(self) -> dict[Key, Product]:
        categories = self._rpc.search("product.category", [], ["name", "parent"])
        path = paths({each["id"]: (each["name"], each["parent"]) for each in categories})
        fields = ["code", "name", "active", "producible", "default_uom", "categories_all"]
        return {
            row["id"]: Product(
                row["id"],
                row["code"] or row["name"],
                row["name"],
                self._units[row["default_uom"]],
                tuple(path[each] for each in row["categories_all"] if each in path),
                bool(row["active"] and row["producible"]),
            )
            for row in self._rpc.search("product.product", [["type", "=", "goods"]], fields)
        }

    def sales(self, since: date) -> Iterator[Entry]:
        domain = [
            *self._lines("sale", "confirmed", "processing", "done"),
            ["sale.sale_date", ">=", encoded(since)],
        ]
        fields = ["product", "unit", "quantity", "actual_quantity", "sale.sale_date", "sale.state"]
        for row in self._rpc.search("sale.line", domain, fields):
            # A finished sale may have had a part of it cancelled.
            settled = row["sale."]["state"] == "done" and row["actual_quantity"] is not None
            quantity = self._own(row, row["actual_quantity" if settled else "quantity"])
            yield Entry(row["product"], decoded(row["sale."]["sale_date"]), quantity)

    def stock(self) -> Iterator[tuple[Key, float]]:
        where = {"locations": [each["id"] for each in self._warehouses], "with_childs": True}
        goods = [["type", "=", "goods"]]
        for row in self._rpc.search("product.product", goods, ["quantity"], **where):
            yield row["id"], row["quantity"] or 0

    def unshipped(self, today: date) -> Iterator[Entry]:
        return self._open("sale", "sent", "shipping_date", today)

    def purchases(self, today: date) -> Iterator[Entry]:
        return self._open("purchase", "received", "delivery_date", today)

    def in_production(self, today: date) -> Iterator[Work]:
        domain = [
            ["company", "=", self._company],
            ["state", "in", ["waiting", "assigned", "running"]],
        ]
        outputs = ["outputs.product", "outputs.internal_quantity", "outputs.state"]
        fields = ["type", "state", "product", "unit", "quantity", "planned_date", *outputs]
        for row in self._rpc.search("production", domain, fields):
            day = decoded(row["planned_date"]) if row["planned_date"] else today
            issued = row["state"] == "running"
            for move in row["outputs."]:
                if move["state"] not in _SETTLED:
                    yield Work(move["product"], day, move["internal_quantity"], issued)
            if not row["outputs."] and row["product"] and row["type"] == "assembly":
                yield Work(row["product"], day, self._own(row, row["quantity"]), issued)

    def made(self, since: date) -> Iterator[Entry]:
        domain = [
            ["company", "=", self._company],
            ["production_output", "!=", None],
            ["to_location.type", "=", "storage"],
            ["state", "=", "done"],
            ["effective_date", ">=", encoded(since)],
        ]
        fields = ["product", "effective_date", "internal_quantity"]
        for row in self._rpc.search("stock.move", domain, fields):
            yield Entry(row["product"], decoded(row["effective_date"]), row["internal_quantity"])

    def staff(self, day: date) -> Iterator[str]:
        """Tryton has no departments, so a team goes by its supervisor's name."""
        domain = [["company", "=", self._company], ["active", "=", True]]
        fields = ["supervisor.rec_name"]
        for row in self._rpc.search("company.employee", domain, fields, date=encoded(day)):
            yield row["supervisor."]["rec_name"] if row["supervisor."] else ""

    def drafts(self) -> Iterator[Draft]:
        domain = [
            ["company", "=", self._company],
            ["state", "=", "draft"],
            ["number", "=", None],  # One that was confirmed and then reset keeps its number.
            ["reference", "like", f"{MARK}%"],
            ["product", "!=", None],
        ]
        fields = ["reference", "product", "unit", "quantity", "_timestamp"]
        for row in self._rpc.search("production", domain, fields):
            quantity = self._own(row, row["quantity"])
            yield Draft(row["id"], row["reference"], row["product"], quantity, row["_timestamp"])

    def create(self, order: Order) -> None:
        of_product = [["product", "=", order.product.key], ["bom.active", "=", True]]
        boms = self._rpc.search("product.product-production.bom", of_product, ["bom", "sequence"])
        first = min(boms, key=lambda each: each["sequence"] or 0, default=None)
        production = {
            "company": self._company,
            "warehouse": self._warehouse["id"],
            "location": self._warehouse["production_location"],
            "bom": first and first["bom"],
        }
        dates = {"planned_start_date": encoded(order.start), "planned_date": encoded(order.due)}
        values = production | self._contents(production, order) | dates | {"reference": order.mark}
        self._rpc.call("production", "create", [values])

    def update(self, draft: Draft, order: Order) -> None:
        kept = ["company", "warehouse", "location", "bom"]
        row = self._unchanged(draft, [*kept, "inputs", "outputs"])
        values = self._contents({name: row[name] for name in kept}, order)
        # Without a bill of materials, any inputs are a person's own.
        for moves in ("inputs", "outputs") if row["bom"] else ("outputs",):
            values[moves] = [["delete", row[moves]], *values.get(moves, [])]
        self._guarded(draft, "write", values)

    def remove(self, draft: Draft) -> None:
        self._guarded(draft, "delete")

    def close(self) -> None:
        self._rpc.close()

    @cached_property
    def _units(self) -> dict[int, Unit]:
        rows = self._rpc.search("product.uom", [], ["name", "category", "factor", "rounding"])
        return {r["id"]: Unit(r["name"], r["category"], r["factor"], r["rounding"]) for r in rows}

    def _own(self, row: Row, quantity: float | None) -> float:
        """From the row's unit to that of its product."""
        product, unit = self.products.get(row["product"]), self._units.get(row["unit"])
        return (quantity or 0) * (unit.size / product.unit.size if product and unit else 1)

    def _open(self, document: str, finished: str, dated: str, today: date) -> Iterator[Entry]:
        domain = [
            *self._lines(document, "confirmed", "processing"),
            [f"{document}.shipment_state", "!=", finished],
        ]
        fields = ["product", "unit", "quantity", dated, "moves.planned_date", *_MOVES]
        for row in self._rpc.search(f"{document}.line", domain, fields):
            # After a part has moved, the line's own date is that of the part.
            due = [m["planned_date"] for m in row["moves."] if m["state"] not in _SETTLED]
            day = next(filter(None, (*due, row[dated])), None)
            yield Entry(row["product"], decoded(day) if day else today, self._unmoved(row))

    def _unmoved(self, line: Row) -> float:
        """What is left of a sale or purchase line. It is negative for a return."""
        ordered = self._own(line, line["quantity"])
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
            [f"{document}.company", "=", self._company],
            [f"{document}.state", "in", states],
        ]

    def _contents(self, production: Row, order: Order) -> Row:
        """The product, the quantity and the moves, which Tryton works out as for its own forms."""
        unit = next(key for key, each in self._units.items() if each is order.product.unit)
        made = {"product": order.product.key, "unit": unit, "quantity": order.quantity}
        values: Row = made | {"type": "assembly"}
        if not production["bom"]:
            into = self._warehouse["production_output_location"]
            move = made | {
                "company": self._company,
                "from_location": production["location"],
                "to_location": into or self._warehouse["storage_location"],
                "unit_price": _NO_PRICE,
                "currency": self._currency,
            }
            return values | {"outputs": [["create", [move]]]}
        form = production | values | {"id": -1, "inputs": [], "outputs": []}
        changed = self._rpc.call("production", "on_change", form, ["quantity"])
        for moves in ("inputs", "outputs"):
            added = [move for _, move in changed.get(moves, {}).get("add", [])]
            values[moves] = [["create", [self._storable(move) for move in added]]]
        return values

    def _storable(self, move: Row) -> Row:
        return {name: value for name, value in move.items() if name in self._move_fields}

    @cached_property
    def _move_fields(self) -> set[str]:
        """A form also holds fields that are only shown."""
        fields = self._rpc.call("stock.move", "fields_get", [], 0)
        return {name for name, each in fields.items() if not each.get("readonly")} - {"id"}

    def _unchanged(self, draft: Draft, fields: list[str]) -> Row:
        domain = [["id", "=", draft.key], ["state", "=", "draft"]]
        for row in self._rpc.search("production", domain, [*fields, "_timestamp"]):
            if row["_timestamp"] == draft.version:
                return row
        raise DraftChanged(f"The production {draft.key} has changed.")

    def _guarded(self, draft: Draft, method: str, *values: Row) -> None:
        """Tryton compares the timestamp in the same transaction."""
        stamp = {f"production,{draft.key}": draft.version}
        try:
            self._rpc.call("production", method, [draft.key], *values, _timestamp=stamp)
        except SyncError:
            self._unchanged(draft, [])
            raise
