"""Weeks and quarters that a sheet names, such as 2024-W05 or Q1 2024, turned into dates."""

import re
from collections import Counter
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import pairwise

from hedgeplan.history import dates
from hedgeplan.history import vocabulary as v
from hedgeplan.history.sheet import Cell, Row, Sheet, as_text, folded
from hedgeplan.history.table import HEADING_ROWS, MOST_COLUMNS, SAMPLE_ROWS
from hedgeplan.history.words import says
from hedgeplan.schemas.calendar import PeriodLength

_WEEK, _QUARTER = v.WEEK, v.QUARTER
_YEAR, _GAP = "(?P<year>(19|20|21)[0-9]{2})", r"[\s./,'-]*"
_PERIOD = rf"((?P<week>{_WEEK})|{_QUARTER}){_GAP}(?P<number>[0-9]{{1,2}})"
_LABELS = [
    re.compile(_YEAR + _GAP + _PERIOD),
    re.compile(rf"{_PERIOD}[\s./,'-]+(?P<year>(19|20|21)?[0-9]{{2}})"),
]
_BARE = [
    re.compile(_YEAR + r"[\s./_-]*(?P<number>[0-9]{1,2})"),
    re.compile(r"(?P<number>[0-9]{1,2})[\s./_-]+" + _YEAR),
]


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
    lengths = Counter(label.length for cell in sample if (label := _label(cell)))
    if not lengths:
        return None
    ((length, _),) = lengths.most_common(1)

    def dated(cell: Cell) -> Cell:
        label = _label(cell)
        return label if label and label.length == length else cell

    rows = [Row(row.number, [dated(cell) for cell in row.cells]) for row in rows]
    return replace(sheet, rows=rows, named_periods=length, thursdays=length == "week")


def with_numbered_weeks(sheet: Sheet) -> Sheet:
    """2024-07 is a week under a heading that says so, or in a row of headings that has 2024-14."""
    rows = sheet.rows
    for index, header in enumerate(rows[:HEADING_ROWS]):
        across = [found for cell in header.cells[:MOST_COLUMNS] if (found := _bare(cell))]
        if _counts_weeks(across):
            dated = Row(header.number, [_week(cell) for cell in header.cells])
            return replace(sheet, rows=[*rows[:index], dated, *rows[index + 1 :]], thursdays=True)
        if (column := _column(header, _WEEK)) is None:
            continue
        sample = rows[index + 1 : index + SAMPLE_ROWS]
        down = [found for row in sample if (found := _bare(row.at(column)))]
        others = (c for row in sample[:3] for i, c in enumerate(row.cells) if i != column)
        if 2 * len(down) <= len(sample) or any(map(dates.readings, others)):
            continue
        body = [
            Row(row.number, [_week(c) if i == column else c for i, c in enumerate(row.cells)])
            for row in rows[index + 1 :]
        ]
        return replace(sheet, rows=[*rows[: index + 1], *body], thursdays=True)
    return sheet


def _counts_weeks(found: list[tuple[int, int]]) -> bool:
    steps = sum(b == (a[0], a[1] + 1) for a, b in pairwise(found))
    return steps > max(2, 0.8 * len(found) - 1) and 13 < max(n for _, n in found) < 54


def _bare(cell: Cell) -> tuple[int, int] | None:
    text = as_text(cell)
    found = _BARE[0].fullmatch(text) or _BARE[1].fullmatch(text)
    return (int(found["year"]), int(found["number"])) if found else None


@lru_cache(10_000)
def _week(cell: Cell) -> Cell:
    found = _bare(cell)
    # Marked, so that a week that does not exist is not read as a month.
    return (_label(text := f"{found[0]}-W{found[1]:02}") or text) if found else cell


@lru_cache(10_000)
def _label(cell: Cell) -> _Label | None:
    if not (isinstance(cell, str) and 5 <= len(cell) <= 30):
        return None
    text = folded(cell)
    if not (found := _LABELS[0].fullmatch(text) or _LABELS[1].fullmatch(text)):
        return None
    year, number = int(found["year"]), int(found["number"])
    year = year if year >= 100 else year + (2000 if year < 50 else 1900)
    try:
        # A week belongs to the month and the year of its Thursday.
        label = (
            _Label.fromisocalendar(year, number, 4)
            if found["week"]
            else _Label(year, 3 * number - 2, 1)
        )
    except ValueError:
        return None
    label.text, label.length = cell, "week" if found["week"] else "quarter"
    return label


def _joined(rows: list[Row]) -> list[Row]:
    """Where the year has a column of its own, it is written into that of the week or quarter."""
    for index, header in enumerate(rows[:HEADING_ROWS]):
        year = _column(header, v.YEAR)
        for letter, words in (("W", _WEEK), ("Q", _QUARTER)):
            if year is not None and (period := _column(header, words)) not in (None, year):
                body = [_with_year(row, year, period, letter) for row in rows[index + 1 :]]
                return [*rows[: index + 1], *body]
    return rows


def _column(header: Row, words: str) -> int | None:
    cells = enumerate(header.cells[:MOST_COLUMNS])
    return next((column for column, cell in cells if says(cell, words)), None)


def _with_year(row: Row, year: int, period: int | None, letter: str) -> Row:
    found = re.fullmatch(r"[^\W\d]*[ .]*([0-9]{1,2})", as_text(row.at(period)))
    if not found:
        return row
    label = f"{as_text(row.at(year))}-{letter}{found[1]}"
    return Row(row.number, [label if at == period else cell for at, cell in enumerate(row.cells)])
