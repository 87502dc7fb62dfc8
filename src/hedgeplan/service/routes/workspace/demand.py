"""A saved plan's sales history and forecast, and its move to the next period."""

import base64
import json
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response

from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.records import Records
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas import limits
from hedgeplan.schemas.demand import DemandEdits, DemandOutline, DemandView
from hedgeplan.schemas.forecasts import ForecastResult
from hedgeplan.schemas.intake import (
    ExportCheck,
    ExportKind,
    ExportUpload,
    PlanFromSales,
    PlanUpdate,
    SalesPlan,
    TakenExport,
    UpdatePreview,
)
from hedgeplan.schemas.jobs import JobKind
from hedgeplan.schemas.lists import OrdersResult, StockResult
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.service.bodies import body_up_to, json_body
from hedgeplan.service.changing import Change, ThePlan, change, state_of
from hedgeplan.service.context import Origin, OwnRecords, TheStore
from hedgeplan.service.creating import create
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.jobs import JobId, require, require_result
from hedgeplan.service.triggers import require_template
from hedgeplan.workspace.adjusting import with_adjustments
from hedgeplan.workspace.demand import outline_of, view_of
from hedgeplan.workspace.exports import Result, check_of, options_for, when
from hedgeplan.workspace.sales import EXPORTS, SALES_FILE, Kept, KeptFile, new_plan
from hedgeplan.workspace.updating import Read, Updated, updated

router = APIRouter(tags=["workspace"])

_WITH_FILE = limits.UPLOAD_BYTES * 3 // 2
"""Base64 takes a third more."""
_JOBS: dict[ExportKind, tuple[JobKind, type[Result]]] = {
    "sales": ("forecast", ForecastResult),
    "orders": ("orderbook", OrdersResult),
    "stock": ("inventory", StockResult),
}


def _parsed(body: Annotated[bytes, Depends(body_up_to(_WITH_FILE))]) -> Any:
    return parse_json(body, _WITH_FILE)


Json = Annotated[Any, Depends(_parsed)]


def kept_of(store: Store, saved: Saved) -> Kept:
    return Kept.of(store.templates.attachment(saved, EXPORTS), state_of(saved))


def kept_file(store: Store, saved: Saved) -> bytes | None:
    text = store.templates.attachment(saved, SALES_FILE)
    return KeptFile.model_validate_json(text).content() if text else None


def _decoded(text: str) -> bytes:
    try:
        file = base64.b64decode(text, validate=True)
    except ValueError:
        raise InvalidInput([(("file",), "This is not base64. Encode the file's bytes.")]) from None
    if len(file) > limits.UPLOAD_BYTES:
        raise HTTPException(413, "The file is over 20 MB. Export fewer columns or years.")
    return file


def _read(records: Records, kind: ExportKind, taken: TakenExport) -> Read:
    job, model = _JOBS[kind]
    result = model.model_validate_json(require_result(records, job, taken.job)[1])
    return Read(json.loads(require(records, job, taken.job, "request")[1] or "{}"), result)


def _attachments(kept: Kept, sales: TakenExport | None) -> dict[str, str]:
    file = sales and sales.file and KeptFile.of(_decoded(sales.file)).model_dump_json()
    return {EXPORTS: kept.model_dump_json()} | ({SALES_FILE: file} if file else {})


@router.post(
    "/exports",
    status_code=202,
    responses=problems(400, 404, 413, 429),
    openapi_extra=json_body(ExportUpload),
)
def read_export(records: OwnRecords, store: TheStore, body: Json, answer: Response) -> ExportCheck:
    """Queue the reading of sales, open orders or stock, with the options that a plan needs."""
    upload = validate(ExportUpload, body)
    saved = require_template(store, records.owner, upload.template) if upload.template else None
    file = None if upload.file is None else _decoded(upload.file)
    if file is None and saved and upload.kind == "sales":
        file = kept_file(store, saved)
    if not file:
        raise InvalidInput([((), "There is no file, or it is empty. Choose an export.")])
    state, kept = (state_of(saved), kept_of(store, saved)) if saved else (None, Kept())
    options = options_for(upload, state, kept).model_dump_json(exclude_none=True)
    more = {"file": base64.b64encode(file).decode()}
    job = records.submit(Submission(_JOBS[upload.kind][0], options, more=more))
    answer.headers["Location"] = f"/v1/exports/{upload.kind}/{job.id}"
    return check_of(upload.kind, job, json.loads(options), None)


@router.get("/exports/{kind}/{id}", responses=problems(404))
def check_export(
    records: OwnRecords,
    kind: Annotated[ExportKind, Path(description="What the file holds.")],
    job_id: JobId,
) -> ExportCheck:
    """What was read, or why nothing was and which readings would work."""
    job_kind, model = _JOBS[kind]
    job, result = require(records, job_kind, job_id, "result")
    options = json.loads(require(records, job_kind, job_id, "request")[1] or "{}")
    return check_of(kind, job, options, model.model_validate_json(result) if result else None)


@router.post(
    "/exports/template",
    status_code=201,
    responses=problems(400, 404, 409, 413),
    openapi_extra=json_body(PlanFromSales),
)
def create_from_sales(
    records: OwnRecords, store: TheStore, origin: Origin, body: Json
) -> SalesPlan:
    """Save a new plan with the forecast of a sales export, and placeholders for the rest."""
    asked = validate(PlanFromSales, body)
    read = _read(records, "sales", asked.sales)
    assert isinstance(read.result, ForecastResult)
    state, kept = new_plan(asked, read.result, read.options)
    saved = create(store, records.owner, origin, state, _attachments(kept, asked.sales))
    return SalesPlan(name=saved.name)


def _updated(records: Records, store: Store, saved: Saved, update: PlanUpdate) -> Updated:
    files = {kind: _read(records, kind, each) for kind in _JOBS if (each := getattr(update, kind))}
    today = datetime.now(UTC).date()
    return updated(state_of(saved), kept_of(store, saved), update, files, today)


_UPDATE: dict[str, Any] = {
    "responses": problems(400, 404, 409, 413),
    "openapi_extra": json_body(PlanUpdate),
}


@router.post("/templates/{name}/update/preview", **_UPDATE)
def preview_update(
    records: OwnRecords, store: TheStore, saved: ThePlan, body: Json
) -> UpdatePreview:
    """What new sales, orders and stock would change, and how their names meet the plan's."""
    return _updated(records, store, saved, validate(PlanUpdate, body)).preview


@router.post("/templates/{name}/update", status_code=204, **_UPDATE)
def apply_update(records: OwnRecords, store: TheStore, saved: ThePlan, body: Json) -> None:
    """Do what the preview says, as one change. It starts no run."""
    update = validate(PlanUpdate, body)

    def make(now: Saved) -> Change:
        done = _updated(records, store, now, update)
        if done.preview.refusal:
            raise InvalidInput([((), done.preview.refusal)])
        label = f"New {' and '.join(each.kind for each in done.preview.files) or 'position'}"
        if (start := done.preview.start) and start != state_of(now).plan.start:
            label = f"Move to {when(start)}"
        return Change(label, done.state, _attachments(done.kept, update.sales), typed=False)

    change(store, saved, make)


@router.get("/templates/{name}/demand/outline", responses=problems(404))
def get_demand_outline(store: TheStore, saved: ThePlan) -> DemandOutline:
    """The products and families that are sold, and which forecasts need a look."""
    return outline_of(state_of(saved).plan, kept_of(store, saved))


@router.get("/templates/{name}/demand", responses=problems(404))
def get_demand(
    store: TheStore,
    saved: ThePlan,
    product: Annotated[str | None, Query(description="Only this product.")] = None,
    family: Annotated[str | None, Query(description="Only this family.")] = None,
) -> DemandView:
    """History, forecast, adjustments and orders by period, summed over the products."""
    return view_of(state_of(saved).plan, kept_of(store, saved), product, family)


@router.post("/templates/{name}/demand/edits", responses=problems(400, 404))
def adjust_demand(store: TheStore, saved: ThePlan, typed: DemandEdits) -> DemandView:
    """Adjust the forecast. A figure for several products is shared among them in proportion."""
    label = f"Adjustment to {typed.product or typed.family or 'all products'}"
    after = change(store, saved, lambda now: Change(label, with_adjustments(state_of(now), typed)))
    return get_demand(store, after, typed.product, typed.family)
