"""How a sheet looks: headings, notes, drop-downs and frozen panes."""

import math
from collections.abc import Collection
from itertools import groupby, takewhile
from typing import Any

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.workbook.fields import Field
from hedgeplan.workbook.page import Column, Page, Sheet
from hedgeplan.workbook.values import quoted

LISTS = "Lists"
"""A hidden sheet with the choices of the longest drop-down."""
_TOP = 3
"""The row of the headings, from 0."""
_SPARE_ROWS = limits.PRODUCTS
_PRINTED_COLUMNS = 16
_LONGEST_LIST = 255
"""Excel's limit for a drop-down that is spelt out."""


class Styles:
    def __init__(self, book: Any) -> None:
        add = book.add_format
        heading = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "text_wrap": True}
        heading |= {"valign": "top", "num_format": "@"}
        self.title = add({"bold": True, "font_size": 15, "font_color": "#1F3A5F"})
        self.about = add({"font_color": "#555555"})
        aside = {"text_wrap": True, "valign": "top", "align": "left", "indent": 1}
        self.note, self.note_heading = add(aside | {"font_color": "#555555"}), add(heading | aside)
        self.strong = add({"bold": True, "valign": "top"})
        self.wrapped = add({"text_wrap": True, "valign": "top"})
        self.warning = add({"text_wrap": True, "valign": "top", "bg_color": "#FFD8A8"})
        self.placeholder = add({"bg_color": "#FFD8A8", "italic": True})
        self.figure_heading = add(heading | {"align": "right"})
        text = {"num_format": "@"}  # Keeps 007 and 2027-01 as they are typed.
        self.names = add(text), add(heading)
        indented = {"align": "left", "indent": 1}
        self.names_after_figures = add(text | indented), add(heading | indented)
        field = {"bg_color": "#F2F6FB", "border": 1, "border_color": "#C9D3E0", "valign": "top"}
        self.input = add(field | {"align": "right"})
        self.text_input = add(field | {"align": "right", "num_format": "@", "text_wrap": True})


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def put(tab: Any, row: int, column: int, value: object, style: Any = None) -> None:
    if isinstance(value, str):
        tab.write_string(row, column, quoted(value), style)  # Never a formula or a link.
    elif isinstance(value, int | float):
        tab.write_number(row, column, _Exact(value), style)
    elif style:
        tab.write_blank(row, column, None, style)


def draw(tab: Any, styles: Styles, sheet: Sheet, page: Page, marked: Collection[Location]) -> None:
    keys = len(list(takewhile(lambda each: each.is_name, page.columns)))
    tab.set_row(0, 22)
    tab.write_string(0, 0, f"Hedgeplan: {sheet.name}", styles.title)
    tab.write_string(1, 0, sheet.about, styles.about)
    tab.freeze_panes(_TOP + 1, keys)
    tab.set_landscape()
    tab.repeat_rows(_TOP)
    tab.ignore_errors({"number_stored_as_text": "A1:D1048576"})
    tab.repeat_columns(0, keys - 1)
    tab.fit_to_pages(math.ceil(len(page.columns) / _PRINTED_COLUMNS), 0)
    if page.inputs:
        tab.hide_gridlines(2)
    if any(each.unit for each in page.columns):
        tab.set_row(_TOP, 48)
    last = _TOP + len(page.rows) + _SPARE_ROWS
    for index, column in enumerate(page.columns):
        if column.is_name:
            longest = max((len(str(cells[index])) for cells in page.rows), default=0)
            text, style = styles.names if index < keys else styles.names_after_figures
            tab.set_column(index, index, min(max(column.width, longest), 50) + 1, text)
        else:
            tab.set_column(index, index, column.width + 1)
            style = styles.note_heading if column.is_note else styles.figure_heading
        unit = f"\n({column.unit})" if column.unit else ""
        tab.write_string(_TOP, index, column.heading + unit, style)
        if column.note:
            size = {"width": 320, "height": 40 + 18 * (len(column.note) // 45)}
            tab.write_comment(_TOP, index, column.note, size)
        if rule := _column_rule(column):
            tab.data_validation(_TOP + 1, index, last, index, rule)
    for row, cells in enumerate(page.rows):
        if page.inputs:
            _setting(tab, styles, _TOP + 1 + row, cells, page.inputs[row, 1])
            continue
        for index, value in enumerate(cells):
            put(tab, _TOP + 1 + row, index, value)
    _mark(tab, styles, page, marked)


def _setting(tab: Any, styles: Styles, row: int, cells: list[object], field: Field) -> None:
    entry = styles.text_input if field.type == "string" else styles.input
    for index, style in enumerate((styles.strong, entry, styles.note, styles.note)):
        put(tab, row, index, cells[index], style)
    lines = max(len(str(cells[3])) // 90, len(str(cells[1])) // 28) + 1
    tab.set_row(row, 15 * lines + 3)
    if rule := _rule(field):
        tab.data_validation(row, 1, row, 1, rule)


def _mark(tab: Any, styles: Styles, page: Page, marked: Collection[Location]) -> None:
    """By a condition, so that the colour goes once the figure is changed."""
    cells = {
        (column, row)
        for where, (row, column) in (page.places.items() if marked else ())
        if any(where[:depth] in marked for depth in range(1, len(where) + 1))
    }
    # A pointer may also lead into what one cell stands for, such as a distribution.
    cells |= {page.places[where[:-1]][::-1] for where in marked if where[:-1] in page.places}
    numbered = enumerate(sorted(cells))
    runs = groupby(numbered, lambda n: (n[1][0], n[1][1] - n[0], page.rows[n[1][1]][n[1][0]]))
    for (column, _, value), run in runs:
        rows = [_TOP + 1 + row for _, (_, row) in run]
        rule = _equal_to(value) | {"format": styles.placeholder}
        tab.conditional_format(rows[0], column, rows[-1], column, rule)


def _equal_to(value: object) -> dict[str, object]:
    if value is None:
        return {"type": "blanks"}
    if isinstance(value, str):
        value = '"{}"'.format(quoted(value)[:120].replace('"', '""'))
    return {"type": "cell", "criteria": "==", "value": value}


def _column_rule(column: Column) -> dict[str, object] | None:
    offer: dict[str, object] = {"validate": "list", "show_error": False}
    if column.ids:
        names = f"={column.ids.title()}!$A${_TOP + 2}:$A${_TOP + 1 + _SPARE_ROWS}"
        return offer | {"source": names}
    if len(",".join(column.choices)) > _LONGEST_LIST:
        return offer | {"source": f"={LISTS}!$A$1:$A${len(column.choices)}"}
    if column.choices:
        return offer | {"source": list(column.choices)}
    return _rule(column.holds) if column.holds else None


def _rule(field: Field) -> dict[str, object] | None:
    if field.choices or field.type == "boolean":
        choices = [each.replace("_", " ") for each in field.choices] or ["yes", "no"]
        return {"validate": "list", "source": choices}
    least, most = field.bounds
    if least is None or most is None:
        return None
    return {
        "validate": "integer" if field.type == "integer" else "decimal",
        "criteria": "between",
        "minimum": least,
        "maximum": most,
        "error_message": f"Type a number from {least:g} to {most:,.15g}.",
    }
