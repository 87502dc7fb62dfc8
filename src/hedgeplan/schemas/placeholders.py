"""Figures that were invented, which a request lists as JSON pointers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.problems import pointer

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest

NAMED = ("products", "resources", "crews")
"""Lists whose entries are known by their ids, wherever they stand."""


def placeholders_of(request: "PlanRequest") -> dict[Location, Any]:
    """Their values, by place. One that has been left out since is none."""
    found = (followed(request, each) for each in request.placeholders)
    return {each[0]: each[1] for each in found if each and each[1] is not None}


def placeholder_faults(request: "PlanRequest") -> Iterator[Fault]:
    for index, text in enumerate(request.placeholders):
        if followed(request, text) is None:
            yield (
                ("placeholders", index),
                f"{text!r} leads to nothing in this request. Point at a figure, as in "
                "/products/0/unit_cost, or remove the entry.",
            )


def still_invented(before: "PlanRequest", after: "PlanRequest") -> list[str]:
    """Those of `before` that have the same value in `after`, where their owners may have moved."""
    places = {kind: {p.id: i for i, p in enumerate(getattr(after, kind))} for kind in NAMED}
    kept = []
    for where, value in placeholders_of(before).items():
        kind, moved = str(where[0]), where
        if kind in NAMED and len(where) > 1:
            owner = getattr(before, kind)[where[1]].id
            moved = (kind, places[kind].get(owner, -1), *where[2:])
        if followed(after, pointer(moved)) == (moved, value):
            kept.append(pointer(moved))
    return kept


def followed(request: "PlanRequest", text: str) -> tuple[Location, Any] | None:
    """The place that a pointer leads to, and the value there. None if it leads nowhere."""
    first, *steps = (each.replace("~1", "/").replace("~0", "~") for each in text.split("/"))
    if first or not steps:
        return None
    where: list[str | int] = []
    part: Any = request
    for step in steps:
        if isinstance(part, list) and step.isdecimal() and int(step) < len(part):
            where.append(int(step))
            part = part[int(step)]
            continue
        known = vars(part) if isinstance(part, BaseModel) else part
        if not isinstance(known, dict) or step not in known:
            return None
        where.append(step)
        part = known[step]
    return tuple(where), part
