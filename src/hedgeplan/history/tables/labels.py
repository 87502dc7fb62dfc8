"""Weeks and quarters, turned into dates.

A sheet may name them, as 2024-W05 or Q1 2024, or write bare numbers that would pass for months.
"""

import re
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from hedgeplan.history.files.sheet import Cell, Row, Sheet, as_text, folded
from hedgeplan.history.tables import dates
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import HEADING_ROWS, MOST_COLUMNS, SAMPLE_ROWS
from hedgeplan.history.tables.vocabulary import says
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
_BARE = [re.compile(rf"{_YEAR}[\s./_-]*{_NUMBER}"), re.compile(rf"{_NUMBER}[\s./_-]+{_YEAR}")]

Week = tuple[int, int]
"""A year, and the number of a week in it."""
_MOST_WEEKS = 54


class _Label(date):
    """A day of the period, which messages still show as it was written."""

    text: str
    length: PeriodLength
    week: Week | None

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
    sheet = replace(sheet, rows=rows, named_periods=length, thursdays=length == "week")
    return _with_week_numbers(sheet)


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
    year, number = dates.full_year(int(found["year"])), int(found["number"])
    if not week:
        return _label(date(year, 3 * number - 2, 1), cell, None) if 1 <= number <= 4 else None
    try:
        # A week belongs to the month and the year of its Thursday.
        return _label(date.fromisocalendar(year, number, 4), cell, (year, number))
    except ValueError:
        return _by_number(cell, (year, number)) if number <= _MOST_WEEKS else None


def _label(day: date, text: str, week: Week | None) -> _Label:
    label = _Label(day.year, day.month, day.day)
    label.text, label.length, label.week = text, "week" if week else "quarter", week
    return label


def _by_number(text: str, week: Week) -> _Label:
    """On a day that only encodes the week, and is no Thursday. `week_of` decodes it."""
    day = date(week[0], 1, 1) + timedelta(days=6 * week[1])
    return _label(day + timedelta(days=day.isoweekday() == 4), text, week)


def week_of(day: date) -> Week:
    return day.year, (day.timetuple().tm_yday - 1) // 6


def _with_week_numbers(sheet: Sheet) -> Sheet:
    """If one week is no ISO week then none is, and only the figures can tell their days."""
    labels = {c for row in sheet.rows for c in row.cells if isinstance(c, _Label) and c.week}
    if all(label.isoweekday() == 4 for label in labels):
        return sheet
    new: dict[Cell, Cell] = {each: _by_number(each.text, each.week) for each in labels if each.week}
    rows = [Row(row.number, [new.get(cell, cell) for cell in row.cells]) for row in sheet.rows]
    return replace(sheet, rows=rows, numbered_weeks=True)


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


def with_numbered_periods(sheet: Sheet) -> Sheet:
    """2024-07 is a week under a heading that says so, or among others such as 2024-14."""
    rows = sheet.rows
    for index, header in enumerate(rows[:HEADING_ROWS]):
        if _counts_weeks(header.cells[:MOST_COLUMNS]):
            dated = Row(header.number, [_week(cell) for cell in header.cells])
            rows = [*rows[:index], dated, *rows[index + 1 :]]
            return _with_week_numbers(replace(sheet, rows=rows, thursdays=True))
        if column_of(header, f"{v.WEEK}|{v.QUARTER}|{v.PERIOD}") is None:
            continue
        top, body = rows[: index + 1], rows[index + 1 :]
        if weeks := _weeks_down(header, body) or _weeks_beside_months(header, body):
            return _with_week_numbers(replace(sheet, rows=[*top, *weeks], thursdays=True))
        column = column_of(header, v.QUARTER)
        sample = body[:SAMPLE_ROWS]
        # 2024-10 under "Quarter" is the month in which one begins.
        counted = {found[1] for row in sample if (found := _bare(row.at(column)))}
        if (
            column is not None
            and 2 in counted
            and max(counted) < 5
            and _alone_dates(column, sample)
        ):
            quarters = [_with(row, column, _quarter(row.at(column))) for row in body]
            return replace(sheet, rows=[*top, *quarters])
    return sheet


def _weeks_down(header: Row, body: list[Row]) -> list[Row]:
    sample, column = body[:SAMPLE_ROWS], column_of(header, v.WEEK)
    if column is None:
        column = column_of(header, v.PERIOD)
        if not _counts_weeks(list(dict.fromkeys(row.at(column) for row in body))):
            return []
    if column is None or not _alone_dates(column, sample):
        return []
    return [_with(row, column, _week(row.at(column))) for row in body]


def _weeks_beside_months(header: Row, body: list[Row]) -> list[Row]:
    """Where each week is given whole to one month, which would have four or five of them."""
    year, month, week = (column_of(header, words) for words in (v.YEAR, v.MONTH, v.WEEK))
    if (
        week is None
        or len({year, month, week} - {None}) < 3
        or column_of(header, v.DAY) is not None
    ):
        return []
    if any(dates.readings(cell) for row in body[:3] for cell in row.cells[:MOST_COLUMNS]):
        return []
    keys = [(row.at(year), row.at(month), row.at(week)) for row in body]
    weeks = {key: found for key in set(keys) if (found := _week_in(*key))}
    # Weeks of the month, or a week split between two months, leave the months as they are.
    if len(weeks) < 9 or len(set(weeks.values())) < len(weeks):
        return []
    pairs = zip(body, keys, strict=True)
    return [_with(row, week, weeks[key]) if key in weeks else row for row, key in pairs]


def _week_in(year: Cell, month: Cell, week: Cell) -> Cell | None:
    day = dates.day_of(f"{as_text(year)}-{as_text(month)}", None, False)
    if not day or not (found := re.fullmatch(r"[^\W\d]*[ .]*([0-9]{1,2})", as_text(week))):
        return None
    number, (first, within) = int(found[1]), divmod(day.month, 12)
    # Week 52 may end in January, and week 1 begin in December.
    first += (within == 11 and number == 1) - (within == 0 and number > 51)
    return _week(f"{first}-{number}")


def _alone_dates(column: int, sample: list[Row]) -> bool:
    others = (c for row in sample[:3] for i, c in enumerate(row.cells) if i != column)
    numbered = sum(bool(_bare(row.at(column))) for row in sample)
    return 2 * numbered > len(sample) and not any(map(dates.readings, others))


def _with(row: Row, column: int, cell: Cell) -> Row:
    return Row(row.number, [cell if at == column else each for at, each in enumerate(row.cells)])


def _counts_weeks(cells: list[Cell]) -> bool:
    found = list(filter(None, map(_bare, cells)))
    steps = sum(b == (a[0], a[1] + 1) for a, b in pairwise(found))
    return steps > max(2, 0.8 * len(found) - 1) and 16 < max(n for _, n in found) <= _MOST_WEEKS


def _bare(cell: Cell) -> tuple[int, int] | None:
    text = as_text(cell)
    found = _BARE[0].fullmatch(text) or _BARE[1].fullmatch(text)
    return (int(found["year"]), int(found["number"])) if found else None


@lru_cache(10_000)
def _week(cell: Cell) -> Cell:
    found = _bare(cell)
    # Marked, so that a week that does not exist is not read as a month.
    return (label_of(text := f"{found[0]}-W{found[1]:02}") or text) if found else cell


def _quarter(cell: Cell) -> Cell:
    found = _bare(cell)
    return f"{found[0]}-Q{found[1]}" if found else cell
