"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from hedgeplan.jobs.chores import repeating
from hedgeplan.jobs.durability import warn_of_risks
from hedgeplan.jobs.store import Store
from hedgeplan.service.access import Keys
from hedgeplan.service.callbacks import Courier
from hedgeplan.service.errors import handle_errors, problems
from hedgeplan.service.front_door import FrontDoor
from hedgeplan.service.openapi import complete_document, serve_version_3_0
from hedgeplan.service.replanning import run_schedules
from hedgeplan.service.routes import (
    backtests,
    examples,
    forecasts,
    front_page,
    health,
    latest,
    lists,
    plans,
    sharing,
    studies,
    templates,
    workbooks,
)
from hedgeplan.service.routes.workspace import (
    demand,
    library,
    runs,
    sheets,
    trials,
    undoing,
    what_if,
)
from hedgeplan.service.weak_secrets import warn_of_weak_secrets
from hedgeplan.settings import Settings

_DESCRIPTION = """How many people to employ and how much to make, under uncertain demand and
productivity. Post a request to `/v1/plans`, then poll the job at its `Location`."""


def create_app(settings: Settings) -> FastAPI:
    app = described_app()
    app.state.store, app.state.keys = Store(settings), Keys(settings)
    app.add_middleware(FrontDoor, settings=settings)
    return app


def described_app() -> FastAPI:
    """The routes without a store, which is enough for the OpenAPI document."""
    app = FastAPIOffline(
        title="Hedgeplan",
        version=version("hedgeplan"),
        description=_DESCRIPTION,
        lifespan=_chores,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        # Client generators need one schema for each model, and plain operation ids.
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    handle_errors(app)
    jobs = (plans, studies, templates, latest, forecasts, lists, backtests, workbooks, sharing)
    for resource in (*jobs, library, undoing, sheets, demand, runs, what_if, trials):
        app.include_router(resource.router, prefix="/v1", responses=problems(401, 403, 422, 503))
    app.include_router(examples.router, responses=problems(403))
    serve_version_3_0(app)
    app.include_router(health.router)
    app.include_router(front_page.router)
    complete_document(app)
    return app


@asynccontextmanager
async def _chores(app: FastAPI) -> AsyncIterator[None]:
    store: Store = app.state.store

    def scheduling() -> None:
        run_schedules(store, app.state.keys)

    warn_of_weak_secrets(store.settings)
    warn_of_risks(store.database)
    courier = Courier(store.outbox, store.settings)
    with repeating(store.leases.sweep), repeating(scheduling), repeating(courier.delivery, 0.25):
        yield
