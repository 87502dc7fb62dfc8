"""A sheet as a list: its headings, its products, and the quantity on each of its lines."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.selection import select_given
from hedgeplan.history.columns.traits import Traits, read_traits
from hedgeplan.history.files.sheet import Cell, Row, Sheet, as_text, unclear
from hedgeplan.history.lists.words import is_no_count
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import HEADING_ROWS, SAMPLE_ROWS, Table, headings_of
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.lists import ListReading, StockOptions
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

Rate = Callable[[Cell], int]
ALL = "all"
"""The name of the only product, where no column has one."""

_MOST_COLUMNS = 200
_CHANCE = 10
_GROUPED = 0.25
"""Above this share of lines without a product, a file writes each product only once."""


@dataclass(frozen=True, slots=True)
class Line:
    row: Row
    product: str
    quantity: float


class Listing:
    """`rate` tells by a heading how likely its column is the quantity."""

    def __init__(self, sheet: Sheet, options: StockOptions, rate: Rate) -> None:
        self.sheet, self._options, self._rate = sheet, options, rate
        self.start, self._header = _headings(sheet.rows, rate)
        self.body = sheet.rows[self.start :]
        width = max((len(row.cells) for row in sheet.rows[:SAMPLE_ROWS]), default=0)
        self.names = headings_of(self._header, min(width, _MOST_COLUMNS))
        self.table = Table(self.names, False, [])
        self.subtracted: list[int] = []
        self._mark: numbers.Mark = "point"
        self._cells = [
            {cell for row in self.body if not numbers.is_missing(cell := row.at(column))} - {name}
            for column, name in enumerate(self.names)
        ]
        self.numeric = self.columns_of(numbers.values)
        if not self.body:  # Headings alone are a list of nothing.
            self.numeric = [column for column, name in enumerate(self.names) if rate(name) > 0]
        self.dated = self.columns_of(dates.readings)

    def columns_of(self, holds: Callable[[Cell], object]) -> list[int]:
        return [column for column in range(len(self.names)) if self.mostly(column, holds)]

    def mostly(self, column: int, holds: Callable[[Cell], object]) -> bool:
        """Judged on rows from all over the file."""
        spread = (row.at(column) for row in self.body[:: 1 + len(self.body) // SAMPLE_ROWS])
        cells = [cell for cell in spread if cell in self._cells[column]] or self._cells[column]
        return 2 * sum(bool(holds(cell)) for cell in cells) > len(cells)

    def are_one(self, columns: list[int]) -> bool:
        """Whether they hold the same, so that it does not matter which is read."""
        return len({tuple(row.at(column) for row in self.body) for column in columns}) < 2

    @property
    def likeness(self) -> int:
        """How much it looks like the list that is wanted. Zero without any figures."""
        rated = [max(0, self._rate(self.names[column])) for column in self.numeric]
        return bool(rated) + any(rated) if len(self.names) > 1 else 0

    def choose_columns(self, what: str, known: Collection[str]) -> None:
        """`known` are a plan's products. The column that has most of them names the products."""
        table, given = self.table, self._options.quantity_column
        if given:
            parts = [given] if given in self.names else given.split("|")
            named = (headings.named_column(self.names, "quantity_column", each) for each in parts)
            table.quantity_columns = list(dict.fromkeys(named))
        table.product_column = self._product_column(known)
        if not given:
            table.quantity_columns = [self._quantity_column(what)]

    def _product_column(self, known: Collection[str]) -> int | None:
        names, table = self.names, self.table
        if given := self._options.product_column:
            return headings.named_product_column(names, given)
        taken = {*table.quantity_columns, *table.date_columns, *self.dated}
        taken |= {column for column in self.numeric if self._rate(names[column]) > 0}
        free = [
            c for c, cells in enumerate(self._cells) if c not in taken and (cells or not self.body)
        ]
        ratings = {column: headings.product_rating(names[column]) for column in free}
        ids = {each.casefold() for each in known}
        # "Item" also heads the number of a line within its order.
        naming = [c for c in free if c not in self.numeric or not self._counts_lines(c)]
        held = {c: len(ids & {as_text(each).casefold() for each in self._cells[c]}) for c in naming}
        if any(held.values()):
            return max(naming, key=lambda column: (held[column], ratings[column]))
        for columns in (naming, free):
            if rated := [column for column in columns if ratings[column] > 0]:
                return headings.best_rated(rated, names, headings.product_rating)[0]
        other = f"{v.ORDER}|{v.CALENDAR}|status|unit|uom|lot|batch"
        texts = [c for c in free if c not in self.numeric] or free[: not self._header]
        texts = [c for c in texts if ratings[c] == 0 and not says(names[c], other)]
        if len(texts) == 1:
            return texts[0]
        detail = f"No heading names the products. The columns are {names[:30]}."
        fix = "Set product_column to the right one, or to none to sum all rows."
        raise unclear("product_column", f"{detail} {fix}", [names[c] for c in texts] or ["none"])

    def _counts_lines(self, column: int) -> bool:
        found = [
            each["point"] for c in self._cells[column] if "point" in (each := numbers.values(c))
        ]
        step = min(found, default=0)
        return step in (1, 10) and max(found) == step * len(found)

    def _quantity_column(self, what: str) -> int:
        names, table = self.names, self.table
        free = [c for c in self.numeric if c not in (table.product_column, *table.date_columns)]
        if not any(self._rate(names[column]) > 0 for column in free):
            # Reading one such as "12 kg" names the cell that is at fault.
            free += [
                column
                for column in table.unused_columns
                if self._rate(names[column]) > 0
                and all(as_text(cell)[0].isdigit() for cell in self._cells[column])
            ]
        best = headings.best_rated(free, names, self._rate)
        rating = self._rate(names[best[0]]) if best else -1
        # Two warehouses may hold the same by chance, in a short list.
        same = self.are_one(best) and (table.date_columns or len(self.body) > _CHANCE)
        if rating >= 0 and (len(best) == 1 or same or not self.body):
            if not rating and self._header:
                message = (
                    f"{names[best[0]]!r} was taken for {what}, since no other column could be. "
                    "Set quantity_column if that is wrong."
                )
                table.notices.append(Notice(code="quantity_guessed", message=message))
            return best[0]
        likely = [names[c] for c in (best if rating >= 0 else free) if not is_no_count(names[c])]
        if rating < 0:
            detail = f"No column holds {what}. The columns are {names[:30]}."
            raise unclear("quantity_column", f"{detail} Export it, or set quantity_column.", likely)
        detail = f"Any of the columns {likely[:10]} could be {what}."
        fix = f"Set quantity_column to one, or to several such as '{'|'.join(likely[:2])}'."
        raise unclear("quantity_column", f"{detail} {fix}", [*likely[:4], "|".join(likely)])

    def lines(self) -> list[Line]:
        """Without titles, totals and the rows that `only_rows` leaves out."""
        table, options = self.table, self._options
        for row in self.sheet.rows[: self.start - bool(self._header)]:
            table.skip(row, "above the headings")
        if options.only_rows not in (None, "all"):
            for condition in str(options.only_rows).split(";"):
                select_given(table, self.body, condition)
        named = list(self._named_rows())
        if table.doubtful and not named:
            detail = (
                f"No row has both a product and a figure; the first is row {table.doubtful[0]}."
            )
            raise unclear(None, f"{detail} Export the list again, or set the columns.")
        columns = [*table.quantity_columns, *self.subtracted]
        first_seen = {row.at(c): row.number for row, _ in reversed(named) for c in columns}
        self._mark = numbers.choose_mark(
            sorted(((row, cell) for cell, row in first_seen.items()), key=lambda each: each[0]),
            (cell for row, _ in named[:SAMPLE_ROWS] for cell in row.cells[:50]),
            options.decimal,
            self.sheet.separator,
        )
        lines = [
            Line(
                row, name, self._sum(row, table.quantity_columns) - self._sum(row, self.subtracted)
            )
            for row, name in named
        ]
        return self._without_subtotals(lines)

    def _named_rows(self) -> Iterator[tuple[Row, str]]:
        table, who = self.table, self.table.product_column
        is_total, product = lru_cache(10_000)(headings.is_total), ""
        labels = [c for c in range(len(self.names)) if c not in self.numeric and c != who]
        details = [row for row in self.body if any(row.at(c) != "" for c in labels)]
        # The row of a warehouse or a family has its name further left.
        below = {row.number for row in details if not any(row.cells[: (who or 0) + 1])}
        grouped = len(below) > max(1, _GROUPED * len(details))
        for row in self.body:
            name = ALL if who is None else as_text(row.at(who))[:200]
            cells = [row.at(column) for column in table.quantity_columns]
            dated = any(row.at(column) != "" for column in table.date_columns)
            if self._header and row.cells == self._header.cells:
                table.skip(row, "the headings again")
            elif is_total(name) or (not dated and any(map(is_total, row.cells[:5]))):
                table.skip(row, "a total")
            elif all(map(numbers.is_missing, cells)):
                product = name or product
                table.skip(row, "no figure", doubtful=bool(name) and len(row.cells) > 1)
            elif row.number in table.left_out:
                product = name or product
                table.skip(row, table.left_out[row.number])
            elif not name and not (grouped and product and row.number in below):
                last = row is self.body[-1] and not any(row.at(c) != "" for c in labels)
                table.skip(row, "a total" if last else "no product", doubtful=not last)
            elif self._spills(row):
                detail = f"Row {row.number} has more cells than there are headings."
                raise unclear("separator", f"{detail} Put cells that hold the separator in quotes.")
            else:
                product = name or product
                yield row, product

    def _spills(self, row: Row) -> bool:
        """Whether a separator within a cell has pushed the figures to the right."""
        if not (self._header and self.sheet.separator):
            return False
        width = max(len(self._header.cells), max(self.table.quantity_columns) + 1)
        return any(map(numbers.values, row.cells[width:]))

    def _sum(self, row: Row, columns: Sequence[int]) -> float:
        total = 0.0
        for cell in map(row.at, columns):
            value = numbers.values(cell).get(self._mark, math.nan)
            if abs(value) <= limits.QUANTITY:
                total += value
            elif not numbers.is_missing(cell):
                detail = f"Row {row.number}: {as_text(cell)[:60]!r} is not a usable number."
                raise unclear(None, f"{detail} Correct it, or leave the cell empty.")
        return total

    def _without_subtotals(self, lines: list[Line]) -> list[Line]:
        """Those that say so and add up, and each product's own sum above or below its lots."""
        sums = self._own_sums(lines)
        if sums:
            message = (
                f"Rows {some_of([str(number) for number in sorted(sums)])} are the sums of their "
                "product's other rows, and were left out."
            )
            self.table.notices.append(Notice(code="subtotals_skipped", message=message))
        for order in (lines, lines[::-1]):
            sums |= _named_sums([line for line in order if line.row.number not in sums])
        for line in lines:
            if line.row.number in sums:
                self.table.skip(line.row, "a subtotal")
        return [line for line in lines if line.row.number not in sums]

    def _own_sums(self, lines: list[Line]) -> set[int]:
        """One such row may be chance, so they count only if most products have one."""
        table = self.table
        labels = [c for c in range(len(self.names)) if c not in self.numeric]
        by_product: defaultdict[str, list[Line]] = defaultdict(list)
        for line in lines:
            by_product[line.product].append(line)
        several, sums = [own for own in by_product.values() if len(own) > 1], set[int]()
        for own in several:
            filled = [sum(line.row.at(c) != "" for c in labels) for line in own]
            heads = not any(line.row.at(table.product_column) for line in own[1:])
            bare = own[filled.index(min(filled))]
            if (
                (filled.count(min(filled)) == 1 or (heads and bare is own[0]))
                and not any(map(bare.row.at, table.date_columns))
                and math.isclose(2 * bare.quantity, sum(line.quantity for line in own))
            ):
                sums.add(bare.row.number)
        return sums if 2 * len(sums) > len(several) and sum(map(len, several)) > 2 else set()

    def traits(self, lines: list[Line]) -> Traits:
        options = ForecastOptions(family_column="none", unit_column=self._options.unit_column)
        return read_traits(self.table, ((line.row, line.product) for line in lines), options)

    def reading(self, lines: list[Line], traits: Traits) -> ListReading:
        table, sheet, names = self.table, self.sheet, self.names
        used = {traits.unit_column, *self.subtracted}
        return ListReading(
            sheet=sheet.name,
            sheets=sheet.names_in_book,
            columns=names,
            encoding=sheet.encoding,
            separator=sheet.separator,
            decimal=self._mark,
            date_order=table.date_order,
            date_columns=[names[c] for c in table.date_columns],
            product_column=None if table.product_column is None else names[table.product_column],
            unit_column=None if traits.unit_column is None else names[traits.unit_column],
            quantity_columns=[names[c] for c in table.quantity_columns],
            subtracted_columns=[names[c] for c in self.subtracted],
            unused_columns=[
                names[c] for c in table.unused_columns if self._cells[c] and c not in used
            ],
            rows_used=len(lines),
            rows_skipped=table.rows_skipped,
            skipped=sorted(table.skipped, key=lambda each: each.row),
        )

    def notices(self, traits: Traits) -> list[Notice]:
        found = [*self.sheet.notices, *self.table.notices, *traits.notices]
        if rows := [str(number) for number in self.table.doubtful]:
            message = f"Rows {some_of(rows)} lack a product or a figure, and were left out."
            found.append(Notice(code="rows_skipped", message=message))
        return found


def _headings(rows: list[Row], rate: Rate) -> tuple[int, Row | None]:
    """Where the data begin, and of the rows without figures the one most like headings."""
    found: tuple[int, Row | None] = (0, None)
    best_score, data = (0, 1), False
    for index, row in enumerate(rows[:HEADING_ROWS]):
        cells = [cell for cell in row.cells[:_MOST_COLUMNS] if cell != ""]
        if any(map(numbers.values, cells)):
            data |= len(cells) > 1
            continue
        known = sum(any(r(cell) > 0 for cell in cells) for r in (rate, headings.product_rating))
        if len(cells) > 1 and (known, len(cells)) > best_score and (known == 2 or not data):
            found, best_score = (index + 1, row), (known, len(cells))
    return found


def _named_sums(lines: list[Line]) -> set[int]:
    """ "Total Preserves" is a subtotal if it is the sum of the lines before it."""
    found, since, whole = set[int](), 0.0, 0.0
    for line in lines:
        named = says(line.product, r"^(sub ?)?(total\w*|totaal|summe|zwischensumme|sous total)")
        if (
            named
            and line.quantity
            and any(math.isclose(line.quantity, each) for each in (since, whole))
        ):
            found.add(line.row.number)
            since = 0.0
        else:
            since, whole = since + line.quantity, whole + line.quantity
    return found
