"""A study whose plans are files of their own, which may be workbooks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hedgeplan.schemas.base import Fault
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.workbook.requests import is_workbook, read_request
from hedgeplan.workbook.source import Source

_VARY = re.compile(r"(\w+)(?::(.+))?=([^=]+)")
_SPELLING = (
    "Write demand_mean=x0.9,x1.1 for factors, or price:chair=70,80 for the values of one product."
)


@dataclass(frozen=True)
class StudySource:
    study: StudyRequest
    plan: Source | None
    """If the plan is a file of its own."""
    notices: list[Notice]
    """What reading the files gave cause for."""

    @contextmanager
    def located(self) -> Iterator[StudyRequest]:
        """Refusals of the plan within the block name a workbook's cells."""
        try:
            yield self.study
        except InvalidInput as error:
            raise type(error)(map(self._locate, error.faults)) from None

    def _locate(self, fault: Fault) -> Fault:
        where, text = fault
        if self.plan is None:
            return fault
        if where[:1] == ("plan",):
            return self.plan.locate((where[1:], text))
        return where, self.plan.reword(text)


def read_study(
    raw: bytes | None, plan: bytes | None, alternatives: Mapping[str, bytes], vary: Sequence[str]
) -> StudySource:
    """`raw` is a study as JSON, to which the others add, or else its plan as a workbook."""
    if raw and is_workbook(raw):
        if plan:
            raise InvalidInput([((), "There are two plans. Give the second as an alternative.")])
        raw, plan = None, raw
    fields: Any = {} if raw is None else parse_json(raw)
    source = None if plan is None else read_request(plan)
    notices = source.unread if source else []
    added: dict[str, list[object]] = {"vary": [*map(_variation, vary)], "alternatives": []}
    for name, content in alternatives.items():
        try:
            other = read_request(content)
        except InvalidInput as error:
            raise type(error)((at, f"{name}: {text}") for at, text in error.faults) from None
        named = other.request.name not in (None, source and source.request.name)
        label = {} if named else {"name": name[-200:]}
        added["alternatives"].append(other.request.model_copy(update=label))
        notices += [n.model_copy(update={"message": f"{name}: {n.message}"}) for n in other.unread]
    if raw is None and not any(added.values()):
        detail = f"There is nothing to compare. Give an alternative, or what to vary. {_SPELLING}"
        raise InvalidInput([((), detail)])
    if isinstance(fields, dict):  # Anything else is refused below.
        fields |= {"plan": source.request} if source else {}
        for name, more in added.items():
            if more and isinstance(given := fields.get(name, []), list):
                fields[name] = given + more
    return StudySource(validate(StudyRequest, fields), source, notices)


def _variation(text: str) -> dict[str, object]:
    refusal = InvalidInput([((), f"Cannot vary {text!r:.100}. {_SPELLING}")])
    if not (match := _VARY.fullmatch(text.strip())):
        raise refusal
    parameter, subject, listed = match.groups()
    settings = [each.strip() for each in listed.split(",")]
    factors = all(each.startswith("x") for each in settings)
    try:
        numbers = [float(each[factors:]) for each in settings]
    except ValueError:
        raise refusal from None
    kind = "resource" if parameter.startswith("resource_") else "product"
    return {"parameter": parameter, kind: subject, "factors" if factors else "values": numbers}
