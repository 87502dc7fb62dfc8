from datetime import date

import pytest

from hedgeplan.connectors.books import first_day, last_day, ledger, number_of
from hedgeplan.connectors.demand import forecast_families, mean_of
from hedgeplan.connectors.erp import Entry
from hedgeplan.connectors.position import standing_of
from hedgeplan.connectors.staff import Staff
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.plan import PlanRequest
from tests.bicycles import bicycles
from tests.connectors.goods import books, family, product

TODAY = date(2027, 1, 2)
NOW = number_of(TODAY, "month")
FAMILY = family(product("A"))


def plan(*names, **changes):
    costs = {"demand": [100], "unit_cost": 1, "holding_cost": 1, "backlog_cost": 1}
    products = [{"id": name} | costs for name in names or ["f"]]
    return PlanRequest.model_validate({"periods": 3, "products": products} | changes)


def steady(now=NOW, length="month", so_far=30, **ledgers):
    sold = {"A": dict.fromkeys(range(now - 30, now), 100) | {now: so_far}}
    return books(now, length, sold=sold, first_sale=first_day(now - 30, length), **ledgers)


def stand(of, start=NOW, families=(FAMILY,), template=None):
    return standing_of(of, families, template or plan(), range(start, start + 3), Staff())


@pytest.mark.parametrize(
    ("length", "label", "first", "last"),
    [
        ("week", "2026-W53", date(2026, 12, 28), date(2027, 1, 3)),
        ("month", "2027-01", date(2027, 1, 1), date(2027, 1, 31)),
        ("quarter", "2027-Q1", date(2027, 1, 1), date(2027, 3, 31)),
    ],
)
def test_the_current_period_is_planned_and_not_learnt_from(length, label, first, last):
    now, template = number_of(TODAY, length), plan(period_length=length)
    assert (first_day(now, length), last_day(now, length)) == (first, last)
    position = stand(steady(now, length), now, template=template).position
    rolled = roll(Rolling.of(template), position).plan
    assert rolled.start == label
    assert list(map(mean_of, rolled.products[0].demand)) == [100] * 3


@pytest.mark.parametrize(("free", "stock", "backlog"), [(50, 60, 0), (-25, 0, 15)])
def test_the_stock_is_that_of_the_periods_start(free, stock, backlog):
    (found,) = stand(steady(stock={"A": free}, made={"A": {NOW: 20}})).position.products
    assert (found.inventory, found.backlog) == (stock, backlog)


def test_overdue_purchases_are_expected_now_and_productions_are_no_receipts():
    due = [Entry("A", date(2026, 6, 1), 5), Entry("A", date(2027, 3, 31), 7)]
    of = steady(purchases=ledger(due, "month", NOW), in_production={"A": {NOW: 90}})
    assert stand(of).position.products[0].receipts == [5, 0, 7]


def test_a_template_that_starts_later_gets_the_stock_expected_then():
    supply = {
        "purchases": {"A": {NOW: 5, NOW + 1: 7}},
        "in_production": {"A": {NOW: 90, NOW + 1: 1}},
    }
    standing = stand(steady(stock={"A": 50}, made={"A": {NOW: 20}}, **supply), NOW + 1)
    (found,) = standing.position.products
    assert (found.inventory, found.receipts, len(found.demand)) == (50 + 5 + 90 - 70, [7], 3)
    assert standing.notices[-1].startswith("The template starts in 2027-02")


def test_demand_is_at_least_the_orders_in_hand():
    standing = stand(steady(so_far=160))
    assert list(map(mean_of, standing.position.products[0].demand)) == [160, 100, 100]
    assert "have reached 160" in standing.notices[0]


def test_a_family_without_history_keeps_the_templates_demand():
    families, template = (FAMILY, family(product("B"), name="new")), plan("f", "new")
    standing = stand(steady(stock={"B": 4}), families=families, template=template)
    new = standing.position.products[1]
    assert (new.inventory, new.demand, standing.position.uncertainty.correlation) == (4, None, None)
    assert standing.notices == [
        "No whole month has sales of 'new', so the template's demand stays."
    ]


def test_a_forecast_in_another_unit_than_the_templates_is_suspect():
    in_grams = family(product("A"))
    in_grams.members[product("A")] = 1000
    assert "1,000 times the template's" in stand(steady(), families=[in_grams]).notices[0]


def test_a_late_first_period_is_left_out_and_a_large_return_undoes_earlier_sales():
    sold = {"A": {NOW - 4: 9, NOW - 3: 100, NOW - 2: 100, NOW - 1: -30}}
    of = books(NOW, sold=sold, first_sale=date(2026, 9, 25))
    (read,) = forecast_families(of, [FAMILY], 1).products
    assert (read.first_period, read.last_period, read.total) == ("2026-10", "2026-12", 170)


BICYCLES = [family(product(code), name=name) for code, name in (("A", "bike"), ("W", "wheel"))]


def test_parts_get_back_what_this_periods_production_took_and_need_no_forecast():
    of = steady(stock={"A": 50, "W": 7}, made={"A": {NOW: 20}}, under_way={"W": {NOW + 1: 9}})
    standing = stand(of, NOW, BICYCLES, PlanRequest.model_validate(bicycles()))
    wheel = standing.position.products[1]
    assert (wheel.inventory, wheel.receipts, wheel.demand) == (7 + 2 * 20, [0, 9], None)
    assert not [each for each in standing.notices if "wheel" in each]


def test_production_before_a_later_start_takes_its_parts_and_arrives_in_its_time():
    of = steady(stock={"A": 100, "W": 70}, in_production={"A": {NOW: 30}})
    template = PlanRequest.model_validate(bicycles({"lead_periods": 2}))
    bike, wheel = stand(of, NOW + 1, BICYCLES, template).position.products
    assert (bike.inventory, bike.receipts, wheel.inventory) == (100 - 70, [0, 30], 70 - 60)
