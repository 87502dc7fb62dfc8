"""Figures that stand in for what only the planner knows. A hidden sheet remembers them."""

import hashlib
import json
from collections.abc import Iterator

from pydantic_core import to_json

from hedgeplan.planning.results.premises import PLACEHOLDERS
from hedgeplan.schemas.placeholders import NAMED, followed, placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of
from hedgeplan.workbook.cells import Rows
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.faults import place_of
from hedgeplan.workbook.values import unquoted

SHEET = "Placeholders"
REMARK = (
    "The orange cells are placeholders: invented figures, such as the costs that a sales history "
    "cannot tell. Type your own over them."
)
_SHOWN = 3


def remembered(request: PlanRequest) -> Iterator[list[object]]:
    """The owner's id, since rows may move; the way from there; the value; the owner's kind."""
    for where, value in placeholders_of(request).items():
        if (kind := str(where[0])) in NAMED and len(where) > 1:
            owner = getattr(request, kind)[where[1]].id
            yield [owner, pointer(where[2:])[1:] or None, _stamp(value), kind]
        else:
            yield [None, pointer(where)[1:], _stamp(value), "plan"]


def untouched(rows: Rows, request: PlanRequest, draft: Draft) -> Iterator[str]:
    """Pointers to those that still have their first value."""
    for row in rows.values():
        kind, text = row.get(4, "products"), f"/{unquoted(str(row[2]))}" if 2 in row else ""
        if kind in NAMED:
            text = f"/{kind}/{draft.ids[str(kind)].get(unquoted(str(row.get(1))), -1)}{text}"
        if (found := followed(request, text)) and _stamp(found[1]) == row.get(3):
            yield text


def _stamp(value: object) -> object:
    """What tells whether it has changed. A spreadsheet keeps only 15 digits."""
    if isinstance(value, int | float):
        return float(f"{value:.12g}")
    plain = json.loads(to_json(value), parse_float=lambda x: f"{float(x):.12g}", parse_int=str)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def notices(request: PlanRequest, draft: Draft) -> Iterator[Notice]:
    if left := list(placeholders_of(request)):
        cells = [str(place_of(where, draft.places)) for where in left[:_SHOWN]]
        yield Notice(
            code=PLACEHOLDERS,
            message=f"The figures in {some_of(cells + [''] * len(left[_SHOWN:]))} are still "
            "placeholders, so the plan's cost and stock mean little. Type your own over the "
            "orange cells.",
        )
