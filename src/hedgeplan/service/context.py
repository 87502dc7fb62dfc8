"""What a route gets handed."""

from typing import Annotated

from fastapi import Depends, Header, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import AfterValidator

from hedgeplan.jobs.admission import unquoted
from hedgeplan.jobs.records import Records
from hedgeplan.jobs.store import Store
from hedgeplan.service.access import Keys, unauthorised
from hedgeplan.service.forwarding import Address

_KEY_LENGTH = 255
_BEARER = HTTPBearer(
    auto_error=False, scheme_name="ApiKey", description="One of HEDGEPLAN_API_KEYS, if any are set."
)


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def _keys(request: Request) -> Keys:
    keys: Keys = request.app.state.keys
    return keys


TheStore = Annotated[Store, Depends(_store)]
TheKeys = Annotated[Keys, Depends(_keys)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]


async def _records(request: Request, bearer: Bearer) -> Records:
    owner = (await _keys(request)).owner_of(bearer.credentials if bearer else None)
    if owner is None:
        raise unauthorised("Send one of the service's API keys as `Authorization: Bearer KEY`.")
    return (await _store(request)).records(owner)


async def _address(request: Request) -> Address:
    address: Address = request.scope["address"]
    return address


async def _origin(request: Request) -> str:
    return (await _address(request)).url


def _within_limit(key: str | None) -> str | None:
    if key and len(unquoted(key)) > _KEY_LENGTH:
        raise ValueError(f"give at most {_KEY_LENGTH} characters")
    return key


OwnRecords = Annotated[Records, Depends(_records)]
AUTHENTICATED = Depends(_records)
TheAddress = Annotated[Address, Depends(_address)]
Origin = Annotated[str, Depends(_origin)]
"""The service's own URL."""
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        description="Send the same again to get the same job, instead of a second one. "
        f"Up to {_KEY_LENGTH} characters, bare or in double quotes.",
    ),
    AfterValidator(_within_limit),
]
