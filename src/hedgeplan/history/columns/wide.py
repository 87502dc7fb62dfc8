"""Tables with a column for each month: a row for each product, or for each year.

A month's heading may say what its figures are: "Jan 2026 Budget", or "Units" below it.
"""

import re
from functools import lru_cache

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.quantities import money_in_title
from hedgeplan.history.columns.selection import select_rows, standing, unwanted
from hedgeplan.history.files.sheet import (
    Cell,
    Overhang,
    Row,
    as_text,
    cell_at,
    folded,
    letter,
    unclear,
)
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables.dates import Day
from hedgeplan.history.tables.table import (
    HEADING_ROWS,
    MOST_COLUMNS,
    Figure,
    Table,
    headings_of,
)
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.history.tables.years import calendar_months, year_named
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_ONLY = "history"
_Months = dict[Cell, dict[int, Day]]
"""By a row's year, or by "" where rows have none: the date of each column."""


def read_wide(rows: list[Row], options: ForecastOptions) -> Table | None:
    """None if the sheet has another layout."""
    for index, header in enumerate(rows[:HEADING_ROWS]):
        cells = dict(enumerate(map(without_measure, header.cells[:MOST_COLUMNS])))
        dated = [i for i, cell in cells.items() if dates.readings(cell, _is_year_and_month(cell))]
        named = [i for i, cell in cells.items() if dates.month_named(cell)]
        columns = max(dated, named, key=len)
        below = [row.at(column) for row in rows[index + 1 : index + 6] for column in columns]
        if (
            len(columns) >= 3
            and any(map(numbers.values, below))
            and not any(map(dates.readings, below))
            # Beside a column of dates, April and May are products.
            and not (columns is named and _is_dated(rows[index + 1].at(0)))
        ):
            break
    else:
        return None
    above, body = rows[index - 1] if index else Row(0, []), rows[index + 1 :]
    # A pivot table heads its totals in the row of the years.
    top = [header.at(i) or above.at(i) for i in range(len(cells), len(above.cells[:MOST_COLUMNS]))]
    top = top if any(map(headings.is_total, top)) else []
    names = headings_of(Row(0, [*header.cells[: len(cells)], *top]), len(cells) + len(top))
    table = Table(names, True, columns)
    for row in rows[:index]:
        table.skip(row, "above the headings")
    for i in range(columns[0], columns[-1]):
        summary = "total|sum|summe|gesamt|ytd|fy.*|[qh][1-4]|^[0-9]{4}$"
        if i not in columns and cells[i] != "" and not says(cells[i], summary):
            detail = f"{cell_at(header, i)} stands among the months but is not one."
            raise unclear(None, f"{detail} Correct it, or remove the column.")
    if columns is dated:
        table.date_order = dates.choose_order(
            ((header.number, cells[i]) for i in columns), options.date_order
        )
        days = {i: dates.day_of(cells[i], table.date_order, True) for i in columns}
        by_year: _Months = {"": {i: day for i, day in days.items() if day}}
    else:
        months = {i: dates.month_named(cells[i]) or 1 for i in columns}
        by_year = _with_years(table, above, header, body, months, options)
    read = sales_columns(table, above, header, body[0], options)
    by_year = {
        year: {i: days[at] for i, at in read.items() if at in days}
        for year, days in by_year.items()
    }
    table.quantity_columns = list(read)
    select_rows(table, body, options)
    table.product_column = _product_column(table, header, body, options)
    _read_rows(table, body, by_year)
    table.notices += money_in_title(rows[:index])
    return table


def _with_years(
    table: Table,
    above: Row,
    header: Row,
    body: list[Row],
    months: dict[int, int],
    options: ForecastOptions,
) -> _Months:
    """The years stand in a column before the months, or in the row above them."""
    column = next((i for i in range(min(months)) if year_named(body[0].at(i))), None)
    if column is None:
        over = _years_above(above, list(months))
        years: dict[Cell, dict[int, Cell]] = {"": over} if over else {}
    else:
        table.date_columns = [column]
        labels = dict.fromkeys(row.at(column) for row in body)
        years = {each: dict.fromkeys(months, each) for each in labels if year_named(each)}
    if not years:
        detail = f"Row {header.number}: the months have no year. Write them as 'Jan 2026'."
        raise unclear(None, detail)
    pairs = [(each[i], month) for each in years.values() for i, month in months.items()]
    heading = "Year" if column is None else table.headings[column]
    order = list(months.values())
    start = (
        order[0]
        if column is not None and order == [(order[0] + n - 1) % 12 + 1 for n in range(12)]
        else None
    )
    found = calendar_months(pairs, heading, header.number, options, start)
    return {
        key: {i: Day(found[each[i], month]) for i, month in months.items()}
        for key, each in years.items()
    }


def _read_rows(table: Table, body: list[Row], by_year: _Months) -> None:
    first, product = min(table.quantity_columns), _ONLY
    year_column = next(iter(table.date_columns), None)
    is_total = headings.naming_totals(body)
    named_once = year_column is not None or table.selecting_columns
    for row in body:
        name = as_text(row.at(table.product_column))
        if not any(numbers.values(row.at(column)) for column in table.quantity_columns):
            table.skip(row, "no figures")
        elif any(map(is_total, (name, *row.cells[:first]))):
            table.skip(row, "a total")
        elif row.number in table.left_out:
            product = name or product
            table.skip(row, table.left_out[row.number])
        elif row.at(year_column) not in by_year:
            table.skip(row, "no year", doubtful=True)
        elif table.product_column is not None and not name and not named_once:
            table.skip(row, "no product", doubtful=True)
        elif len(row.cells) > len(table.headings) and numbers.values(row.cells[-1]):
            raise Overhang(row)
        else:
            product = name or product
            table.figures += [
                Figure(row, product, day, row.at(column))
                for column, day in by_year[row.at(year_column)].items()
            ]


def _product_column(
    table: Table, header: Row, body: list[Row], options: ForecastOptions
) -> int | None:
    if given := options.product_column:
        return headings.named_product_column(table.headings, given)
    taken = {*table.quantity_columns, *table.date_columns, *table.selecting_columns}
    labels = [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and not headings.is_total(heading)
        and any(
            row.at(column) != ""
            and (headings.product_rating(heading) > 0 or not numbers.values(row.at(column)))
            for row in body
            if any(numbers.values(row.at(i)) for i in table.quantity_columns)
            and not headings.is_total(row.at(column))
        )
    ]
    labels = labels or [
        i for i in range(table.quantity_columns[0]) if i not in taken and body[0].at(i) != ""
    ]
    return (
        headings.best_rated(labels, table.headings, headings.product_rating)[0] if labels else None
    )


def _is_dated(cell: Cell) -> bool:
    return bool(dates.readings(cell)) and not year_named(cell)


def _is_year_and_month(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)[0-9]{2}\.?[01][0-9]|[01][0-9]\.20[0-9]{2}", as_text(cell)))


def _years_above(row: Row, columns: list[int]) -> dict[int, Cell]:
    """A year stands over its first month only, where cells are merged."""
    years: dict[int, Cell] = {}
    year: Cell = ""
    for column in columns:
        years[column] = year = row.at(column) if year_named(row.at(column)) else year
    return years if all(years.values()) else {}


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
        raise unclear("quantity_column", f"{detail} {fix}", names)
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
