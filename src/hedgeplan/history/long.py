"""Tables with a row for each month or for each order line."""

from functools import lru_cache

from hedgeplan.history import dates, headings, numbers
from hedgeplan.history.columns import date_cell, locate
from hedgeplan.history.dates import Day
from hedgeplan.history.sheet import Cell, Row, as_text, unclear
from hedgeplan.history.table import SAMPLE_ROWS, Figure, Table
from hedgeplan.schemas.forecasts import ForecastOptions


def read_long(rows: list[Row], options: ForecastOptions) -> Table:
    located = locate(rows, options)
    table, body = located.table, rows[located.first_row :]
    for row in rows[: max(0, located.first_row - 1)]:
        table.skip(row, "above the headings")
    first_seen: dict[Cell, int] = {}
    for row in body:
        first_seen.setdefault(date_cell(row, table.date_columns), row.number)
    cells = ((number, cell) for cell, number in first_seen.items())
    table.date_order = dates.choose_order(cells, options.date_order)
    days = {cell: dates.day_of(cell, table.date_order, True) for cell in first_seen}
    width = len(rows[located.first_row - 1].cells) if located.has_header else None
    _read_rows(table, body, days, width)
    return table


def _read_rows(
    table: Table, body: list[Row], days: dict[Cell, Day | None], width: int | None
) -> None:
    when, who = table.date_columns, table.product_column
    last_dated = max((row.number for row in body if days[date_cell(row, when)]), default=0)
    status = next(
        (i for i, name in enumerate(table.headings) if headings.says(name, "status|state")), None
    )
    # A pivot table names each product once, at the top of its rows.
    sample = body[:SAMPLE_ROWS]
    grouped = 2 * sum(row.at(who) == "" for row in sample) > len(sample)
    is_total = lru_cache(10_000)(headings.is_total)
    is_canceled = lru_cache(100)(lambda cell: headings.says(cell, "cancell?ed|cancel|storniert"))
    day: Day | None = None
    product, canceled = "", False
    for row in body:
        cell, name = date_cell(row, when), as_text(row.at(who))
        has_figure = any(numbers.values(row.at(column)) for column in table.quantity_columns)
        product = name or (product if grouped else "")
        if days[cell]:
            day, canceled = days[cell], is_canceled(row.at(status))
        if is_total(name) or (
            not days[cell] and (any(map(is_total, row.cells[:5])) or headings.says(cell, "total"))
        ):
            table.skip(row, "a total")
        elif not days[cell] and not has_figure:
            table.skip(row, "no date and no figure")
        elif not days[cell] and not (
            cell == "" and day and name
        ):  # Odoo dates an order's first line.
            if row.number > last_dated or day is None or (cell == "" and who is not None):
                table.skip(row, "no date", doubtful=True)
            else:
                detail = f"Row {row.number} has a figure, but {as_text(cell)[:60]!r} is no date."
                raise unclear("date_column", f"{detail} Correct it, or set date_column.")
        elif canceled:
            table.skip(row, "a canceled order")
        elif who is not None and not product:
            table.skip(row, "no product", doubtful=has_figure)
        elif (
            width
            and len(row.cells) > width > table.quantity_columns[0]
            and _is_spill(row.cells[width:])
        ):
            detail = f"Row {row.number} has more cells than there are headings."
            raise unclear("separator", f"{detail} Put cells that hold the separator in quotes.")
        else:
            assert day
            table.figures += [
                Figure(row, table.headings[column] if who is None else product, day, row.at(column))
                for column in table.quantity_columns
            ]


def _is_spill(extra: list[Cell]) -> bool:
    return any(isinstance(cell, str) and numbers.values(cell) for cell in extra)
