"""Figures that stand in for what only the planner knows. A hidden sheet remembers them."""

from collections.abc import Iterable, Iterator

from hedgeplan.schemas.base import Location
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of
from hedgeplan.workbook.cells import Rows
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.fields import value_at
from hedgeplan.workbook.page import Data
from hedgeplan.workbook.values import quoted

SHEET = "Placeholders"


def remembered(data: Data, places: Iterable[Location]) -> list[list[object]]:
    """By the product's id, since rows may move."""
    return [[value_at(data, (*at[:2], "id")), at[-1], value_at(data, at)] for at in places]


def untouched(rows: Rows, draft: Draft) -> Iterator[Location]:
    ids = {quoted(name): index for name, index in draft.ids["products"].items()}
    for row in rows.values():
        where = ("products", ids.get(str(row.get(1)), -1), str(row.get(2)))
        value = value_at(draft.data, where) if where in draft.places else None
        if isinstance(value, int | float) and value == row.get(3):
            yield where


def notices(left: Iterable[Location], draft: Draft) -> Iterator[Notice]:
    if cells := [str(draft.places[where]) for where in left]:
        yield Notice(
            code="placeholder_costs",
            message=f"The costs in {some_of(cells)} are still placeholders, so the plan's cost "
            "and stock mean little. Type your own over the orange cells.",
        )
