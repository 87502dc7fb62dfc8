"""Tables with a column for each month: a row for each product, or for each year."""

import re

from hedgeplan.history import dates, headings, numbers
from hedgeplan.history.dates import Day
from hedgeplan.history.sheet import Cell, Row, as_text, unclear
from hedgeplan.history.table import (
    HEADING_ROWS,
    MOST_COLUMNS,
    SAMPLE_ROWS,
    Figure,
    Table,
    headings_of,
)
from hedgeplan.schemas.forecasts import ForecastOptions

_ONLY = "history"


def read_wide(rows: list[Row], options: ForecastOptions) -> Table | None:
    """None if the sheet has another layout."""
    for index, header in enumerate(rows[:HEADING_ROWS]):
        cells = dict(enumerate(header.cells[:MOST_COLUMNS]))
        dated = [i for i, cell in cells.items() if dates.readings(cell, _is_year_and_month(cell))]
        named = [i for i, cell in cells.items() if dates.month_named(cell)]
        columns, body = max(dated, named, key=len), rows[index + 1 :]
        below = [row.at(column) for row in body[:5] for column in columns]
        if (
            len(columns) >= 3
            and any(map(numbers.values, below))
            and not any(map(dates.readings, below))
        ):
            break
    else:
        return None
    table = Table(headings_of(header, len(cells)), True, columns)
    for row in rows[:index]:
        table.skip(row, "above the headings")
    year_column = None
    if columns is dated:
        table.date_order = dates.choose_order(
            ((header.number, cells[i]) for i in columns), options.date_order
        )
        months = {i: dates.day_of(cells[i], table.date_order, True) for i in columns}
    else:
        year_column = next(
            (i for i in cells if i not in columns and _year(body[0].at(i)) and i < columns[0]), None
        )
        years = _years_above(rows[index - 1] if index else header, columns)
        if year_column is None and not years:
            detail = f"Row {header.number}: the months have no year. Write them as 'Jan 2026'."
            raise unclear(None, detail)
        table.date_columns = [] if year_column is None else [year_column]
        months = {
            i: Day(12 * years.get(i, 0) + (dates.month_named(cells[i]) or 1) - 1) for i in columns
        }
    between = [i for i in range(columns[0], columns[-1]) if i not in months and cells[i] != ""]
    for i in between:
        if not headings.says(cells[i], "total|sum|summe|gesamt|ytd|fy.*|[qh][1-4]|^[0-9]{4}$"):
            detail = f"Row {header.number}: {cells[i]!r} stands among the months but is not one."
            raise unclear(None, f"{detail} Correct it, or remove the column.")
    table.product_column = _product_column(table, header, body, options)
    _read_rows(table, body, {i: day for i, day in months.items() if day}, year_column)
    return table


def _read_rows(
    table: Table, body: list[Row], months: dict[int, Day], year_column: int | None
) -> None:
    first, product = min(months), _ONLY
    for row in body:
        year = _year(row.at(year_column))
        name = as_text(row.at(table.product_column))
        if not any(numbers.values(row.at(column)) for column in months):
            table.skip(row, "no figures")
        elif any(map(headings.is_total, (name, *row.cells[:first]))):
            table.skip(row, "a total")
        elif year_column is not None and not year:
            table.skip(row, "no year", doubtful=True)
        elif table.product_column is not None and not name and year_column is None:
            table.skip(row, "no product", doubtful=True)
        elif len(row.cells) > len(table.headings) and numbers.values(row.cells[-1]):
            detail = f"Row {row.number} has more figures than there are headings."
            raise unclear(None, f"{detail} Put numbers that hold the separator in quotes.")
        else:
            product = name or product
            table.figures += [
                Figure(
                    row,
                    product,
                    Day(day.month + 12 * year, day.day) if year else day,
                    row.at(column),
                )
                for column, day in months.items()
            ]


def _product_column(
    table: Table, header: Row, body: list[Row], options: ForecastOptions
) -> int | None:
    if given := options.product_column:
        return headings.named_product_column(table.headings, given)
    taken = {*table.quantity_columns, *table.date_columns}
    labels = [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and not headings.is_total(heading)
        and any(
            row.at(column) != ""
            and (headings.product_rating(heading) or not numbers.values(row.at(column)))
            for row in body[:SAMPLE_ROWS]
            if any(numbers.values(row.at(i)) for i in table.quantity_columns)
            and not headings.is_total(row.at(column))
        )
    ]
    labels = labels or [
        i for i in range(table.quantity_columns[0]) if i not in taken and body[0].at(i) != ""
    ]
    return (
        headings.best_rated(labels, table.headings, headings.product_rating)[0] if labels else None
    )


def _is_year_and_month(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)[0-9]{2}\.?[01][0-9]|[01][0-9]\.20[0-9]{2}", as_text(cell)))


def _year(cell: Cell) -> int:
    return int(float(as_text(cell))) if re.fullmatch(r"(19|20)[0-9]{2}", as_text(cell)) else 0


def _years_above(row: Row, columns: list[int]) -> dict[int, int]:
    """A year stands over its first month only, where cells are merged."""
    years, year = {}, 0
    for column in columns:
        years[column] = year = _year(row.at(column)) or year
    return years if all(years.values()) else {}
