"""Open orders, summed by product and by the period in which they are due."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.selection import canceled_marks
from hedgeplan.history.files.sheet import Cell, Row, as_text, unclear
from hedgeplan.history.lists import words
from hedgeplan.history.lists.listing import Line, Listing
from hedgeplan.history.tables import dates, numbers, periods
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.labels import label_of
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import PeriodLength, length_of, period_number
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.lists import OrdersOptions, OrdersPart, OrdersResult, ProductOrders
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import amount, some_of

_LATE = -1
_ROW_WARNINGS = {
    "orders_undated": "have no due date, and were taken as due in the first period.",
    "negative_orders": "have less than nothing left to deliver, and were left out.",
    "orders_too_far": f"are due more than {limits.LISTED_PERIODS} periods on, and were left out.",
    "orders_not_open": "have a quantity left, but are closed or not confirmed, and were left out. "
    "Set only_rows to all to read them.",
}


def orders_of(listing: Listing, options: OrdersOptions, known: Collection[str]) -> OrdersResult:
    table = listing.table
    table.date_columns = _due_columns(listing, options) if listing.body else []
    listing.choose_columns("the quantity still to deliver", known)
    if not options.quantity_column:
        _refuse_a_flag(listing)
    listing.subtracted = _gone_columns(listing, options)
    noted: dict[str, list[str]] = {code: [] for code in _ROW_WARNINGS}
    heads = _heads(listing)
    lines = list(_still_open(listing, heads, options, noted))
    start, due = period_number(options.start), _due_periods(listing, lines, heads, options)
    sums: defaultdict[str, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    used = []
    for line, period in zip(lines, due, strict=True):
        if period is None:
            noted["orders_undated"].append(str(line.row.number))
        at = 0 if period is None else max(_LATE, period - start)
        if at < limits.LISTED_PERIODS:
            sums[line.product][at] += line.quantity
            used.append(line)
        else:
            noted["orders_too_far"].append(str(line.row.number))
            table.skip(line.row, "due too far ahead")
    traits = listing.traits(used)
    products = [
        ProductOrders(
            id=name,
            orders=[round(own.get(at, 0), 9) for at in range(max(own) + 1)],
            late_orders=round(own.get(_LATE, 0), 9),
            unit=traits.units.get(name),
        )
        for name, own in sums.items()
    ]
    total = round(math.fsum(line.quantity for line in used), 9)
    late = round(math.fsum(each.late_orders for each in products), 9)
    warnings = listing.notices(traits) + [
        Notice(code=code, message=f"Rows {some_of(rows)} {_ROW_WARNINGS[code]}")
        for code, rows in noted.items()
        if rows
    ]
    return OrdersResult(
        total=total,
        late=late,
        position=OrdersPart(start=options.start, products=products),
        reading=listing.reading(used, traits),
        warnings=[*warnings, *_doubts(total, late, options.start)],
    )


def _doubts(total: float, late: float, start: str) -> Iterator[Notice]:
    if not total:
        yield Notice(code="no_open_orders", message="The file has no open orders.")
    elif 2 * late > total:
        yield Notice(
            code="mostly_late",
            message=f"{amount(late)} of {amount(total)} units were due before {start}, and count "
            "as late. Check the start, and that the file has only what is still to be delivered.",
        )


def _due_columns(listing: Listing, options: OrdersOptions) -> list[int]:
    """A confirmed date counts before a requested one, on the lines that have it."""
    names = listing.names
    if options.date_column:
        return [headings.named_column(names, "date_column", options.date_column)]

    def holds_dates(column: int) -> bool:
        name = names[column]
        coded = says(name, rf"{v.DATE}|\w*(datum|termin)|^(due|eta)$")
        return listing.mostly(column, lambda cell: label_of(cell) or dates.readings(cell, coded))

    dated = list(filter(holds_dates, range(len(names))))
    best = headings.best_rated(dated, names, words.due_rating)
    rating, likely = words.due_rating(names[best[0]]) if best else -1, [names[c] for c in best]
    if rating < 0:
        has = f"{some_of(list(map(repr, likely)))} is not when it is due" if best else ""
        detail = f"No column has the orders' due dates: {has or f'the columns are {names[:30]}'}."
        raise unclear("date_column", f"{detail} Export them, or set date_column.", likely)
    if not listing.are_one(best):
        detail = f"Any of the columns {likely[:10]} could be the due date."
        raise unclear("date_column", f"{detail} Set date_column to the right one.", likely)
    if not rating:
        message = (
            f"{likely[0]!r} was taken for the due date. If it is the day of ordering, export the "
            "due dates and set date_column."
        )
        listing.table.notices.append(Notice(code="due_date_guessed", message=message))
    return best[:1] + [c for c in dated if 0 < words.due_rating(names[c]) < rating]


def _refuse_a_flag(listing: Listing) -> None:
    """A column "Open" of ones and zeros may mark the open lines, or count their units."""
    names, (read,) = listing.names, listing.table.quantity_columns
    marks = {as_text(row.at(read)) for row in listing.body} - {""}
    others = [names[c] for c in listing.numeric if c != read and words.order_rating(names[c]) > 1]
    if others and words.tells_if_open(names[read]) and marks in ({"1"}, {"0", "1"}):
        detail = f"{names[read]!r} holds only 0 and 1, so it may just mark the lines that are open."
        fix = f"If so, set quantity_column to {others[0]!r} and only_rows to '{names[read]}=1'."
        raise unclear("quantity_column", f"{detail} {fix}", [names[read]])


def _gone_columns(listing: Listing, options: OrdersOptions) -> list[int]:
    names, read = listing.names, listing.table.quantity_columns
    if given := options.delivered_column:
        return [] if given == "none" else [headings.named_column(names, "delivered_column", given)]
    if words.order_rating(names[read[0]]) == words.OPEN:
        return []
    gone = [c for c in listing.numeric if c not in read and words.is_gone(names[c])]
    delivered = [c for c in gone if not says(names[c], v.CANCELED)]
    if not listing.are_one(delivered):
        likely = [names[column] for column in delivered]
        detail = f"Any of the columns {likely[:10]} could be what has been delivered."
        raise unclear("delivered_column", f"{detail} Set delivered_column to one.", likely)
    return [column for column in gone if column not in delivered[1:]]


def _heads(listing: Listing) -> dict[int, Row]:
    """By row number, the first line of its order, where only that has the order's own cells."""
    first = next((c for c in range(len(listing.names)) if listing.mostly(c, bool)), 0)
    heads, head = {}, None
    for row in listing.body:
        continues = row.at(first) == "" and first != listing.table.product_column
        head = head if head and continues else row
        heads[row.number] = head
    return heads


def _still_open(
    listing: Listing, heads: dict[int, Row], options: OrdersOptions, noted: dict[str, list[str]]
) -> Iterator[Line]:
    lines, table, not_open = listing.lines(), listing.table, lru_cache(1_000)(words.not_open)
    chosen = {each.partition("=")[0].casefold() for each in (options.only_rows or "").split(";")}
    statuses = [
        column
        for column, name in enumerate(listing.names)
        if words.tells_if_open(name) and not chosen & {"all", name.casefold()}
    ]
    canceling = canceled_marks(table, listing.body, ForecastOptions(only_rows=options.only_rows))
    for line in lines:
        row, head = line.row, heads[line.row.number]
        reasons = (not_open(listing.names[c], row.at(c) or head.at(c)) for c in statuses)
        if any((row.at(c) or head.at(c)) in marks for c, marks in canceling.items()):
            table.skip(row, "a canceled order")
        elif why := next(filter(None, reasons), None):
            table.skip(row, why)
            if line.quantity > 0:
                noted["orders_not_open"].append(str(row.number))
        elif line.quantity > 0:
            yield line
        else:
            table.skip(row, "nothing left to deliver")
            if line.quantity < 0:
                noted["negative_orders"].append(str(row.number))


def _due_periods(
    listing: Listing, lines: list[Line], heads: dict[int, Row], options: OrdersOptions
) -> list[int | None]:
    table = listing.table

    def written(row: Row) -> Cell:
        cells = (of.at(c) for of in (row, heads[row.number]) for c in table.date_columns)
        return next((cell for cell in cells if not numbers.is_missing(cell)), "")

    # A list of few orders may not show the order of day and month in its due dates alone.
    first_seen: dict[Cell, int] = {}
    for row in listing.body:
        for column in {*table.date_columns, *listing.dated}:
            first_seen.setdefault(row.at(column), row.number)
    cells = ((number, cell) for cell, number in first_seen.items())
    table.date_order = dates.choose_order(cells, options.date_order)
    found: dict[Cell, int | None] = {"": None}
    due = [written(line.row) for line in lines]
    for line, cell in zip(lines, due, strict=True):
        if cell not in found:
            found[cell] = _period(cell, line.row, table.date_order, length_of(options.start))
    return [found[cell] for cell in due]


def _period(cell: Cell, row: Row, order: str | None, length: PeriodLength) -> int:
    label, shown = label_of(cell), f"Row {row.number}: {as_text(cell)[:60]!r}"
    if not (day := dates.day_of(label or cell, order, True)):
        fix = "Correct it, leave it empty, or set date_column."
        raise unclear("date_column", f"{shown} is no due date. {fix}")
    given = label.length if label else "month" if day.day is None else length
    if given != length and (length == "week" or given == "quarter"):
        detail = f"{shown} is a {given}, which does not tell the {length} in which it is due."
        raise unclear("start", f"{detail} Export days, or give a {given} as start.")
    return periods.period(day, length)
