"""Which sheet holds the history, and in which layout."""

from collections.abc import Iterable
from itertools import pairwise

from hedgeplan.history.columns.headings import date_rating
from hedgeplan.history.columns.long import read_long
from hedgeplan.history.columns.roles import NoTable
from hedgeplan.history.columns.wide import read_wide
from hedgeplan.history.files.sheet import Overhang, Sheet, cell_at, unclear
from hedgeplan.history.tables.dates import readings
from hedgeplan.history.tables.labels import with_dates, with_numbered_periods
from hedgeplan.history.tables.numbers import values
from hedgeplan.history.tables.respelling import respelt
from hedgeplan.history.tables.table import HEADING_ROWS, MOST_COLUMNS, Table
from hedgeplan.history.tables.vocabulary import all_known
from hedgeplan.history.tables.years import unfolded, with_calendar_years
from hedgeplan.schemas.forecasts import ForecastOptions

_Found = list[tuple[Sheet, Table]]


def only_table(sheets: list[Sheet], options: ForecastOptions) -> tuple[Sheet, Table]:
    reasons: list[str] = []
    sheets = [respelt(each, thorough=False) for each in sheets]
    found = _any_tables(sheets, options, reasons)
    if not any(table.figures for _, table in found):
        again = [new for each in sheets if (new := respelt(each, thorough=True)) is not each]
        found = _any_tables(again, options, reasons) or found
    # Beside a sheet of quantities, one of dated lines is a log or a list.
    found = [each for each in found if each[1].quantity_columns] or found
    if len(found) > 1:
        names = [sheet.name for sheet, _ in found[:20]]
        detail = f"The sheets {names} all hold history. Set sheet to the right one."
        raise unclear("sheet", detail, [name for name in names if name])
    if found:
        return found[0]
    if reasons:
        raise unclear("quantity_column", reasons[0], ["none"])
    if all(len(sheet.rows) < 2 for sheet in sheets):
        raise unclear(None, "The file has no rows below its first. Export the sales again.")
    first = next((f" Row {row.number} reads {row.text!r}." for s in sheets for row in s.rows), "")
    first = next(filter(None, map(_not_understood, sheets)), first)
    raise unclear(
        "date_column",
        f"No dates with quantities were found.{first} The file needs a column of dates or "
        "periods as headings, and numbers. If it has them, set date_column and "
        "quantity_column.",
    )


def _not_understood(sheet: Sheet) -> str:
    """The first cell that stands where a date should."""
    for header, row in pairwise(sheet.rows[:HEADING_ROWS]):
        cells = header.cells[:MOST_COLUMNS]
        for column, heading in enumerate(cells):
            if date_rating(heading) and len(cells) > 1 and row.at(column) != "":
                if readings(row.at(column), True):
                    return ""
                return f" {cell_at(row, column)} was not understood as a date."
        above = [i for i, cell in enumerate(cells) if cell != "" and values(row.at(i))]
        above = [i for i in above if not (all_known(cells[i]) or readings(cells[i]))]
        if len(above) > 2:
            return f" {cell_at(header, above[0])} was not understood as a date."
    return ""


def _any_tables(sheets: list[Sheet], options: ForecastOptions, reasons: list[str]) -> _Found:
    return _dated_tables(sheets, options, reasons) or _dated_tables(
        filter(None, map(unfolded, sheets)), options, reasons
    )


def _dated_tables(sheets: Iterable[Sheet], options: ForecastOptions, reasons: list[str]) -> _Found:
    sheets = [with_numbered_periods(with_calendar_years(each, options)) for each in sheets]
    found = _tables(sheets, options, reasons)
    # Beside dates, the names of weeks and quarters are subtotals or summaries.
    if any(table.figures for _, table in found):
        return found
    return _tables(filter(None, map(with_dates, sheets)), options, reasons) or found


def _tables(sheets: Iterable[Sheet], options: ForecastOptions, reasons: list[str]) -> _Found:
    """Adds to `reasons` why a sheet with dates is of no use."""
    found = []
    for sheet in (each for each in sheets if len(each.rows) > 1):
        try:
            table = None if options.date_column else read_wide(sheet.rows, options)
            table = table or read_long(sheet.rows, options)
            table.headings = [sheet.as_written.get(each, each) for each in table.headings]
            found.append((sheet, table))
        except Overhang as error:
            raise error.refusal(sheet) from None
        except NoTable as error:
            reasons += [error.why] if error.why else []
    return found
