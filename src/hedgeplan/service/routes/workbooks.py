"""Planning workbooks."""

from typing import Any

from fastapi import APIRouter, Response

from hedgeplan.schemas.forecasts import ForecastResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.service.bodies import ANY_FILE, XLSX, XLSX_FILE, JsonBytes, plan_body
from hedgeplan.service.context import AUTHENTICATED, OwnRecords
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.jobs import JobId, require, require_result
from hedgeplan.workbook.requests import read_request
from hedgeplan.workbook.starters import forecast_contents, starter
from hedgeplan.workbook.writing import Contents, write_workbook

router = APIRouter(tags=["workbooks"])

_FILE: dict[int | str, dict[str, Any]] = {200: {"content": XLSX_FILE}}


def _download(contents: Contents, name: str) -> Response:
    saved_as = {"Content-Disposition": f'attachment; filename="{name}.xlsx"'}
    return Response(write_workbook(contents), 200, saved_as, XLSX)


@router.get("/workbook", dependencies=[AUTHENTICATED], response_class=Response, responses=_FILE)
def get_starter_workbook() -> Response:
    """A planning workbook with a small example, which solves as it is."""
    return _download(starter(), "plan")


@router.post(
    "/workbook",
    dependencies=[AUTHENTICATED],
    response_class=Response,
    responses=_FILE | problems(400, 413),
    openapi_extra=plan_body(),
)
def create_workbook(body: JsonBytes) -> Response:
    """A request as a planning workbook. The body is JSON, or a workbook to lay out afresh."""
    source = read_request(body)
    return _download(Contents(source.request, forecast=source.forecast), "plan")


@router.post(
    "/workbook/request",
    dependencies=[AUTHENTICATED],
    response_model=PlanRequest,
    responses=problems(400, 413),
    openapi_extra={"requestBody": {"required": True, "content": ANY_FILE}},
)
def read_workbook(body: JsonBytes) -> Response:
    """The request that a planning workbook holds, without the fields that are at their default."""
    request = read_request(body).request
    return Response(request.model_dump_json(exclude_defaults=True), media_type="application/json")


@router.get("/plans/{id}/workbook", response_class=Response, responses=_FILE | problems(404))
def get_plan_workbook(records: OwnRecords, job_id: JobId) -> Response:
    """What was asked, as a planning workbook to change and send again."""
    job, request = require(records, "plan", job_id, "request")
    contents = Contents(PlanRequest.model_validate_json(request or ""))
    return _download(contents, f"plan-{job.id[:8]}-inputs")


@router.get(
    "/forecasts/{id}/workbook", response_class=Response, responses=_FILE | problems(404, 409)
)
def get_forecast_workbook(records: OwnRecords, job_id: JobId) -> Response:
    """A planning workbook with the forecast's products and demand, and placeholders for costs."""
    job, result = require_result(records, "forecast", job_id)
    contents = forecast_contents(ForecastResult.model_validate_json(result))
    return _download(contents, f"plan-from-forecast-{job.id[:8]}")
