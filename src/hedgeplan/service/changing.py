"""Reading and changing a saved plan, so that no two writers overwrite each other, and every
change can be undone."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

from fastapi import Depends, HTTPException

from hedgeplan.garbage import uncollected
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.library import StepTaken
from hedgeplan.service.context import OwnRecords, TheStore
from hedgeplan.service.replanning import stored_state
from hedgeplan.service.routes.templates import Name
from hedgeplan.service.triggers import require_template
from hedgeplan.workspace import trees
from hedgeplan.workspace.journal import JOURNAL, Direction, Journal, Patch, Step, journal_in, take
from hedgeplan.workspace.typed import TYPED, read_typed, retyped, stored_typed


@dataclass(frozen=True)
class Change:
    label: str
    """What an undo would take back, such as `New sales history`. Empty for bookkeeping in
    attachments, which is no step to undo."""
    state: Rolling | None = None
    """None leaves it as it is. It has been checked."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Those to replace. An empty one is removed."""
    typed: bool | Collection[str] = True
    """Whether its figures are the planner's own, and not a forecast's or a list's. Only then is
    the planner told when a sync replaces one."""
    taken: Direction | None = None
    """Set if it is an undo or a redo."""


@lru_cache(4)
def _parsed(state: str) -> Rolling:
    with uncollected():
        return Rolling.model_validate_json(state)


data_of = lru_cache(2)(trees.data_of)
"""One change's result is the next one's beginning. Shared, so never to be changed in place."""


def state_of(saved: Saved) -> Rolling:
    """Shared between requests, so never to be changed in place."""
    return _parsed(saved.state)


def _saved(records: OwnRecords, store: TheStore, name: Name) -> Saved:
    return require_template(store, records.owner, name)


ThePlan = Annotated[Saved, Depends(_saved)]


def journal_of(store: Store, saved: Saved) -> Journal:
    return journal_in(store.templates.attachment(saved, JOURNAL), saved.writes)


def change(store: Store, saved: Saved, make: Callable[[Saved], Change]) -> Saved:
    """`make` is called again, on the newer plan, whenever another writer was first."""
    while True:
        made = make(saved)
        with uncollected():
            state, attachments = _writes(store, saved, made)
        done = not (state or attachments) or store.templates.update(saved, state, attachments)
        now = require_template(store, saved.owner, saved.name)
        if now.id != saved.id:
            raise HTTPException(409, "The plan has been deleted, and another has its name.")
        if done and (state or attachments or now.revision == saved.revision):
            return now
        saved = now


def _writes(store: Store, saved: Saved, made: Change) -> tuple[str, dict[str, str]]:
    """The state and the attachments to store. Those that stay as they are are left out."""
    state = stored_state(made.state) if made.state else saved.state
    was, now = (
        trees.difference(data_of(saved.state), data_of(state)) if state != saved.state else ({}, {})
    )
    old = {name: store.templates.attachment(saved, name) for name in made.attachments}
    texts = {name: text for name, text in made.attachments.items() if text != old[name]}
    state = "" if state == saved.state else state
    if not (made.label and (was or now or texts or made.taken)):
        return state, texts
    patches = {name: Patch.between(text, old[name]) for name, text in texts.items()}
    over = list[str]()
    if made.state and (was or now):
        start = made.state.plan.start
        # Where the calendar changes, every dated figure differs, and none was typed for that.
        by_hand = False if made.typed is True and ".start" in was | now else made.typed
        typed = read_typed(store.templates.attachment(saved, TYPED))
        typed, over = retyped(typed, was, now, start, by_hand)
        texts[TYPED] = stored_typed(typed)
    step = Step(was=now, wanted=was, patches=patches, typed=over, writes=saved.writes)
    journal = journal_of(store, saved)
    kept = step if was or now or patches else None
    return state, texts | journal.record(made.label, kept, made.taken)


def take_step(store: Store, saved: Saved, direction: Direction) -> StepTaken:
    outcomes = []

    def make(saved: Saved) -> Change:
        if not (entries := journal_of(store, saved).of(direction)):
            raise HTTPException(409, f"There is nothing to {direction}.")
        label = entries[-1].label
        if not (text := store.templates.attachment(saved, entries[-1].attachment)):
            raise HTTPException(409, "Someone has just changed the plan. Try again.")
        step = Step.unpacked(text)
        texts = {name: store.templates.attachment(saved, name) for name in step.patches}
        taken = take(step, saved.state, texts, saved.writes)
        done = bool(taken.state or taken.attachments)
        outcomes.append(StepTaken(label=label, done=done, remark=taken.remark))
        return Change(label, taken.state, taken.attachments, set(step.typed), direction)

    change(store, saved, make)
    return outcomes[-1]
