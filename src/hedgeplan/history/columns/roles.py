"""In a table with a row for each month or order line: which columns hold what."""

from dataclasses import dataclass

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.behaviour import ENOUGH, Lines, spread
from hedgeplan.history.columns.product_column import product_column
from hedgeplan.history.columns.quantities import only_money, quantity_columns, quantity_notices
from hedgeplan.history.columns.selection import select_rows
from hedgeplan.history.files.sheet import Cell, Row, as_text
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.periods import scattered
from hedgeplan.history.tables.table import (
    HEADING_ROWS,
    MOST_COLUMNS,
    SAMPLE_ROWS,
    Table,
    headings_of,
)
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.forecasts import ForecastOptions

_MOST_CELLS = 10_000_000
"""More than an upload can fill. Only a sheet of mostly empty cells is judged by a part."""


class NoTable(Exception):
    """Nothing in the sheet looks like dates with quantities."""

    def __init__(self, why: str | None = None) -> None:
        self.why = why


@dataclass(frozen=True)
class Located:
    table: Table
    first_row: int
    """The index of the first row below the headings."""
    has_header: bool


def date_cell(row: Row, columns: list[int]) -> Cell:
    """One cell, or a year, a month and perhaps a day put together."""
    if len(columns) == 1:
        return row.at(columns[0])
    return "-".join(filter(None, (as_text(row.at(column)) for column in columns)))


def locate(rows: list[Row], options: ForecastOptions) -> Located:
    width = min(MOST_COLUMNS, max(len(row.cells) for row in rows))
    index = _header_index(rows)
    header = None if index is None else rows[index]
    start = 0 if index is None else index + 1
    names, body = headings_of(header, width), rows[start:]
    at = header.number if header else 1
    when = _date_columns(names, spread(body, SAMPLE_ROWS), options, at)
    lines = _dated(spread(body, _MOST_CELLS // width), when)
    if not lines:
        raise NoTable
    free = [column for column in range(width) if column not in when]
    numeric = [column for column in free if lines.is_numeric(column)]
    if header:
        # A few figures under no heading are somebody's sums in the margin.
        stray = {
            c for c in numeric if header.at(c) == "" and 2 * lines.cells(c).count("") > len(lines)
        }
        numeric = [column for column in numeric if column not in stray] or numeric
    given = options.quantity_column
    if given:
        chosen = [] if given == "none" else [headings.named_column(names, "quantity_column", given)]
        free = [column for column in free if column not in chosen]
    table = Table(names, False, chosen if given else numeric, None, when)
    select_rows(table, body, options)
    if table.left_out:
        lines = _dated([r for r in lines.rows if r.number not in table.left_out], when) or lines
    free = [column for column in free if column not in table.selecting_columns]
    numeric = [column for column in numeric if column in free]
    if options.product_column:
        table.product_column = headings.named_product_column(names, options.product_column)
    else:
        table.product_column = product_column(table, lines, free, numeric)
    if not given:
        table.quantity_columns = [column for column in numeric if column != table.product_column]
        texts = [c for c in free if c not in numeric and c != table.product_column]
        if not table.quantity_columns and not _may_be_counted(table, lines, texts, options):
            raise NoTable(only_money(names, lines.rows[:SAMPLE_ROWS], free))
        table.quantity_columns = quantity_columns(table, lines, texts, at)
    elif table.product_column in chosen:
        raise NoTable
    table.notices += quantity_notices(table, lines)
    return Located(table, start, header is not None)


def _dated(rows: list[Row], when: list[int]) -> Lines:
    written = [date_cell(row, when) for row in rows]
    dated = {cell for cell in set(written) if dates.readings(cell, True)}
    kept = [row for row, cell in zip(rows, written, strict=True) if cell in dated]
    return Lines(kept, [cell for cell in written if cell in dated])


def _may_be_counted(table: Table, lines: Lines, texts: list[int], options: ForecastOptions) -> bool:
    """Not a list of holidays or of notes, nor a table whose figures were not understood."""
    product = table.product_column
    return (
        (product is not None or options.product_column == "none")
        and len(lines) >= max(ENOUGH, 2 * len(set(lines.cells(product))))
        and lines.are_events(product)
        and not only_money(table.headings, lines.rows[:SAMPLE_ROWS], texts)
    )


def _header_index(rows: list[Row]) -> int | None:
    """Of the rows without figures that come before the data, the one most like headings."""
    best, best_score = None, (0, 0, 0)
    for index, row in enumerate(rows[:HEADING_ROWS]):
        cells = [cell for cell in row.cells[:MOST_COLUMNS] if cell != ""]
        figures = [cell for cell in cells if numbers.values(cell)]
        dated = any(dates.readings(cell) for cell in cells)
        named = any(map(headings.date_rating, cells))
        if figures and (dated or (not named and len(figures) > 1 and best is not None)):
            break
        if len(cells) > 1 and not dated and (named or not figures):
            ratings = (headings.date_rating, headings.product_rating, headings.quantity_rating)
            known = sum(any(rate(cell) > 0 for cell in cells) for rate in ratings)
            score = (len(cells), known, sum(len(as_text(cell)) for cell in cells))
            if score > best_score:
                best, best_score = index, score
    return best


def _date_columns(
    names: list[str], sample: list[Row], options: ForecastOptions, at: int
) -> list[int]:
    if options.date_column:
        return [headings.named_column(names, "date_column", options.date_column)]

    def holds_dates(columns: list[int], numbers_too: bool) -> bool:
        cells = [cell for row in sample if (cell := date_cell(row, columns)) != ""]
        return 2 * sum(bool(dates.readings(cell, numbers_too)) for cell in cells) > len(cells)

    def is_dated(column: int) -> bool:
        name = names[column]
        return holds_dates(
            [column], headings.date_rating(name) > 0 and headings.quantity_rating(name) < 2
        )

    days = [
        i
        for i, name in enumerate(names)
        if headings.is_about(name, v.DAY) and not says(name, v.WEEK)
    ]

    def with_day(columns: list[int]) -> list[int]:
        longer = ([*columns, day] for day in days if day not in columns)
        return next((each for each in longer if _has_days(sample, each)), columns)

    if found := [column for column in range(len(names)) if is_dated(column)]:
        best = headings.best_rated(found, names, headings.date_rating)
        months = {
            tuple(
                next(iter(dates.readings(row.at(c), True).values()), dates.Day(0)).month
                for row in sample
            )
            for c in best
        }
        if len(months) > 1:
            headings.only_one(best, names, at, "date")
        # Days show where a month is cut short, as the month beside them does not.
        daily = [column for column in best if scattered(_days(sample, [column]), "month")]
        return daily[:1] or with_day(best[:1])
    years = [i for i, name in enumerate(names) if says(name, f"{v.YEAR}|{v.FISCAL}")]
    months_of = [i for i, name in enumerate(names) if headings.date_rating(name)]
    months_of.sort(key=lambda column: not says(names[column], v.MONTH))
    for pair in ([year, month] for year in years for month in months_of if month != year):
        if holds_dates(pair, False):
            return with_day(pair)
    raise NoTable


def _days(sample: list[Row], columns: list[int]) -> set[dates.Day]:
    found = (dates.readings(date_cell(row, columns), True) for row in sample)
    return {next(iter(each.values())) for each in found if each}


def _has_days(sample: list[Row], columns: list[int]) -> bool:
    """A column of weekdays, or of days worked, is not that of the days of the month."""
    days = [
        day.day
        for row in sample
        for day in dates.readings(date_cell(row, columns)).values()
        if day.day
    ]
    return len(days) > 0.8 * len(sample) and min(days) < 15 and max(days) > 7
