"""Request bodies. They are read as bytes, whatever their Content-Type claims."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_BINARY = {"schema": {"type": "string", "format": "binary"}}
ANY_FILE = {"application/octet-stream": _BINARY}
XLSX_FILE = ANY_FILE | {XLSX: _BINARY}
"""Generators know only the general type."""


def body_up_to(most: int) -> Callable[[Request], Awaitable[bytes]]:
    async def read_body(request: Request) -> bytes:
        too_large = HTTPException(
            413, f"The body is over the limit of {most:,} bytes. Send a smaller one."
        )
        if int(request.headers.get("content-length", 0)) > most:
            raise too_large
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    raise too_large
        except ClientDisconnect:
            raise HTTPException(400, "The body was cut short.") from None
        return bytes(body)

    return read_body


JsonBytes = Annotated[bytes, Depends(body_up_to(limits.JSON_BYTES))]


def json_body(
    model: type[BaseModel], examples: Mapping[str, Any] | None = None, required: bool = True
) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads this model from `JsonBytes`."""
    content: dict[str, Any] = {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}
    if examples:
        content["examples"] = {
            name: {"summary": value.get("name", name), "value": value}
            for name, value in examples.items()
        }
    return {"requestBody": {"required": required, "content": {"application/json": content}}}


def plan_body(examples: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A workbook is only described: a second media type would change generated clients' calls."""
    extra = json_body(PlanRequest, examples)
    extra["requestBody"]["description"] = (
        "The request as JSON, or the bytes of a planning workbook (.xlsx) under any Content-Type."
    )
    return extra
