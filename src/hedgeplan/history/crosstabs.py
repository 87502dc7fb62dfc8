"""Tables with years on one side and months or quarters on the other, turned into rows."""

import re
from collections.abc import Callable
from dataclasses import replace

from hedgeplan.history import dates
from hedgeplan.history.fiscal import year_named
from hedgeplan.history.sheet import Cell, Row, Sheet, as_text, folded
from hedgeplan.history.table import HEADING_ROWS

_MOST_ACROSS = 100


def unfolded(sheet: Sheet) -> Sheet | None:
    """None if the sheet has another layout."""
    sides: list[tuple[Callable[[Cell], object], Callable[[Cell], object], str]] = [
        (year_named, dates.month_named, "Month"),
        (year_named, _is_quarter, "Quarter"),
        (_is_quarter, year_named, "Quarter"),
    ]
    for index, header in enumerate(sheet.rows[: min(HEADING_ROWS, len(sheet.rows) - 1)]):
        body = sheet.rows[index + 1 :]
        for across, down, part in sides:
            columns = [i for i, cell in enumerate(header.cells[:_MOST_ACROSS]) if across(cell)]
            if len(columns) < 2:
                continue
            side = next((i for i in range(columns[0]) if down(body[0].at(i))), None)
            if side is not None:
                return replace(sheet, rows=_rows(header, body, columns, side, part))
    return None


def _rows(header: Row, body: list[Row], columns: list[int], side: int, part: str) -> list[Row]:
    labels = [header.at(i) for i in range(columns[0])]
    figures = f"{as_text(header.at(columns[0]))} to {as_text(header.at(columns[-1]))}"
    if year_named(header.at(columns[0])):
        labels[side], added = part, "Year"
    else:
        labels[side], added = labels[side] or "Year", part
    return [Row(header.number, [*labels, figures, added])] + [
        Row(row.number, [*map(row.at, range(columns[0])), row.at(i), header.at(i)])
        for i in columns
        for row in body
        if row.at(i) != ""
    ]


def _is_quarter(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(q|qtr) ?[1-4]", folded(cell)))
