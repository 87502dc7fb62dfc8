"""What a route gets handed."""

from typing import Annotated

from fastapi import Depends, Request

from hedgeplan.jobs.records import Records
from hedgeplan.jobs.store import Store


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


TheStore = Annotated[Store, Depends(_store)]


async def _records(store: TheStore) -> Records:
    return store.records("local")


OwnRecords = Annotated[Records, Depends(_records)]
