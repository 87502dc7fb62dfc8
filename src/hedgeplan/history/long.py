"""Tables with a row for each month or for each order line."""

from functools import lru_cache

from hedgeplan.history import dates, headings, numbers
from hedgeplan.history.columns import date_cell, locate
from hedgeplan.history.dates import Day
from hedgeplan.history.orders import Orders
from hedgeplan.history.sheet import Cell, Row, as_text, unclear
from hedgeplan.history.table import SAMPLE_ROWS, Figure, Table
from hedgeplan.history.words import says
from hedgeplan.schemas.forecasts import ForecastOptions


def read_long(rows: list[Row], options: ForecastOptions) -> Table:
    located = locate(rows, options)
    table, body = located.table, rows[located.first_row :]
    for row in rows[: max(0, located.first_row - 1)]:
        table.skip(row, "above the headings")
    written = [date_cell(row, table.date_columns) for row in body]
    first_seen: dict[Cell, int] = {}
    for row, cell in zip(body, written, strict=True):
        first_seen.setdefault(cell, row.number)
    cells = ((number, cell) for cell, number in first_seen.items())
    table.date_order = dates.choose_order(cells, options.date_order)
    days = {cell: dates.day_of(cell, table.date_order, True) for cell in first_seen}
    width = len(rows[located.first_row - 1].cells) if located.has_header else None
    _read_rows(table, body, [days[cell] for cell in written], width)
    return table


def _read_rows(table: Table, body: list[Row], days: list[Day | None], width: int | None) -> None:
    who, orders = table.product_column, Orders(table, body, days)
    last_dated = next((r.number for r, d in zip(body[::-1], days[::-1], strict=True) if d), 0)
    status = next((i for i, name in enumerate(table.headings) if says(name, "status|state")), None)
    # A pivot table names each product once, at the top of its rows.
    sample = body[:SAMPLE_ROWS]
    grouped = 2 * sum(row.at(who) == "" for row in sample) > len(sample) - bool(table.left_out)
    is_total = lru_cache(10_000)(headings.is_total)
    is_canceled = lru_cache(100)(lambda cell: says(cell, "cancell?ed|cancel|storniert"))

    def has_figure(row: Row) -> bool:
        return any(numbers.values(row.at(column)) for column in table.quantity_columns)

    above: Row | None = None
    day: Day | None = None
    product, canceled = "", False
    for row, own in zip(body, days, strict=True):
        name = as_text(row.at(who))
        product = name or (product if grouped else "")
        cell = "" if own else date_cell(row, table.date_columns)
        if own:
            above, day, canceled = row, own, is_canceled(row.at(status))
        elif cell == "" and name:
            day = orders.day_of(row, day)
            if above is None or not orders.continues(row, above):
                canceled = is_canceled(row.at(status))
        if is_total(name) or (
            not own and (any(map(is_total, row.cells[:5])) or says(cell, "total"))
        ):
            table.skip(row, "a total")
        elif not own and not has_figure(row):
            table.skip(row, "no date and no figure")
        elif row.number in table.left_out:
            table.skip(row, table.left_out[row.number])
        elif not own and not (cell == "" and day and name):
            if row.number > last_dated or above is None or (cell == "" and who is not None):
                table.skip(row, "no date", doubtful=True)
            else:
                detail = f"Row {row.number} has a figure, but {as_text(cell)[:60]!r} is no date."
                raise unclear("date_column", f"{detail} Correct it, or set date_column.")
        elif canceled:
            table.skip(row, "a canceled order")
        elif who is not None and not product:
            table.skip(row, "no product", doubtful=has_figure(row))
        elif (
            width
            and len(row.cells) > width > table.quantity_columns[0]
            and _is_spill(row.cells[width:])
        ):
            detail = f"Row {row.number} has more cells than there are headings."
            raise unclear("separator", f"{detail} Put cells that hold the separator in quotes.")
        else:
            assert day
            for column in table.quantity_columns:
                named = table.headings[column] if who is None else product
                table.figures.append(Figure(row, named, day, row.at(column)))


def _is_spill(extra: list[Cell]) -> bool:
    return any(isinstance(cell, str) and numbers.values(cell) for cell in extra)
