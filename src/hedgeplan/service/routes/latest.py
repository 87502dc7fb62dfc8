"""A template's newest plan, and fixed links to its report and exports."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.reports.files import Format
from hedgeplan.schemas.jobs import Job, PlanJob
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.templates import TemplateLinks
from hedgeplan.service.access import same_secret, unauthorised
from hedgeplan.service.context import Bearer, Origin, OwnRecords, TheKeys, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.documents import FORMS, PRIVATE, document, document_route
from hedgeplan.service.routes.jobs import job_response
from hedgeplan.service.routes.templates import Name
from hedgeplan.service.triggers import require_template

router = APIRouter(tags=["templates"])


@router.get("/templates/{name}/latest", response_model=PlanJob, responses=problems(404))
def get_latest_plan(records: OwnRecords, store: TheStore, name: Name) -> Response:
    """The template's newest plan job that succeeded. Its plan may still be infeasible."""
    return job_response(*_latest(store, require_template(store, records.owner, name), "result"))


@router.get("/templates/{name}/links", responses=problems(404))
def get_template_links(
    records: OwnRecords, store: TheStore, origin: Origin, name: Name, response: Response
) -> TemplateLinks:
    """Fixed links to the newest plan's report and exports, which a browser opens without a key."""
    token = require_template(store, records.owner, name).link_token
    response.headers.update(PRIVATE)
    return TemplateLinks(
        **{
            f"{form}_url": f"{origin}/v1/templates/{name}/latest/{path}?token={token}"
            for form, (path, _, _) in FORMS.items()
        }
    )


def _readable(
    store: TheStore,
    keys: TheKeys,
    bearer: Bearer,
    name: Name,
    token: Annotated[
        str | None, Query(description="That of the template's `links`, for no key.")
    ] = None,
) -> Saved:
    """Without a key, nothing tells whether the name exists."""
    owner = keys.owner_of(bearer.credentials if bearer else None)
    if owner and (store.settings.api_keys or not token):
        return require_template(store, owner, name)
    for each in keys.owners:
        saved = store.templates.find(each, name)
        if saved and same_secret(token or "", saved.link_token):
            return saved
    raise unauthorised(
        "Send an API key, or open a link from GET /v1/templates/{name}/links. The trigger's token "
        "does not read plans, and rotating a template's secrets ends its earlier links."
    )


def _latest(store: Store, saved: Saved, field: str) -> tuple[Job, str | None]:
    job_id = store.templates.latest_job_id(saved)
    if found := store.records(saved.owner).find_with("plan", job_id, field):
        return found
    raise HTTPException(404, "No plan of this template has succeeded yet, or it has expired.")


def _add(form: Format) -> None:
    @document_route(router, "/templates/{name}/latest", "latest_plan", form)
    def get_document(store: TheStore, saved: Annotated[Saved, Depends(_readable)]) -> Response:
        job, _ = _latest(store, saved, "id")
        records = store.records(saved.owner)
        response = document(records, "plan", job.id, form, (PlanRequest, PlanResult))
        response.headers.update(PRIVATE)
        return response


for _form in FORMS:
    _add(_form)
