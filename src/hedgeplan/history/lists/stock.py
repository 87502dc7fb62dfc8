"""A stock list, summed by product."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

from hedgeplan.history.files.sheet import unclear
from hedgeplan.history.lists import words
from hedgeplan.history.lists.listing import Line, Listing
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.lists import ProductStock, StockOptions, StockPart, StockResult
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import amount, some_of


def stock_of(listing: Listing, options: StockOptions, known: Collection[str]) -> StockResult:
    listing.choose_columns("the stock on hand", known)
    lines = listing.lines()
    if not lines:
        raise unclear(None, "The list has no stock on any row. Export it again.")
    held: defaultdict[str, list[float]] = defaultdict(list)
    for line in lines:
        held[line.product].append(line.quantity)
    totals = {name: round(math.fsum(each), 9) for name, each in held.items()}
    traits = listing.traits(lines)
    products = [
        ProductStock(id=name, inventory=max(0, total), unit=traits.units.get(name))
        for name, total in totals.items()
    ]
    return StockResult(
        total=math.fsum(each.inventory for each in products),
        position=StockPart(products=products),
        reading=listing.reading(lines, traits),
        warnings=[*listing.notices(traits), *_negative(lines, totals), *_doubts(listing, lines)],
    )


def _negative(lines: list[Line], totals: dict[str, float]) -> Iterator[Notice]:
    if below := [f"{name!r} ({amount(total)})" for name, total in totals.items() if total < 0]:
        yield Notice(
            code="negative_stock",
            message=f"The stock of {some_of(below)} is negative, and was taken as zero. If those "
            "units are owed to customers, give them as late orders.",
        )
    if rows := [str(e.row.number) for e in lines if e.quantity < 0 <= totals[e.product]]:
        yield Notice(
            code="negative_stock",
            message=f"Rows {some_of(rows)} have negative stock, which was taken off the same "
            "product's other rows.",
        )


def _doubts(listing: Listing, lines: list[Line]) -> Iterator[Notice]:
    names = listing.names
    heading = names[listing.table.quantity_columns[0]]
    if words.stock_rating(heading) == words.AVAILABLE:
        yield Notice(
            code="stock_available",
            message=f"{heading!r} was read. If reserved units are missing from it, a plan that "
            "also has their orders makes them twice. Export the stock on hand.",
        )
    for column in listing.table.unused_columns:
        name = names[column]
        if column in listing.dated and says(name, f"^({v.DATE}|{v.MONTH}|{v.PERIOD})$|as o[fn]"):
            days = {(line.product, line.row.at(column)) for line in lines}
            if len(days) > len({line.product for line in lines}):
                yield Notice(
                    code="rows_added_up",
                    message=f"Rows of different days under {name!r} were added up. If each is a "
                    f"count of the same stock, set only_rows to '{name}=...'.",
                )
        elif says(name, r"\w*status|stock type|bestandsart|condition"):
            held = sorted({repr(line.row.at(column)) for line in lines} - {"''"})
            if unusable := [each for each in held if words.is_unusable(each)]:
                yield Notice(
                    code="rows_added_up",
                    message=f"Rows with {some_of(unusable)} under {name!r} were counted as stock. "
                    f"If they cannot be sold, set only_rows to '{name}=...'.",
                )
