"""Bills of materials and their operations, for one good unit."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from hedgeplan.connectors.erpnext.catalogue import Catalogue
from hedgeplan.connectors.erpnext.centres import Centres
from hedgeplan.connectors.erpnext.notices import Notices
from hedgeplan.connectors.erpnext.session import SUBMITTED, Session
from hedgeplan.connectors.factory import Key, Recipe, Step
from hedgeplan.connectors.web import Row


class Boms:
    def __init__(self, session: Session, catalogue: Catalogue, notices: Notices) -> None:
        self._session, self._catalogue, self._notices = session, catalogue, notices
        self._boms: dict[str, Row] = {}
        fields = ["quantity", "process_loss_percentage", "with_operations", "base_total_cost"]
        with notices.optional("no bills of materials are read; Manufacturing User is such a role"):
            self._boms = session.named("BOM", [SUBMITTED, ["is_active", "=", 1]], fields)
        fields = ["item_code", "stock_qty", "bom_no", "sourced_by_supplier"]
        self._lines = session.children("BOM", self._boms, "BOM Item", fields)
        self._scrap = session.children("BOM", self._boms, "BOM Scrap Item", [])
        routed = (name for name, row in self._boms.items() if row["with_operations"])
        fields = ["workstation", "workstation_type", "time_in_mins", "batch_size", "fixed_time"]
        self._operations = session.children("BOM", routed, "BOM Operation", fields)
        operations = [row for rows in self._operations.values() for row in rows]
        self.centres = Centres(session, operations, notices)

    def cost(self, item: Row) -> float | None:
        name = self._catalogue.bom(item)
        return (
            self._boms[name]["base_total_cost"] / self._good(name) if name in self._boms else None
        )

    def recipe(self, item: Row, subcontracted: bool = False) -> Recipe | None:
        """If `subcontracted`, without what the supplier brings."""
        name = self._catalogue.bom(item)
        if name is None or name not in self._boms:
            return None
        components: dict[Key, float] = defaultdict(float)
        steps: list[Step] = []
        waiting: list[tuple[tuple[str, ...], float]] = [((name,), 1)]
        while waiting:
            path, units = waiting.pop()
            share = units / self._good(path[-1])
            steps += self._steps(item, path[-1], share)
            if self._scrap[path[-1]]:
                self._notices.add("Scrap items and by-products are not planned for", item["name"])
            for line in self._lines[path[-1]]:
                part = self._part(item, line)
                if not part or (subcontracted and line["sourced_by_supplier"]):
                    continue
                inner = line["bom_no"] or self._catalogue.bom(part)
                if part["is_stock_item"]:
                    components[part["name"]] += line["stock_qty"] * share
                elif inner in self._boms and inner not in path:
                    # A phantom. It is no product, since ERPNext keeps no stock of it.
                    waiting.append(((*path, inner), line["stock_qty"] * share))
        return Recipe(dict(components), steps, item["lead_time_days"] or None)

    def _good(self, name: str) -> float:
        bom = self._boms[name]
        return float(
            bom["quantity"] * (1 - bom["process_loss_percentage"] / 100) or bom["quantity"]
        )

    def _steps(self, item: Row, name: str, share: float) -> Iterator[Step]:
        for row in self._operations.get(name, ()):
            centre, hours = self.centres.of(row), row["time_in_mins"] / 60
            if centre is None:
                self._notices.add("An operation without a workstation is left out of", item["name"])
            elif row["fixed_time"]:
                yield Step(centre, 0 if hours else None, hours)
            else:
                yield Step(centre, hours * share / (row["batch_size"] or 1) or None)

    def _part(self, item: Row, line: Row) -> Row | None:
        """For a template, ERPNext asks a person. Here it is the variant that agrees with `item`."""
        part = self._catalogue.items.get(line["item_code"])
        if not part:
            self._notices.add("A component that this user cannot see is left out of", item["name"])
        if not part or not part["has_variants"]:
            return part
        own = self._attributes.get(item["name"], {})
        fitting = [
            each
            for each in self._variants[part["name"]]
            if all(
                own.get(k, value) == value for k, value in self._attributes[each["name"]].items()
            )
        ]
        if len(fitting) == 1:
            return fitting[0]
        text = "The BOM names a template, and no single variant of it fits. It is left out of"
        self._notices.add(text, item["name"])
        return None

    @cached_property
    def _variants(self) -> dict[str, list[Row]]:
        found = defaultdict(list)
        for row in self._catalogue.items.values():
            if row["variant_of"] and not row["disabled"]:
                found[row["variant_of"]].append(row)
        return found

    @cached_property
    def _attributes(self) -> dict[str, dict[str, str]]:
        codes = (row["name"] for rows in self._variants.values() for row in rows)
        fields = ["attribute", "attribute_value"]
        found = self._session.children("Item", codes, "Item Variant Attribute", fields)
        return {
            code: {row["attribute"]: row["attribute_value"] for row in rows}
            for code, rows in found.items()
        }
