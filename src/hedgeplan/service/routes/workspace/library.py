"""Saved plans: finding, starting and naming them, and their workbooks."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response

from hedgeplan.examples import plan_examples
from hedgeplan.jobs.records import Records
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.replanning.saving import whole_plan
from hedgeplan.schemas.library import (
    Library,
    ListedPlan,
    LooseRun,
    NewPlan,
    OpenedFile,
    Overview,
    Renaming,
)
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import NAME
from hedgeplan.service.bodies import ANY_FILE, XLSX, XLSX_FILE, JsonBytes
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.changing import Change, ThePlan, change, state_of
from hedgeplan.service.context import Origin, OwnRecords, TheStore
from hedgeplan.service.creating import create
from hedgeplan.service.errors import problems
from hedgeplan.service.overviews import overview_of, summary_of
from hedgeplan.service.routes.jobs import require
from hedgeplan.service.routes.templates import Name
from hedgeplan.service.routes.workspace.demand import kept_of
from hedgeplan.service.saved_runs import newest_run, summaries
from hedgeplan.service.triggers import require_template
from hedgeplan.workbook.writing import Contents, write_workbook
from hedgeplan.workspace import pending, starting
from hedgeplan.workspace.journal import JOURNAL, STEP
from hedgeplan.workspace.starting import ORIGIN, Carried, origin_in, stamp_of, titled

router = APIRouter(tags=["workspace"])

_FILE: dict[str, Any] = {"requestBody": {"required": True, "content": ANY_FILE}}
_Filename = Annotated[str, Query(max_length=1000, description="The title, if the file has none.")]


@router.get("/library")
def get_library(records: OwnRecords, store: TheStore) -> Library:
    """Every saved plan with its newest run, recent plan jobs of no template, and the examples."""
    plans = []
    for saved in store.templates.heads(records.owner):
        with suppress(HTTPException):  # It has just been deleted.
            summary, run = summary_of(store, saved), newest_run(store, saved)
            plans.append(
                ListedPlan(**dict(summary), name=saved.name, updated_at=saved.updated_at, run=run)
            )
    jobs = records.page("plan", None, 200, None).items
    titles = dict([(job.id, job.name) for job in jobs if not job.template][:20])
    runs = summaries(store, records, store.runs.entries(list(titles)))
    return Library(
        plans=sorted(plans, key=lambda each: each.updated_at, reverse=True),
        loose=[LooseRun(title=titles[each.id], run=each) for each in runs],
        examples=starting.examples(),
    )


@router.post("/library", status_code=201, responses=problems(400, 404))
def start_plan(records: OwnRecords, store: TheStore, origin: Origin, new: NewPlan) -> Overview:
    """Save a new plan, under a new name. A copy has no runs, schedule or callback, and secrets of
    its own."""
    attachments = {}
    if new.source == "copy":
        if not (new.id and re.fullmatch(NAME, new.id)):
            raise InvalidInput([(("id",), "Give the name of the template to copy.")])
        saved = require_template(store, records.owner, new.id)
        state = state_of(saved)
        state = titled(state, f"{state.plan.name or saved.name:.190} (copy)")
        attachments = {
            name: store.templates.attachment(saved, name)
            for name in store.templates.attachment_names(saved)
            if not name.startswith((JOURNAL, STEP))
        }
    else:
        state = Rolling.of(_request(records, new))
    state = titled(state, new.title or state.plan.name or "New plan")
    if state.plan.callback_url:
        state = state.model_copy(
            update={"plan": state.plan.model_copy(update={"callback_url": None})}
        )
    return overview_of(store, create(store, records.owner, origin, state, attachments))


def _request(records: Records, new: NewPlan) -> PlanRequest:
    if new.source == "starter":
        return starting.starter_plan(datetime.now(UTC).date())
    if new.source == "job":
        _, request = require(records, "plan", new.id or "", "request")
        return PlanRequest.model_validate_json(request or "")
    if new.id not in plan_examples():
        raise HTTPException(404, f"The examples are {', '.join(plan_examples())}.")
    return PlanRequest.model_validate(plan_examples()[new.id])


@router.post("/library/files", responses=problems(400, 413), openapi_extra=_FILE)
def open_file(
    records: OwnRecords, store: TheStore, origin: Origin, body: JsonBytes, filename: _Filename = ""
) -> OpenedFile:
    """Save a planning workbook, a request or a template as a new plan. Any other file is taken for
    a sales export, and nothing is saved."""
    if not starting.is_plan(body, filename):
        return OpenedFile()
    state, carried, _ = _read(store, body, None)
    state = titled(state, state.plan.name or filename.rsplit(".", 1)[0].strip() or "New plan")
    saved = create(store, records.owner, origin, state, {ORIGIN: carried.stored()})
    return OpenedFile(plan=overview_of(store, saved))


def _read(store: Store, body: bytes, before: Rolling | None) -> tuple[Rolling, Carried, str]:
    state, source = starting.read_plan(body, before)
    with source.located() as plan:
        check_callback(plan.callback_url, store.settings, ())
    return state, Carried.of(source), source.stamp


@router.get("/templates/{name}/overview", responses=problems(404))
def get_overview(records: OwnRecords, store: TheStore, name: Name) -> Overview:
    """It is cheap, so ask again to learn whether anything has changed."""
    heads = store.templates.heads(records.owner, [name])
    return overview_of(store, heads[0] if heads else require_template(store, records.owner, name))


@router.put("/templates/{name}/title", responses=problems(400, 404, 409))
def rename_plan(store: TheStore, saved: ThePlan, given: Renaming) -> Overview:
    """Give the plan another title."""
    done = change(store, saved, lambda now: Change("Rename", titled(state_of(now), given.title)))
    return overview_of(store, done)


@router.get(
    "/templates/{name}/workbook",
    response_class=Response,
    responses={200: {"content": XLSX_FILE}, **problems(404)},
)
def get_template_workbook(store: TheStore, saved: ThePlan) -> Response:
    """The plan as a planning workbook, to edit and send back."""
    state, carried = state_of(saved), origin_in(store.templates.attachment(saved, ORIGIN))
    forecast = {*carried.forecast, *kept_of(store, saved).sold}
    contents = Contents(whole_plan(state), carried.remarks, forecast, stamp_of(state))
    saved_as = {"Content-Disposition": f'attachment; filename="{saved.name}.xlsx"'}
    return Response(write_workbook(contents), 200, saved_as, XLSX)


@router.put(
    "/templates/{name}/workbook", responses=problems(400, 404, 409, 413), openapi_extra=_FILE
)
def replace_from_workbook(
    store: TheStore,
    saved: ThePlan,
    body: JsonBytes,
    anyway: Annotated[bool, Query(description="Also if that loses later changes.")] = False,
) -> Overview:
    """Replace the plan's figures with those of a workbook or a request. It can be undone.

    It is refused with 409 if the workbook was downloaded from a plan with other figures, or if
    unfinished edits would be lost.
    """
    if not starting.is_plan(body, ""):
        raise HTTPException(
            400, "This is no planning workbook. Download the plan as one, and edit that."
        )

    def make(now: Saved) -> Change:
        before = state_of(now)
        state, carried, stamp = _read(store, body, before)
        if not anyway and stamp not in ("", stamp_of(before)):
            raise HTTPException(
                409,
                "This plan has changed since that workbook was downloaded, or the workbook is of "
                "another plan. Replacing it loses those changes.",
            )
        if not anyway and store.templates.attachment(now, pending.ATTACHMENT):
            raise HTTPException(409, "This plan has unfinished edits. Replacing it loses them.")
        state = titled(state, before.plan.name or state.plan.name or now.name)
        return Change(
            "Replace from a workbook", state, {ORIGIN: carried.stored(), pending.ATTACHMENT: ""}
        )

    return overview_of(store, change(store, saved, make))


@router.delete("/templates/{name}/remarks", status_code=204, responses=problems(404, 409))
def dismiss_remarks(store: TheStore, saved: ThePlan) -> None:
    """Drop the remarks on the file that the plan came from."""

    def make(now: Saved) -> Change:
        forecast = origin_in(store.templates.attachment(now, ORIGIN)).forecast
        return Change("", None, {ORIGIN: Carried(forecast=forecast).stored()})

    change(store, saved, make)
