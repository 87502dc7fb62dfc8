"""Which column of a long table names the products."""

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.behaviour import ENOUGH, Lines
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import Table
from hedgeplan.history.tables.vocabulary import all_known, plain_words, says
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_MOST_COMPARED = 20
_NEVER = f"{v.CALENDAR}|{v.STATUS}|{v.PAYMENT}|{v.ORDER}|{v.SCENARIO}|{v.UNIT_OF_MEASURE}"


def product_column(table: Table, lines: Lines, free: list[int], numeric: list[int]) -> int | None:
    names = table.headings
    texts = [c for c in free if c not in numeric and lines.distinct(c)]
    texts = [c for c in texts if not headings.is_about(names[c], v.CALENDAR)]
    weakest = 1 if len(set(lines.days)) < 0.8 * len(lines) else headings.NAMES_PRODUCTS
    rated = [
        c
        for c in sorted(texts + numeric)
        if headings.product_rating(names[c]) >= weakest
        and (c not in numeric or _is_code(names[c], lines, c, table.quantity_columns == [c]))
    ]
    # "Name" and "Description" also head an order's number, or a remark on it.
    rated = [
        c
        for c in rated
        if headings.product_rating(names[c]) >= headings.NAMES_PRODUCTS or not _is_unique(lines, c)
    ]
    if rated:
        return headings.best_rated(rated, names, headings.product_rating)[0]
    unknown = [
        c
        for c in texts[:_MOST_COMPARED]
        if headings.product_rating(names[c]) >= 0
        and not says(names[c], _NEVER)
        and 2 <= lines.distinct(c) <= len(lines) / 2
    ]
    # The lines of one order have one customer and several products.
    order = next((c for c in free[:_MOST_COMPARED] if lines.groups_orders(c)), None)
    if order is not None:
        within = set(lines.cells(order))
        unknown = [
            c
            for c in unknown
            if len(set(zip(lines.cells(order), lines.cells(c), strict=True))) > len(within)
        ] or unknown
    signs = {c: _signs(names, lines, c, texts, numeric) for c in unknown}
    if any(signs.values()):
        return _guessed(table, max(unknown, key=lambda c: (signs[c], lines.distinct(c))), unknown)
    if lines.dates_repeat and (found := _telling_apart(names, lines, texts, numeric)) is not None:
        return _guessed(table, found, unknown) if set(unknown) - {found} else found
    # Two values are more often a yes and a no, or two channels.
    unknown = [c for c in unknown if lines.distinct(c) > 2]
    if weakest == 1 and len(unknown) == 1 and not all_known(names[unknown[0]]):
        return _guessed(table, unknown[0], unknown)
    return None


def _is_unique(lines: Lines, column: int) -> bool:
    return len(lines) >= 2 * ENOUGH and lines.distinct(column) > 0.9 * len(lines)


def _is_code(heading: str, lines: Lines, column: int, only_figures: bool) -> bool:
    """A column of numbers may be product codes, but "SKU 101" over monthly figures is a series."""
    if not lines.dates_repeat and (only_figures or headings.is_item_code(heading)):
        return False
    if only_figures and not all_known(heading):
        return False
    repeating = 2 * lines.distinct(column) <= len(lines) and (
        lines.dates_repeat or all_known(heading)
    )
    return repeating or says(heading, f"^[a-z]+$|{v.IDENTIFIER}")


def _signs(
    names: list[str], lines: Lines, column: int, texts: list[int], numeric: list[int]
) -> int:
    """What speaks for it: it has a price or a unit, or the quantity's heading names it."""
    own = {word for word in plain_words(names[column]).split() if word not in v.KNOWN}
    counted = any(
        len(word) > 2 and word in own
        for c in numeric[:_MOST_COMPARED]
        if headings.quantity_rating(names[c]) >= headings.COUNTED
        for word in plain_words(names[c]).split()
    )
    fixed = [
        c
        for c in (*numeric[:_MOST_COMPARED], *texts[:_MOST_COMPARED])
        if says(names[c], f"{v.PRICE}|{v.UNIT_OF_MEASURE}") and lines.is_fixed_by(c, column)
    ]
    priced = any(
        headings.quantity_rating(names[c]) <= 0
        and lines.is_price(c, column)
        and not lines.is_price(c, None)
        for c in numeric[:_MOST_COMPARED]
    )
    return counted + bool(fixed or priced)


def _telling_apart(
    names: list[str], lines: Lines, texts: list[int], numeric: list[int]
) -> int | None:
    """The column that tells apart the rows of one date, or of one date and customer."""
    parties = [c for c in texts if headings.product_rating(names[c]) < 0]
    others = [c for c in texts if c not in parties and not says(names[c], v.ORDER)]
    keys = [[c] for c in others]
    if parties and lines.share_told_apart(parties) < 0.8:
        keys += [[c, *parties] for c in others if not all_known(names[c])]
    for key in keys + [[c] for c in parties]:
        if lines.share_told_apart(key) >= 0.95 and 2 * lines.distinct(key[0]) <= len(lines):
            return key[0]
    # Numbered groups: most dates have each of them once.
    for column in numeric[:_MOST_COMPARED] if len(numeric) > 1 else ():
        if (
            headings.quantity_rating(names[column]) <= 0
            and not says(names[column], f"{v.CALENDAR}|{v.PRICE}|lines?")
            and lines.distinct(column) * len(set(lines.written)) <= 2 * len(lines)
            and lines.share_told_apart([column]) == 1
            and all(each % 1 == 0 for each in lines.figures(column))
        ):
            return column
    return None


def _guessed(table: Table, column: int, candidates: list[int]) -> int:
    others = [repr(table.headings[c]) for c in candidates if c != column]
    message = (
        f"{table.headings[column]!r} was taken for the product, by what it holds. If that is "
        f"wrong, set product_column to {some_of(others) + ', or to ' if others else ''}none."
    )
    table.notices.append(Notice(code="product_guessed", message=message))
    return column
