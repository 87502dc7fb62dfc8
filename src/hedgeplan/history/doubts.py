"""Warnings about the rows and the columns that were taken."""

from collections.abc import Iterator

from hedgeplan.history import headings, numbers
from hedgeplan.history import vocabulary as v
from hedgeplan.history.sheet import Cell, as_text
from hedgeplan.history.table import SAMPLE_ROWS, Table
from hedgeplan.schemas.forecasts import ForecastOptions, Reading
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_MOST_TRIED, _MOST_VERSIONS = 50, 3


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
