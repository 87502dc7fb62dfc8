"""What a column's cells do over the whole file, whatever its heading says.

An identifier rises with time or stays within one order. An attribute, such as a price or a postal
code, is fixed by the product or the customer. A code has few values. A quantity does none of these.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median

from hedgeplan.history.files.sheet import Cell, Row, as_text
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables.dates import Day
from hedgeplan.history.tables.periods import scattered

ENOUGH = 12
"""Lines, values or repeats below which a pattern may well be chance."""
_NEARLY_ALL = 0.95
_FEW_VALUES = 12


def spread(rows: list[Row], most: int) -> list[Row]:
    """From all over the file, in its order. Not every nth, which could be one product's rows."""
    if len(rows) <= most:
        return rows
    return [rows[i] for i in sorted(random.Random(0).sample(range(len(rows)), most))]


class Lines:
    """The dated rows of a table, by column."""

    def __init__(self, rows: list[Row], written: list[Cell]) -> None:
        self.rows, self.written = rows, written
        self._cells: dict[int | None, list[Cell]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, column: int | None) -> list[Cell]:
        if column not in self._cells:
            self._cells[column] = [row.at(column) for row in self.rows]
        return self._cells[column]

    def distinct(self, column: int) -> int:
        return len(set(self.cells(column)) - {""})

    def is_numeric(self, column: int) -> bool:
        counts = Counter(self.cells(column))
        figures = sum(n for cell, n in counts.items() if numbers.values(cell))
        return 2 * figures > len(self) or 2 * figures > sum(
            n for cell, n in counts.items() if not numbers.is_missing(cell)
        )

    def figures(self, column: int) -> list[float]:
        """Roughly: the decimal mark is not yet settled. Zero where there is none."""
        found = {cell: numbers.values(cell) for cell in set(self.cells(column))}
        mark = "point" if all("point" in each for each in found.values() if each) else "comma"
        return [found[cell].get(mark, 0) for cell in self.cells(column)]

    @cached_property
    def days(self) -> list[Day]:
        """Roughly, in the order of day and month that fits most."""
        found = {cell: dates.readings(cell, True) for cell in set(self.written)}
        order = max(("dmy", "mdy", "ymd"), key=lambda o: sum(o in each for each in found.values()))
        days = {cell: each.get(order) or next(iter(each.values())) for cell, each in found.items()}
        return [days[cell] for cell in self.written]

    @cached_property
    def dates_repeat(self) -> bool:
        return len(set(self.written)) < 0.8 * len(self)

    def are_events(self, product: int | None) -> bool:
        """Whether each is a sale, and not a product's figure for a day, week or month."""
        pairs = set(zip(self.cells(product), self.days, strict=True))
        if len(pairs) < 0.8 * len(self):
            return True
        if not scattered(set(self.days), "month"):
            return False
        days, since = sorted(set(self.days), key=_in_time), dict[Cell, int]()
        place = {day: n for n, day in enumerate(days)}
        until: dict[Cell, int] = {}
        for name, day in pairs:
            since[name] = min(since.get(name, len(days)), place[day])
            until[name] = max(until.get(name, 0), place[day])
        full = sum(until[name] - since[name] + 1 for name in since)
        return len(pairs) < 0.8 * full

    def groups_orders(self, column: int) -> bool:
        """Whether its values repeat, but only within one date."""
        cells, values = self.cells(column), self.distinct(column)
        repeats = len(cells) - cells.count("") - values
        if values < 2 * ENOUGH or repeats < max(ENOUGH, 0.1 * values):
            return False
        pairs = {pair for pair in zip(cells, self.days, strict=True) if pair[0] != ""}
        return len(pairs) - values <= 0.05 * repeats

    def numbers_orders(self, column: int) -> bool:
        """Whether its whole numbers count up, group orders, or rise with time."""
        if self.distinct(column) < 2 * ENOUGH:
            return False
        lines = [(n, day) for n, day in zip(self.figures(column), self.days, strict=True) if n]
        values = {n for n, _ in lines}
        if not values or any(n % 1 or n < 0 for n in values):
            return False
        steps = Counter(b[0] - a[0] for a, b in pairwise(lines) if a[0] != b[0])
        pairs = set(lines)
        # A table sorted by its quantities also counts up, but has each on many dates.
        if max(steps[1], steps[-1]) >= _NEARLY_ALL * steps.total() and len(pairs) < 1.2 * len(
            values
        ):
            return True
        if self.groups_orders(column):
            return True
        # A month's sales can grow steadily, so only days count.
        days = set(self.days)
        if len(days) < ENOUGH or not scattered(days, "month"):
            return False
        in_time = [n for n, _ in sorted(pairs, key=lambda each: (_in_time(each[1]), each[0]))]
        return sum(a >= b for a, b in pairwise(in_time)) <= 0.05 * len(days)

    def is_fixed_by(self, column: int, key: int | None) -> bool:
        """Whether lines that agree in `key` agree in `column`, which itself varies."""
        if key is None or key == column or self.distinct(column) < 2:
            return False
        pairs = [p for p in zip(self.cells(key), self.cells(column), strict=True) if "" not in p]
        keys = len({each for each, _ in pairs})
        if len(pairs) - keys < max(ENOUGH, len(pairs) / 4):
            return False
        # A column that is nearly always 1 agrees with anything.
        unusual = len(pairs) - max(Counter(cell for _, cell in pairs).values())
        return len(set(pairs)) - keys <= 0.02 * min(keys, unusual)

    def is_price(self, column: int, product: int | None) -> bool:
        """Whether each product's figure changes seldom and little, and not all are whole."""
        by_product: defaultdict[Cell, list[float]] = defaultdict(list)
        lines = zip(self.days, self.cells(product), self.figures(column), strict=True)
        for _, name, figure in sorted(lines, key=lambda line: _in_time(line[0])):
            by_product[name].append(figure)
        prices = [figure for each in by_product.values() for figure in set(each)]
        if 5 * len(prices) > len(self) or all(each % 1 == 0 for each in prices):
            return False
        if 3 * sum(a != b for each in by_product.values() for a, b in pairwise(each)) > len(self):
            return False
        usual = {name: median(each) for name, each in by_product.items()}
        near = sum(abs(p - usual[k]) < 0.4 * usual[k] for k, ps in by_product.items() for p in ps)
        return near >= _NEARLY_ALL * len(self)

    def looks_coded(self, column: int) -> bool:
        """Codes are of one width, or few and about equally common. Quantities thin out."""
        counts = Counter(n for n in self.figures(column) if n)
        if counts.total() < 2 * ENOUGH or len(counts) < 2 or any(n % 1 or n < 0 for n in counts):
            return False
        texts = {as_text(cell) for cell in set(self.cells(column)) if numbers.values(cell)}
        widths = set(map(len, texts))
        if all(map(str.isdigit, texts)) and (
            (min(widths) >= 4 and len(widths) == 1)
            or any(t[0] == "0" != t for t in texts if int(t))
        ):
            return True
        ordered = [counts[n] for n in sorted(counts)]
        half = len(ordered) // 2
        return len(counts) <= _FEW_VALUES and sum(ordered[:half]) < 1.5 * sum(ordered[-half:])

    def share_told_apart(self, columns: Sequence[int]) -> float:
        """Of the lines, those that differ in their date or in these columns."""
        return len(set(zip(self.written, *map(self.cells, columns), strict=True))) / len(self)


def _in_time(day: Day) -> tuple[int, int]:
    return day.month, day.day or 0
