"""Open orders and stock lists."""

import base64
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from hedgeplan.history.lists.reading import read_orders, read_stock
from hedgeplan.jobs.admission import Submission
from hedgeplan.replanning.lists import matched
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.jobs import COLLECTIONS, JobKind
from hedgeplan.schemas.lists import (
    InventoryJob,
    ListResult,
    MatchedPosition,
    Matching,
    OrderbookJob,
    OrdersOptions,
    OrdersResult,
    StockOptions,
    StockResult,
    Unlisted,
)
from hedgeplan.schemas.templates import NAME
from hedgeplan.service.bodies import ANY_FILE
from hedgeplan.service.context import IdempotencyKey, OwnRecords, TheStore
from hedgeplan.service.errors import problems
from hedgeplan.service.routes.forecasts import Upload, is_small
from hedgeplan.service.routes.jobs import ACCEPTED, JobId, accept, add_job_routes, require_result
from hedgeplan.service.triggers import require_template

router = APIRouter(tags=["orders and stock"])

_UPLOAD: dict[str, Any] = {
    "status_code": 202,
    "responses": ACCEPTED,
    "openapi_extra": {"requestBody": {"required": True, "content": ANY_FILE}},
}
_UNLISTED = Matching.model_fields["unlisted"].description


@router.post("/orderbooks", response_model=OrderbookJob, **_UPLOAD)
def create_orderbook(
    records: OwnRecords,
    options: Annotated[OrdersOptions, Query()],
    file: Upload,
    key: IdempotencyKey = None,
) -> Response:
    """Queue the reading of open orders. The body is a CSV, XLSX, XLS or ODS file.

    A small file that cannot be read is refused here. A large one fails its job in the same words.
    """
    if is_small(file):
        read_orders(file, options)
    return accept(records, _submission("orderbook", options, file), key)


@router.post("/inventories", response_model=InventoryJob, **_UPLOAD)
def create_inventory(
    records: OwnRecords,
    options: Annotated[StockOptions, Query()],
    file: Upload,
    key: IdempotencyKey = None,
) -> Response:
    """Queue the reading of a stock list. The body is a CSV, XLSX, XLS or ODS file.

    A small file that cannot be read is refused here. A large one fails its job in the same words.
    """
    if is_small(file):
        read_stock(file, options)
    return accept(records, _submission("inventory", options, file), key)


def _submission(kind: JobKind, options: StockOptions, file: bytes) -> Submission:
    more = {"file": base64.b64encode(file).decode()}
    return Submission(kind, options.model_dump_json(exclude_none=True), more=more)


def _add_position_route(kind: JobKind, model: type[ListResult]) -> None:
    @router.get(
        f"/{COLLECTIONS[kind]}/{{id}}/position",
        name=f"get_{kind}_position",
        response_model=MatchedPosition,
        responses=problems(404, 409),
    )
    def get_position(
        records: OwnRecords,
        store: TheStore,
        job_id: JobId,
        template: Annotated[str, Query(pattern=NAME, description="The template's name.")],
        unlisted: Annotated[Unlisted | None, Query(description=_UNLISTED)] = None,
    ) -> Response:
        """What was read, as a position of one template, with the names that only one of them has.

        The template does not change until the position is sent to its `replan`.
        """
        result = model.model_validate_json(require_result(records, kind, job_id)[1])
        saved = require_template(store, records.owner, template)
        found = matched(Rolling.model_validate_json(saved.state).plan, result, unlisted)
        return Response(found.model_dump_json(exclude_none=True), media_type="application/json")


add_job_routes(router, "orderbook", OrderbookJob, OrdersOptions)
add_job_routes(router, "inventory", InventoryJob, StockOptions)
_add_position_route("orderbook", OrdersResult)
_add_position_route("inventory", StockResult)
