"""The lists of a request that count from its first period and may reach past its last."""

from typing import TypeVar

from pydantic import BaseModel

from hedgeplan.schemas.own_plan import OwnPlan
from hedgeplan.schemas.uncertainty import Scenario

Part = TypeVar("Part", bound=BaseModel)


def shifted(part: Part, elapsed: int) -> Part:
    """With the elapsed periods dropped from `receipts`, `own_plan` and every `by_period`."""
    changes: dict[str, object] = {}
    for name in part.model_fields_set:
        match value := getattr(part, name):
            case list() if name == "receipts":
                changes[name] = value[elapsed:]
            case OwnPlan():
                changes[name] = _later(value, elapsed)
            case BaseModel() if name == "by_period":
                lists = {field: entries[elapsed:] for field, entries in value if entries}
                changes[name] = value.model_copy(update=lists)
            case BaseModel():
                changes[name] = shifted(value, elapsed)
            case [BaseModel(), *_]:
                changes[name] = [shifted(each, elapsed) for each in value]
    return part.model_copy(update=changes)


def _later(own: OwnPlan, elapsed: int) -> OwnPlan:
    def rest(figures: list[float]) -> list[float]:
        return figures[elapsed:] or figures[-1:]

    return OwnPlan(
        workers=own.workers and rest(own.workers),
        production={name: rest(each) for name, each in own.production.items()},
        subcontracted={name: rest(each) for name, each in own.subcontracted.items()},
    )


def scenarios_within(scenarios: list[Scenario], periods: slice) -> list[Scenario]:
    return [
        each.model_copy(update={"demand": {k: v[periods] for k, v in each.demand.items()}})
        for each in scenarios
    ]
