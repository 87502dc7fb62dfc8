"""What either layout is read into: figures that each have a product and a date."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hedgeplan.history.files.sheet import Cell, Row, as_text, letter
from hedgeplan.history.tables.dates import Day
from hedgeplan.schemas.forecasts import SkippedRow
from hedgeplan.schemas.result import Notice

HEADING_ROWS = 50
SAMPLE_ROWS = 500
MOST_COLUMNS = 2_000
_LISTED_ROWS = 200


class Figure(NamedTuple):
    row: Row
    product: str
    date: Day
    quantity: Cell


@dataclass
class Table:
    headings: list[str]
    wide: bool
    quantity_columns: list[int]
    product_column: int | None = None
    date_columns: list[int] = field(default_factory=list)
    date_order: str | None = None
    figures: list[Figure] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)
    rows_skipped: int = 0
    doubtful: list[int] = field(default_factory=list)
    """Skipped rows that may have been meant as data."""
    left_out: dict[int, str] = field(default_factory=dict)
    """By row number, why a row such as one of the budget is not to be read."""
    selecting_columns: list[int] = field(default_factory=list)
    """Those that tell which rows are left out."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def unused_columns(self) -> list[int]:
        used = {*self.date_columns, *self.quantity_columns, self.product_column}
        used.update(self.selecting_columns)
        return [column for column in range(len(self.headings)) if column not in used]

    def skip(self, row: Row, reason: str, doubtful: bool = False) -> None:
        self.rows_skipped += 1
        if len(self.skipped) < _LISTED_ROWS:
            self.skipped.append(SkippedRow(row=row.number, reason=reason, text=row.text))
        if doubtful:
            self.doubtful.append(row.number)


def headings_of(row: Row | None, width: int) -> list[str]:
    return [
        as_text(row.at(column) if row else "")[:200] or f"column {letter(column)}"
        for column in range(width)
    ]
