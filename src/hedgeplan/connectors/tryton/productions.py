"""Draft productions in Tryton."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from hedgeplan.connectors.erp import MARK, Draft, Key, Order
from hedgeplan.connectors.tryton.documents import Documents
from hedgeplan.connectors.tryton.recipes import chosen_boms
from hedgeplan.connectors.tryton.routings import Routings
from hedgeplan.connectors.tryton_rpc import decoded, encoded, money
from hedgeplan.connectors.web import Row


class Productions(Documents):
    model, line_model = "production", "stock.move"

    def drafts(self) -> Iterator[Draft]:
        domain = [
            ["company", "=", self._erp.company],
            ["state", "in", ["draft", "waiting", "assigned", "running"]],
            ["product", "!=", None],
        ]
        fields = ["reference", "state", "number", "product", "unit", "quantity", "planned_date"]
        moves = ["inputs.create_date", "outputs.create_date"]
        rows = self._rpc.search(self.model, domain, [*fields, *moves, "bom", "_timestamp"])
        for parts in _by_origin(rows):
            mark = next((r["reference"] for r in parts if _is_marked(r)), None)
            for row in parts if mark else ():
                # One that was confirmed and then reset keeps its number.
                if row["state"] == "draft" and not row["number"]:
                    yield Draft(
                        row["id"],
                        row["reference"] if _is_marked(row) else str(mark),
                        row["product"],
                        self._erp.own(row, row["quantity"]),
                        row["_timestamp"],
                        due=row["planned_date"] and decoded(row["planned_date"]),
                        split=len(parts) > 1 or _has_added_moves(row),
                    )

    def create(self, order: Order) -> None:
        chosen = self._boms.get(order.product.key, {})
        production = {
            "company": self._erp.company,
            "warehouse": self._erp.warehouse["id"],
            "location": self._erp.warehouse["production_location"],
            "bom": chosen.get("bom"),
        }
        routed = self._routings.for_production(chosen["routing"]) if chosen.get("routing") else {}
        with self._one_record("create"):
            values = production | routed | self._contents(production, order)
            self._rpc.call(self.model, "create", [values | {"reference": order.mark}])

    def update(self, draft: Draft, order: Order) -> None:
        kept = ["company", "warehouse", "location", "bom"]
        row = self._unchanged(draft, [*kept, "inputs", "outputs"])
        with self._one_record("write"):
            values = self._contents({name: row[name] for name in kept}, order)
        for moves in ("inputs", "outputs"):
            values[moves] = [["delete", row[moves]], *values.get(moves, [])]
        self._guarded(draft, "write", values)

    @cached_property
    def _boms(self) -> dict[Key, Row]:
        return chosen_boms(self._erp)

    @cached_property
    def _routings(self) -> Routings:
        return Routings(self._erp)

    def _contents(self, production: Row, order: Order) -> Row:
        """All that follows from the order. Tryton works out the moves, as for its own forms."""
        erp, product = self._erp, order.product
        made = {"product": product.key, "unit": erp.unit_of(product), "quantity": order.quantity}
        dates = {"planned_start_date": encoded(order.start), "planned_date": encoded(order.due)}
        values: Row = made | dates | {"type": "assembly"}
        if not production["bom"]:
            into = erp.warehouse["production_output_location"]
            move = made | {
                "company": erp.company,
                "from_location": production["location"],
                "to_location": into or erp.warehouse["storage_location"],
                "unit_price": money(0),
                "currency": erp.currency,
            }
            return values | {"outputs": [["create", [move]]]}
        form = production | values | {"id": -1, "inputs": [], "outputs": []}
        changed = self._rpc.call(self.model, "on_change", form, ["quantity"])
        for moves in ("inputs", "outputs"):
            added = [move for _, move in changed.get(moves, {}).get("add", [])]
            values[moves] = [["create", [self._storable(move) for move in added]]]
        return values

    def _storable(self, move: Row) -> Row:
        """A form also holds fields that are only shown."""
        fields = self._rpc.fields(self.line_model)
        stored = (move.keys() & fields.keys()) - {"id"}
        return {name: move[name] for name in stored if not fields[name].get("readonly")}


def _is_marked(row: Row) -> bool:
    return str(row["reference"]).startswith(MARK)


def _moments(moves: list[Row]) -> set[tuple[object, ...]]:
    return {tuple(move["create_date"].values()) for move in moves}


def _by_origin(rows: Iterator[Row]) -> list[list[Row]]:
    """The parts of a split together, and every other production by itself.

    Tryton does not link the parts, and leaves the last one without a reference. But it makes the
    moves of them all in one transaction, whose time they bear to the microsecond.
    """
    found = defaultdict(list)
    for row in rows:
        first = min(row["outputs."], key=lambda move: move["id"], default=None)
        found[row["product"], _moments([first]).pop() if first else row["id"]].append(row)
    return list(found.values())


def _has_added_moves(row: Row) -> bool:
    """A sync makes all the moves at once."""
    without_bom = row["inputs."] and not row["bom"]
    return bool(without_bom) or len(_moments(row["inputs."] + row["outputs."])) > 1
