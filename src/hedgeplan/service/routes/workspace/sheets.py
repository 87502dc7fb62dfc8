"""A saved plan as sheets, and edits to their cells."""

import dataclasses
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path
from pydantic_core import PydanticSerializationError

from hedgeplan.garbage import uncollected
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.editing import MOST_EDITS, Discard, EditBatch, EditOutcome, SheetList
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.sheets import CellEdit, Sheet
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.changing import Change, ThePlan, change, journal_of, state_of
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.workspace.undoing import replaced_in
from hedgeplan.workspace import pending
from hedgeplan.workspace.catalogue import SHEETS
from hedgeplan.workspace.draft import Check
from hedgeplan.workspace.editing import check_addresses, merged, settle
from hedgeplan.workspace.showing import View

router = APIRouter(tags=["workspace"])


def _check(store: Store) -> Check:
    return lambda plan: check_callback(plan.callback_url, store.settings, ())


@lru_cache(2)
def _viewed(store: Store, saved: Saved, waiting: str) -> View:
    with uncollected():
        return View(state_of(saved), pending.waiting_in(waiting), _check(store))


def _view(store: Store, saved: Saved) -> View:
    waiting = store.templates.attachment(saved, pending.ATTACHMENT)
    return _viewed(store, dataclasses.replace(saved, schedule=None), waiting)


@router.get("/templates/{name}/sheets", responses=problems(404))
def list_sheets(store: TheStore, saved: ThePlan) -> SheetList:
    """Every field of a plan is on one of them."""
    return _view(store, saved).listing()


@router.get("/templates/{name}/sheets/{sheet}", responses=problems(404))
def get_sheet(
    store: TheStore,
    saved: ThePlan,
    sheet: Annotated[str, Path(description="Its `id` in the list.")],
) -> Sheet:
    """It shows the edits that wait too, with a mark on each fault."""
    if sheet not in SHEETS:
        raise HTTPException(404, f"There is no such sheet. Use one of: {', '.join(SHEETS)}.")
    with uncollected():
        synced = saved.writes != journal_of(store, saved).seen
        replaced = replaced_in(store, saved)[2] if synced else []
        return _view(store, saved).sheet(SHEETS[sheet], replaced)


@router.post(
    "/templates/{name}/edits",
    responses=problems(400, 404, 413),
    openapi_extra=json_body(EditBatch),
)
def edit_sheets(store: TheStore, saved: ThePlan, body: JsonBytes) -> EditOutcome:
    """Edits that leave the plan valid go in at once. The others wait until it is.

    A batch may be sent again: what is already applied is no conflict.
    """
    edits = read(EditBatch, body).edits
    check_addresses(edits)
    try:
        pending.stored(edits)
    except PydanticSerializationError:
        raise InvalidInput([(("edits",), "Some text is not valid Unicode.")]) from None
    titles = {SHEETS[each.sheet].title for each in edits}
    label = f"Edit of {titles.pop()}" if len(titles) == 1 else "Edits"
    return _save(store, saved, label, edits, [])


@router.post(
    "/templates/{name}/edits/discard",
    responses=problems(400, 404, 413),
    openapi_extra=json_body(Discard),
)
def discard_edits(store: TheStore, saved: ThePlan, body: JsonBytes) -> EditOutcome:
    """Give up edits that wait. Any that waited only for those then go in."""
    edits = read(Discard, body).edits
    return _save(store, saved, "Edits" if edits == [] else "Discarding edits", [], edits)


def _save(
    store: Store, saved: Saved, label: str, edits: list[CellEdit], discarded: list[CellEdit] | None
) -> EditOutcome:
    outcome = EditOutcome(revision="", conflicts=[], waiting=0, notes=[])

    def make(current: Saved) -> Change:
        state = state_of(current)
        waiting = pending.waiting_in(store.templates.attachment(current, pending.ATTACHMENT))
        tried, outcome.conflicts = merged(state, pending.without(waiting, discarded), edits)
        settled = settle(state, tried, _check(store))
        if len(settled.waiting) > MOST_EDITS:
            raise InvalidInput([(("edits",), "Too many edits wait. Correct or discard some.")])
        outcome.waiting, outcome.notes = len(settled.waiting), list(dict.fromkeys(settled.notes))
        kept = {pending.ATTACHMENT: pending.stored(settled.waiting)}
        return Change(label, None if settled.state is state else settled.state, kept)

    with uncollected():
        outcome.revision = change(store, saved, make).tag
    return outcome
