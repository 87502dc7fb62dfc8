"""Months as headings, each with what its figures are: "Jan 2026 Budget", or "Units" below it."""

import re
from functools import lru_cache

from hedgeplan.history import dates, numbers
from hedgeplan.history.selection import standing, unwanted
from hedgeplan.history.sheet import Cell, Row, as_text, folded, letter, unclear
from hedgeplan.history.table import Table
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of


def without_measure(cell: Cell) -> Cell:
    return _split(cell)[0]


def sales_columns(
    table: Table, above: Row, header: Row, below: Row, options: ForecastOptions
) -> dict[int, int]:
    """The columns to read, each with the column that has its date."""
    dated = table.quantity_columns
    columns = {column: column for column in dated}
    beneath = below.cells[dated[0] :]
    merged = header.at(dated[0] + 1) == "" and not any(map(numbers.is_missing, beneath))
    if (any(map(standing, beneath)) or (merged and len(beneath) > len(dated))) and not any(
        map(numbers.values, beneath)
    ):
        # A month is merged over the columns of its measures.
        for column in range(dated[0], len(below.cells)):
            if header.at(column) == "" and column - 1 in columns:
                columns[column] = columns[column - 1]
        table.headings += [
            f"column {letter(i)}" for i in range(len(table.headings), len(below.cells))
        ]
        labels = {column: below.at(column) for column in sorted(columns)}
        for column, at in columns.items():
            table.headings[column] = f"{header.at(at)} {labels[column]}"[:200]
    else:
        labels, over = {}, above.at(None)
        for column in dated:
            over = above.at(column) or over
            labels[column] = _split(header.at(column))[1] or over
    asked = folded(options.quantity_column or "")
    if asked and (chosen := [c for c, label in labels.items() if folded(label) == asked]):
        return {column: columns[column] for column in chosen}
    dropped = unwanted(set(labels.values()))
    if any(label == "" for label in labels.values()):
        dropped |= {label for label in labels.values() if standing(label) < 0}
    kept = [c for c, label in labels.items() if label not in dropped]
    if len({columns[c] for c in kept}) < len(kept) and not options.duplicates:
        names = sorted({as_text(labels[c])[:60] for c in kept})[:10]
        detail = f"Row {below.number}: any of {names} could be a month's quantity."
        fix = "Set quantity_column to the right one, or duplicates to sum."
        raise unclear("quantity_column", f"{detail} {fix}")
    if not dropped or options.only_rows == "all":
        return {column: columns[column] for column in labels}
    message = (
        f"The columns marked {some_of(sorted(map(repr, dropped)))} are not units sold, and were "
        "left out."
    )
    table.notices.append(Notice(code="columns_not_sales", message=message))
    return {column: columns[column] for column in kept}


@lru_cache(10_000)
def _split(cell: Cell) -> tuple[Cell, Cell]:
    """Into the month and the rest."""
    if isinstance(cell, str) and len(cell) < 60:
        gaps = re.finditer(r"[\s_:(]+", cell)
        halves = [(cell[: gap.start()], cell[gap.end() :].rstrip(")")) for gap in gaps]
        halves += [(right, left) for left, right in halves]
        for is_month in (dates.readings, dates.month_named):
            for month, rest in halves:
                if is_month(month) and standing(rest):
                    return month, rest
    return cell, ""
