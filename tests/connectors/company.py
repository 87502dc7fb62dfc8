"""One small furniture maker, which every ERP in the tests is filled with."""

import random
from dataclasses import dataclass
from datetime import date, timedelta

from hedgeplan.connectors.books import first_day, number_of

TODAY = date.today()
NOW = number_of(TODAY, "month")
OURS, OTHER = "Company 1", "Company 2"
UNITS = {"piece": ("count", 1), "dozen": ("count", 12), "kg": ("mass", 1000), "g": ("mass", 1)}
CATEGORIES = {
    "Furniture": None,
    "Chairs": "Furniture",
    "Tables": "Furniture",
    "Waxes": None,
    "Materials": None,
}


@dataclass(frozen=True)
class Good:
    name: str
    category: str
    unit: str = "piece"
    made: bool = True
    archived: bool = False


GOODS = {
    "CHAIR-OAK": Good("Oak chair", "Chairs"),
    "CHAIR-PINE": Good("Pine chair", "Chairs"),
    "CHAIR-ELM": Good("Elm chair", "Chairs", archived=True),
    "TABLE": Good("Dining table", "Tables"),
    "WAX-HARD": Good("Hard wax", "Waxes", "kg"),
    "WAX-FINE": Good("Fine wax", "Waxes", "g"),
    "BOARD": Good("Board", "Materials", made=False),
}


@dataclass(frozen=True)
class Line:
    code: str
    quantity: float
    unit: str
    moved: float = 0
    """Of an open order, in the product's own unit."""


@dataclass(frozen=True)
class Document:
    state: str
    """draft, open, done or cancelled."""
    day: date
    lines: tuple[Line, ...]
    company: str = OURS


def month(offset, day=1):
    return first_day(NOW + offset, "month") + timedelta(days=day - 1)


def one(state, day, code, quantity, unit="piece", moved=0, company=OURS):
    return Document(state, day, (Line(code, quantity, unit, moved),), company)


def _history():
    dice = random.Random(1)
    for back in range(36, 0, -1):
        season = (0.8, 0.9, 1.1, 1.3, 1.4, 1.2, 1, 0.8, 0.9, 0.9, 0.9, 0.8)[month(-back).month - 1]
        usual = [
            ("CHAIR-OAK", 360, "piece"),
            ("CHAIR-PINE", 15, "dozen"),
            ("TABLE", 90, "piece"),
            ("WAX-HARD", 30, "kg"),
            ("WAX-FINE", 10, "kg"),
            *([("CHAIR-ELM", 40, "piece")] if back > 1 else []),
        ]
        lines = (Line(c, round(q * season * dice.gauss(1, 0.08)), unit) for c, q, unit in usual)
        yield Document("done", month(-back, 3), tuple(lines))


HISTORY = list(_history())
SALES = [
    *HISTORY,
    one("open", month(-1, 20), "TABLE", 4),
    one("open", month(0), "CHAIR-OAK", 3, "dozen", moved=12),
    one("draft", month(-1, 5), "CHAIR-OAK", 9000),
    one("cancelled", month(-1, 6), "CHAIR-OAK", 9000),
    one("open", month(-1, 7), "CHAIR-OAK", 9000, company=OTHER),
]
RETURN = one("done", month(-1, 25), "CHAIR-OAK", 5)
PURCHASES = [
    one("open", month(1, 10), "CHAIR-PINE", 3, "dozen", moved=12),
    one("draft", month(1, 10), "CHAIR-PINE", 9000),
    one("cancelled", month(1, 10), "CHAIR-PINE", 9000),
    one("open", month(1, 10), "CHAIR-PINE", 9000, company=OTHER),
]
PRODUCTIONS = [
    one("done", month(0), "CHAIR-OAK", 15),
    one("done", month(-1, 15), "CHAIR-OAK", 50),
    one("open", month(1, 5), "TABLE", 2, "dozen"),
    one("draft", month(1, 5), "TABLE", 9000),
    one("cancelled", month(1, 5), "TABLE", 9000),
    one("open", month(1, 5), "TABLE", 9000, company=OTHER),
]
STOCK = {
    OURS: {"CHAIR-OAK": 120, "CHAIR-PINE": 60, "TABLE": 1, "WAX-HARD": 8, "WAX-FINE": 2000},
    OTHER: {"CHAIR-OAK": 9000},
}
"""On hand today, after all of the above."""
STAFF = [*[(OURS, "Workshop", None)] * 5, (OURS, "", None), (OURS, "Workshop", month(-2))]
STAFF += [(OTHER, "", None)]
"""Company, team, and the day of leaving."""


def own_units(line):
    return line.quantity * UNITS[line.unit][1] / UNITS[GOODS[line.code].unit][1]
