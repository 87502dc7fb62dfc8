"""The OpenAPI document, in versions 3.1 and 3.0."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from pydantic.json_schema import models_json_schema

from hedgeplan.schemas.backtests import BacktestUpload
from hedgeplan.schemas.editing import Discard, EditBatch
from hedgeplan.schemas.events import Event
from hedgeplan.schemas.intake import ExportUpload, PlanFromSales, PlanUpdate
from hedgeplan.schemas.problems import ProblemDetails
from hedgeplan.schemas.templates import Position, TemplateRequest

# Routes refer to these by name, so FastAPI does not collect them itself.
_UNCOLLECTED = (ProblemDetails, TemplateRequest, Position, Event, BacktestUpload)
_WITH_FILES = (EditBatch, Discard, ExportUpload, PlanFromSales, PlanUpdate)
_NULL = {"type": "null"}

Document = dict[str, Any]


def complete_document(app: FastAPI) -> None:
    """FastAPI caches the document, so what is added here is what it serves."""
    document: Document = app.openapi()
    _, extra = models_json_schema(
        [(model, "validation") for model in (*_UNCOLLECTED, *_WITH_FILES)],
        ref_template="#/components/schemas/{model}",
    )
    schemas = extra["$defs"] | document["components"]["schemas"]
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            # Generators name a type after its title, and drop extensions such as x-unit.
            field.pop("title", None)
            if "description" not in field:  # Pydantic drops one that repeats its model's.
                field["description"] = schemas[field["$ref"].rpartition("/")[2]]["description"]
            if unit := unit_of(field):
                field["description"] += f" Unit: {unit}."
    for operations in document["paths"].values():
        for operation in operations.values():
            for parameter in operation.get("parameters", []):
                parameter["schema"] = _without_null(parameter["schema"])


def unit_of(field: Document) -> str | None:
    inner = [*field.get("anyOf", []), *([field["items"]] if "items" in field else [])]
    return field.get("x-unit") or next(filter(None, map(unit_of, inner)), None)


def as_version_3_0(document: Document) -> Document:
    """For generators that mangle the nullable types of 3.1."""
    older: Document = _downgraded(document)
    return older | {"openapi": "3.0.3"}


def serve_version_3_0(app: FastAPI) -> None:
    @app.get("/openapi-3.0.json", include_in_schema=False)
    def get_older_document(request: Request) -> Response:
        """With the `servers` that FastAPI gives the newer one behind a proxy."""
        prefix = request.scope["root_path"]
        servers = {"servers": [{"url": prefix}]} if prefix else {}
        return JSONResponse(as_version_3_0(app.openapi()) | servers)


def _without_null(schema: Document) -> Document:
    if _NULL not in schema.get("anyOf", []):
        return schema
    others = [each for each in schema["anyOf"] if each != _NULL]
    rest = {name: value for name, value in schema.items() if name != "anyOf"}
    return (others[0] if len(others) == 1 else {"anyOf": others}) | rest


def _downgraded(node: Any) -> Any:
    if isinstance(node, list):
        return [_downgraded(each) for each in node]
    if not isinstance(node, dict):
        return node
    if _NULL in node.get("anyOf", []):
        node = _without_null(node) | {"nullable": True}
        if "enum" in node:
            node["enum"] = [*node["enum"], None]
    node = {
        name: value if name == "examples" else _downgraded(value) for name, value in node.items()
    }
    node.pop("propertyNames", None)
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if "exclusiveMinimum" in node:
        node |= {"minimum": node["exclusiveMinimum"], "exclusiveMinimum": True}
    if "$ref" in node and len(node) > 1:
        node["allOf"] = [{"$ref": node.pop("$ref")}]
    return node
