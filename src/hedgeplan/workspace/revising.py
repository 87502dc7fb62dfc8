"""Changing a saved plan by what a run has found, and telling whether it has changed since."""

import hashlib
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.words import in_words
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.causes import Remedy
from hedgeplan.schemas.placeholders import still_invented
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.workspace.words import plainly

_GUESSED = {"subcontract": "/cost", "lost_sale_cost": ""}


def fingerprint(state: Rolling) -> str:
    """Of all that decides a run. How the inputs are written, and the plan's name, do not count."""
    plan = state.plan.model_dump(exclude={"name"}, exclude_defaults=True)
    for part in (plan.get("workforce") or {}, *plan.get("crews", ()), *plan["products"]):
        lists = {name: trimmed(each or ()) for name, each in part.pop("by_period", {}).items()}
        part["by_period"] = {name: each for name, each in lists.items() if each}
    return hashlib.sha256(to_json([plan, state.stable, state.frozen_periods])).hexdigest()


def trimmed(entries: Iterable[float | None]) -> list[float | None]:
    kept = list(entries)
    while kept and kept[-1] is None:
        kept.pop()
    return kept


def refusal(text: str) -> InvalidInput:
    return InvalidInput([((), text)])


def revised(state: Rolling, changes: Iterable[tuple[str, object]]) -> Rolling:
    """With each value at its JSON pointer. Raises InvalidInput, in a planner's words."""
    before = state.plan
    data: dict[str, Any] = given_fields(before) | {"placeholders": []}
    for pointer, value in changes:
        *steps, last = pointer.split("/")[1:]
        part: Any = data
        for step in steps:
            at: Any = int(step) if isinstance(part, list) else step
            inner = part[at] if isinstance(part, list) else part.get(at) or {}
            if isinstance(inner, BaseModel):
                inner = given_fields(inner)
            part[at] = inner.copy()  # The plan before is shared, so it must stay as it is.
            part = part[at]
        part[last] = value
    try:
        plan = validate(PlanRequest, data)
        check_plan(plan)
    except InvalidInput as error:
        raise refusal(in_words(plainly(error.faults[0][1]), before)) from None
    plan = plan.model_copy(update={"placeholders": still_invented(before, plan)})
    return state.model_copy(update={"plan": plan})


def remedied(state: Rolling, remedy: Remedy) -> Rolling:
    after = revised(state, ((each.pointer, each.value) for each in remedy.changes))
    dated = dict(state.dated_resources)
    for old, new in zip(state.plan.resources, after.plan.resources, strict=True):
        if old.capacity != new.capacity and (old.id in dated or len(new.capacity) > 1):
            # A capacity that held for good must not end with the horizon for one period's sake.
            usual = old.capacity * min(3 * state.horizon, limits.LISTED_PERIODS)
            dated[old.id] = new.capacity + dated.get(old.id, usual)[len(new.capacity) :]
    invented = list(dict.fromkeys([*after.plan.placeholders, *guesses(remedy)]))
    plan = after.plan.model_copy(update={"placeholders": invented[: limits.PLACEHOLDERS]})
    return after.model_copy(update={"plan": plan, "dated_resources": dated})


def guesses(remedy: Remedy) -> list[str]:
    """Pointers to the costs that it has to invent."""
    fields = ((each.pointer, each.pointer.rpartition("/")[2]) for each in remedy.changes)
    return [pointer + _GUESSED[name] for pointer, name in fields if name in _GUESSED]
