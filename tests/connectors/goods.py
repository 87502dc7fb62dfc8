"""Products, families and books with no ERP behind them."""

from dataclasses import replace

from hedgeplan.connectors.books import Books
from hedgeplan.connectors.erp import Product, Unit
from hedgeplan.connectors.families import Family

PIECE = Unit("piece", "count", 1, 1)
KILO, GRAM = Unit("kg", "mass", 1000, 0.01), Unit("g", "mass", 1, 1)


def product(code, *path, unit=PIECE, makeable=True):
    return Product(code, code, code, unit, (path,) if path else (), makeable)


def family(*products, name="f"):
    return Family(name, "piece", dict.fromkeys(products, 1.0))


def books(current=100, length="month", **ledgers):
    return replace(Books(length, current, {}, 0, None, {}, {}, {}, {}, {}, {}, {}, []), **ledgers)
