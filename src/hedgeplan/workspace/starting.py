"""What a new plan starts from: a file, an example or a starter."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

from pydantic import BaseModel

from hedgeplan.examples import plan_examples
from hedgeplan.planning.sizing import check_plan
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.replanning.saving import saved_state, whole_plan
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.base import Fault
from hedgeplan.schemas.calendar import add_periods, period_of
from hedgeplan.schemas.library import Example
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, UnreadableInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.schemas.templates import TemplateRequest
from hedgeplan.workbook.cells import Book
from hedgeplan.workbook.draft import folded
from hedgeplan.workbook.fields import label_of
from hedgeplan.workbook.layout import GUIDE, REQUIRED, SHEETS
from hedgeplan.workbook.requests import read_request
from hedgeplan.workbook.source import Source
from hedgeplan.workbook.starters import starter
from hedgeplan.workspace.journal import digest

ORIGIN = "origin"
"""The attachment."""
_ABOUT = {
    "garden-tools": "Three tools share two machines, and must build stock for a shutdown.",
    "bicycles": "Parts, suppliers and lead times: order the motors before demand is known.",
    "juice": "A weekly plan for goods that expire, with shifts and batch sizes.",
    "five-families": "A year of sales and operations planning, with hiring and subcontracting.",
    "two-products": "Two products compete for the same people and the same warehouse.",
    "chair-18-months": "One product with uncertain demand, over a long horizon.",
    "red-tomato-tools": "The textbook case of aggregate planning, with known demand.",
    "air-conditioners": "The textbook case of planning for a demand that may be low or high.",
    "paper-model-2": "Demand and productivity each have three outcomes a month.",
    "paper-model-1": "Demand and productivity are drawn from bell curves.",
    "paper-deterministic": "The same chair, if nothing were uncertain.",
}


class Carried(BaseModel):
    """What a workbook holds besides its plan."""

    format: int = 1
    remarks: list[str] = []
    forecast: list[str] = []
    """The products whose demand came from a history."""
    unread: list[str] = []
    """What the planner has yet to see."""

    @classmethod
    def of(cls, source: Source) -> "Carried":
        unread = [*source.remarks, *(each.message for each in source.unread)]
        return cls(remarks=[*source.remarks], forecast=sorted(source.forecast), unread=unread)

    def stored(self) -> str:
        return self.model_dump_json() if self != Carried() else ""


def origin_in(text: str) -> Carried:
    return Carried.model_validate_json(text) if text else Carried()


def examples() -> list[Example]:
    """Those most like a factory first."""
    found = plan_examples()
    return [
        Example(id=name, title=found[name].get("name", name), about=_ABOUT.get(name, ""))
        for name in _ABOUT | found
        if name in found
    ]


def starter_plan(today: date) -> PlanRequest:
    """From next month on. Its figures are invented, and marked so."""
    plan = starter().request
    data = plan.model_dump(exclude_unset=True, include={"products", "resources", "workforce"})
    start = add_periods(period_of(today, "month"), 1)
    return plan.model_copy(
        update={"name": "New plan", "start": start, "placeholders": list(_figures(data, ""))}
    )


def _figures(node: Any, where: str) -> Iterator[str]:
    if isinstance(node, int | float) or where.endswith(("/demand", "/capacity")):
        yield where
    elif not isinstance(node, str):
        for step, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _figures(inner, f"{where}/{step}")


def titled(state: Rolling, title: str) -> Rolling:
    return state.model_copy(update={"plan": state.plan.model_copy(update={"name": title[:200]})})


def stamp_of(state: Rolling) -> str:
    """A workbook carries it, and so tells whether its plan has changed since."""
    return digest(whole_plan(state).model_dump_json(exclude={"name"}, exclude_defaults=True))


def is_plan(raw: bytes, filename: str) -> bool:
    """Or else a sales export. Raises InvalidInput for a file that is neither."""
    if not (text := raw.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe")):
        raise UnreadableInput([((), "The file is empty. Export or save it again.")])
    if not raw.startswith(b"PK"):
        return text.startswith(b"{") or filename.lower().endswith(".json")
    try:
        names = set(map(folded, Book(raw).names))
    except InvalidInput:
        if filename.lower().endswith((".xlsx", ".xlsm")):
            raise
        return False
    ours = names & {folded(each) for each in (GUIDE, *(sheet.name for sheet in SHEETS))}
    return ours >= set(map(folded, REQUIRED)) or len(ours) > 3


def read_plan(raw: bytes, before: Rolling | None = None) -> tuple[Rolling, Source]:
    """From a workbook, a request or a template. Raises InvalidInput, in a planner's words."""
    if raw.startswith(b"PK"):
        try:
            source = read_request(raw)
        except InvalidInput as error:  # The advice for a sales history is for the command line.
            faults = ((at, text.partition(" If this is a sales")[0]) for at, text in error.faults)
            raise type(error)(faults) from None
        with source.located() as plan:
            check_plan(plan)
        template = TemplateRequest(plan=plan)
    else:
        data = parse_json(raw)
        data = data if isinstance(data, dict) and "plan" in data else {"plan": data}
        try:
            template = validate(TemplateRequest, data)
            check_plan(template.plan)
        except InvalidInput as error:
            raise InvalidInput(_named(each, data["plan"]) for each in error.faults) from None
        source = Source(template.plan)
    return saved_state(template, before, whole_plan(before) if before else None), source


def _named(fault: Fault, node: Any) -> Fault:
    where, text = fault
    owners, fields = list[str](), list[str]()
    for step in where[where[:1] == ("plan",) :]:
        if isinstance(step, str):
            node = node.get(step) if isinstance(node, dict) else None
            fields.append(step)
            continue
        node = node[step] if isinstance(node, list) and step < len(node) else None
        name = node.get("id") if isinstance(node, dict) else None
        owners.insert(0, json.dumps(name, ensure_ascii=False)[:80] if name else f"entry {step + 1}")
    subject = " of ".join([label_of(".".join(fields)), *owners]) if fields else "The plan"
    return (), f"{subject}: {in_words(text)}"
