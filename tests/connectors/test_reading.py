"""Every ERP tells the same story of the same company."""

from collections import Counter

import pytest

from hedgeplan.connectors.books import number_of, read_books
from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.families import category_names
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.connectors.staff import staff_of
from hedgeplan.schemas.plan import PlanRequest
from tests.bicycles import welders
from tests.connectors import company
from tests.connectors.command import small_plan
from tests.connectors.company import GOODS, NOW, TODAY, own_units


def flat(erp, ledger):
    return {
        (erp.products[key].code, period): pytest.approx(quantity)
        for key, sums in ledger.items()
        for period, quantity in sums.items()
        if quantity
    }


def test_the_books(erp):
    books = read_books(erp, "month", TODAY, years=2, leads={})

    sold = Counter({("TABLE", NOW - 1): 4, ("CHAIR-OAK", NOW): 36, ("CHAIR-OAK", NOW - 1): -5})
    for order in company.HISTORY[-24:]:
        for line in order.lines:
            sold[line.code, number_of(order.day, "month")] += own_units(line)
    assert flat(erp, books.sold) == dict(sold)
    assert {erp.products[key].code: each for key in erp.products if (each := books.free(key))} == {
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


def staff(erp, *crews_of_the_plan, **settings):
    mapping = Mapping(template="t", url="https://erp.example", **settings)
    plan = PlanRequest.model_validate(small_plan(crews=list(crews_of_the_plan)))
    return staff_of(erp, TODAY, mapping, plan)


def test_a_crews_teams_leave_the_workforce(world, erp):
    found = staff(erp, welders(), crews={"welders": [world.team]})
    assert (found.workers, found.crews, found.notices) == (1, {"welders": 5}, [])
    assert "'welders' count as the workforce" in staff(erp, welders()).notices[0]
    with pytest.raises(BadMapping, match=r"no crew 'welder'. Did you mean 'welders'"):
        staff(erp, welders(), crews={"welder": [world.team]})


def test_what_takes_periods_to_make_is_under_way_or_in_stock(erp):
    leads = dict.fromkeys(erp.products, 2)
    books = read_books(erp, "month", company.month(erp.dates_productions_by_start * 2), 1, leads)
    arrives = NOW + (3 if erp.dates_productions_by_start else 1)
    assert flat(erp, books.under_way) == {("TABLE", arrives): 24}
    assert not books.in_production and not books.made


def test_the_headcount(world, erp):
    assert staff(erp).workers == 6
    assert staff(erp, teams=[world.team]).workers == 5
    with pytest.raises(BadMapping, match=f"no employee in 'Work'. Did you mean '{world.team}'"):
        staff(erp, teams=["Work"])


def test_the_other_company(connect, world):
    options = {"warehouse": "Stores - Company 2"} if world.system == "erpnext" else {}
    with connect(company=company.OTHER, **options) as erp:
        books = read_books(erp, "month", TODAY, years=2, leads={})
        assert flat(erp, books.sold) == {("CHAIR-OAK", NOW - 1): 9000}
        assert sum(quantity for _, quantity in erp.stock()) == 9000
        assert staff(erp).workers == 1
