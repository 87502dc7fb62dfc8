"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from hedgeplan.jobs.chores import repeating
from hedgeplan.jobs.store import Store
from hedgeplan.service.errors import handle_errors, problems
from hedgeplan.service.openapi import complete_document
from hedgeplan.service.routes import examples, health, plans, studies
from hedgeplan.settings import Settings

_DESCRIPTION = """How many people to employ and how much to make, under uncertain demand and
productivity. Post a request to `/v1/plans`, then poll the job at its `Location`."""


def create_app(settings: Settings) -> FastAPI:
    store = Store(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with repeating(store.leases.sweep):
            yield

    app = FastAPIOffline(
        title="Hedgeplan",
        version=version("hedgeplan"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        # Client generators need one schema for each model, and plain operation ids.
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store = store
    handle_errors(app)
    for resource in (plans, studies):
        app.include_router(resource.router, prefix="/v1", responses=problems(422, 503))
    app.include_router(examples.router)
    app.include_router(health.router)
    complete_document(app)
    return app
