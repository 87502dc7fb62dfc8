"""From the bytes of a workbook to a request."""

from collections.abc import Iterator
from contextlib import suppress

from pydantic_core import to_json

from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, UnreadableInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of
from hedgeplan.workbook import placeholders
from hedgeplan.workbook.cells import Book, Rows
from hedgeplan.workbook.draft import Draft, folded
from hedgeplan.workbook.drawing import LISTS
from hedgeplan.workbook.faults import in_cells, in_words
from hedgeplan.workbook.layout import GUIDE, REQUIRED, SHEETS
from hedgeplan.workbook.sheets.parts import Parts
from hedgeplan.workbook.source import Source
from hedgeplan.workbook.table import Table
from hedgeplan.workbook.values import BadCell, text_of


def read_workbook(raw: bytes) -> Source:
    """Raises InvalidInput, whose faults each name a sheet and cell."""
    book = Book(raw)
    names = {folded(name): name for name in reversed(book.names)}
    wanted = [*(sheet.name for sheet in SHEETS), placeholders.SHEET]
    sheets = {name: book.rows(names[folded(name)]) for name in wanted if folded(name) in names}
    if missing := [name for name in REQUIRED if name not in sheets]:
        present = ", ".join(map(repr, book.names[:20]))
        detail = (
            f"The workbook has no sheet {missing[0]!r}; it has {present}. Give the sheet its name "
            "back. If this is a sales history, make a planning workbook of it with "
            "`hedgeplan workbook plan.xlsx --history FILE`."
        )
        raise UnreadableInput([((), detail)])
    draft = _drafted(sheets)
    if len(to_json(draft.data)) > limits.JSON_BYTES:
        detail = f"The plan is over {limits.JSON_BYTES:,} bytes as JSON. Use fewer values."
        raise UnreadableInput([((), detail)])
    try:
        request = validate(PlanRequest, draft.data)
    except InvalidInput as error:
        raise InvalidInput(in_cells(f, draft.places, draft.data) for f in error.faults) from None
    left = tuple(placeholders.untouched(sheets.get(placeholders.SHEET, {}), draft))
    return Source(
        request,
        (*placeholders.notices(left, draft), *_missing(sheets, book), *draft.notices[:20]),
        lambda fault: in_cells(fault, draft.places, draft.data),
        lambda text: in_words(text, draft.places),
        left,
    )


def _drafted(sheets: dict[str, Rows]) -> Draft:
    draft = Draft()
    try:
        return _filled(draft, sheets)
    except InvalidInput:
        if not (draft.unsure and len(draft.marks) == 1):
            raise
    # Text such as 1,250 is settled by the other numbers that were typed as text.
    return _filled(Draft(*draft.marks), sheets)


def _filled(draft: Draft, sheets: dict[str, Rows]) -> Draft:
    present = [each for each in SHEETS if sheets.get(each.name) or each.name in REQUIRED]
    tables = {each.name: Table(each.name, sheets[each.name], each.keys, draft) for each in present}
    plan, *others = present
    parts = [each for each in others if isinstance(each, Parts)]
    others = [each for each in others if each not in parts]
    for sheet in others:
        draft.mentioned.update(_names_in(tables[sheet.name]))
    for sheet in (plan, *parts):
        sheet.read(tables[sheet.name], draft)
    if not draft.faults and draft.data.get("periods") not in range(1, limits.PERIODS + 1):
        detail = f"Type how many periods to plan, from 1 to {limits.PERIODS}."
        draft.refuse(draft.places["periods",], detail)
    draft.check()
    for sheet in others:
        sheet.read(tables[sheet.name], draft)
    draft.check()
    return draft


def _names_in(table: Table) -> Iterator[str]:
    """Of rows with figures. A remark or a total has no second key, such as its figure."""
    for _, cells in table.rows():
        if len(cells) > len(table.keys) > 1 and all(column in cells for column in table.keys):
            for column in table.keys:
                with suppress(BadCell):
                    yield folded(text_of(cells[column]))


def _missing(sheets: dict[str, Rows], book: Book) -> Iterator[Notice]:
    """A renamed sheet looks like one of the user's own, and its figures would go unnoticed."""
    absent = [each.name for each in SHEETS if each.name not in sheets]
    if absent and {*book.names} - {*sheets, GUIDE, LISTS}:
        message = f"There is no sheet {some_of(absent)}. If you renamed one, it was not read."
        yield Notice(code="cells_not_read", message=message)
