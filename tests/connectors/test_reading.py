"""Every ERP tells the same story of the same company."""

from collections import Counter

import pytest

from hedgeplan.connectors.books import number_of, read_books
from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.families import category_names
from hedgeplan.connectors.position import headcount
from tests.connectors import company
from tests.connectors.company import GOODS, NOW, TODAY, own_units


def flat(erp, ledger):
    return {
        (erp.products[key].code, period): pytest.approx(quantity)
        for key, sums in ledger.items()
        for period, quantity in sums.items()
        if quantity
    }


def test_the_books(erp):
    books = read_books(erp, "month", TODAY, years=2)

    sold = Counter({("TABLE", NOW - 1): 4, ("CHAIR-OAK", NOW): 36, ("CHAIR-OAK", NOW - 1): -5})
    for order in company.HISTORY[-24:]:
        for line in order.lines:
            sold[line.code, number_of(order.day, "month")] += own_units(line)
    assert flat(erp, books.sold) == dict(sold)
    assert {erp.products[key].code: each for key, each in books.free.items() if each} == {
        "CHAIR-OAK": pytest.approx(120 - 24),
        "CHAIR-PINE": 60,
        "TABLE": 1 - 4,
        "WAX-HARD": 8,
        "WAX-FINE": 2000,
    }
    assert flat(erp, books.purchases) == {("CHAIR-PINE", NOW + 1): 24}
    assert flat(erp, books.in_production) == {("TABLE", NOW + 1): 24}
    assert flat(erp, books.made) == {("CHAIR-OAK", NOW): 15}


def test_the_products(erp):
    products = {each.code: each for each in erp.products.values()}
    assert products.keys() == GOODS.keys()
    assert {code for code in products if not products[code].makeable} == {"CHAIR-ELM", "BOARD"}
    assert category_names(products["TABLE"]) >= {"Furniture", "Tables", "Furniture / Tables"}
    assert (products["TABLE"].unit.step, products["WAX-HARD"].unit.step) == (1, 0.01)


def test_the_headcount(world, erp):
    assert headcount(erp, TODAY, []) == 6
    assert headcount(erp, TODAY, [world.team]) == 5
    with pytest.raises(BadMapping, match=f"no employee in 'Work'. Did you mean '{world.team}'"):
        headcount(erp, TODAY, ["Work"])


def test_the_other_company(connect, world):
    options = {"warehouse": "Stores - Company 2"} if world.system == "erpnext" else {}
    with connect(company=company.OTHER, **options) as erp:
        books = read_books(erp, "month", TODAY, years=2)
        assert flat(erp, books.sold) == {("CHAIR-OAK", NOW - 1): 9000}
        assert sum(quantity for _, quantity in erp.stock()) == 9000
        assert headcount(erp, TODAY, []) == 1
