"""Years that stand apart from their months.

The months of a fiscal year fall in two calendar years. A table with years on one side and months or
quarters on the other is turned into rows.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from hedgeplan.history.files.sheet import Cell, Row, Sheet, as_text, folded, unclear
from hedgeplan.history.tables import dates
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import HEADING_ROWS, MOST_COLUMNS, SAMPLE_ROWS
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice

_YEAR = re.compile(
    r"(?P<mark>fy|gj|wj)?[ '-]*(?P<first>(19|20)?[0-9]{2})"
    r"( ?[-/\u2013] ?(?P<second>(19|20)?[0-9]{2}))?"
)
_YEAR_WORD = re.compile(r"(?<=[0-9]{4}) ?(年|년|г\.?|год)$")  # noqa: RUF001
_IN_ONE_CELL = re.compile(
    r"(?P<year>fy ?[0-9]{2,4}([-/][0-9]{2,4})?)[ ./-]*(?P<part>[qpm][0-9]{1,2}|[a-z]{3,9})|"
    r"(?P<part2>[qpm][0-9]{1,2}|[a-z]{3,9})[ ./-]*(?P<year2>fy ?[0-9]{2,4}([-/][0-9]{2,4})?)"
)
Pair = tuple[Cell, int]
"""A year as written, and a month from 1 to 12."""
_MOST_ACROSS = 100


@lru_cache(1_000)
def year_named(cell: Cell) -> int:
    """The first number in 2023, FY23 or 2023/24. Zero if it is no year."""
    if not (found := _YEAR.fullmatch(folded(_YEAR_WORD.sub("", as_text(cell))))):
        return 0
    first, second = int(found["first"]), found["second"]
    if (second and (int(second) - first) % 100 != 1) or (
        first < 100 and not (second or found["mark"])
    ):
        return 0
    return dates.full_year(first)


def calendar_months(
    pairs: list[Pair], heading: str, row: int, options: ForecastOptions, start: int | None = None
) -> dict[Pair, int]:
    """Counted from year 0. `pairs` are in the file's order, which shows where a year starts."""
    years = {label: year_named(label) for label, _ in pairs}
    spans = any(re.search(r"[0-9] ?[-/\u2013] ?[0-9]", as_text(label)) for label in years)
    shift = 0
    if options.fiscal_year_start:
        first, start = map(int, options.fiscal_year_start.split("-"))
        shift = first - min(years.values())
    else:
        marked = spans or _is_marked(heading, list(years))
        start = start or _start([(years[label], month) for label, month in pairs], marked)
        # FY2023 may begin or end in 2023, but 2023/24 leaves no doubt.
        if (start in (None, 1)) if spans else (start != 1 and (marked or start)):
            raise _unsettled(heading, row, pairs[0][0])
    return {
        (label, month): 12 * (years[label] + shift + (month < (start or 1))) + month - 1
        for label, month in set(pairs)
    }


def with_calendar_years(sheet: Sheet, options: ForecastOptions) -> Sheet:
    """Where rows are dated by a year and its month or quarter, and by nothing better."""
    for index, header in enumerate(sheet.rows[:HEADING_ROWS]):
        first = sheet.rows[index + 1 : index + 4]
        if found := _columns(header, first):
            written = _filled_down(sheet.rows[index + 1 :], *found)
            body = _converted(header, written, *found, options)
            doubts = [] if options.fiscal_year_start else _doubts(header, written, *found)
            rows = [*sheet.rows[: index + 1], *body]
            return replace(sheet, rows=rows, notices=[*sheet.notices, *doubts])
        if any(map(dates.readings, header.cells[:5])) and index > 5:
            break
    return sheet


def _columns(header: Row, first: list[Row]) -> tuple[int, int] | None:
    cells = list(enumerate(header.cells[:MOST_COLUMNS]))
    parts = [i for words in (v.MONTH, v.PERIOD, v.QUARTER) for i, c in cells if says(c, words)]
    years = [i for i, cell in cells if says(cell, f"{v.YEAR}|{v.FISCAL}")]
    # Beside a calendar year, the fiscal one is not needed.
    years.sort(key=lambda column: says(header.at(column), v.FISCAL))
    for row in first:
        for year, part in [(y, p) for y in years for p in parts if y != p] + [
            (p, p) for p in parts
        ]:
            label, name = _labels(row, year, part)
            if year_named(label) and _part(name):
                others = (cell for column, cell in enumerate(row.cells) if column != year)
                weekly = any(says(cell, v.WEEK) for _, cell in cells)
                return None if weekly or any(map(dates.readings, others)) else (year, part)
    return None


def _filled_down(body: list[Row], year: int, part: int) -> list[Row]:
    """A pivot table writes each year once."""
    sample = body[:SAMPLE_ROWS]
    if 2 * sum(row.at(year) == "" for row in sample) <= len(sample):
        return body
    rows, label = [], body[0].at(year)
    for row in body:
        label = row.at(year) or label
        cells = list(row.cells)
        if _part(row.at(part)) and year < len(cells):
            cells[year] = label
        rows.append(Row(row.number, cells))
    return rows


def _doubts(header: Row, body: list[Row], year: int, part: int) -> list[Notice]:
    names = [row.at(part) for row in body[:SAMPLE_ROWS]]
    plain = as_text(body[0].at(year)).isdigit()
    if not (plain and says(header.at(year), v.FISCAL)) or any(map(dates.month_named, names)):
        return []
    message = (
        f"{header.at(year)!r} was taken for the calendar year, and month 1 for January. If not, "
        f"head the column {header.at(part)!r} as Period, and set fiscal_year_start."
    )
    return [Notice(code="fiscal_as_calendar", message=message)]


def _labels(row: Row, year: int, part: int) -> tuple[Cell, Cell]:
    if year != part:
        return row.at(year), row.at(part)
    found = _IN_ONE_CELL.fullmatch(folded(row.at(year)))
    return (found["year"] or found["year2"], found["part"] or found["part2"]) if found else ("", "")


@lru_cache(1_000)
def _part(cell: Cell) -> int:
    found = re.fullmatch(r"[qpm]? ?0*([1-9]|1[0-2])", folded(cell))
    return int(found[1]) if found else dates.month_named(cell) or 0


def _converted(
    header: Row, body: list[Row], year: int, part: int, options: ForecastOptions
) -> list[Row]:
    labels = [_labels(row, year, part) for row in body]
    pairs = [(label, _part(name)) for label, name in labels if year_named(label) and _part(name)]
    heading, names = as_text(header.at(year)), {name for _, name in labels if _part(name)}
    quarters = says(header.at(part), v.QUARTER) or all(folded(n).startswith("q") for n in names)
    marked = _is_marked(heading, list({label for label, _ in pairs}))
    # Period 1 is the year's first, whichever month that is.
    counted = quarters or (
        not any(map(dates.month_named, names))
        and (says(header.at(part), f"{v.PERIOD}|{v.FISCAL}") or year == part)
    )
    if counted and options.fiscal_year_start:
        first = int(options.fiscal_year_start[:4]) - min(year_named(label) for label, _ in pairs)
        start = 12 * first + int(options.fiscal_year_start[5:]) - 1
        months = {
            (label, n): start + 12 * year_named(label) + (3 * n - 2 if quarters else n - 1)
            for label, n in set(pairs)
        }
    elif counted and marked:
        raise _unsettled(heading, header.number, pairs[0][0])
    elif counted:
        return body
    else:
        months = calendar_months(pairs, heading, header.number, options)
        if not (marked or options.fiscal_year_start):
            return body
    rows = []
    for row, (label, name) in zip(body, labels, strict=True):
        cells = list(row.cells)
        if (month := months.get((label, _part(name)))) is not None:
            within = f"Q{month % 12 // 3 + 1}" if quarters else f"{month % 12 + 1:02}"
            cells[year] = str(month // 12)
            cells[part] = f"{month // 12}-{within}" if quarters or year == part else within
        rows.append(Row(row.number, cells))
    return rows


def _is_marked(heading: str, labels: list[Cell]) -> bool:
    return says(heading, v.FISCAL) or not all(
        _YEAR_WORD.sub("", as_text(each)).isdigit() for each in labels
    )


def _start(months: list[tuple[int, int]], marked: bool) -> int | None:
    """The month with which the year changes, from one row to the next."""
    steps = {tuple(sorted(step)) for step in pairwise(months)}
    starts = {b[1] for a, b in steps if b == (a[0] + 1, a[1] % 12 + 1)}
    wraps = any((a[1], b) == (1, (a[0], 12)) for a, b in steps)
    if len(starts) == 1 and (marked or wraps):
        return starts.pop()
    in_order = list(dict.fromkeys(month for _, month in months))
    rotated = [(in_order[0] + n - 1) % 12 + 1 for n in range(12)]
    return in_order[0] if marked and in_order == rotated else None


def _unsettled(heading: str, row: int, label: Cell) -> InvalidInput:
    detail = (
        f"Row {row}: {heading!r} holds fiscal years such as {as_text(label)!r}, and the file does "
        "not tell when they begin. Set fiscal_year_start to the first month of the earliest, "
        f"such as {year_named(label)}-04."
    )
    return unclear("fiscal_year_start", detail)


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
