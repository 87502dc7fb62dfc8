"""From the bytes of a file to series, with how they were read and what is in doubt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hedgeplan.garbage import uncollected
from hedgeplan.history.choices import Totals, choices
from hedgeplan.history.columns import headings
from hedgeplan.history.columns.layouts import only_table
from hedgeplan.history.columns.traits import read_traits
from hedgeplan.history.files.sheet import Cell, Sheet, as_text, unclear
from hedgeplan.history.files.text_files import read_text
from hedgeplan.history.files.workbooks import is_workbook, read_workbook, unpacked_size
from hedgeplan.history.series import Series
from hedgeplan.history.series.products import unify_names
from hedgeplan.history.series.regrouping import by_quarter
from hedgeplan.history.series.tabulation import Tabulation
from hedgeplan.history.tables import numbers, periods
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import SAMPLE_ROWS, Table
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastOptions, Reading
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"--": "a form upload. Send the file itself as the body (curl --data-binary @FILE)",
}
_MOST_TRIED, _MOST_VERSIONS = 50, 3


@dataclass(frozen=True)
class History:
    series: list[Series]
    reading: Reading
    notices: list[Notice]
    whole_months: range
    """Periods of `reading.period_length`, without a first or last that is covered only in part."""
    by_day: bool = False
    """Whether its months were made by sharing weekly totals among their days."""


def content_size(raw: bytes) -> int:
    """After the checks that take no time."""
    if len(raw) > limits.UPLOAD_BYTES:
        raise unclear(None, f"The file is over the limit of {limits.UPLOAD_BYTES:,} bytes.")
    if not raw.strip():
        raise unclear(None, "The file is empty. Send a CSV or XLSX file.")
    for start, what in _OTHER_FORMATS.items():
        if raw.startswith(start) and (start != b"--" or b"form-data" in raw[:300]):
            raise unclear(None, f"The file is {what}. It must be CSV, XLSX, XLS or ODS.")
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", raw[:300]):
        detail = "The file is a web page or XML, whatever its name. Open it and save it as XLSX."
        raise unclear(None, detail)
    return unpacked_size(raw)


@uncollected()
def read_sheets(raw: bytes, options: ForecastOptions) -> list[Sheet]:
    content_size(raw)
    return read_workbook(raw, options.sheet) if is_workbook(raw) else [read_text(raw, options)]


def read_history(raw: bytes, options: ForecastOptions) -> History:
    """Raises InvalidInput."""
    sheets = read_sheets(raw, options)

    def totals_with(other: ForecastOptions) -> Totals:
        chosen = other.sheet != options.sheet
        named = [each for each in sheets if not chosen or each.name == other.sheet]
        return _totals(_read(named, other).series)

    try:
        return _read(sheets, options)
    except InvalidInput as error:
        error.choices = choices(error, options, totals_with)
        raise


def _totals(series: list[Series]) -> Totals:
    covered = max(each.end for each in series) - min(each.first for each in series)
    return Totals({each.id: each.total for each in series}, covered)


@uncollected()
def _read(sheets: list[Sheet], options: ForecastOptions) -> History:
    sheet, table = only_table(sheets, options)
    weekly = "week" in (options.period_length, sheet.named_periods)
    table.figures, spellings = unify_names(table.figures, weekly)
    first_seen: dict[Cell, int] = {}
    for figure in table.figures:
        first_seen.setdefault(figure.quantity, figure.row.number)
    others = (cell for figure in table.figures[:SAMPLE_ROWS] for cell in figure.row.cells[:50])
    cells = ((row, cell) for cell, row in first_seen.items())
    mark = numbers.choose_mark(cells, others, options.decimal, sheet.separator)
    done = Tabulation(table, mark, options, sheet)
    series, length = done.series, done.wanted
    if done.weeks:
        whole = done.weeks.whole_months(options)
    else:
        whole = periods.whole_periods(done.days, done.length, done.summed, options)
    if length != done.length:
        series, whole = by_quarter(series, whole, options.partial_months == "keep")
    traits = read_traits(table, ((each.row, each.product) for each, _ in done.figures), options)
    series = [
        replace(each, family=traits.families.get(each.id), unit=traits.units.get(each.id))
        for each in series
    ]

    names = table.headings
    filled = {i for row in sheet.rows for i, cell in enumerate(row.cells) if cell != ""}
    filled -= {traits.family_column, traits.unit_column}
    reading = Reading(
        layout="wide" if table.wide else "order_lines" if done.summed else "long",
        period_length=length,
        sheet=sheet.name,
        sheets=sheet.names_in_book,
        columns=names,
        encoding=sheet.encoding,
        separator=sheet.separator,
        decimal=mark,
        date_order=table.date_order,
        date_column=" and ".join(names[i] for i in table.date_columns) or None,
        product_column=None if table.product_column is None else names[table.product_column],
        family_column=None if traits.family_column is None else names[traits.family_column],
        unit_column=None if traits.unit_column is None else names[traits.unit_column],
        quantity_columns=[names[i] for i in table.quantity_columns],
        unused_columns=[names[i] for i in table.unused_columns if i in filled],
        rows_used=len({figure.row.number for figure, _ in done.figures}),
        rows_skipped=table.rows_skipped,
        skipped=sorted(table.skipped, key=lambda each: each.row),
    )
    covered = range(min(each.first for each in series), max(each.end for each in series))
    notices = [
        *sheet.notices,
        *table.notices,
        *spellings,
        *done.notices,
        *traits.notices,
        *doubts(table, reading, options),
        *([done.weeks.notice] if done.weeks else []),
        *periods.partial_notices(covered, whole, length),
    ]
    return History(series, reading, notices, whole, bool(done.weeks) and length == "month")


def doubts(table: Table, reading: Reading, options: ForecastOptions) -> Iterator[Notice]:
    if table.doubtful:
        rows = some_of([str(number) for number in sorted(set(table.doubtful))])
        message = f"Rows {rows} lack a date, a product or a figure, and were left out."
        yield Notice(code="rows_skipped", message=message)
    if reading.product_column:
        if not options.product_column and headings.product_rating(reading.product_column) < 0:
            yield Notice(
                code="not_products",
                message=f"{reading.product_column!r} was taken for the product, though it seems to "
                "name customers or places. Set product_column to another, or to none to sum them.",
            )
        if not (options.only_rows or options.duplicates):
            yield from _versions(table)
    elif not options.product_column and reading.layout == "order_lines":
        unused = [repr(n) for n in reading.unused_columns if not headings.is_about(n, v.CALENDAR)]
        if unused:
            yield Notice(
                code="all_rows_summed",
                message="No column was recognised as the product, so all rows were summed. Set "
                f"product_column if it is one of {some_of(unused)}.",
            )


def _versions(table: Table) -> Iterator[Notice]:
    """Actuals and a budget under unknown names: each figure comes once for each of a few labels."""
    sample = table.figures[:SAMPLE_ROWS]
    once = len({(figure.product, figure.date) for figure in sample})
    for column in table.unused_columns[:_MOST_TRIED]:
        name = table.headings[column]
        labels: set[Cell] = {figure.row.at(column) for figure in sample}
        if (
            1 < len(labels) <= _MOST_VERSIONS
            and headings.product_rating(name) == 0
            and not all(map(numbers.values, labels))
            and len({(f.product, f.date, f.row.at(column)) for f in sample}) == len(sample)
            and len(sample) > 1.3 * once
        ):
            held = some_of(sorted(repr(as_text(each)[:60]) for each in labels))
            yield Notice(
                code="rows_added_up",
                message=f"Rows with {held} under {name!r} were added up. If only some are actual "
                f"sales, set only_rows to '{name}=...'.",
            )
            return
