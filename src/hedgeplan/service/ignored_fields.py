"""The warning about what a trigger sent in vain. It quotes names and never a value."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position
from hedgeplan.service.quoting import listed

EVENT_MARKS = {"_model", "_action", "_id", "doctype"}
"""Odoo's and ERPNext's records may have a field named like one of ours."""
_POSITION_WORDS = {
    *("position", "request_part", "workers", "headcount", "workforce"),
    *("inventory", "stock", "backlog", "demand", "forecast", "receipts"),
}
_DEPTH = 4
_ADVICE = (
    "The plan starts from the saved position. To move it, send a JSON object with only these "
    f"fields: {', '.join(Position.model_fields)}."
)


def ignored_notices(content: object, from_erp: bool) -> Iterator[Notice]:
    """For a body that is no position. In an ERP's event, only what looks like one is named."""
    entries = [] if content is None else content if isinstance(content, list) else [content]
    records = [each for each in entries if isinstance(each, dict)]
    names = {name for each in records for name in _missed(each, from_erp)}
    if names:
        yield _notice(f"The trigger's body is no position, so it was ignored: {listed(names)}.")
    elif len(records) < len(entries) and not from_erp:
        yield _notice("The trigger's body is no JSON object, so all of it was ignored.")


def query_notices(query: Mapping[str, str]) -> Iterator[Notice]:
    if names := [name for name in query if name in {*Position.model_fields, *_POSITION_WORDS}]:
        yield Notice(
            code="fields_ignored",
            message=f"The trigger's URL has {listed(names)}, which was ignored. Send a position "
            "in the body.",
        )


def _notice(what: str) -> Notice:
    return Notice(code="fields_ignored", message=f"{what} {_ADVICE}")


def _missed(record: dict[str, Any], from_erp: bool) -> list[str]:
    if from_erp or _is_event(record):
        return [name for name, value in record.items() if _is_news(name, value, _DEPTH)]
    return [name for name in record if name != "clientState"]


def _is_event(record: dict[str, Any]) -> bool:
    """Odoo's or ERPNext's, Business Central's, or in the envelope of Standard Webhooks."""
    match record:
        case {"value": [{"subscriptionId": _}, *_]} | {"value": [{"clientState": _}, *_]}:
            return True
        case {"type": str(), "timestamp": _, "data": _}:
            return True
    return bool(EVENT_MARKS & record.keys())


def _is_news(name: str, value: object, depth: int) -> bool:
    if name.lower() in _POSITION_WORDS:
        return value is not None and value is not False  # Odoo sends false for an empty field.
    if name in Position.model_fields and _moves({name: value}):
        return True
    entries = value if isinstance(value, list) else [value]
    inner = (pair for each in entries if isinstance(each, dict) for pair in each.items())
    return depth > 1 and any(_is_news(*pair, depth - 1) for pair in inner)


def _moves(fields: dict[str, object]) -> bool:
    try:
        return Position.model_validate(fields) != Position()
    except ValidationError:
        return False
