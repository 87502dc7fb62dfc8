"""What operators and their tools ask for."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from hedgeplan.jobs.metrics import StoreCollector
from hedgeplan.schemas.base import Output
from hedgeplan.service.context import TheStore
from hedgeplan.service.errors import problems

router = APIRouter(tags=["operations"])


class Health(Output):
    """The answer of a probe that passes."""

    status: Literal["ok"] = "ok"
    """Always `ok`."""


@router.get("/healthz")
async def check_health() -> Health:
    """The process is up."""
    return Health()


@router.get("/readyz", responses=problems(503))
def check_readiness(store: TheStore) -> Health:
    """Redis takes writes, so jobs can be accepted."""
    store.database.check_writable()
    return Health()


@router.get("/metrics", response_class=PlainTextResponse, responses=problems(403, 503))
def get_metrics(store: TheStore) -> Response:
    """For Prometheus: totals over all keys and all replicas."""
    return Response(
        generate_latest(StoreCollector(store.database)), media_type=CONTENT_TYPE_PLAIN_0_0_4
    )
