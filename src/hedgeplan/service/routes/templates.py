"""Templates, and the trigger that replans them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Path, Query, Request, Response
from fastapi.responses import PlainTextResponse

from hedgeplan.jobs.admission import Idempotency, Outdated
from hedgeplan.jobs.templates import SYNC_MEMORY, Saved
from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.replanning.saving import remainder_of, saved_state, whole_plan
from hedgeplan.schemas.jobs import PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import (
    NAME,
    Position,
    SyncMemory,
    Template,
    TemplatePage,
    TemplateRequest,
)
from hedgeplan.service.bodies import JsonBytes, json_body
from hedgeplan.service.callbacks import check_callback
from hedgeplan.service.context import Bearer, IdempotencyKey, Origin, OwnRecords, TheKeys, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.ignored_fields import query_notices
from hedgeplan.service.list_filters import unused_parameters
from hedgeplan.service.replanning import replaced_by, replan, stored_state
from hedgeplan.service.routes.jobs import ACCEPTED, PageSize, accepted
from hedgeplan.service.triggers import Trigger, require_template
from hedgeplan.settings import Settings
from hedgeplan.workbook.requests import is_workbook, read_request

router = APIRouter(tags=["templates"])

Name = Annotated[str, Path(pattern=NAME, description="Letters, digits, `.`, `_` and `-`.")]
_CHANGED = "The template has changed since that ETag was read. Read it again, and redo the change."
_HANDSHAKE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The `validationToken`, echoed. No plan is started.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
}


@router.get("/templates")
def list_templates(
    request: Request,
    records: OwnRecords,
    store: TheStore,
    limit: PageSize = 50,
    cursor: Annotated[
        str | None, Query(pattern=NAME, description="A page's `next_cursor`.")
    ] = None,
) -> TemplatePage:
    """Their names, in order."""
    page = store.templates.page(records.owner, limit, cursor)
    page.warnings = unused_parameters(request, "limit", "cursor")
    return page


@router.put(
    "/templates/{name}",
    response_model=Template,
    responses={
        201: {"model": Template, "description": "It is new."},
        **problems(400, 404, 412, 413),
    },
    openapi_extra=json_body(TemplateRequest),
)
def save_template(
    records: OwnRecords,
    store: TheStore,
    origin: Origin,
    name: Name,
    body: JsonBytes,
    rotate: Annotated[bool, Query(description="Replace the token and signing secret.")] = False,
    if_match: Annotated[
        str | None,
        Header(alias="If-Match", description="The `ETag` as it was read, to save only over that."),
    ] = None,
) -> Response:
    """Save a plan. Saving it again replaces the plan and its position, and keeps its secrets.

    The body may be a template as it was read, whole or only its `plan` and `schedule`.
    It may also be a planning workbook, which replaces the plan and keeps the schedule.
    """
    saved, notices = store.templates.find(records.owner, name), []
    tags = {each.strip().removeprefix("W/").strip('"') for each in (if_match or "").split(",")}
    if if_match and not (saved and tags & {saved.tag, "*"}):
        raise HTTPException(412, _CHANGED)
    if is_workbook(body):
        source = read_request(body)
        with source.located() as plan:
            check_callback(plan.callback_url, store.settings, ())
            check_plan(plan)
        template = TemplateRequest(plan=plan, schedule=saved.schedule if saved else None)
        notices = list(source.notices)
    else:
        template = _checked(read(TemplateRequest, body), store.settings)
    before = shown = None
    if saved:
        before = Rolling.model_validate_json(saved.state)
        shown = _plan_shown(saved, before)
    after = saved_state(template, before, shown)
    state = stored_state(after)
    differs = before is None or whole_plan(after) != whole_plan(before)
    if saved and differs:
        notices += replaced_by(store, saved, state)
    revision = saved.revision if saved and saved.tag in tags else ""
    try:
        new = store.templates.save(
            records.owner,
            name,
            state,
            template.schedule,
            origin,
            rotate,
            revision,
            differs,
            template.sync_memory,
        )
    except Outdated:
        raise HTTPException(412, _CHANGED) from None
    now = require_template(store, records.owner, name)
    return _shown(now, origin, 201 if new else 200, notices)


def _checked(template: TemplateRequest, settings: Settings) -> TemplateRequest:
    check_callback(template.plan.callback_url, settings, ("plan",))
    try:
        check_plan(template.plan)
    except InvalidInput as error:
        raise error.under("plan") from None
    return template


@router.get("/templates/{name}", response_model=Template, responses=problems(404))
def get_template(records: OwnRecords, store: TheStore, origin: Origin, name: Name) -> Response:
    """The template at its latest position. Its `ETag` is for the `If-Match` of a save."""
    return _shown(require_template(store, records.owner, name), origin, 200)


@router.get("/templates/{name}/sync-memory", responses=problems(404))
def get_sync_memory(records: OwnRecords, store: TheStore, name: Name) -> SyncMemory:
    """The `sync_memory` that the template was saved with."""
    saved = require_template(store, records.owner, name)
    return SyncMemory(text=store.templates.attachment(saved, SYNC_MEMORY))


@router.delete("/templates/{name}", status_code=204, responses=problems(404))
def delete_template(records: OwnRecords, store: TheStore, name: Name) -> None:
    """Remove the template and its schedule. Its plans stay."""
    store.templates.delete(require_template(store, records.owner, name))


@router.post(
    "/templates/{name}/replan",
    status_code=202,
    response_model=PlanJob,
    responses={**ACCEPTED, **_HANDSHAKE, **problems(404, 409)},
    openapi_extra=json_body(Position, required=False),
)
def replan_template(
    request: Request,
    store: TheStore,
    keys: TheKeys,
    bearer: Bearer,
    name: Name,
    body: JsonBytes,
    idempotency_key: IdempotencyKey = None,
    token: Annotated[str | None, Query(description="The template's token, for no key.")] = None,
    handshake: Annotated[
        str | None, Query(alias="validationToken", description="Business Central's handshake.")
    ] = None,
) -> Response:
    """Start a plan from the position in the body, or else from the saved one.

    The caller shows an API key, the template's token, or a Standard Webhooks or ERPNext signature.
    Identical triggers in a burst get the same job.
    """
    trigger = Trigger(request.headers, body, bearer.credentials if bearer else None, token)
    saved = trigger.template(store, keys, name)
    if handshake is not None:
        return PlainTextResponse(handshake)
    records, idempotency = store.records(saved.owner), None
    if idempotency_key is None and (message_id := request.headers.get("webhook-id")):
        idempotency_key = f"\n{name}\n{message_id}"  # No header holds a line break.
    if idempotency_key:
        idempotency = Idempotency(idempotency_key, f"replan {name} ".encode() + body)
        # Before the position is looked at, since the template may have moved past it by now.
        if job := records.replayed(idempotency):
            return accepted(records, job)
    position, ignored = (
        trigger.position(),
        [*trigger.notices(), *query_notices(request.query_params)],
    )
    while True:
        with suppress(Outdated):
            return accepted(records, replan(store, saved, position, idempotency, ignored=ignored))
        saved = require_template(store, saved.owner, name)


def _plan_shown(saved: Saved, state: Rolling) -> PlanRequest:
    """A template of format 1 reads as it did in that release, until it is saved or moves."""
    return state.plan if saved.format == 1 else whole_plan(state)


def _shown(saved: Saved, origin: str, status: int, notices: Sequence[Notice] = ()) -> Response:
    rolling = Rolling.model_validate_json(saved.state)
    template = Template(
        name=saved.name,
        plan=_plan_shown(saved, rolling),
        horizon=rolling.horizon,
        schedule=saved.schedule,
        next_run_at=saved.due_at,
        updated_at=saved.updated_at,
        token=saved.token,
        trigger_url=f"{origin}/v1/templates/{saved.name}/replan?token={saved.token}",
        signing_secret=saved.signing_secret,
    )
    if notices:
        template.warnings = list(notices)
    if saved.format > 1:
        template.remainder = remainder_of(rolling)
    options = rolling.model_dump(include={"stable", "frozen_periods"}, exclude_defaults=True)
    body = template.model_copy(update=options).model_dump_json(exclude_unset=True)
    headers = {"Cache-Control": "no-store", "ETag": f'"{saved.tag}"'}
    return Response(body, status, headers, "application/json")
