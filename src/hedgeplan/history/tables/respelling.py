"""Dates that only their whole row or column makes clear, written again so that each cell does.

These are months in less common languages, and years of one or two digits, which look like days.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice, pairwise

from hedgeplan.history.files.sheet import Cell, Row, Sheet, as_text, cell_at, unclear
from hedgeplan.history.tables import dates, months
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.numbers import values
from hedgeplan.history.tables.table import HEADING_ROWS, MOST_COLUMNS, SAMPLE_ROWS
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.history.tables.years import year_named
from hedgeplan.schemas.result import Notice

_ENGLISH = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_TWO_NUMBERS = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})")
_MOST_TRIED, _MOST_WORDS = 50, 100


@dataclass(frozen=True)
class _Line:
    """A column, or a row that may hold headings."""

    places: dict[Cell, tuple[Row, int]]
    """Where each distinct cell first stands."""
    across: bool

    def name(self, cell: Cell) -> str:
        return cell_at(*self.places[cell])

    def is_beside_dates(self) -> bool:
        """Then its words are more likely products, such as "Set 2", or people."""
        top = islice(self.places.values(), HEADING_ROWS)
        others = (
            cell
            for row, column in top
            if len(row.cells) > 3 or any(map(values, row.cells))  # Not a title.
            for at, cell in enumerate(row.cells[:_MOST_TRIED])
            if at != column
        )
        return not self.across and any(map(dates.readings, others))


def respelt(sheet: Sheet, thorough: bool) -> Sheet:
    """Unless `thorough`, only lines that would be read in part, or wrongly."""
    down: dict[int, dict[Cell, Cell]] = {}
    across: dict[int, dict[Cell, Cell]] = {}
    notices = list(sheet.notices)
    for line in _lines(sheet.rows, thorough):
        new = _translated(line, thorough)
        if years := _with_full_years(line, new, thorough):
            cell, month = next(iter(years.items()))
            message = (
                f"{line.name(cell)} was read as {month}, and the other dates likewise. If that "
                "is wrong, write the years in full."
            )
            notices.append(Notice(code="short_years", message=message))
        if new := new | years:
            row, column = next(iter(line.places.values()))
            (across if line.across else down)[row.number if line.across else column] = new
    if not (down or across):
        return sheet
    rows = []
    for row in sheet.rows:
        cells = list(row.cells)
        for column, new in down.items():
            if column < len(cells):
                cells[column] = new.get(cells[column], cells[column])
        if row.number in across:
            cells = [across[row.number].get(cell, cell) for cell in cells]
        rows.append(Row(row.number, cells))
    written = {as_text(b): as_text(a) for new in across.values() for a, b in new.items()}
    return replace(sheet, rows=rows, notices=notices, as_written=sheet.as_written | written)


def _lines(rows: list[Row], thorough: bool) -> Iterator[_Line]:
    def may_be_date(cell: Cell) -> bool:
        if found := months.spelt(cell):
            return thorough or found.word in months.common()
        return bool(dates.readings(cell) or (thorough and _TWO_NUMBERS.fullmatch(as_text(cell))))

    top = rows[:HEADING_ROWS]
    for row, below in pairwise(top):
        cells = row.cells[:MOST_COLUMNS]
        if dates.readings(below.at(0)) and not year_named(below.at(0)):
            continue  # The dates run down, so these are products or figures.
        if sum(map(may_be_date, cells)) > (2 if thorough else 0) and len(cells) > 2:
            yield _Line({cell: (row, column) for column, cell in enumerate(cells)}, True)
    sample = top + rows[HEADING_ROWS :: 1 + len(rows) // SAMPLE_ROWS]
    for column in range(min(_MOST_TRIED, max((len(row.cells) for row in sample), default=0))):
        if any(map(may_be_date, {row.at(column) for row in sample})):
            places: dict[Cell, tuple[Row, int]] = {}
            for row in rows:
                if (cell := row.at(column)) not in places:
                    places[cell] = row, column
            heading = (cell for cell, (row, _) in places.items() if row.number <= top[-1].number)
            if not any(map(_names_products, heading)):
                yield _Line(places, False)


def _names_products(cell: Cell) -> bool:
    names = f"item|{v.PRODUCT}|{v.DESCRIPTION}|{v.FAMILY}|{v.PARTY}"
    return says(cell, names) and v.all_known(cell) and not says(cell, f"{v.CALENDAR}|{v.DATE}|by")


def _translated(line: _Line, thorough: bool) -> dict[Cell, Cell]:
    common = months.common()
    cells: dict[Cell, months.Spelt] = {}
    words: set[str] = set()
    for cell in line.places:
        if (found := months.spelt(cell)) and (found.numbers or found.word not in v.KNOWN):
            cells[cell] = found
            words.add(found.word)
            if len(words) > _MOST_WORDS:
                return {}
    known = [each for each in cells.values() if each.word in common]
    if known or not thorough:
        shapes = {len(each.numbers) for each in known}
        strange = (each for each in cells.values() if each.word not in common)
        if len({common[each.word] for each in known}) == 12 or not any(
            len(each.numbers) in shapes for each in strange
        ):
            return {}
    if len(cells) < 2:
        return {}
    language, *rivals = months.best_fitting(cells.values())
    named = {cell: month for cell, each in cells.items() if (month := language.month(each))}
    count = len(set(named.values()))
    if count < 2 + line.across or count < len(words - {cells[cell].word for cell in named}):
        return {}
    if not any(cells[cell].numbers for cell in named) and line.is_beside_dates():
        return {}
    new: dict[Cell, Cell] = {}
    for cell, month in named.items():
        found = cells[cell]
        if other := {rival.month(found) or month for rival in rivals} - {month}:
            detail = (
                f"{line.name(cell)} is month {month} in one language and month {min(other)} in "
                "another, and the other names fit both. Write the months as numbers: 2024-11."
            )
            raise unclear(None, detail)
        counter = None if found.word in language.names else found.counter
        numbers = [each for at, each in enumerate(found.numbers) if at != counter]
        if common.get(found.word) != month:
            digits = (f"{int(each):0{len(each)}}" for each in numbers)
            new[cell] = " ".join((_ENGLISH[month - 1], *digits, *found.rest))
    return new


def _with_full_years(line: _Line, new: dict[Cell, Cell], thorough: bool) -> dict[Cell, Cell]:
    """A spreadsheet takes 07-Jan for a day. It shows 7-Jan, and stores that day of this year."""
    named, stored = {}, {}
    numbered: list[dict[Cell, tuple[int, int]]] = [{}, {}]
    for cell in line.places:
        found = months.spelt(new.get(cell, cell))
        if found and len(found.numbers) == 1 and not found.rest and found.word in months.common():
            named[cell] = int(found.numbers[0]), months.common()[found.word]
        elif readings := dates.readings(cell):
            stored[cell] = readings
        elif thorough and (pair := _TWO_NUMBERS.fullmatch(as_text(cell))):
            numbered[0][cell] = int(pair[1]), int(pair[2])
            numbered[1][cell] = int(pair[2]), int(pair[1])
    if len(named) > max(2, len(line.places) / 2) and all(y < 100 for y, _ in named.values()):
        return {} if line.is_beside_dates() else _named_years(line, named)
    for order in ("dmy", "mdy"):
        days = {cell: each.get("") or each.get(order) for cell, each in stored.items()}
        if len({day.month // 12 if day else 0 for day in days.values()}) == 1 and len(days) > 12:
            numbered.append({c: (d.day or 0, d.month % 12 + 1) for c, d in days.items() if d})
    for each in numbered:
        counts = [_count(*pair) for pair in each.values()]
        steps = {b - a for a, b in pairwise(counts)}
        valid = all(1 <= month <= 12 for _, month in each.values())
        if len(counts) > 2 and valid and steps in ({1}, {-1}):
            return _in_full(each)
    return {}


def _named_years(line: _Line, named: dict[Cell, tuple[int, int]]) -> dict[Cell, Cell]:
    counts = {_count(*pair) for pair in named.values()}
    numbers = {number for number, _ in named.values()}
    step = 3 if len({count % 3 for count in counts}) == 1 else 1
    dense = max(counts) - min(counts) < 1.5 * step * len(counts)
    past = max(counts) // 12 <= date.today().year + 1
    short = any(len(each) == 1 for cell in named for each in re.findall(r"\d+", as_text(cell)))
    if dense and past and numbers != {1}:
        return _in_full(named) if short else {}
    if short or (max(numbers) <= 31 and len(numbers) > 6 and not past):
        detail = f"{line.name(next(iter(named)))} seems to be a day and a month, without a year."
        raise unclear(None, f"{detail} Write the dates with the year in full, such as 2024-01-07.")
    return {}


def _count(year: int, month: int) -> int:
    return 12 * dates.full_year(year) + month - 1


def _in_full(pairs: dict[Cell, tuple[int, int]]) -> dict[Cell, Cell]:
    return {cell: f"{_ENGLISH[m - 1]} {dates.full_year(y)}" for cell, (y, m) in pairs.items()}
