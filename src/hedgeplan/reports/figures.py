"""Numbers, periods and tables as a reader sees them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import PeriodLength, add_periods, length_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.wording import amount, period_word


@dataclass(frozen=True)
class Table:
    caption: str
    heading: list[str]
    rows: list[list[str]]
    words: int = 1
    """How many columns, from the left, hold words and not figures."""
    left_out: int = 0
    """The rows that did not fit."""

    @property
    def is_long(self) -> bool:
        """It then scrolls within the page."""
        return len(self.rows) > limits.DETAILED_PRODUCTS

    @property
    def width(self) -> int:
        return width_of([self.heading, *self.rows], self.words)

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.heading)) if any(row[i] for row in self.rows)]
        heading, *rows = ([row[i] for i in kept] for row in (self.heading, *self.rows))
        return Table(self.caption, heading, rows, sum(i < self.words for i in kept), self.left_out)


@dataclass(frozen=True)
class Row:
    """Of a table by period."""

    name: str
    cells: Sequence[str]
    arrivals: Sequence[str] = ()
    """Where there is a lead time, when each cell's units arrive."""
    bands: Sequence[str] = ()
    """Where it may vary, how far."""
    style: str = ""
    """Its class in the style sheet."""

    @property
    def empty(self) -> bool:
        return set(self.cells) == {"0"} and not any(self.bands)


def width_of(rows: Iterable[Sequence[str]], words: int = 1) -> int:
    """In characters, with each cell wrapped at its spaces. Print shrinks a table to fit by this."""
    longest = (
        max((len(word) for cell in column for word in cell.split()), default=0)
        for column in zip_longest(*rows, fillvalue="")
    )
    return sum(2 + (14 if i < words else size) for i, size in enumerate(longest))


def number(value: float) -> str:
    """Decimals only where they still tell something."""
    return f"{value + 0.0:,.0f}" if abs(value) >= 99.5 else amount(round(value, 1) + 0.0)


def plain(value: float) -> str:
    """For a program to read."""
    return f"{value:.6f}".rstrip("0").rstrip(".")


def span(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else amount(round(value, 2) + 0.0)


def percent(share: float, decimals: int = 1) -> str:
    text = f"{share:.{decimals}%}"
    return f"<{10**-decimals:g}%" if share > 0 and not text.strip("0.%") else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def futures(count: float) -> str:
    return "over a million scenarios" if count > 1e6 else counted(round(count), "scenario")


def word_of(request: PlanRequest) -> str:
    return period_word(request.period_length, request.start)


def period_label(request: PlanRequest, period: int) -> str:
    """Counted from 1. It may lie past the horizon."""
    return add_periods(request.start, period - 1) if request.start else str(period)


def period_name(label: str, length: PeriodLength) -> str:
    year, _, within = label.partition("-")
    if not within:
        return f"{period_word(length)} {label}"
    if length == "month":
        return f"{date(int(year), int(within), 1):%B %Y}"
    return f"week {int(within[1:])} of {year}" if length == "week" else f"{within} {year}"


def short_period(label: str) -> str:
    year, _, within = label.partition("-")
    if within and length_of(label) == "month":
        within = f"{date(int(year), int(within), 1):%b}"
    return f"{within} '{year[2:]}" if within else label


def named_period(request: PlanRequest, period: int) -> str:
    """Short, but clear outside a table of periods."""
    label = period_label(request, period)
    return short_period(label) if request.start else period_name(label, request.period_length)
