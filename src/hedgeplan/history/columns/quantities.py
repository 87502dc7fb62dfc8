"""Which of a table's columns of numbers hold what was sold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from statistics import median

from hedgeplan.history.columns import headings
from hedgeplan.history.files.sheet import Cell, Row, folded, unclear
from hedgeplan.history.tables import numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.dates import Readings
from hedgeplan.history.tables.periods import date_of
from hedgeplan.history.tables.table import Table
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_FEWEST = 6
"""Rows that must agree before the figures count as evidence."""
_MOST_COMPARED = 8
_SALES = "sales|ventes|ventas|vendas|vendite|verkauf|verkoop|sprzedaz|forsaljning|продажи|売上"
_ALSO_NAMES = (
    f"^([0-9]+ )?({v.PARTY}|pack|min|max|open|euro|real|target|holiday|weekend|shift)"
    "( (of )?[0-9]+)?$"
)
_SIGN, _SUM = f"[a-z]{{0,2}}[$€£¥₹]|kr|{v.CURRENCY}", "[-0-9., ']{1,30}"
_PRICED = re.compile(f"-?({_SIGN}){_SUM}|{_SUM}({_SIGN})")


def quantity_columns(
    table: Table, sample: list[Row], days: list[Readings], dates_repeat: bool, at: int
) -> list[int]:
    """Without a column of products, several columns are a series each."""
    names, numeric = table.headings, table.quantity_columns
    if len(numeric) == 1:
        return numeric
    figures = {column: _figures(sample, column) for column in numeric}
    calendar = _calendar_columns(days)
    useful = [
        c for c in numeric if not headings.is_total(names[c]) and figures[c] not in calendar
    ] or numeric
    one = table.product_column is not None or dates_repeat
    ratings = {
        c: headings.quantity_rating(names[c]) if one else _series_rating(names[c], figures[c])
        for c in useful
    }
    rating = max(ratings.values())
    best = [c for c in useful if ratings[c] == rating]
    if rating <= 2 and (one or len(best) == 1 or len(numeric) == 3):
        unsure = [c for c in useful if headings.quantity_rating(names[c]) >= 0]
        products = [row.at(table.product_column) for row in sample]
        counted = _priced(unsure, figures, products, one)
        if len(counted) == 1 and counted != best:
            return _guessed(table, counted, "the other figures are it times a price")
        if len(best) == 1 and (units := _units_beside(best[0], unsure, names, figures, products)):
            if _has_cents(figures[best[0]]):
                units = [headings.only_one(units, names, at, "quantity")]
                return _guessed(table, units, f"{names[best[0]]!r} seems to be money")
            if one and rating > 0:
                best += [c for c in units if says(names[c], v.UNITS) and _are_whole(figures[c])]
    if rating == headings.SOMETHING_ELSE and len(useful) > 1:
        detail = f"Row {at}: none of {[names[c] for c in useful[:10]]} looks like a quantity."
        raise unclear("quantity_column", f"{detail} Set quantity_column to the right one.")
    if not one:
        return best
    if rating == 0:
        whole = [c for c in best if not _has_cents(figures[c])]
        if len(whole) == 1 and _are_whole(figures[whole[0]]):
            return _guessed(table, whole, "the other figures seem to be something else")
    return [headings.only_one(best, names, at, "quantity")]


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


def quantity_notices(table: Table, sample: list[Row]) -> Iterator[Notice]:
    money, other = [], []
    for column in table.quantity_columns:
        name = table.headings[column]
        if (
            headings.is_money(name)
            or headings.is_about(name, v.PRICE)
            or (_is_vague(name) and _has_cents(_figures(sample, column)))
        ):
            money.append(repr(name))
        elif headings.is_about(name, f"{v.STOCK}|{v.PLANNED}"):
            other.append(repr(name))
    fix = "Set quantity_column to the units sold, or export them."
    if money:
        message = f"{some_of(money)} seems to be money, so the forecast is too, and not units."
        yield Notice(code="money_as_quantity", message=f"{message} {fix}")
    if other:
        message = f"{some_of(other)} was read, but seems to be stock or a plan."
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
    if says(heading, _ALSO_NAMES) and len(set(figures)) > min(_FEWEST, len(figures) // 2):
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


def _figures(sample: list[Row], column: int) -> list[float]:
    """Roughly: the decimal mark is not yet settled. Zero where there is none."""
    found = [numbers.values(row.at(column)) for row in sample]
    mark = "point" if all("point" in each for each in found if each) else "comma"
    return [each.get(mark, 0) for each in found]


def _calendar_columns(days: list[Readings]) -> list[list[float]]:
    """What a column would hold if it counted the rows or repeated a part of the date."""
    if len(days) < _FEWEST:
        return []
    columns: list[list[float]] = [[*range(len(days))], [*range(1, len(days) + 1)]]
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
