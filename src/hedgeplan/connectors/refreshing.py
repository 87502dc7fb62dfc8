"""A template brought up to date with its ERP's factory, without losing what the planner changed."""

import copy
from collections.abc import Collection, Iterator
from typing import Any

from hedgeplan.connectors.figures import Path, Tree, at, is_distribution, is_invented
from hedgeplan.wording import some_of

_TODAYS = {"demand", "persistence", "provisional", "initial_inventory", "initial_late_orders"}
_TODAYS |= {"orders", "receipts"}
"""A product's fields that every sync writes."""
_KINDS = {"products": "items", "resources": "work centres"}


def refreshed(
    old: Tree, new: Tree, own: Tree, carried: Collection[Path], notices: list[str]
) -> Tree:
    """`old` and `new` are what the ERP said last time and says now, and `own` is the template."""
    old, new, kept = copy.deepcopy(old), copy.deepcopy(new), list[Path]()
    for kind in _KINDS:
        for name in old.get(kind, {}).keys() - new[kind].keys():
            before = old[kind].pop(name)
            if name in own[kind] and _is_untouched(own[kind][name], before):
                del own[kind][name]
    for name, centre in old.get("resources", {}).items():
        known, dated = centre["capacity"], at(own, ("resources", name, "capacity")) or {}
        # A period that is new follows the ERP, unless the planner has given most of the others.
        if 2 * sum(dated.get(label, each) == each for label, each in known.items()) >= len(known):
            place = ("resources", name, "capacity")
            known |= {t: dated[t] for t in dated.keys() - known.keys() if (*place, t) in carried}
    tree: Tree = _merged(old, new, own, kept, ())
    tree = {"products": {}, "resources": {}, "crews": {}} | tree
    if kept:
        named = dict.fromkeys(
            f"{path[2].replace('_', ' ')} of {path[1]!r}" if path[2:] else " ".join(path)
            for path in kept
        )
        notices.append(f"The ERP has changed the {some_of(list(named))}. Your own figures stay.")
    if foreign := [repr(name) for name in tree["products"] if name not in new["products"]]:
        notices.append(
            f"The ERP does not have or use {some_of(foreign)}: those figures stay, and get "
            "no drafts."
        )
    if missing := sorted(set(_pruned(tree))):
        notices.append(f"The template lacks {some_of(missing)}, so the plan does without them.")
    return tree


def news_of(old: Tree, new: Tree) -> Iterator[str]:
    for kind, word in _KINDS.items() if old else ():
        before, after = old[kind], new[kind]
        both = [name for name in after if name in before]
        for what, names in {
            "New": [name for name in after if name not in before],
            "No longer used": [name for name in before if name not in after],
            "Changed": [name for name in both if _differs(before[name], after[name])],
        }.items():
            if names:
                yield f"{what} among the {word}: {some_of(list(map(repr, names)))}."


def _differs(before: Tree, after: Tree) -> bool:
    if "capacity" not in before:
        return before != after
    return any(
        before["capacity"].get(label, each) != each for label, each in after["capacity"].items()
    )


def _is_untouched(own: Tree, before: Tree) -> bool:
    if "capacity" in before:
        return own.keys() == before.keys() and not _differs(before, own)
    dated = any(
        any(each.values() if isinstance(each, dict) else each)
        for each in own.get("by_period", {}).values()
    )
    return (
        not dated and {k: v for k, v in own.items() if k not in {*_TODAYS, "by_period"}} == before
    )


def _merged(old: object, new: object, own: object, kept: list[Path], path: Path) -> Any:
    """None is a figure that is absent. Where both have changed one, its path is added to `kept`."""
    if own == old or (is_invented(own) and new is not None):
        return new
    if isinstance(own, dict) and not is_distribution(own) and isinstance(new, dict):
        before = old if isinstance(old, dict) else {}
        fields = {
            name: _merged(before.get(name), new.get(name), own.get(name), kept, (*path, name))
            for name in own | new
        }
        return {name: each for name, each in fields.items() if each is not None}
    if new not in (old, own, None) and not is_invented(new):
        kept.append(path)
    return own


def _pruned(tree: Tree) -> Iterator[str]:
    """Takes out, and names, the parts and centres that a planner has removed."""
    capacities = tree["resources"] | tree["crews"]
    for product in tree["products"].values():
        for path, known in (
            (("components",), tree["products"]),
            (("uses",), capacities),
            (("setup", "uses"), capacities),
        ):
            named = at(product, path) or {}
            for name in named.keys() - known.keys():
                del named[name]
                yield repr(name)
