"""From a request to the bytes of a workbook."""

import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import xlsxwriter

from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Discrete, Distribution
from hedgeplan.schemas.placeholders import placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sources import sources_of
from hedgeplan.workbook import overrides, placeholders
from hedgeplan.workbook.drawing import LISTS, Styles, draw, put
from hedgeplan.workbook.layout import CHECK, GUIDE, SHEETS, STAMP
from hedgeplan.workbook.page import Data

MOST_FIGURES = 1_000_000
"""Of demand. As any spreadsheet program saves them, they stay within what is read."""
_STEPS = (
    "Type your figures over those in the sheets. Plan, Products and Demand are enough for a start.",
    "Point at a heading for its note. An empty cell means no limit, or the default in the note.",
    "Save, then run: hedgeplan solve FILE.xlsx --report report.html. Or drop the file on "
    "Hedgeplan's page.",
    "You may use formulas, move rows and columns, and add sheets. Keep the headings and the "
    "sheets' names. Start a row or a heading of your own with #.",
)


@dataclass(frozen=True)
class Contents:
    request: PlanRequest
    remarks: Sequence[str] = ()
    forecast: Collection[str] = ()
    """The products whose demand came from a history."""
    stamp: str = ""
    """Kept among the file's properties, for whoever reads it back."""

    @property
    def to_check(self) -> list[str]:
        """What the first sheet asks the planner to look at."""
        return [placeholders.REMARK] * bool(self.request.placeholders) + [*self.remarks]


def write_workbook(contents: Contents) -> bytes:
    """Raises InvalidInput if the workbook would be too large to read back."""
    _check_size(contents.request)
    request, file = contents.request, io.BytesIO()
    data, marked = _data(request), placeholders_of(request)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # One request, one file.
        if contents.stamp:
            book.set_custom_property(STAMP, contents.stamp)
        styles = Styles(book)
        _guide(book.add_worksheet(GUIDE), styles, contents.to_check)
        pages = [sheet.write(data) for sheet in SHEETS]
        for sheet, page in zip(SHEETS, pages, strict=True):
            draw(book.add_worksheet(sheet.name), styles, sheet, page, marked)
        choices = max((column.choices for page in pages for column in page.columns), key=len)
        _hidden(book.add_worksheet(LISTS), [[each] for each in choices])
        for name, rows in (
            (placeholders.SHEET, list(placeholders.remembered(request))),
            (overrides.SHEET, list(overrides.remembered(request, contents.forecast))),
        ):
            if rows:
                _hidden(book.add_worksheet(name), rows)
    return file.getvalue()


def _check_size(request: PlanRequest) -> None:
    def figures(entry: Distribution) -> int:
        if isinstance(entry, Discrete):
            return len(entry.values) + len(entry.probabilities or ())
        return 2

    count = sum(figures(entry) for each in request.products for entry in each.demand)
    if count > MOST_FIGURES and len(request.products) > limits.DETAILED_PRODUCTS:
        periods = max(len(each.demand) for each in request.products) * MOST_FIGURES // count
        detail = (
            f"The demand has {count:,} figures, and a workbook takes {MOST_FIGURES:,}. Give it for "
            f"at most {periods} periods or for fewer products, or keep the request as JSON."
        )
        raise InvalidInput([(("products",), detail)])


def _data(request: PlanRequest) -> Data:
    """A part that has run out is valid only while it says so, which an empty row cannot."""
    data = request.model_dump()
    for product, plain in zip(request.products, data["products"], strict=True):
        if not (product.initial_inventory or product.receipts or any(sources_of(product, 0))):
            plain["receipts"] = [0]
    return data


def _hidden(tab: Any, rows: list[list[object]]) -> None:
    tab.hide()
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            put(tab, row, column, value)


def _guide(tab: Any, styles: Styles, remarks: Sequence[str]) -> None:
    tab.hide_gridlines(2)
    tab.set_landscape()
    tab.fit_to_pages(1, 0)
    tab.set_column(0, 0, 20)
    tab.set_column(1, 1, 105)
    tab.write_string(0, 0, "Hedgeplan planning workbook", styles.title)
    lines = [(CHECK, " ".join(each.split()), styles.warning) for each in remarks]
    lines += [(f"Step {n}", each, styles.wrapped) for n, each in enumerate(_STEPS[:-1], 1)]
    lines.append(("Good to know", _STEPS[-1], styles.wrapped))
    for row, (label, text, style) in enumerate(lines, 2):
        tab.set_row(row, 15 * (len(text) // 110 + 1) + 3)
        tab.write_string(row, 0, label, styles.strong)
        put(tab, row, 1, text, style)
    for row, sheet in enumerate(SHEETS, len(lines) + 3):
        tab.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
        tab.write_string(row, 1, sheet.about)
