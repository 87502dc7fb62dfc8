"""Taking changes back: a planner's own, and those of a sync."""

from fastapi import APIRouter, HTTPException

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.library import Acknowledgement, Overwritten, StepTaken
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.service.changing import Change, ThePlan, change, journal_of, take_step
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems
from hedgeplan.workspace import trees, typed
from hedgeplan.workspace.journal import JOURNAL

router = APIRouter(tags=["workspace"])

_SHOWN = 200


@router.post("/templates/{name}/undo", responses=problems(404, 409))
def undo_change(store: TheStore, saved: ThePlan) -> StepTaken:
    """Take back the last change by a planner, except for what a program has written since."""
    return take_step(store, saved, "undo")


@router.post("/templates/{name}/redo", responses=problems(404, 409))
def redo_change(store: TheStore, saved: ThePlan) -> StepTaken:
    """Make the last undone change again, likewise."""
    return take_step(store, saved, "redo")


def replaced_in(store: Store, saved: Saved) -> tuple[trees.Tree, typed.Typed, list[typed.Replaced]]:
    tree = trees.tree_of(trees.data_of(saved.state))
    mine = typed.read_typed(store.templates.attachment(saved, typed.TYPED))
    return tree, mine, list(typed.replaced(mine, tree))


@router.get("/templates/{name}/overwritten", responses=problems(404))
def get_overwritten(store: TheStore, saved: ThePlan) -> Overwritten:
    """Which program last changed the plan, and the typed figures that programs have replaced."""
    tree, _, figures = replaced_in(store, saved)
    return Overwritten(
        writes=saved.writes,
        by=saved.written_by,
        at=saved.written_at,
        replaced=len(figures),
        figures=[typed.shown(each, tree) for each in figures[:_SHOWN]],
    )


@router.post("/templates/{name}/overwritten", status_code=204, responses=problems(400, 404, 409))
def acknowledge_overwritten(store: TheStore, saved: ThePlan, answer: Acknowledgement) -> None:
    """Accept what programs have written, or first put the typed figures back."""

    def current(now: Saved) -> Saved:
        if now.writes != answer.writes:
            raise HTTPException(409, "A sync has just changed the plan again. Look at that first.")
        return now

    def put_back(now: Saved) -> Change:
        tree, _, figures = replaced_in(store, current(now))
        try:
            return Change("Put mine back", typed.put_back(tree, figures))
        except InvalidInput:
            detail = "Your figures no longer fit the plan together. Type those that you want again."
            raise HTTPException(409, detail) from None

    def accept(now: Saved) -> Change:
        _, mine, figures = replaced_in(store, current(now))
        gone = {each.key for each in figures}
        left = typed.stored_typed({key: each for key, each in mine.items() if key not in gone})
        journal = journal_of(store, now).model_copy(update={"seen": now.writes})
        return Change("", None, {typed.TYPED: left, JOURNAL: journal.model_dump_json()})

    change(store, change(store, saved, put_back) if answer.put_back else saved, accept)
