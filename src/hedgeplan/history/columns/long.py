"""Tables with a row for each month or for each order line."""

from functools import cached_property

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.roles import date_cell, locate
from hedgeplan.history.columns.selection import canceled_marks
from hedgeplan.history.files.sheet import Cell, Overhang, Row, as_text, letter, unclear
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.dates import Day
from hedgeplan.history.tables.table import SAMPLE_ROWS, Figure, Table
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.forecasts import ForecastOptions

_USUAL = 0.2
"""Above this share of undated lines, a file writes each date only once."""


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
    canceling = canceled_marks(table, body, options)
    _read_rows(table, body, [days[cell] for cell in written], width, canceling)
    return table


def _read_rows(
    table: Table,
    body: list[Row],
    days: list[Day | None],
    width: int | None,
    canceling: dict[int, set[Cell]],
) -> None:
    who, orders = table.product_column, Orders(table, body, days)
    last_dated = next((r.number for r, d in zip(body[::-1], days[::-1], strict=True) if d), 0)
    # A pivot table names each product once, at the top of its rows.
    sample = body[:SAMPLE_ROWS]
    grouped = 2 * sum(row.at(who) == "" for row in sample) > len(sample) - bool(table.left_out)
    is_total = headings.naming_totals(body)

    def is_canceled(row: Row) -> bool:
        return any(row.at(column) in marks for column, marks in canceling.items())

    def has_figure(row: Row) -> bool:
        if not table.quantity_columns:
            return row.at(who) != ""
        return any(numbers.values(row.at(column)) for column in table.quantity_columns)

    above: Row | None = None
    day: Day | None = None
    product, canceled = "", False
    for row, own in zip(body, days, strict=True):
        name = as_text(row.at(who))
        product = name or (product if grouped else "")
        cell = "" if own else date_cell(row, table.date_columns)
        if own:
            above, day, canceled = row, own, is_canceled(row)
        elif cell == "" and name:
            day = orders.day_of(row, day)
            if above is None or not orders.continues(row, above):
                canceled = is_canceled(row)
        if is_total(name) or (
            not own and (any(map(headings.is_total, row.cells[:5])) or says(cell, "total"))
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
                at = " and ".join(f"{letter(i)}{row.number}" for i in table.date_columns)
                detail = f"Row {row.number} has a figure, but {as_text(cell)[:60]!r} (cell {at})"
                raise unclear(
                    "date_column", f"{detail} is no date. Correct it, or set date_column."
                )
        elif canceled:
            table.skip(row, "a canceled order")
        elif who is not None and not product:
            table.skip(row, "no product", doubtful=has_figure(row) or not table.quantity_columns)
        elif (
            width
            and len(row.cells) > width > min(table.quantity_columns, default=width)
            and _is_spill(row.cells[width:])
        ):
            raise Overhang(row)
        else:
            assert day
            if not table.quantity_columns:
                table.figures.append(Figure(row, product or "Lines", day, 1.0))
            for column in table.quantity_columns:
                named = table.headings[column] if who is None else product
                table.figures.append(Figure(row, named, day, row.at(column)))


def _is_spill(extra: list[Cell]) -> bool:
    return any(isinstance(cell, str) and numbers.values(cell) for cell in extra)


class Orders:
    """Lines without a date take that of their own order, and never another's."""

    def __init__(self, table: Table, body: list[Row], days: list[Day | None]) -> None:
        self._table, self._body, self._days = table, body, days

    def day_of(self, row: Row, above: Day | None) -> Day | None:
        if order := row.at(self._column):
            return self._dated.get(order)
        return above if self._dates_once else None

    def continues(self, row: Row, above: Row) -> bool:
        return row.at(self._column) in ("", above.at(self._column))

    @cached_property
    def _dated(self) -> dict[Cell, Day]:
        pairs = zip(self._body, self._days, strict=True)
        return {row.at(self._column): day for row, day in pairs if day}

    @cached_property
    def _sample(self) -> list[tuple[Row, Day]]:
        pairs = zip(self._body[:SAMPLE_ROWS], self._days, strict=False)
        return [(row, day) for row, day in pairs if day]

    @cached_property
    def _dates_once(self) -> bool:
        if self._column is not None:
            orders = [row.at(self._column) for row, _ in self._sample]
            if len(set(orders)) == len(orders):
                return True
        dates = {day for _, day in self._sample}
        rows = len(self._body[:SAMPLE_ROWS])
        return len(self._sample) < (1 - _USUAL) * rows or len(dates) == len(self._sample) < rows - 1

    @cached_property
    def _column(self) -> int | None:
        """That of the orders' numbers: each of its values has one date."""
        names, found = self._table.headings, []
        for column in self._table.unused_columns:
            pairs = {(row.at(column), day) for row, day in self._sample if row.at(column) != ""}
            orders, name = {order for order, _ in pairs}, names[column]
            if len(orders) < 0.9 * len(pairs) or 2 * len(pairs) < len({d for _, d in self._sample}):
                continue
            if says(
                name, f"{v.PRICE}|{v.VALUE}|{v.QUANTITY}|{v.CALENDAR}|lines?"
            ) or headings.is_money(name):
                continue
            named = says(name, v.ORDER) + says(name, v.IDENTIFIER)
            if named or not any(map(numbers.values, orders)):
                found.append((-named, column))
        return min(found)[1] if found else None
