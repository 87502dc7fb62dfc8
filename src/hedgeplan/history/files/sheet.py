"""A file as rows of cells, and the complaint when it cannot be read."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice

Cell = str | float | date
"""Text is trimmed, and empty where there is nothing."""

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: list[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return ", ".join(as_text(cell) for cell in self.cells[:8] if cell != "")[:80]


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    """Without the blank ones."""
    name: str | None = None
    encoding: str | None = None
    separator: str | None = None
    notices: list[Notice] = field(default_factory=list)
    named_periods: PeriodLength | None = None
    """Set where its dates were written as weeks or quarters."""
    thursdays: bool = False
    """Whether each date stands for the week of which it is the Thursday."""
    numbered_weeks: bool = False
    """Whether its weeks are not ISO weeks, so that each date only stands for a week's number."""
    as_written: dict[str, str] = field(default_factory=dict)
    """The headings that were spelt again, by their new spelling."""
    names_in_book: list[str] = field(default_factory=list)


class Unclear(InvalidInput):
    option: str | None = None
    likely: Sequence[str] = ()


def unclear(option: str | None, detail: str, likely: Sequence[str] = ()) -> InvalidInput:
    """`option` is the one that would settle it, and `likely` are the values to offer for it."""
    error = Unclear([(("query", option) if option else (), detail)])
    error.option, error.likely = option, likely
    return error


def cleaned(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def row_of(number: int, cells: list[Cell]) -> Row | None:
    while cells and cells[-1] == "":
        cells.pop()
    return Row(number, cells) if cells else None


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def folded(cell: Cell) -> str:
    """In lower case and without accents, for comparing with known words."""
    text = as_text(cell).casefold()
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def cell_at(row: Row, column: int) -> str:
    """For a message, such as "Row 7: 'about 5' (cell B7)"."""
    return f"Row {row.number}: {as_text(row.at(column))[:60]!r} (cell {letter(column)}{row.number})"


class Overhang(Exception):
    """A row has a figure beyond the last heading. Why depends on the kind of file."""

    def __init__(self, row: Row) -> None:
        self.row = row

    def refusal(self, sheet: Sheet) -> InvalidInput:
        row, last = self.row, len(self.row.cells) - 1
        if sheet.separator is None:
            detail = f"{cell_at(row, last)} has no heading. Give its column one, or clear the cell."
            return unclear(None, detail)
        detail = (
            f"Row {row.number} has more cells than there are headings, up to {row.at(last)!r:.60} "
            f"(cell {letter(last)}{row.number}). Put cells that hold the separator in quotes."
        )
        return unclear("separator", detail)


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
