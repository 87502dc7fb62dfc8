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
from hedgeplan.workbook import overrides, placeholders
from hedgeplan.workbook.cells import Book, Rows
from hedgeplan.workbook.draft import Draft, folded
from hedgeplan.workbook.drawing import LISTS
from hedgeplan.workbook.faults import in_cells, in_words
from hedgeplan.workbook.layout import CHECK, DEMAND, GUIDE, LATER, REQUIRED, SHEETS, STAMP
from hedgeplan.workbook.page import Sheet
from hedgeplan.workbook.sheets.demand import without_demand
from hedgeplan.workbook.sheets.parts import Parts
from hedgeplan.workbook.source import Source
from hedgeplan.workbook.table import Table, headed, listed
from hedgeplan.workbook.values import BadCell, text_of


def read_workbook(raw: bytes) -> Source:
    """Raises InvalidInput, whose faults each name a sheet and cell."""
    book = Book(raw)
    names = {folded(name): name for name in reversed(book.names)}
    wanted = [*(sheet.name for sheet in SHEETS), placeholders.SHEET, overrides.SHEET]
    sheets = {name: book.rows(names[folded(name)]) for name in wanted if folded(name) in names}
    if missing := [name for name in REQUIRED if name not in sheets]:
        present = ", ".join(map(repr, book.names[:20]))
        detail = (
            f"The workbook has no sheet {missing[0]!r}; it has {present}. Give the sheet its name "
            "back. If this is a sales history, make a planning workbook of it with "
            "`hedgeplan workbook plan.xlsx --history FILE`."
        )
        raise UnreadableInput([((), detail)])
    guide = book.rows(names[folded(GUIDE)]) if folded(GUIDE) in names else {}
    foreign = _foreign(guide)
    notices = [*_missing(sheets, foreign, book)]
    for sheet in SHEETS:
        if sheet.name in foreign and sheets.get(sheet.name):
            is_ours = headed(sheets[sheet.name], sheet.keys) is not None
            notices.append(_about_foreign(sheet, is_ours))
            if not is_ours:
                del sheets[sheet.name]
    draft = _drafted(sheets)
    if len(to_json(draft.data)) > limits.JSON_BYTES:
        detail = f"The plan is over {limits.JSON_BYTES:,} bytes as JSON. Use fewer values."
        raise UnreadableInput([((), detail)])
    try:
        request = validate(PlanRequest, draft.data)
    except InvalidInput as error:
        raise InvalidInput(in_cells(f, draft.places, draft.data) for f in error.faults) from None
    forecast, remarks = overrides.recalled(sheets.get(overrides.SHEET, {}), request), list[str]()
    if forecast:
        request, remarks = overrides.with_overrides(request, forecast, draft)
    if left := list(placeholders.untouched(sheets.get(placeholders.SHEET, {}), request, draft)):
        request = request.model_copy(update={"placeholders": left})
    return Source(
        request,
        (*placeholders.notices(request, draft), *notices, *draft.notices[:20]),
        lambda fault: in_cells(fault, draft.places, draft.data),
        lambda text: in_words(text, draft.places),
        frozenset(forecast),
        tuple(remarks),
        _remarks(guide),
        book.custom_property(STAMP),
    )


def _remarks(guide: Rows) -> tuple[str, ...]:
    texts = (row.get(2) for row in guide.values() if row.get(1) == CHECK)
    return tuple(t[:2000] for t in texts if isinstance(t, str) and t != placeholders.REMARK)[:50]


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
    sources = [each for each in parts if each.within_product]
    # Demand builds on the sheets of its outcomes and adjustments.
    others = [*(each for each in others if each not in (*parts, DEMAND)), DEMAND]
    for sheet in (*sources, *others):
        draft.mentioned.update(_names_in(tables[sheet.name]))
    for sheet in (plan, *(each for each in parts if each not in sources)):
        sheet.read(tables[sheet.name], draft)
    if not draft.faults and draft.data.get("periods") not in range(1, limits.PERIODS + 1):
        detail = f"Type how many periods to plan, from 1 to {limits.PERIODS}."
        draft.refuse(draft.places["periods",], detail)
    draft.check()
    for group in (sources, others):
        for sheet in group:
            sheet.read(tables[sheet.name], draft)
        draft.check()
    if idle := without_demand(draft.data):
        message = (
            f"The sheet Demand has no figures for {some_of([repr(each) for each in idle])}, and "
            "nothing is made of them. If none is sold, type 0 there."
        )
        draft.notices.append(Notice(code="empty_cells", message=message))
    return draft


def _names_in(table: Table) -> Iterator[str]:
    """Of rows with figures. A remark or a total has no second key, such as its figure."""
    keys = table.keys[:2]
    for _, cells in table.rows():
        if len(cells) > len(keys) > 1 and all(column in cells for column in keys):
            for column in keys:
                with suppress(BadCell):
                    yield folded(text_of(cells[column]))


def _foreign(guide: Rows) -> list[str]:
    """The sheets that Hedgeplan did not know when it wrote this workbook, whose guide lists all."""
    known = {cell for cells in guide.values() for cell in cells.values()}
    return [each for each in LATER if each not in known] if known >= {*REQUIRED} else []


def _about_foreign(sheet: Sheet, is_read: bool) -> Notice:
    if is_read:
        message = (
            f"The sheet {sheet.name} was added to this workbook, and is part of the plan. If it "
            "is only for your own use, rename it."
        )
        return Notice(code="added_cells_read", message=message)
    message = (
        f"The sheet {sheet.name} was taken for your own, and not read. To make it part of the "
        f"plan, head its columns {listed(sheet.keys)}."
    )
    return Notice(code="cells_not_read", message=message)


def _missing(sheets: dict[str, Rows], foreign: list[str], book: Book) -> Iterator[Notice]:
    """A renamed sheet looks like one of the user's own, and its figures would go unnoticed."""
    absent = [each.name for each in SHEETS if each.name not in (*sheets, *foreign)]
    if absent and {*book.names} - {*sheets, GUIDE, LISTS}:
        message = f"There is no sheet {some_of(absent)}. If you renamed one, it was not read."
        yield Notice(code="cells_not_read", message=message)
