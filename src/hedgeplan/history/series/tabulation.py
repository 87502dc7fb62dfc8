"""From figures to one value for each product and period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hedgeplan.history.files.sheet import Cell, Sheet, cell_at, unclear
from hedgeplan.history.series import Series
from hedgeplan.history.series.products import subtotals, too_many_products
from hedgeplan.history.series.regrouping import weekly_totals
from hedgeplan.history.series.week_numbers import numbered_weeks
from hedgeplan.history.tables import numbers, periods
from hedgeplan.history.tables.table import Figure, Table
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import PeriodLength, period_label
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_LONGEST_SILENCE: dict[PeriodLength, int] = {"month": 36, "week": 157, "quarter": 12}
_HALF_YEAR: dict[PeriodLength, int] = {"month": 6, "week": 26, "quarter": 2}
_SPARSE = 0.2


class Tabulation:
    def __init__(
        self, table: Table, mark: numbers.Mark, options: ForecastOptions, sheet: Sheet
    ) -> None:
        self._table, self._options = table, options
        self.notices: list[Notice] = []
        self.figures = list(self._with_numbers(mark))
        self.days = {figure.date for figure, _ in self.figures}
        self.length, self.wanted = periods.lengths(self.days, sheet.named_periods, options)
        self._period = {day: periods.period(day, self.length) for day in self.days}
        self._slot, self.weeks = self._period, None
        self._check_extent()
        if sheet.numbered_weeks:
            self.weeks = numbered_weeks(self.figures, self.length)
            self._period = {day: shares[0][0] for day, shares in self.weeks.shares.items()}
            # Two short weeks may fall in one period, and neither repeats the other.
            self._slot = {day: slot for slot, day in enumerate(self.days)}
        self.summed = self._are_lines()
        if not self.summed:
            self.figures = self._once_each()
        if self.length == "month" and not self.weeks:
            self.weeks = weekly_totals(self.days, table, sheet)
        by_product: defaultdict[str, dict[int, float]] = defaultdict(dict)
        for figure, value in self.figures:
            sums = by_product[figure.product]
            if self.weeks:
                for at, share in self.weeks.shares[figure.date]:
                    sums[at] = sums.get(at, 0) + value * share
            else:
                at = self._period[figure.date]
                sums[at] = sums.get(at, 0) + value
        self._filled: dict[str, list[str]] = defaultdict(list)
        end = 1 + max(max(sums) for sums in by_product.values())
        names = dict.fromkeys(each.product for each in table.figures if each.product in by_product)
        if options.subtotals is None:
            self._leave_out(names, subtotals({name: by_product[name] for name in names}, table))
        self.series = [self._series(name, by_product[name], end) for name in names]
        self._note_fills()

    def _leave_out(self, names: dict[str, None], sums: list[str]) -> None:
        if not sums:
            return
        for name in sums:
            del names[name]
        table, dropped = self._table, [f for f, _ in self.figures if f.product not in names]
        self.figures = [each for each in self.figures if each[0].product in names]
        if table.product_column is None:
            table.quantity_columns = [
                c for c in table.quantity_columns if table.headings[c] in names
            ]
        else:
            for row in {figure.row.number: figure.row for figure in dropped}.values():
                table.skip(row, "a subtotal")
        message = (
            f"{some_of(list(map(repr, sums)))}: the sum of other products in every period, so left "
            "out as a subtotal. Set subtotals to keep if it is a product."
        )
        self.notices.append(Notice(code="subtotals_skipped", message=message))

    def _label(self, period: int) -> str:
        return period_label(period, self.length)

    def _with_numbers(self, mark: numbers.Mark) -> Iterator[tuple[Figure, float]]:
        table = self._table
        for figure in table.figures:
            row, value = figure.row, numbers.values(figure.quantity).get(mark, math.nan)
            if abs(value) <= limits.QUANTITY:
                yield figure, value
            elif not numbers.is_missing(figure.quantity):
                column = next(c for c in table.quantity_columns if row.at(c) == figure.quantity)
                why = "" if math.isnan(value) else f": the most is {limits.QUANTITY:,.0f}"
                detail = f"{cell_at(row, column)} is not a usable number{why}."
                raise unclear(None, f"{detail} Correct it, or leave the cell empty.")
            elif len(table.quantity_columns) == 1:
                table.skip(row, "no figure", doubtful=True)

    def _check_extent(self) -> None:
        rows = {self._period[figure.date]: figure.row.number for figure, _ in self.figures}
        if len(rows) < 2:
            detail = f"The file has figures for {'only one' if rows else 'no'} {self.length}."
            raise unclear(None, f"{detail} A forecast needs at least two.")
        seen = sorted(rows)
        for index, (before, after) in enumerate(pairwise(seen)):
            if after - before > _LONGEST_SILENCE[self.length]:
                odd = before if 2 * index < len(seen) - 2 else after
                detail = f"Row {rows[odd]}: {self._label(odd)} is years away from the other dates."
                if self._table.date_order is None:
                    raise unclear(None, f"{detail} Correct or remove it.")
                raise unclear("date_order", f"{detail} Correct or remove it, or set date_order.")
        steps = {after - before for before, after in pairwise(seen)}
        if len(seen) > 2 and math.gcd(*steps) > 1 and self._options.gaps is None:
            unit = self.length
            detail = f"Row {rows[seen[1]]}: the figures come every {math.gcd(*steps)} {unit}s."
            fix = f"Give {unit}ly ones, or set gaps for the {unit}s between."
            raise unclear("gaps", f"{detail} {fix}")
        names = {figure.product for figure, _ in self.figures}
        if len(names) > limits.PRODUCTS or max(map(len, names)) > 200:
            raise too_many_products(self._table, names)

    def _are_lines(self) -> bool:
        """Whether several rows for a period are meant to add up."""
        if self._options.duplicates:
            return self._options.duplicates == "sum"
        if not self._table.quantity_columns:
            return True  # Each line counts as one.
        if not self.weeks and periods.scattered(self.days, self.length):
            return True
        rows = {f.row.number: f.row for f, _ in self.figures}
        texts: dict[tuple[Cell, ...], int] = {}
        alike = {n: texts.setdefault(tuple(row.cells[:40]), n) for n, row in rows.items()}
        distinct = {(f.product, self._slot[f.date], alike[f.row.number]) for f, _ in self.figures}
        counts = Counter(key[:2] for key in distinct)
        table = self._table
        told_apart = bool(table.unused_columns)
        repeated = sum(count > 1 for count in counts.values()) / len(counts)
        return repeated > (_SPARSE if told_apart else 0.5) and (told_apart or not table.wide)

    def _once_each(self) -> list[tuple[Figure, float]]:
        kept: dict[tuple[str, int], tuple[Figure, float]] = {}
        dropped = {}
        for figure, value in self.figures:
            key = figure.product, self._slot[figure.date]
            if earlier := kept.get(key):
                if earlier[1] != value and self._options.duplicates is None:
                    when = self._label(self._period[figure.date])
                    detail = (
                        f"Rows {earlier[0].row.number} and {figure.row.number} give different "
                        f"figures for {figure.product!r} in {when}."
                    )
                    raise unclear("duplicates", f"{detail} Set duplicates to sum or last.")
                dropped[earlier[0].row.number] = earlier[0].row, figure.row.number
            kept[key] = figure, value
        for row, later in dropped.values():
            self._table.skip(row, f"repeated in row {later}")
        if dropped and self._options.duplicates is None:
            message = (
                f"Rows {some_of([str(n) for n in dropped])} are repeated and were counted once. "
                "Set duplicates to sum to add them up."
            )
            self.notices.append(Notice(code="duplicate_rows", message=message))
        return list(kept.values())

    def _series(self, name: str, sums: dict[int, float], end: int) -> Series:
        first, last = min(sums), max(sums)
        sparse = len(sums) < (1 - _SPARSE) * (end - first)
        zero = self._options.gaps == "zero" or (not self._options.gaps and (self.summed or sparse))
        # A product that has had no figure for long, while others go on, no longer sells.
        ended = not self._options.gaps and end - last > _HALF_YEAR[self.length]
        values = np.full((end if zero or ended else last + 1) - first, np.nan)
        if ended and not zero:
            values[last + 1 - first :] = 0
            self._filled["zero"].append(f"{name!r} after {self._label(last)}")
        values[np.array(list(sums)) - first] = list(sums.values())
        gaps = np.isnan(values)
        if gaps.any():
            self._filled["zero" if zero else "interpolated"] += [
                f"{name!r} in {self._label(first + int(at))}" for at in np.flatnonzero(gaps)
            ]
            known = np.flatnonzero(~gaps)
            values[gaps] = 0 if zero else np.interp(np.flatnonzero(gaps), known, values[known])
        self._filled["negative"] += [
            f"{name!r} in {self._label(first + int(at))}" for at in np.flatnonzero(values < 0)
        ]
        return Series(
            name, first, values.clip(0), round(math.fsum(sums.values()), 6 if self.weeks else 9)
        )

    def _note_fills(self) -> None:
        for kind, code, text in (
            (
                "zero",
                "gaps_as_zero",
                "There is no figure for {}, so zero was taken. "
                "Set gaps to interpolate if it is unknown.",
            ),
            (
                "interpolated",
                "gaps_interpolated",
                "There is no figure for {}, so one was interpolated. "
                "Set gaps to zero if nothing was sold.",
            ),
            (
                "negative",
                "negative_months",
                "Returns outweigh sales for {}. The fit takes that as zero.",
            ),
        ):
            if places := self._filled[kind]:
                self.notices.append(Notice(code=code, message=text.format(some_of(places))))
