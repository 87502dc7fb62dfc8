"""A plan as a tree of names and dates, in which an ERP's figures and a planner's can be merged.

Products, suppliers, resources and crews are keyed by id, and forecasts by the label of a period.
It is plain JSON, so that a sync can remember what the ERP said last time.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from hedgeplan.replanning.moving import ClosingState, moved_on, scenarios_within
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import add_periods, periods_between
from hedgeplan.schemas.placeholders import NAMED, placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer

Tree = dict[str, Any]
Path = tuple[str, ...]

_INVENTED = "invented"


def invented(value: object) -> list[object]:
    return [_INVENTED, value]


def is_invented(node: object) -> bool:
    return isinstance(node, list) and len(node) == 2 and node[0] == _INVENTED


def plain(node: Any) -> Any:
    return node[1] if is_invented(node) else node


def like(node: object, value: object) -> object:
    """The value, invented if that node is."""
    return invented(value) if is_invented(node) else value


def at(tree: Any, path: Sequence[str]) -> Any:
    for step in path:
        tree = tree.get(step) if isinstance(tree, dict) else None
    return tree


def put(tree: Tree, path: Sequence[str], value: object) -> None:
    for step in path[:-1]:
        if not tree.get(step):
            tree[step] = {}
        tree = tree[step]
    tree[path[-1]] = value


def capacities(tree: Tree) -> Iterator[Path]:
    """Where the forecasts of capacity are."""
    if tree.get("workforce"):
        yield "workforce", "capacity"
    yield from ((kind, name, "capacity") for kind in ("resources", "crews") for name in tree[kind])


def demands(tree: Tree) -> Iterator[Path]:
    return (
        ("products", name, "demand") for name, each in tree["products"].items() if "demand" in each
    )


def tree_of(plan: PlanRequest, labels: Sequence[str]) -> tuple[Tree, set[Path]]:
    """Moved to the first of these periods; and where a forecast that had ended was carried on."""
    first = plan.start or labels[0]
    elapsed = periods_between(first, labels[0])
    later = moved_on(plan, ClosingState(), elapsed)
    if plan.scenarios:
        kept = scenarios_within(plan.scenarios, slice(elapsed, None))
        later = later.model_copy(update={"scenarios": kept})
    tree = later.model_dump(mode="json", exclude_unset=True, exclude={"placeholders"})
    for where in placeholders_of(later):
        _mark(tree, where)
    for kind in NAMED:
        tree[kind] = _by_id(tree.get(kind, []))
    for product in tree["products"].values():
        if "suppliers" in product:
            product["suppliers"] = _by_id(product["suppliers"])
        if least := at(product, ("by_period", "min_production")):
            product["by_period"]["min_production"] = _by_label(least, labels[0])
    carried = set[Path]()
    for path in (*capacities(tree), *demands(tree)):
        entries = [_short(each) for each in at(tree, path)]
        usual = _usual(entries)
        dated = _by_label(entries, first) if len(entries) > 1 else {}
        # The periods that are over stay until the end, since a sync may have changed them.
        put(tree, path, dated | {label: usual for label in labels if label not in dated})
        carried |= {(*path, label) for label in labels if label not in dated}
    return tree, carried


def request_of(tree: Tree, labels: Sequence[str]) -> dict[str, Any]:
    """The tree is used up."""
    for path in (*capacities(tree), *demands(tree)):
        entries = _from(at(tree, path), labels[0])[: limits.PERIODS]
        put(tree, path, entries[:1] if all(each == entries[0] for each in entries) else entries)
    for product in tree["products"].values():
        if "suppliers" in product:
            product["suppliers"] = _listed(product["suppliers"])
        if isinstance(least := at(product, ("by_period", "min_production")), dict):
            product["by_period"]["min_production"] = _from(least, labels[0])
    tree |= {kind: _listed(tree[kind]) for kind in NAMED} | {"start": labels[0]}
    pointers: list[str] = []
    request: dict[str, Any] = _unmarked(tree, (), pointers)
    return request | {
        "periods": len(labels),
        "placeholders": sorted(pointers)[: limits.PLACEHOLDERS],
    }


def _mark(node: Any, where: Location) -> None:
    """A mark on a part or a list goes to its figures. A distribution is one figure."""
    step: Any = where[0]
    value = node[step] if isinstance(node, list) else node.get(step)
    if value is None or is_invented(value):
        return
    if not isinstance(value, dict | list) or is_distribution(value):
        node[step] = invented(value)
    elif where[1:]:
        _mark(value, where[1:])
    else:
        for inner in range(len(value)) if isinstance(value, list) else value.keys() - {"id"}:
            _mark(value, (inner,))


def is_distribution(node: object) -> bool:
    return isinstance(node, dict) and isinstance(node.get("kind"), str)


def _unmarked(node: Any, where: Location, pointers: list[str]) -> Any:
    if is_invented(node):
        pointers.append(pointer(where))
        node = node[1]
    if isinstance(node, dict):
        return {name: _unmarked(each, (*where, name), pointers) for name, each in node.items()}
    if isinstance(node, list):
        return [_unmarked(each, (*where, index), pointers) for index, each in enumerate(node)]
    return node


def _short(entry: Any) -> Any:
    """A known quantity as a number, as the ERP gives it."""
    value = plain(entry)
    return like(entry, value["value"]) if isinstance(value, dict) and "value" in value else entry


def _usual(entries: list[Any]) -> Any:
    """The median of known figures, which no shutdown moves. Of distributions, the last."""
    if any(is_distribution(plain(each)) for each in entries):
        return entries[-1]
    return sorted(entries, key=plain)[len(entries) // 2]


def _by_id(parts: list[Tree]) -> Tree:
    return {each.pop("id"): each for each in parts}


def _listed(parts: Tree) -> list[Tree]:
    return [{"id": name} | each for name, each in parts.items()]


def _by_label(entries: list[Any], first: str) -> Tree:
    return {add_periods(first, t): each for t, each in enumerate(entries) if each is not None}


def _from(dated: Tree, first: str) -> list[Any]:
    later = {
        periods_between(first, label): each for label, each in dated.items() if each is not None
    }
    return [later.get(t) for t in range(max(later, default=-1) + 1)]
