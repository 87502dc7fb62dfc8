"""Forecasts."""

import base64
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from hedgeplan.forecasting.options import check_options
from hedgeplan.history.reading import content_size, read_history
from hedgeplan.jobs.admission import Submission
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastJob, ForecastOptions
from hedgeplan.service.bodies import ANY_FILE, body_up_to
from hedgeplan.service.context import IdempotencyKey, OwnRecords
from hedgeplan.service.routes.jobs import ACCEPTED, accept, add_job_routes

router = APIRouter(tags=["forecasts"])

Upload = Annotated[bytes, Depends(body_up_to(limits.UPLOAD_BYTES))]

_CHECKED_BYTES = 500_000
_IN_FORMAT_1 = (
    *("sheet", "encoding", "separator", "decimal", "date_order", "date_column", "product_column"),
    *("quantity_column", "duplicates", "gaps", "partial_months"),
)


@router.post(
    "/forecasts",
    status_code=202,
    response_model=ForecastJob,
    responses=ACCEPTED,
    openapi_extra={"requestBody": {"required": True, "content": ANY_FILE}},
)
def create_forecast(
    records: OwnRecords,
    options: Annotated[ForecastOptions, Query()],
    file: Upload,
    key: IdempotencyKey = None,
) -> Response:
    """Queue a forecast. The body is a CSV, XLSX, XLS or ODS file, by day up to by quarter.

    A small file that cannot be read is refused here. A large one fails its job in the same words.
    """
    if is_small(file):
        check_options(read_history(file, options), options)
    more = {"file": base64.b64encode(file).decode()}
    return accept(records, Submission("forecast", _stored(options), more=more), key)


def is_small(file: bytes) -> bool:
    """Whether it is read quickly enough to be checked before its job is queued."""
    return content_size(file) <= _CHECKED_BYTES


def _stored(options: ForecastOptions) -> str:
    """Idempotency keys remember this text, so an option added since format 1 counts only if set."""
    unused = {name for name, value in options if value is None and name not in _IN_FORMAT_1}
    return options.model_dump_json(exclude=unused)


add_job_routes(router, "forecast", ForecastJob, ForecastOptions)
