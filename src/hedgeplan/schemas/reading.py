"""From the bytes that a user sent or saved to a validated document."""

import difflib
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.problems import InvalidInput, UnreadableInput

Model = TypeVar("Model", bound=BaseModel)

MOST_FAULTS = 50
_KINDS = "Set kind to fixed, discrete or normal."
_ADVICE = {
    "missing": "This field is required. Add it.",
    "finite_number": "NaN and infinity are not allowed. Give a number, or leave a limit out.",
    "float_type": "Give a number, without quotes.",
    "int_type": "Give a whole number, without quotes.",
    "bool_type": "Give true or false, without quotes.",
    "string_type": "Give text, in quotes.",
    "list_type": "Give a list in [ ], even for one entry.",
    "model_type": "Give an object in { }.",
    "model_attributes_type": (
        'Give a number, or an object such as {"kind": "normal", "mean": 100, "std": 10}.'
    ),
    "dict_type": 'Give an object such as {"press": 1.5}.',
    "union_tag_not_found": _KINDS,
    "union_tag_invalid": _KINDS,
}


def read(model: type[Model], raw: bytes) -> Model:
    return validate(model, parse_json(raw))


def parse_json(raw: bytes, most: int = limits.JSON_BYTES) -> Any:
    """Parse JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        if len(raw) > most:
            detail = f"The JSON is over the limit of {most:,} bytes."
        elif not raw.strip():
            detail = "The input is empty. Send a JSON object."
        else:
            # Decoded apart, because json.loads would let broken surrogates through.
            text = raw.decode(json.detect_encoding(raw)).lstrip("\ufeff")
            return json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        detail = f"Line {line} is not valid {error.encoding.upper()}. Save the JSON as UTF-8."
    except json.JSONDecodeError as error:
        detail = f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}."
    except RecursionError:
        detail = "The JSON is nested too deeply to be a request."
    raise UnreadableInput([((), detail)])


def _integer(digits: str) -> int | float:
    # Python refuses to convert very long integers; as floats they fail the field's own limit.
    return int(digits) if len(digits) < 30 else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        detail = f"The field {name[:80]!r} is given twice in one object. Keep one."
        raise UnreadableInput([((), detail)])
    return fields


def validate(model: type[Model], data: object, most: int = MOST_FAULTS) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False)[:most]
        raise InvalidInput(_fault(model, each) for each in found) from None


def _fault(model: type[BaseModel], error: ErrorDetails) -> Fault:
    where, owner = _locate(model, error["loc"])
    kind, value = error["type"], error["input"]
    if kind == "extra_forbidden":
        names = list(owner.model_fields)
        near = difflib.get_close_matches(str(where[-1]).lower(), names, n=1, cutoff=0.5)
        advice = f"Did you mean {near[0]!r}?" if near else f"The fields are {', '.join(names)}."
        return where, f"Unknown field. {advice}"
    if kind.startswith("union_tag"):
        where = (*where, "kind")
    if kind == "string_pattern_mismatch" and where[-1] in ("start", "from", "to"):
        return where, (
            "Give a month as YYYY-MM, such as 2027-01, a week as 2027-W05 or a quarter as 2027-Q1."
        )
    if kind == "too_long":
        most, count = error["ctx"]["max_length"], len(value)
        return where, f"There are {count:,} entries. Give at most {most:,}."
    if kind == "float_type" and isinstance(value, list) and where[-1] in _by_period_fields(owner):
        return where, f'Give one number here, and the list as "by_period": {{"{where[-1]}": [ ]}}.'
    if kind == "rule":
        return where, error["msg"]
    given = f" Got {value!r:.60}." if isinstance(value, str | int | float) else ""
    return where, _ADVICE.get(kind, error["msg"] + ".") + given


def _by_period_fields(model: type[BaseModel]) -> list[str]:
    field = model.model_fields.get("by_period")
    return [name for each in _models_in(field and field.annotation) for name in each.model_fields]


def _locate(model: type[BaseModel], path: Location) -> tuple[Location, type[BaseModel]]:
    """Drop the union tags that pydantic puts in a path, and find the model that it ends in."""
    where: list[str | int] = []
    candidates = [model]
    for part in path:
        if isinstance(part, str) and len(candidates) > 1:
            candidates = [c for c in candidates if c.__name__.lower() == part]
            continue
        where.append(part[:100] if isinstance(part, str) else part)
        if isinstance(part, str) and candidates:
            model = candidates[0]
            field = model.model_fields.get(part)
            candidates = list(_models_in(field.annotation)) if field else []
    return tuple(where), model


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
