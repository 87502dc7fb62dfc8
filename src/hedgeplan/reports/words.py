"""A result's messages in a planner's words.

The result names fields and places as JSON does, for programs and so that a workbook can name its
cells. A page or a terminal names the product and the month.
"""

import re
from collections.abc import Iterable, Iterator
from typing import get_args

from pydantic import BaseModel

from hedgeplan.reports.figures import period_label, period_name, word_of
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.plan import PlanRequest


def _field_names(kind: object) -> Iterator[str]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield name
            yield from _field_names(field.annotation)
    for inner in get_args(kind):
        yield from _field_names(inner)


_FIELDS = {*_field_names(PlanRequest), "gauss_hermite", "latin_hypercube", "upper_bound"}
_TERMS = {
    "solver.time_limit_seconds": "the time limit",
    "solver.relative_gap": "gap",
    "solver.engine": "engine",
    "solver.backend": "solver",
    "uncertainty.max_outcomes": "the most outcomes per period",
    "uncertainty.seed": "seed",
    "decision.outcomes": "The decision",
    "workforce_capacity": "workforce capacity",
    "request_part": "the whole forecast",
    "products[].demand": "the demand",
}
_TOKEN = re.compile(
    r"""(?P<quoted>(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w))
    |(?P<pointer>(?<![\w/])/(?:products|resources|crews|scenarios|workforce)(?:/[\w~-]+)*)
    |(?P<field>(?<![\w./])[a-z]+(?:(?:_|\.|\[\]\.)[a-z]+)+\b)
    |\b[Pp]eriod\ (?:\d+\ \((?P<label>[12]\d{3}-[WQ]?\d\d?)\)|(?P<number>[1-9]\d{0,2})\b)
    |(?<![\w-])(?P<noun>[Pp]eriod)(?=s?\b(?![-_]))""",
    re.VERBOSE,
)


def in_words(text: str, request: PlanRequest | None = None) -> str:
    """Quoted text is the user's, and stays. So do places and periods without a request."""

    def word(match: re.Match[str]) -> str:
        if match["field"]:
            return _field(match[0], request)
        if request is None or match["quoted"]:
            return match[0]
        if match["pointer"]:
            return place(request, match[0])
        said = word_of(request)
        if not match["noun"]:
            label = match["label"] or period_label(request, int(match["number"]))
            said = period_name(label, request.period_length)
        return said[0].upper() + said[1:] if match[0][0] == "P" else said

    return _TOKEN.sub(word, text)


def _field(name: str, request: PlanRequest | None) -> str:
    if name in _TERMS:
        said = _TERMS[name]
    elif _FIELDS.issuperset(steps := name.split(".")):
        said = f"“{' '.join(each for each in steps if each != 'by_period').replace('_', ' ')}”"
    else:
        return name
    return said.replace("period", word_of(request)) if request else said


def place(request: PlanRequest, pointer: str) -> str:
    """What a JSON pointer into the request means, such as "the demand of 'chair' in May 2027"."""
    node: object = request
    owners, fields, when = list[str](), list[str](), ""
    for step in pointer.split("/")[1:]:
        if not (step.isdecimal() and isinstance(node, list)):
            node = vars(node).get(step) if isinstance(node, BaseModel) else None
            fields += [step.replace("_", " ")] * (step != "by_period")
            continue
        listed, node = node, node[int(step)] if int(step) < len(node) else None
        if name := getattr(node, "id", None) or getattr(node, "name", None):
            owners.insert(0, repr(name))
            fields.clear()
        elif node is not None and (len(listed) > 1 or "/by_period/" in pointer) and not when:
            when = f" in {period_name(period_label(request, int(step) + 1), request.period_length)}"
    return " of ".join([f"the {' '.join(fields)}"] * bool(fields) + owners) + when


def to_act_on(notices: Iterable[Notice], request: PlanRequest | None = None) -> list[str]:
    return [in_words(each.message, request) for each in notices if each.severity == "action"]


def notes(notices: Iterable[Notice], request: PlanRequest | None = None) -> list[str]:
    return [in_words(each.message, request) for each in notices if each.severity == "note"]
