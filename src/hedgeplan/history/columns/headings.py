"""What a column's heading says about it. Each rating is 0 for no sign, and higher for a better."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache

from hedgeplan.history.files.sheet import Cell, Row, folded, letter, unclear
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.vocabulary import all_known, plain_words, says

MONEY, SOMETHING_ELSE = -1, -2
COUNTED, SOLD = 4, 5
NAMES_PRODUCTS = 4

_DATES = (
    "(delivery|due|ship|shipping|created|creation|updated|modified|expected|liefer).*",
    f".*(date|datum|fecha)|{v.DATE}|day|time|timestamp|{v.MONTH}|{v.PERIOD}|ds|yyyymm",
    "(order|document|transaction|posting|sales) date|belegdatum",
)
_ITEM, _LABEL = f"item|{v.PRODUCT}", f"{v.NAME}|{v.DESCRIPTION}"
_PRODUCTS = (
    "family|series",
    f"{v.NAME}|stock code",
    v.DESCRIPTION,
    f"({_ITEM}) ({_LABEL})|({_LABEL}) (d[aeiou]l? )?({_ITEM})",
    "item|part",
    f"{v.PRODUCT}|item (code|no|number|id)",
)
_COUNTS = f"{v.QUANTITY}|.*menge"
_NOT_QUANTITIES = (
    "price|cost|rate|tax|discount|id|no|nr|number|code|index|year|jahr|document|unit of|uom|"
    "sales unit|sales order|order reference|to deliver|to bill|pending|forecast|budget|stock|"
    "notes?|comments?|remarks?"
)
_OTHER_FIGURES = "|".join((v.PRICE, v.STOCK, v.PLANNED, v.ASIDE, v.IDENTIFIER))
_SPAN = re.compile(
    r"grand|sub|sous|net|overall|running|(year|quarter|month|week)(ly)?|daily|[0-9 q]+"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|gesamt(ergebnis|summe)?|totaal|totale|"
    r"average|.+ total|total [0-9]{4}|total (general|geral)|totale complessivo|eindtotaal|"
    r"zwischensumme|sous total|(.+ )?ergebnis|razem|итого|合计|合計"
)


def _rating(heading: Cell, ranks: Sequence[str]) -> int:
    return max((rank for rank, pattern in enumerate(ranks, 1) if says(heading, pattern)), default=0)


def is_about(heading: Cell, pattern: str) -> bool:
    """ "Closing balance" is about stock. "Balance bike" is not, and may well be a product."""
    return says(heading, pattern) and all_known(heading)


def date_rating(heading: Cell) -> int:
    rating = _rating(heading, _DATES)
    return 1 if rating > 1 and says(heading, _DATES[0]) else rating * (rating > 1)


def product_rating(heading: Cell) -> int:
    """Negative for who bought or sold, or where."""
    party = f"{v.PARTY}|(ship|bill|sold) to"
    if says(heading, f"({party})$") or (says(heading, party) and not says(heading, _ITEM)):
        return -1
    if says(heading, f"{_COUNTS}|{v.PRICE}|customer|manager|date|document|status|weight"):
        return 0
    if says(heading, f"{v.FAMILY}|product line") and not says(heading, _PRODUCTS[0]):
        return int(says(heading, _ITEM))
    if says(heading, _PRODUCTS[0]):
        return 1
    if says(heading, f"{v.CALENDAR}|{v.ORDER}|{v.SCENARIO}") and not says(heading, _ITEM):
        return 0
    return NAMES_PRODUCTS if says(heading, _PRODUCTS[3]) else _rating(heading, _PRODUCTS)


@lru_cache(10_000)
def quantity_rating(heading: Cell) -> int:
    """Negative for numbers that are surely not quantities sold."""
    counts = says(heading, f"{_COUNTS}|unit sales")
    if says(heading, "installments|parcelas|cuotas"):
        return SOMETHING_ELSE
    if not says(heading, "base year|(number|no|nr|num|numero) (of|de|sold)"):
        # "Units per month" is a quantity, and "Units per case" is not.
        rate = says(heading, f"per ({v.CALENDAR}|worker|employee|person|head|fte|machine)")
        other = says(heading, _OTHER_FIGURES) and (all_known(heading) or _is_measure(heading))
        if says(heading, _NOT_QUANTITIES) or (other and not rate):
            return SOMETHING_ELSE
    if says(heading, "amount|value") and says(heading, "sales|net|order"):
        return 1
    if is_money(heading):
        return MONEY
    if says(heading, v.SENT):
        return 3 if counts else SOMETHING_ELSE
    if counts:
        if says(heading, f"on order|^({v.QUANTITY}) in$"):
            return SOMETHING_ELSE
        if says(heading, "(order|ordered) (quantity|qty)|(quantity|qty) ordered"):
            return SOLD + 1
        return SOLD if says(heading, f"{v.SOLD}|{v.ACTUAL}") else COUNTED
    if says(heading, v.UNITS) and says(heading, "shipped|ordered|dispatched"):
        return 3
    if says(heading, v.SALES):
        return 2
    if is_about(heading, f"{v.CALENDAR}|{v.PARTY}|{v.ORDER}") and not says(heading, "count"):
        return SOMETHING_ELSE
    return int(says(heading, "value|count|amount|actual|actuals|y") or is_about(heading, v.ACTUAL))


def _is_measure(heading: Cell) -> bool:
    """Whether a word such as "in stock" stands right beside that for the quantity."""
    other, counts = f"({v.STOCK}|{v.PLANNED}|{v.PRICE}|returned)", f"({_COUNTS}|{v.SALES})"
    return says(heading, rf"{other} {counts}|{counts} (\w{{1,3}} )?{other}|per|preco|prix|precio")


def is_money(heading: Cell) -> bool:
    if any(sign in str(heading) for sign in "$€£¥₹"):
        return True
    if says(heading, "value sold|sold value"):
        return True
    if says(heading, "amount|value") and says(heading, "sales|net|gross|order|invoice|line"):
        return not says(heading, _COUNTS)
    return says(heading, f"{v.REVENUE}|eur|usd") or is_about(heading, v.CURRENCY)


def is_item_code(heading: Cell) -> bool:
    """Such as "SKU 101" or "Product A", which head one product's figures."""
    return says(heading, f"^(({_ITEM}|{v.IDENTIFIER}|part|art) ?)+( [a-z]|[a-z]{{0,3}} ?[0-9].*)$")


def naming_totals(body: list[Row]) -> Callable[[Cell], bool]:
    """`Colgate Total` is a total only where `Colgate` is in the table too."""

    @cache
    def labels() -> set[str]:
        return {
            plain_words(each)
            for each in {c for row in body for c in row.cells if isinstance(c, str)}
        }

    @lru_cache(10_000)
    def names_a_total(cell: Cell) -> bool:
        if not is_total(cell):
            return False
        stem, _, last = plain_words(str(cell)).rpartition(" ")
        return last != "total" or not stem or bool(_SPAN.fullmatch(stem)) or stem in labels()

    return names_a_total


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and bool(_TOTAL.fullmatch(plain_words(cell)))


def named_column(headings: Sequence[str], option: str, given: str) -> int:
    for names in (
        [folded(each) for each in headings],
        [letter(i).lower() for i in range(len(headings))],
    ):
        if folded(given.strip()) in names:
            return names.index(folded(given.strip()))
    detail = f"There is no such column. The columns are {list(headings[:30])}."
    raise unclear(option, detail, get_close_matches(given, headings) * (option != "only_rows"))


def option_for(headings: Sequence[str], column: int) -> str:
    """Its heading, or its letter where the heading would be taken for something else."""
    name = headings[column]
    return name if name != "none" and named_column(headings, "", name) == column else letter(column)


def named_product_column(headings: Sequence[str], given: str) -> int | None:
    return None if given == "none" else named_column(headings, "product_column", given)


def best_rated(
    columns: Sequence[int], headings: Sequence[str], rate: Callable[[Cell], int]
) -> list[int]:
    ratings = {column: rate(headings[column]) for column in columns}
    return [column for column in columns if ratings[column] == max(ratings.values())]


def only_one(columns: Sequence[int], headings: Sequence[str], row: int, what: str) -> int:
    if len(columns) > 1:
        names = [headings[column] for column in columns[:10]]
        likely = [option_for(headings, column) for column in columns[:10]]
        detail = f"Row {row}: any of the columns {names} could be the {what}."
        raise unclear(f"{what}_column", f"{detail} Set {what}_column to the right one.", likely)
    return columns[0]
