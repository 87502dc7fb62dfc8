"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from hedgeplan.schemas.problems import ProblemDetails

# Routes refer to these by name, so FastAPI does not collect them itself.
_UNCOLLECTED = (ProblemDetails,)


def complete_document(app: FastAPI) -> None:
    """FastAPI caches the document, so what is added here is what it serves."""
    document: dict[str, Any] = app.openapi()
    _, extra = models_json_schema(
        [(model, "validation") for model in _UNCOLLECTED],
        ref_template="#/components/schemas/{model}",
    )
    schemas = extra["$defs"] | document["components"]["schemas"]
    document["components"]["schemas"] = dict(sorted(schemas.items()))
