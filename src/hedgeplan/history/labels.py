"""Weeks and quarters that a sheet names, such as 2024-W05 or Q1 2024, turned into dates."""

import re
from collections import Counter
from dataclasses import replace
from datetime import date
from functools import lru_cache

from hedgeplan.history import dates
from hedgeplan.history import vocabulary as v
from hedgeplan.history.sheet import Cell, Row, Sheet, as_text, folded
from hedgeplan.history.table import HEADING_ROWS, MOST_COLUMNS, SAMPLE_ROWS
from hedgeplan.history.words import says
from hedgeplan.schemas.calendar import PeriodLength

_WEEK, _QUARTER = v.WEEK, v.QUARTER
_YEAR, _GAP = "(?P<year>(19|20|21)[0-9]{2})", r"[\s./,'-]*"
_SHORT_YEAR, _NUMBER = "(?P<year>(19|20|21)?[0-9]{2})", "(?P<number>[0-9]{1,2})"
_WORD = f"((?P<week>{_WEEK})|{_QUARTER})"
_LETTER = f"((?P<week>{_WEEK}|s|sem)|{_QUARTER}|t|k)"
"""Beside a year of two digits, these would look like the codes of products."""
_NTH = rf"{_NUMBER}(st|nd|rd|th|er|e|o|°)?{_GAP}"
_LABELS = [
    re.compile(pattern)
    for pattern in (
        _YEAR + _GAP + _LETTER + _GAP + _NUMBER,
        rf"{_LETTER}{_GAP}{_NUMBER}[\s./,'-]+{_YEAR}",
        rf"{_WORD}{_GAP}{_NUMBER}[\s./,'-]+{_SHORT_YEAR}",
        _NTH + _LETTER + _GAP + _YEAR,
        _NTH + _WORD + _GAP + _SHORT_YEAR,
        f"q(?P<number>[1-4]){_SHORT_YEAR}",
        f"{_YEAR}年第?{_NUMBER}{_WORD}",
    )
]
_THREE_MONTHS = re.compile(rf"(\w+)\.? ?[-\u2013] ?(\w+){_GAP}{_YEAR}")


class _Label(date):
    """A day of the period, which messages still show as it was written."""

    text: str
    length: PeriodLength

    def __str__(self) -> str:
        return self.text


def with_dates(sheet: Sheet) -> Sheet | None:
    """None if it names no week or quarter."""
    rows = _joined(sheet.rows)
    sample = (cell for row in rows[:SAMPLE_ROWS] for cell in row.cells[:MOST_COLUMNS])
    lengths = Counter(label.length for cell in sample if (label := label_of(cell)))
    if not lengths:
        return None
    ((length, _),) = lengths.most_common(1)

    def dated(cell: Cell) -> Cell:
        label = label_of(cell)
        return label if label and label.length == length else cell

    rows = [Row(row.number, [dated(cell) for cell in row.cells]) for row in rows]
    return replace(sheet, rows=rows, named_periods=length, thursdays=length == "week")


@lru_cache(10_000)
def label_of(cell: Cell) -> _Label | None:
    if not (isinstance(cell, str) and 4 <= len(cell) <= 30):
        return None
    text = folded(cell)
    if months := _THREE_MONTHS.fullmatch(text):
        first, last = dates.month_named(months[1]), dates.month_named(months[2])
        if first and first % 3 == 1 and last == first + 2:
            text = f"{months['year']}-q{last // 3}"
    if not (found := next(filter(None, (each.fullmatch(text) for each in _LABELS)), None)):
        return None
    week = found.groupdict().get("week")
    year, number = int(found["year"]), int(found["number"])
    year = year if year >= 100 else year + (2000 if year < 50 else 1900)
    try:
        # A week belongs to the month and the year of its Thursday.
        label = _Label.fromisocalendar(year, number, 4) if week else _Label(year, 3 * number - 2, 1)
    except ValueError:
        return None
    label.text, label.length = cell, "week" if week else "quarter"
    return label


def _joined(rows: list[Row]) -> list[Row]:
    """Where the year has a column of its own, it is written into that of the week or quarter."""
    for index, header in enumerate(rows[:HEADING_ROWS]):
        if index and (dated := _under_years(rows[index - 1], header)):
            return [*rows[:index], dated, *rows[index + 1 :]]
        year = column_of(header, v.YEAR)
        for letter, words in (("W", _WEEK), ("Q", _QUARTER)):
            if year is not None and (period := column_of(header, words)) not in (None, year):
                body = [_with_year(row, year, period, letter) for row in rows[index + 1 :]]
                return [*rows[: index + 1], *body]
    return rows


def _under_years(above: Row, header: Row) -> Row | None:
    """Weeks or quarters as headings, with each year over its first."""
    cells, year = list(header.cells[:MOST_COLUMNS]), ""
    for column, cell in enumerate(cells):
        year = as_text(above.at(column)) or year
        if year.isdigit() and label_of(joined := f"{year} {cell}"):
            cells[column] = joined
    return Row(header.number, cells) if cells != header.cells[:MOST_COLUMNS] else None


def column_of(header: Row, words: str) -> int | None:
    cells = enumerate(header.cells[:MOST_COLUMNS])
    return next((column for column, cell in cells if says(cell, words)), None)


def _with_year(row: Row, year: int, period: int | None, letter: str) -> Row:
    found = re.fullmatch(r"[^\W\d]*[ .]*([0-9]{1,2})", as_text(row.at(period)))
    if not found:
        return row
    label = f"{as_text(row.at(year))}-{letter}{found[1]}"
    return Row(row.number, [label if at == period else cell for at, cell in enumerate(row.cells)])
