"""Tryton's bills of materials and production lead times."""

from collections import defaultdict
from collections.abc import Iterator

from hedgeplan.connectors.factory import Key
from hedgeplan.connectors.tryton.company import Company
from hedgeplan.connectors.tryton_rpc import days, in_sequence
from hedgeplan.connectors.web import Row

_LINE = ("product", "phantom_bom", "unit", "quantity")


def chosen_boms(erp: Company) -> dict[Key, Row]:
    """Each product's first bill of materials that is in use, and any routing that goes with it."""
    rows = _listed(erp, "product.product-production.bom", [["bom.active", "=", True]])
    return {row["product"]: row for row in reversed(rows)}


def lead_days(erp: Company, chosen: dict[Key, Row]) -> dict[Key, float | None]:
    """The first line that names no other bill of materials and no other routing."""
    found: dict[Key, float | None] = {}
    for row in _listed(erp, "production.lead_time", [], "lead_time"):
        used = chosen.get(row["product"], {})
        if all(row.get(name) in (None, used.get(name)) for name in ("bom", "routing")):
            found.setdefault(row["product"], days(row["lead_time"]))
    return found


def _listed(erp: Company, model: str, domain: list[object], *more: str) -> list[Row]:
    routing = ["routing"] if "routing" in erp.rpc.fields(model) else []
    fields = ["product", "bom", "sequence", *routing, *more]
    return in_sequence(erp.rpc.search(model, domain, fields))


class Boms:
    def __init__(self, erp: Company) -> None:
        self._erp = erp
        fields = [f"{side}.{name}" for side in ("inputs", "outputs") for name in _LINE]
        rows = erp.rpc.search("production.bom", [], [*fields, "phantom_unit", "phantom_quantity"])
        self._boms = {row["id"]: row for row in rows}

    def totals(self, bom: int, side: str) -> dict[Key, float]:
        """Its "inputs" or "outputs". A phantom is no product in Tryton, so it is taken apart."""
        found: dict[Key, float] = defaultdict(float)
        for product, quantity in self._lines(bom, side, ()):
            found[product] += quantity
        return {product: quantity for product, quantity in found.items() if quantity}

    def _lines(self, bom: int, side: str, above: tuple[int, ...]) -> Iterator[tuple[Key, float]]:
        units = self._erp.units
        for line in self._boms[bom][f"{side}."] if bom not in above else ():
            if line["product"]:
                yield line["product"], self._erp.own(line, line["quantity"])
            elif (phantom := self._boms[line["phantom_bom"]])["phantom_quantity"]:
                batch = phantom["phantom_quantity"] * units[phantom["phantom_unit"]].size
                times = line["quantity"] * units[line["unit"]].size / batch
                for product, quantity in self._lines(phantom["id"], side, (*above, bom)):
                    yield product, times * quantity
