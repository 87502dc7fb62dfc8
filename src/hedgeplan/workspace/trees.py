"""A saved plan as a tree in which everything is known by name or date, and differences of two.

A step of a path is `.field`, `@id` or `#period`. So a path keeps its meaning when products are
reordered or the plan moves on, which a JSON pointer does not. A difference is two trees, pruned
to what differs: a step that only one of them has was added or removed.
"""

import json
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.moving import FROM_THE_START
from hedgeplan.replanning.rolling import CAPACITY, Rolling
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import add_periods, length_of, periods_between
from hedgeplan.schemas.problems import InvalidInput, pointer

Data = dict[str, Any]
Tree = dict[str, Any]
Path = tuple[str, ...]

ORDER, MARKS = "order", "marks"
"""Steps to the ids of a list in their order, and to the placeholders."""
_OPTIONS = ("horizon", "stable", "frozen_periods")
_KINDS = ("fixed", "normal", "discrete")


def data_of(state: str) -> Data:
    """The plan of a stored state, with forecasts as far as they go. One that holds for all periods
    is in no list."""
    stored = from_json(state)
    plan: Data = stored["plan"] | {name: stored[name] for name in _OPTIONS if name in stored}
    for part, field, kept, name in _forecasts(plan):
        own = part[field]
        part[field] = stored.get(kept, {}).get(name) or (own if len(own) > 1 else own[0])
    if stored.get("scenarios"):
        plan["scenarios"] = stored["scenarios"]
    return plan


def _forecasts(plan: Data) -> Iterator[tuple[Data, str, str, str]]:
    """The part that has each, its field, and where a state keeps it."""
    if plan.get("workforce"):
        yield plan["workforce"], "capacity", "dated", CAPACITY
    yield from ((p, "demand", "dated", p["id"]) for p in plan["products"] if p.get("demand"))
    for part in (*plan.get("resources", ()), *plan.get("crews", ())):
        yield part, "capacity", "dated_resources", part["id"]


def tree_of(data: Data) -> Tree:
    tree: Tree = _grown(data | {"placeholders": []}, data.get("start"))
    return tree | {MARKS: _marks(data, data.get("placeholders", []))}


def state_from(tree: Tree) -> Rolling:
    """Raises InvalidInput."""
    plan = _plain({step: each for step, each in tree.items() if step != MARKS}, "", tree)
    state = {name: plan.pop(name) for name in _OPTIONS if name in plan}
    state |= {"dated": {}, "dated_resources": {}, "scenarios": plan.get("scenarios", [])}
    del plan["placeholders"]
    if marked := sorted(_marked(tree), key=lambda where: [f"{step:>6}" for step in where]):
        plan["placeholders"] = list(map(pointer, marked))
    for part, field, kept, name in _forecasts(plan):
        if isinstance(part[field], list):
            state[kept][name] = part[field]
        else:
            part[field] = [part[field]]
    if state["scenarios"]:
        plan["scenarios"] = [
            each | {"demand": {k: v[: plan["periods"]] for k, v in each.get("demand", {}).items()}}
            for each in state["scenarios"]
        ]
    try:
        rolling = Rolling.model_validate(state | {"plan": plan})
    except ValidationError as error:
        raise InvalidInput(((), each["msg"]) for each in error.errors()) from None
    check_plan(rolling.plan)
    return rolling


def is_branch(node: object) -> bool:
    """A distribution is one figure."""
    return isinstance(node, dict) and "kind" not in node


def is_empty(node: object) -> bool:
    return node is None or node in ([], {})


def _branches(node: Any, start: str | None) -> Data | None:
    """One level of data. None for a leaf."""
    if isinstance(node, dict):
        return None if node.get("kind") in _KINDS else {f".{k}": v for k, v in node.items()}
    if not (isinstance(node, list) and node) or isinstance(first := node[0], str | list):
        return None
    if not isinstance(first, dict) or "kind" in first:
        return {_period(start, index): each for index, each in enumerate(node)}
    if (key := "id" if "id" in first else "name") not in first:
        return None
    return {f"@{each[key]}": each for each in node} | {ORDER: [each[key] for each in node]}


def _period(start: str | None, index: int) -> str:
    return f"#{add_periods(start, index) if start else index + 1}"


def period_index(step: str, start: str | None) -> int:
    """Negative if the period is over, or of another calendar."""
    if (label := step[1:]).isdecimal():
        return int(label) - 1
    return periods_between(start, label) if start and length_of(start) == length_of(label) else -1


def _grown(node: Any, start: str | None) -> Any:
    branches = _branches(node, start)
    return node if branches is None else {k: _grown(v, start) for k, v in branches.items()}


def _plain(node: Any, step: str, root: Tree) -> Any:
    if not is_branch(node):
        return node
    if ORDER in node:
        return [_plain(node[each], each, root) for each in _in_order(node)]
    if not any(each.startswith("#") for each in node):
        return {each[1:]: _plain(inner, each, root) for each, inner in node.items()}
    entries = {period_index(each, root.get(".start")): inner for each, inner in node.items()}
    gap = 0.0 if step[1:] in FROM_THE_START else None
    return [entries.get(index, gap) for index in range(max(entries) + 1)]


def _in_order(node: Tree) -> list[str]:
    steps = dict.fromkeys([*(f"@{each}" for each in node[ORDER]), *node])
    return [each for each in steps if each in node and each != ORDER]


def _marks(data: Data, pointers: list[str]) -> Tree:
    marks = {}
    for text in pointers:
        node: Any = data
        path = []
        for step in (each.replace("~1", "/").replace("~0", "~") for each in text.split("/")[1:]):
            if isinstance(node, list) and step.isdecimal() and int(step) < len(node):
                node = node[int(step)]
                name = isinstance(node, dict) and (node.get("id") or node.get("name"))
                path.append(f"@{name}" if name else _period(data.get("start"), int(step)))
            else:
                node = node.get(step) if isinstance(node, dict) else None
                path.append(f".{step}")
        marks[key_of(tuple(path))] = True
    return marks


def _marked(tree: Tree) -> Iterator[Location]:
    places: dict[int, dict[str, int]] = {}
    for key in tree[MARKS]:
        node, where = tree, list[str | int]()
        for step in path_of(key):
            if step.startswith("@"):
                if id(node) not in places:
                    steps = _in_order(node) if ORDER in node else []
                    places[id(node)] = {each: index for index, each in enumerate(steps)}
                where.append(places[id(node)].get(step, -1))
            else:
                where.append(period_index(step, tree.get(".start")) if step[0] == "#" else step[1:])
            node = inner if isinstance(inner := node.get(step), dict) else {}
        if not any(isinstance(each, int) and each < 0 for each in where):
            yield tuple(where)


def key_of(path: Path) -> str:
    return json.dumps(path)


def path_of(key: str) -> Path:
    return tuple(json.loads(key))


def unmark(tree: Tree, paths: list[Path]) -> None:
    """The figures there are no placeholders."""
    for path in paths:
        tree[MARKS].pop(key_of(path), None)


def difference(before: Data, after: Data) -> tuple[Tree, Tree]:
    """Only what differs is walked, so a small change to a large plan is quick."""
    starts = before.get("start"), after.get("start")

    def pruned(old: Data, new: Data) -> tuple[Tree, Tree]:
        was, now = Tree(), Tree()
        for step in old | new:
            one, other = old.get(step), new.get(step)
            if starts[0] == starts[1] and one == other:
                continue
            left, right = _branches(one, starts[0]), _branches(other, starts[1])
            if left is not None and right is not None:
                if any(inner := pruned(left, right)):
                    was[step], now[step] = inner
            elif one != other:
                was |= {step: _grown(one, starts[0])} if step in old else {}
                now |= {step: _grown(other, starts[1])} if step in new else {}
        return was, now

    was, now = pruned(*(_branches(d | {"placeholders": []}, None) or {} for d in (before, after)))
    pointers = [each.get("placeholders", []) for each in (before, after)]
    if starts[0] == starts[1] and not any(p[-1] == ORDER for p, _ in leaves(was)):
        common = set(pointers[0]) & set(pointers[1])
        pointers = [[each for each in own if each not in common] for own in pointers]
    old, new = _marks(before, pointers[0]), _marks(after, pointers[1])
    if old != new:
        was[MARKS] = {key: True for key in old if key not in new}
        now[MARKS] = {key: True for key in new if key not in old}
    return was, now


def leaves(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if is_branch(node):
        for step, inner in node.items():
            yield from leaves(inner, (*path, step))
    else:
        yield path, node


def from_start(node: Any, start: str | None) -> Any:
    """Without the periods that are over."""
    if not is_branch(node):
        return node
    return {
        _period(start, index) if step[0] == "#" else step: from_start(inner, start)
        for step, inner in node.items()
        if step[0] != "#" or (index := period_index(step, start)) >= 0
    }


def merged(now: Any, was: Any, wanted: Any, kept: list[Path], path: Path = ()) -> Any:
    """Three-way: what still is as it `was` becomes as `wanted`. The paths of the rest are added to
    `kept`. None is for nothing."""
    if is_branch(was) and is_branch(wanted):
        now = {} if is_empty(now) and all(s[0] == "#" for s in was | wanted) else now
    elif now == was or (is_empty(now) and is_empty(was)):
        return wanted
    elif is_branch(now) and not path[-1].startswith("@"):  # A product comes or goes whole.
        was, wanted = ({} if is_empty(each) else each for each in (was, wanted))
    if not all(map(is_branch, (now, was, wanted))):
        if now != wanted and path[-1] != ORDER:
            kept.append(path)
        return now
    result = dict(now)
    for step in was | wanted:
        result[step] = merged(now.get(step), was.get(step), wanted.get(step), kept, (*path, step))
        if step in wanted:
            is_gone = result[step] is None and wanted[step] is not None
        else:
            is_gone = is_empty(result[step])
        if is_gone:
            del result[step]
    return [] if not result and any(step[0] == "#" for step in was | wanted) else result
