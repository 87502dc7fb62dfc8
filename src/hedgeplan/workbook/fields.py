"""Every field of a request, read off its schema so that none can be forgotten, and its label.

A label is what a planner reads in place of the name. A field without one keeps its own words.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

from hedgeplan.schemas.base import Location
from hedgeplan.schemas.plan import PlanRequest

LABELS = {
    "periods": "Periods to plan",
    "start": "First period",
    "name": "Plan name",
    "production_timing": "Production is decided",
    "callback_url": "Callback URL",
    "workforce.initial": "Workers today",
    "workforce.fire_cost": "Layoff cost",
    "workforce.capacity": "Capacity of one worker",
    "workforce.hire_lead_periods": "Hiring lead time",
    "workforce.minimum": "Min workers",
    "workforce.maximum": "Max workers",
    "workforce.max_fires": "Max layoffs",
    "workforce.overtime.max_per_worker": "Max overtime per worker",
    "workforce.training_use": "Training per hire",
    "products.id": "Product",
    "products.capacity_use": "Labour per unit",
    "products.storage_use": "Storage per unit",
    "products.initial_inventory": "Opening stock",
    "products.initial_backlog": "Opening backlog",
    "products.min_inventory": "Min stock",
    "products.max_inventory": "Max stock",
    "products.final_inventory": "Min closing stock",
    "products.subcontract.max": "Max subcontracted",
    "products.setup.capacity_use": "Labour per setup",
    "products.uses": "Unit made",
    "products.setup.uses": "Setup",
    "products.components": "Amount",
    "products.lead_periods": "Lead time",
    "products.initial_expiries": "Opening stock expiring",
    "products.orders": "Confirmed orders",
    "products.initial_late_orders": "Opening late orders",
    "products.stock_target.minimum": "Target stock from",
    "products.stock_target.maximum": "Target stock to",
    "products.stock_target.cost": "Off-target cost",
    "products.unit": "Unit of measure",
    "products.provisional": "Provisional forecast",
    "products.adjustments.from": "From",
    "products.adjustments.to": "To",
    "products.adjustments.set": "Set to",
    "products.adjustments.add": "Add",
    "products.adjustments.factor": "Multiply by",
    "products.adjustments.note": "Note",
    "products.routes.no_uses": "No resource use",
    "products.routes.id": "Route",
    "products.suppliers.id": "Supplier",
    "products.suppliers.cost": "Supplier cost",
    "products.suppliers.max": "Max order",
    "crews.id": "Crew",
    "resources.id": "Resource",
    "resources.overtime.cost": "Resource overtime cost",
    "resources.overtime.max": "Max resource overtime",
    "scenarios.name": "Scenario",
    "uncertainty.seed": "Random seed",
    "solver.time_limit_seconds": "Time limit",
    "own_plan.workers": "Workers",
    "own_plan.production": "Production",
    "own_plan.subcontracted": "Subcontracted",
    "own_plan.routes": "Production",
    "own_plan.suppliers": "Ordered",
    "own_plan.crews": "Workers",
}
_ALIKE = {
    "crews.": "workforce.",
    "products.routes.": "products.",
    "products.suppliers.": "products.",
}
"""A crew's fields are labelled as the workforce's, and so on."""
SOURCES = ("routes", "suppliers")
"""Lists within a product. Their ids are unique only there."""
_OWN_SHEET = ("workforce", "products", "resources", "scenarios", "uncertainty")
EACH, BY_ID = "*", "{}"
"""In a path: any entry of a list of parts, and any key of an object."""

Shape = Literal["single", "series", "forecast", "matrix"]
Node = dict[str, Any]


def _counterpart(name: str) -> str:
    owner = next((each for each in _ALIKE if name.startswith(each)), None)
    return _ALIKE[owner] + name.removeprefix(owner) if owner else name


def label_of(name: str) -> str:
    name = name if name in LABELS else _counterpart(name)
    first, *rest = words = name.split(".")
    plain = " ".join(rest if first in _OWN_SHEET else words).replace("_", " ")
    return LABELS.get(name, plain.capitalize())


def key(heading: object) -> str:
    """What two spellings of one heading share: no unit, case, spaces or marks."""
    return re.sub(r"\([^()]*\)|[\W_]", "", str(heading)[:300]).casefold()


@dataclass(frozen=True, eq=False)
class Field:
    path: tuple[str, ...]
    shape: Shape
    type: str
    """Of one cell: number, integer, boolean or string."""
    unit: str
    description: str
    default: object
    required: bool
    choices: tuple[str, ...]
    bounds: tuple[float | None, float | None]
    takes_null: bool
    """Whether an entry of its list may be null."""

    @property
    def name(self) -> str:
        return ".".join(each for each in self.path if each not in (EACH, BY_ID, "by_period"))

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def spellings(self) -> set[str]:
        short = _counterpart(self.name).partition(".")[2] or self.name
        return {key(self.label), key(self.name), key(short)}

    @property
    def kinds(self) -> tuple[str, ...]:
        """The lists whose entries the open steps of the path name, such as products and routes."""
        if self.path[0] == "own_plan" and self.path[1] in (*SOURCES, "crews"):
            return ("crews",) if self.path[1] == "crews" else ("products", self.path[1])
        return tuple(
            before if step == EACH else "resources" if before == "uses" else "products"
            for before, step in pairwise(self.path)
            if step in (EACH, BY_ID)
        )

    def at(self, *keys: str | int) -> Location:
        given = iter(keys)
        return tuple(next(given) if each in (EACH, BY_ID) else each for each in self.path)


def value_at(data: Any, where: Location) -> Any:
    """None where a part on the way is left out."""
    for step in where:
        if data is None:
            break
        data = data[step] if isinstance(step, int) else data.get(step)
    return data


def owners(data: Any, kinds: Sequence[str]) -> list[dict[str, tuple[int, str]]]:
    """Every choice of an entry from each of these lists, as its index and name by kind."""
    chosen: list[dict[str, tuple[int, str]]] = [{}]
    for kind in kinds:
        chosen = [
            so_far | {kind: (index, each["name" if kind == "scenarios" else "id"])}
            for so_far in chosen
            for index, each in enumerate(
                (data["products"][so_far["products"][0]] if kind in SOURCES else data)[kind]
            )
        ]
    return chosen


_SCHEMA = PlanRequest.model_json_schema()


def _resolved(node: Node) -> Node:
    """Without its null alternative and its reference."""
    others = [each for each in node.get("anyOf", []) if each.get("type") != "null"]
    if len(others) == 1:
        node = others[0] | {name: value for name, value in node.items() if name != "anyOf"}
    return _SCHEMA["$defs"][node["$ref"].rpartition("/")[2]] | node if "$ref" in node else node


def _fields(node: Node, path: tuple[str, ...] = (), required: bool = False) -> Iterator[Field]:
    node = _resolved(node)
    item = _resolved(node.get("items", {}))
    if "properties" in node:
        for name, inner in node["properties"].items():
            yield from _fields(inner, (*path, name), name in node.get("required", ()))
    elif "additionalProperties" in node:
        about = {name: node[name] for name in ("description", "x-unit") if name in node}
        yield from _fields(node["additionalProperties"] | about, (*path, BY_ID))
    elif "properties" in item:
        yield from _fields(item, (*path, EACH))
    else:
        shape: Shape = "series" if item else "single"
        if "anyOf" in item:
            shape, item = "forecast", item["anyOf"][-1]
        elif "items" in item:
            shape, item = "matrix", item["items"]
        cell = item or node
        yield Field(
            path,
            shape,
            cell["type"],
            cell.get("x-unit", "").replace("none", ""),
            " ".join(node.get("description", "").split()),
            node.get("default"),
            required,
            tuple(cell.get("enum", ())),
            (cell.get("minimum", cell.get("exclusiveMinimum")), cell.get("maximum")),
            {"type": "null"} in node.get("items", {}).get("anyOf", ()),
        )


FIELDS = tuple(each for each in _fields(_SCHEMA) if each.name != "placeholders")
"""Placeholders are marks on the other fields' cells."""
NORMAL = {each.name: each for each in _fields(_SCHEMA["$defs"]["Normal"])}
DISCRETE = {each.name: each for each in _fields(_SCHEMA["$defs"]["Discrete"])}
