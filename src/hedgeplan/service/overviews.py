"""Where saved plans stand. A plan is read once for each revision, however often this is asked."""

from contextlib import suppress

from redis import RedisError

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.library import Overview, PlanSummary
from hedgeplan.service.changing import data_of, journal_of
from hedgeplan.service.triggers import require_template
from hedgeplan.workspace import pending
from hedgeplan.workspace.starting import ORIGIN, origin_in


class _Stored(PlanSummary):
    format: int = 1


def summary_of(store: Store, saved: Saved) -> PlanSummary:
    """`saved` may lack its state."""
    if saved.summary:
        return PlanSummary.model_validate_json(saved.summary)
    whole = saved if saved.state else require_template(store, saved.owner, saved.name)
    plan = data_of(whole.state)
    summary = PlanSummary(
        title=plan.get("name") or saved.name,
        start=plan.get("start"),
        period_length=plan.get("period_length", "month"),
        periods=plan["periods"],
        currency=plan.get("currency"),
        products=len(plan["products"]),
        placeholders=len(plan.get("placeholders", ())),
    )
    with suppress(RedisError):  # A store that is full can still be read.
        store.templates.summarise(whole, _Stored(**dict(summary)).model_dump_json())
    return summary


def overview_of(store: Store, saved: Saved) -> Overview:
    journal = journal_of(store, saved)
    return Overview(
        **dict(summary_of(store, saved)),
        name=saved.name,
        revision=saved.tag,
        unfinished=bool(store.templates.attachment(saved, pending.ATTACHMENT)),
        undo=journal.next_label("undo"),
        redo=journal.next_label("redo"),
        overwritten=saved.writes > journal.seen,
        remarks=origin_in(store.templates.attachment(saved, ORIGIN)).unread,
    )
