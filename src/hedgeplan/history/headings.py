"""What a column's heading says about it. Each rating is 0 for no sign, and higher for a better."""

import re
from collections.abc import Callable, Sequence

from hedgeplan.history.sheet import Cell, folded, letter, unclear

YEAR = "year|jahr|annee|ano|anno"
_DATES = (
    "(delivery|due|ship|shipping|created|creation|updated|modified|expected|liefer).*",
    ".*(date|datum|fecha)|data|day|time|timestamp|month|monat|mois|mes|period|periode|ds|yyyymm",
    "(order|document|transaction|posting|sales) date|belegdatum",
)
_PRODUCTS = (
    "name|description|family|series|model|item group|category",
    "(item|product|article|material) (name|description)",
    "item|part",
    "product|produkt|produit|producto|material|sku|article|artikel|artikelnummer|"
    "item (code|no|number|id)",
)
_QUANTITIES = (
    "value|count|amount|actual|actuals|y",
    "sales|production|productivity|output|capacity|absatz|ventes|ventas|orders",
    "quantity|quantities|qty|units|pieces|demand|volume|sold|.*menge|anzahl|cantidad|quantite|quantita",
    "(order|ordered) (quantity|qty)|(quantity|qty) ordered",
)
_NOT_QUANTITIES = (
    "price|cost|rate|revenue|tax|discount|eur|usd|id|no|nr|number|code|index|year|jahr|document|"
    "unit of|uom|sales unit|sales order|order reference|delivered|billed|invoiced|to deliver|"
    "to bill|pending|confirmed|forecast|budget|stock|notes?|comments?|remarks?"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|gesamt(ergebnis|summe)?|totaal|totale|"
    r"average|.+ total|total [0-9]{4}"
)


def _words(cell: Cell) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(cell)[:200]))


def says(heading: Cell, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _words(heading)))


def _rating(heading: Cell, ranks: Sequence[str]) -> int:
    return max((rank for rank, pattern in enumerate(ranks, 1) if says(heading, pattern)), default=0)


def date_rating(heading: Cell) -> int:
    rating = _rating(heading, _DATES)
    return 1 if rating > 1 and says(heading, _DATES[0]) else rating * (rating > 1)


def product_rating(heading: Cell) -> int:
    if says(heading, f"{_QUANTITIES[2]}|price|customer|date"):
        return 0
    if says(heading, "group|category|document"):
        return int(says(heading, "item|product|material") and not says(heading, "document"))
    return 2 if says(heading, _PRODUCTS[1]) else _rating(heading, _PRODUCTS)


def quantity_rating(heading: Cell) -> int:
    """Negative for numbers that are surely something else."""
    if says(heading, _NOT_QUANTITIES) and not says(heading, "base year|number of"):
        return -1
    if says(heading, "amount|value") and says(heading, "sales|net|order"):
        return 1
    return _rating(heading, _QUANTITIES)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and bool(_TOTAL.fullmatch(_words(cell)))


def named_column(headings: Sequence[str], option: str, given: str) -> int:
    for names in (
        [folded(each) for each in headings],
        [letter(i).lower() for i in range(len(headings))],
    ):
        if folded(given.strip()) in names:
            return names.index(folded(given.strip()))
    raise unclear(option, f"There is no such column. The columns are {list(headings[:30])}.")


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
        detail = f"Row {row}: any of the columns {names} could be the {what}."
        raise unclear(f"{what}_column", f"{detail} Set {what}_column to the right one.")
    return columns[0]
