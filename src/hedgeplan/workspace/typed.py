"""The figures that a planner has typed, and those of them that a program has replaced.

Every change by a planner brings the record up to date. So where the plan differs from it, someone
else has written.
"""

import json
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import period_name
from hedgeplan.schemas.calendar import length_of
from hedgeplan.schemas.library import ReplacedFigure
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import amount, some_of
from hedgeplan.workbook.fields import FIELDS, label_of
from hedgeplan.workspace import trees
from hedgeplan.workspace.trees import Path, Tree

TYPED = "typed"
"""The attachment."""
_MOST = 20_000
_NO_FIGURES = {trees.ORDER, trees.MARKS, ".id", ".start", ".periods", ".horizon"}
_NO_FIGURES |= {".previous_production"}  # A run uses it up.
_DEFAULTS = {each.name: each.default for each in FIELDS}

Typed = dict[str, tuple[Any, str | None]]
"""By path, the value and the plan's start at the time. The newest are last."""


class Replaced(NamedTuple):
    key: str
    path: Path
    mine: Any
    theirs: Any


def read_typed(text: str) -> Typed:
    return json.loads(text)["figures"] if text else {}


def stored_typed(typed: Typed) -> str:
    return json.dumps({"format": 1, "figures": dict([*typed.items()][-_MOST:])}) if typed else ""


def retyped(
    typed: Typed, was: Tree, now: Tree, start: str | None, by_hand: bool | Collection[str]
) -> tuple[Typed, list[str]]:
    """The record after a planner's change, and the keys of the typed figures that this replaced.

    `by_hand` says whether the new figures were typed, or gives the keys of those that were.
    """
    if not (typed or by_hand):
        return typed, []
    old, new = (
        {path: value for path, value in trees.leaves(each) if _NO_FIGURES.isdisjoint(path)}
        for each in (was, now)
    )
    paths = [p for p in old | new if _in_force(p, old.get(p)) != _in_force(p, new.get(p))]
    typed, over, moved = dict(typed), [], set()
    for path in paths:
        key = trees.key_of(path)
        if (entry := typed.pop(key, None)) and entry[0] == old.get(path):
            over.append(key)
        elif path not in new:  # Renamed, or spread over periods: it was not typed there either.
            moved.add((_field_name(path), repr(old[path])))
    for path in paths if by_hand else ():
        key, value = trees.key_of(path), new.get(path)
        if not isinstance(by_hand, bool):
            counts = key in by_hand
        elif path not in old:
            counts = (_field_name(path), repr(value)) not in moved
        else:
            counts = path in new or _at(now, path[:-1]) is not None
        if counts and not trees.is_branch(_at(now, path)):
            typed[key] = (value, start)
    return typed, over


def replaced(typed: Typed, tree: Tree) -> Iterator[Replaced]:
    """Not those whose period is over. An opening figure's is the one that it was typed in."""
    start = tree.get(".start")
    for key, (mine, then) in typed.items():
        path = trees.path_of(key)
        if path[-1].startswith(".initial") and then not in (None, start):
            continue
        if path[-1].startswith("#"):
            if not (ahead := trees.from_start({path[-1]: None}, start)):
                continue
            path = (*path[:-1], *ahead)
        theirs = _at(tree, path)
        if _in_force(path, mine) != _in_force(path, theirs):
            yield Replaced(key, path, mine, theirs)


def put_back(tree: Tree, figures: list[Replaced]) -> Rolling:
    """Changes the tree. What belongs to a product that has gone is left. Raises InvalidInput."""
    periods = trees.from_start(
        dict.fromkeys(f"#{n + 1}" for n in range(tree[".horizon"])), tree.get(".start")
    )
    for _, path, mine, _ in figures:
        if _is_orphan(tree, path):
            continue
        node = tree
        for step in path[:-1]:
            if not trees.is_branch(inner := node.get(step)):
                node[step] = dict.fromkeys(periods, inner) if inner else {}
            node = node[step]
        if mine is None and not path[-1].startswith("#"):
            node.pop(path[-1], None)
        else:
            node[path[-1]] = 0.0 if mine is None and ".by_period" not in path else mine
    trees.unmark(tree, [each.path for each in figures])
    return trees.state_from(tree)


def _is_orphan(tree: Tree, path: Path) -> bool:
    return any(s.startswith("@") and _at(tree, path[: i + 1]) is None for i, s in enumerate(path))


def _at(node: Any, path: Path) -> Any:
    """A forecast for all periods is that of each."""
    for step in path:
        if not trees.is_branch(node):
            return node if isinstance(node, dict) else None
        node = node.get(step)
    return node


def _in_force(path: Path, value: Any) -> Any:
    """A program may write a default that the planner left out, or the other way round."""
    if isinstance(value, dict) and value.get("kind") == "normal":
        return value["mean"], value["std"]
    if not trees.is_empty(value):
        return value
    if path[-1].startswith("#"):
        return None if ".by_period" in path else 0
    default = _DEFAULTS.get(_field_name(path))
    return None if trees.is_empty(default) else default


def _field_name(path: Path) -> str:
    return ".".join(step[1:] for step in path if step[0] == "." and step != ".by_period")


def in_words(path: Path) -> str:
    """Such as `Unit cost of chair in March 2027`."""
    name, owners = _field_name(path), [step[1:] for step in path if step[0] == "@"]
    if path[-1].startswith("@"):
        return " of ".join(reversed(owners))
    if name not in _DEFAULTS:  # It ends in the ids of a map, such as that of the components.
        field = next((each for each in _DEFAULTS if name.startswith(f"{each}.")), name)
        name, owners = field, [*owners, *filter(None, [name[len(field) + 1 :]])]
    said = " of ".join([label_of(name), *reversed(owners)])
    if not path[-1].startswith("#"):
        return said
    label = path[-1][1:]
    return f"{said} in {period_name(label, length_of(label))}"


def shown(figure: Replaced, tree: Tree) -> ReplacedFigure:
    _, path, mine, theirs = figure
    return ReplacedFigure(
        figure=in_words(path),
        mine=_said(mine),
        theirs="removed" if _is_orphan(tree, path) else _said(theirs),
    )


def _said(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return f"{value:,.10g}"
        case str():
            return value.replace("_", " ") if value.endswith("_demand") else value
        case {"kind": "fixed"}:
            return amount(value["value"])
        case {"kind": "normal"}:
            return f"{amount(value['mean'])} ± {amount(value['std'])}"
        case {"kind": "discrete"}:
            return f"{amount(min(value['values']))} to {amount(max(value['values']))}"
        case [{"from": _}, *_]:
            return some_of([_adjustment(each) for each in value])
        case _ if trees.is_empty(value):
            return "empty"
    return (
        some_of([_said(each) for _, each in trees.leaves(value)])
        if trees.is_branch(value)
        else "a table"
    )


def _adjustment(each: dict[str, Any]) -> str:
    signs = {"set": "=", "add": "+", "factor": "\N{MULTIPLICATION SIGN}"}
    change = "".join(f"{s} {amount(each[k])}" for k, s in signs.items() if each.get(k) is not None)
    return f"{change} from {period_name(each['from'], length_of(each['from']))}"


def replacement_notices(typed: Typed, before: str, after: str) -> Iterator[Notice]:
    """For the program that changes one stored state into the other."""
    if not typed:
        return
    old, new = (trees.tree_of(trees.data_of(each)) for each in (before, after))
    known = {each.path for each in replaced(typed, old)}
    figures = [shown(each, new) for each in replaced(typed, new) if each.path not in known]
    if figures:
        names = some_of([f"{each.figure} ({each.mine}, now {each.theirs})" for each in figures])
        yield Notice(
            code="typed_figures_replaced",
            message=f"This replaced what a planner had typed: {names}. The planner can put that "
            "back in the workspace.",
        )
