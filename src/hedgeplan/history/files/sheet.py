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


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
