"""Which of a table's columns of numbers hold what was sold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from statistics import median

from hedgeplan.history.columns import headings
from hedgeplan.history.columns.behaviour import Lines, spread
from hedgeplan.history.files.sheet import Cell, Row, folded, unclear
from hedgeplan.history.tables import dates
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.periods import date_of
from hedgeplan.history.tables.table import Table
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_FEWEST = 6
"""Rows that must agree before the figures count as evidence."""
_MOST_COMPARED, _MOST_MULTIPLIED = 8, 2_000
_NEARLY_NAMED = f"{v.UNITS}|shipped|dispatched|vendidos?|vendidas?|vendus?|verkauft|terjual"
_BUYER = "customer|cust|client|account|member|kunde|cliente|klant|debitor"
_DESCRIBING = "|".join((v.PRICE, v.PARTY, v.ORDER, v.CALENDAR, v.IDENTIFIER, v.ASIDE, v.FAMILY))
_SALES = "sales|ventes|ventas|vendas|vendite|verkauf|verkoop|sprzedaz|forsaljning|продажи|売上"
_ALSO_NAMES = (
    f"^([0-9]+ )?({v.PARTY}|pack|min|max|open|euro|real|target|holiday|weekend|shift|ticket|bill)"
    "( (of )?[0-9]+)?$"
)
_SIGN, _SUM = f"[a-z]{{0,2}}[$€£¥₹]|kr|{v.CURRENCY}", "[-0-9., ']{1,30}"
_PRICED = re.compile(f"-?({_SIGN}){_SUM}|{_SUM}({_SIGN})")


def quantity_columns(table: Table, lines: Lines, texts: list[int], at: int) -> list[int]:
    """Empty if each line counts as one. Without a column of products, each column is a series."""
    names, numeric = table.headings, table.quantity_columns
    one = table.product_column is not None or lines.dates_repeat
    events = lines.are_events(table.product_column)
    possible = [c for c in numeric if not _is_identifier(names[c], lines, c, one, events)]
    if not events or not (one or texts):
        # A table of figures for each period has a quantity, whatever else it has.
        if possible:
            return _best(table, possible, lines, one, at)
        if not one:
            return _best(table, numeric, lines, one, at)
        return _counted(table, lines, texts, at)
    keys = [c for c in texts + numeric if headings.product_rating(names[c]) < 0]
    keys += [c for c in (texts + numeric)[:_MOST_COMPARED] if lines.groups_orders(c)][:1]
    possible = [c for c in possible if not _is_attribute(table, lines, c, keys)]
    if not possible:
        return _counted(table, lines, texts, at)
    return _best(table, possible, lines, one, at, events=True)


def _is_identifier(name: str, lines: Lines, column: int, one: bool, events: bool) -> bool:
    """In a table of series, only a column of row numbers: sales may grow day by day."""
    if not one and headings.quantity_rating(name) >= 0:
        return False
    if headings.quantity_rating(name) > 1 and not events:
        return False
    return lines.numbers_orders(column)


def _is_attribute(table: Table, lines: Lines, column: int, keys: list[int]) -> bool:
    """Whether it describes an order line, and does not measure it."""
    name = table.headings[column]
    rating = headings.quantity_rating(name)
    if rating == headings.SOMETHING_ELSE:
        return not headings.is_about(name, f"{v.STOCK}|{v.PLANNED}")
    if rating > 2 or (rating >= 0 and says(name, _NEARLY_NAMED)):
        return False
    product = table.product_column
    if product is not None and (
        lines.is_price(column, product) or lines.is_fixed_by(column, product)
    ):
        return True
    return rating == 0 and (
        says(name, v.FAMILY) or any(lines.is_fixed_by(column, key) for key in keys[:_MOST_COMPARED])
    )


def _counted(table: Table, lines: Lines, texts: list[int], at: int) -> list[int]:
    """Lines count one each, unless a column that was passed over may be the quantity after all."""
    names = table.headings
    doubtful = [
        c
        for c in table.quantity_columns
        if says(names[c], f"{v.QUANTITY}|{v.UNITS}")
        or (
            not lines.numbers_orders(c)
            and all(each % 1 == 0 for each in lines.figures(c))
            and (
                (headings.quantity_rating(names[c]) >= 0 and not says(names[c], v.FAMILY))
                or says(names[c], f"^({v.IDENTIFIER})$|{v.SOLD}|{v.SENT}")
                or not (says(names[c], _DESCRIBING) or headings.is_money(names[c]))
            )
        )
    ]
    if len(doubtful) == 1 and not lines.numbers_orders(doubtful[0]):
        name = names[doubtful[0]]
        if says(name, f"{v.QUANTITY}|{v.SENT}") and not says(name, f"{v.ASIDE}|{v.PRICE}"):
            return _guessed(table, doubtful, "no other column could be")
    doubtful += [c for c in texts if headings.quantity_rating(names[c]) > 2 and lines.distinct(c)]
    if doubtful or not lines.are_events(table.product_column):
        passed = doubtful or table.quantity_columns
        why = (
            f"no column looks like a quantity, not even {some_of([repr(names[c]) for c in passed])}"
        )
        raise _which_quantity(table, why, passed, at, count_first=True)
    message = "No column holds a quantity, so each line was counted as one."
    if passed_over := [repr(names[c]) for c in table.quantity_columns]:
        message += f" Set quantity_column if it is among {some_of(passed_over)}."
    table.notices.append(Notice(code="lines_counted", message=message))
    return []


def _which_quantity(
    table: Table, why: str, columns: list[int], at: int, count_first: bool = False
) -> InvalidInput:
    likely = [headings.option_for(table.headings, c) for c in columns[:_MOST_COMPARED]]
    likely.insert(0 if count_first else 1, "none")
    fix = "Set quantity_column to the right one, or to none to count each line as one."
    return unclear("quantity_column", f"Row {at}: {why}. {fix}", likely)


def _best(
    table: Table, numeric: list[int], lines: Lines, one: bool, at: int, events: bool = False
) -> list[int]:
    if len(table.quantity_columns) == 1 and not events:
        return numeric
    names, rows = table.headings, spread(lines.rows, _MOST_MULTIPLIED)
    numbered = {row.number for row in rows}
    pairs = zip(lines.rows, lines.written, strict=True)
    sample = Lines(rows, [cell for row, cell in pairs if row.number in numbered])
    figures = {column: sample.figures(column) for column in table.quantity_columns}
    calendar = _calendar_columns(sample)
    useful = [
        c for c in numeric if not headings.is_total(names[c]) and figures[c] not in calendar
    ] or numeric
    ratings = {
        c: headings.quantity_rating(names[c]) if one else _series_rating(names[c], figures[c])
        for c in useful
    }
    rating = max(ratings.values())
    best = [c for c in useful if ratings[c] == rating]
    if rating <= 2 and (one or len(best) == 1 or len(figures) == 3):
        unsure = [c for c in useful if headings.quantity_rating(names[c]) >= 0]
        products = sample.cells(table.product_column)
        counted = _priced(unsure, figures, products, one)
        if len(counted) == 1 and (counted != best or (events and rating == 0)):
            return _guessed(table, counted, "the other figures are it times a price")
        if len(best) == 1 and (units := _units_beside(best[0], unsure, names, figures, products)):
            if _has_cents(figures[best[0]]):
                units = [headings.only_one(units, names, at, "quantity")]
                return _guessed(table, units, f"{names[best[0]]!r} seems to be money")
            if one and rating > 0:
                best += [c for c in units if says(names[c], v.UNITS) and _are_whole(figures[c])]
    if rating == headings.SOMETHING_ELSE and len(useful) > 1:
        why = f"none of {[names[c] for c in useful[:10]]} looks like a quantity"
        raise _which_quantity(table, why, useful, at)
    if not one:
        return best
    if rating == 0:
        whole = [c for c in best if not _has_cents(figures[c])]
        whole = whole if len(whole) == 1 and _are_whole(figures[whole[0]]) else best
        if len(whole) == 1 and events and not says(names[whole[0]], _NEARLY_NAMED):
            if lines.looks_coded(whole[0]):
                why = f"{names[whole[0]]!r} could be the quantity, but its figures look like codes"
                raise _which_quantity(table, why, [*whole, *useful], at, count_first=True)
            return _guessed(table, whole, "no other column could be")
        if len(whole) == 1 and len(figures) > 1 and _are_whole(figures[whole[0]]):
            return _guessed(table, whole, "the other figures seem to be something else")
    if len(best) > 1:
        why = f"any of the columns {[names[c] for c in best[:10]]} could be the quantity"
        raise _which_quantity(table, why, sorted(best, key=lines.looks_coded), at)
    return best


def only_money(names: list[str], sample: list[Row], columns: list[int]) -> str | None:
    """What to say of a table without plain numbers, if it has sums with a currency."""
    for column in columns:
        priced = [row for row in sample if _PRICED.fullmatch(folded(row.at(column)))]
        if 2 * len(priced) > len(sample):
            return (
                f"Row {priced[0].number}: the column {names[column]!r} holds money, such as "
                f"{priced[0].at(column)!r}, and no column holds quantities. Export the units sold, "
                "or remove the currency to forecast money."
            )
    return None


def quantity_notices(table: Table, lines: Lines) -> Iterator[Notice]:
    money, other = [], []
    for column in table.quantity_columns:
        name = table.headings[column]
        if (
            headings.is_money(name)
            or headings.is_about(name, v.PRICE)
            or (_is_vague(name) and _look_like_money(lines.figures(column)))
        ):
            money.append(repr(name))
        elif headings.is_about(name, f"{v.STOCK}|{v.PLANNED}") or (
            table.product_column is not None
            and headings.is_about(name, _DESCRIBING)
            and (headings.quantity_rating(name) == headings.SOMETHING_ELSE)
        ):
            other.append(repr(name))
    fix = "Set quantity_column to the units sold, or export them."
    if money:
        message = f"{some_of(money)} seems to be money, so the forecast is too, and not units."
        yield Notice(code="money_as_quantity", message=f"{message} {fix}")
    if other:
        message = f"{some_of(other)} was read, but seems to be stock, a plan or a code."
        yield Notice(code="not_sales", message=f"{message} {fix}")


def money_in_title(rows: list[Row]) -> Iterator[Notice]:
    """Where months are the headings, only a title tells what the figures are."""
    cells = [cell for row in rows for cell in row.cells[:_MOST_COMPARED] if isinstance(cell, str)]
    money = next(filter(headings.is_money, cells), None)
    if money and not any(says(cell, f"{v.QUANTITY}|{v.UNITS}") for cell in cells):
        message = (
            f"The title {money[:60]!r} suggests that the figures are money, so the forecast is "
            "too, and not units. Export the units sold."
        )
        yield Notice(code="money_as_quantity", message=message)


def _is_vague(heading: str) -> bool:
    """Whether it is used for money as well as for units."""
    named = says(heading, f"{v.VALUE}|{_SALES}|^(net|netto|gross|brutto)$")
    return named and headings.quantity_rating(heading) <= 2


def _units_beside(
    best: int,
    candidates: list[int],
    names: list[str],
    figures: dict[int, list[float]],
    products: list[Cell],
) -> list[int]:
    """Beside "Sales", the columns named for a unit, or that rise and fall with it."""
    return [
        c
        for c in (candidates[:_MOST_COMPARED] if _is_vague(names[best]) else ())
        if c != best
        and not _is_fixed(figures[c], products)
        and (says(names[c], f"^({v.UNITS})$") or _in_step(figures[c], figures[best], products))
    ]


def _in_step(counts: list[float], sums: list[float], products: list[Cell]) -> bool:
    """Whether each product's price would vary only as discounts make it."""
    prices: defaultdict[Cell, list[float]] = defaultdict(list)
    for product, count, total in zip(products, counts, sums, strict=True):
        if count:
            prices[product].append(total / count)
    usual = {product: median(each) for product, each in prices.items()}
    near = sum(abs(p - usual[k]) < 0.2 * usual[k] for k, each in prices.items() for p in each)
    return _are_whole(counts) and near >= 0.8 * len(counts) > len(prices)


def _series_rating(heading: Cell, figures: list[float]) -> int:
    """ "Chairs sold" does not outrank "Table units", and "Max" may be a series, unlike a flag."""
    varied = len(set(figures)) > min(_FEWEST, len(figures) // 2)
    if varied and says(heading, _ALSO_NAMES) and not says(heading, f"^({_BUYER})$"):
        return 0
    if headings.is_item_code(heading):
        return 0
    rating = headings.quantity_rating(heading)
    return headings.COUNTED if rating == headings.SOLD else rating


def _guessed(table: Table, columns: list[int], why: str) -> list[int]:
    message = (
        f"{table.headings[columns[0]]!r} was taken for the quantity, since {why}. "
        "Set quantity_column if that is wrong."
    )
    table.notices.append(Notice(code="quantity_guessed", message=message))
    return columns


def _calendar_columns(lines: Lines) -> list[list[float]]:
    """What a column would hold if it counted the rows or repeated a part of the date."""
    if len(lines) < _FEWEST:
        return []
    columns: list[list[float]] = [[*range(len(lines))], [*range(1, len(lines) + 1)]]
    days = [dates.readings(cell, True) for cell in lines.written]
    for order in ("dmy", "mdy"):
        dated = [date_of(each.get(order) or next(iter(each.values()))) for each in days]
        parts = [
            (
                *(day.year, day.month, (day.month + 2) // 3, day.day, day.timetuple().tm_yday),
                *(day.weekday(), day.isoweekday(), day.isoweekday() % 7, day.isoweekday() % 7 + 1),
                *(day.isocalendar().week, 100 * day.year + day.month, day.weekday() > 4),
            )
            for day in dated
        ]
        columns += [
            list(each) for each in zip(*parts, strict=True) if len(set(each)) > 1 or each[0] > 1900
        ]
    return columns


def _are_whole(figures: list[float]) -> bool:
    return len(figures) >= _FEWEST and all(each % 1 == 0 for each in figures)


def _has_cents(figures: list[float]) -> bool:
    cents = [round(100 * each, 4) for each in figures]
    return all(each % 1 == 0 for each in cents) and 3 * sum(e % 100 > 0 for e in cents) > len(cents)


def _look_like_money(figures: list[float]) -> bool:
    """With cents, or in a currency whose prices are thousands."""
    thousands = len(set(figures)) > _FEWEST and all(each % 500 == 0 for each in figures)
    return thousands or _has_cents(figures)


def _priced(
    candidates: list[int], figures: dict[int, list[float]], products: list[Cell], by_product: bool
) -> list[int]:
    """The whole numbers that, times a column of prices or each product's own, give another."""
    if len(figures) > _MOST_COMPARED:
        return []
    found = []
    for column in candidates:
        counts = figures[column]
        if not _are_whole(counts) or _is_fixed(counts, products):
            continue
        others = [each for other, each in figures.items() if other != column]
        if any(_multiplies(counts, *pair) for pair in permutations(others, 2)) or (
            by_product and any(_at_fixed_prices(counts, each, products) for each in others)
        ):
            found.append(column)
    return found


def _multiplies(counts: list[float], prices: list[float], sums: list[float]) -> bool:
    rows = zip(counts, prices, sums, strict=True)
    agreeing = sum(
        price != 1 and abs(n * price - total) < 0.005 * total for n, price, total in rows
    )
    return agreeing >= 0.8 * len(counts)


def _at_fixed_prices(counts: list[float], sums: list[float], products: list[Cell]) -> bool:
    prices = [round(total / n, 2) if n else 0 for n, total in zip(counts, sums, strict=True)]
    return max(prices) > 1 and _is_fixed(prices, products)


def _is_fixed(figures: list[float], products: list[Cell]) -> bool:
    seen: defaultdict[Cell, set[float]] = defaultdict(set)
    for product, figure in zip(products, figures, strict=True):
        if figure:
            seen[product].add(figure)
    return 2 * len(seen) <= len(figures) and all(len(each) == 1 for each in seen.values())
