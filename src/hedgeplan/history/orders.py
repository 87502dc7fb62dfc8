"""Lines without a date, which take that of their own order and never another's."""

from functools import cached_property

from hedgeplan.history import headings, numbers
from hedgeplan.history import vocabulary as v
from hedgeplan.history.dates import Day
from hedgeplan.history.sheet import Cell, Row
from hedgeplan.history.table import SAMPLE_ROWS, Table
from hedgeplan.history.words import says

_USUAL = 0.2
"""Above this share of undated lines, a file writes each date only once."""


class Orders:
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
