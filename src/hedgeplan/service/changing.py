"""Reading and changing a saved plan, so that no two writers overwrite each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

from fastapi import Depends

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.service.context import OwnRecords, TheStore
from hedgeplan.service.replanning import stored_state
from hedgeplan.service.routes.templates import Name
from hedgeplan.service.triggers import require_template


@dataclass(frozen=True)
class Change:
    label: str
    """What an undo would take back, such as `New sales history`."""
    state: Rolling | None = None
    """None leaves it as it is. It has been checked."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Those to replace. An empty one is removed."""


@lru_cache(4)
def _parsed(state: str) -> Rolling:
    return Rolling.model_validate_json(state)


def state_of(saved: Saved) -> Rolling:
    """Shared between requests, so never to be changed in place."""
    return _parsed(saved.state)


def _saved(records: OwnRecords, store: TheStore, name: Name) -> Saved:
    return require_template(store, records.owner, name)


ThePlan = Annotated[Saved, Depends(_saved)]


def change(store: Store, saved: Saved, make: Callable[[Saved], Change]) -> Saved:
    """`make` is called again, on the newer plan, whenever another writer was first."""
    while True:
        made = make(saved)
        state = stored_state(made.state) if made.state else ""
        done = store.templates.update(saved, state, made.attachments)
        saved = require_template(store, saved.owner, saved.name)
        if done:
            return saved
