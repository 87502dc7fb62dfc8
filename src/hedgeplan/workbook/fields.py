"""Every field of a request, read off its schema so that none can be forgotten, and its label.

A label is what a planner reads in place of the name. A field without one keeps its own words.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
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
    "resources.id": "Resource",
    "resources.overtime.cost": "Resource overtime cost",
    "resources.overtime.max": "Max resource overtime",
    "scenarios.name": "Scenario",
    "uncertainty.seed": "Random seed",
    "solver.time_limit_seconds": "Time limit",
    "own_plan.workers": "Workers",
    "own_plan.production": "Production",
    "own_plan.subcontracted": "Subcontracted",
}
_OWN_SHEET = ("workforce", "products", "resources", "scenarios", "uncertainty")
EACH, BY_ID = "*", "{}"
"""In a path: any entry of a list of parts, and any key of an object."""

Shape = Literal["single", "series", "forecast", "matrix"]
Node = dict[str, Any]


def label_of(name: str) -> str:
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
        return {key(self.label), key(self.name), key(self.name.partition(".")[2] or self.name)}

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


FIELDS = tuple(_fields(_SCHEMA))
NORMAL = {each.name: each for each in _fields(_SCHEMA["$defs"]["Normal"])}
DISCRETE = {each.name: each for each in _fields(_SCHEMA["$defs"]["Discrete"])}
