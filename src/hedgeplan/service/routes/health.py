"""Probes for load balancers and container runtimes."""

from typing import Literal

from fastapi import APIRouter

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
    """Redis answers."""
    store.database.redis.ping()
    return Health()
