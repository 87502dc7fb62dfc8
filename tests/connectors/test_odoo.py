"""What is special to Odoo, in each of its versions."""

import copy
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from uuid import uuid4

import pytest
from pytest import approx

from hedgeplan.cli.sync import run
from hedgeplan.connectors import drafts
from hedgeplan.connectors.books import read_books
from hedgeplan.connectors.erp import Order
from hedgeplan.connectors.errors import BadMapping, DraftChanged, Refused, SyncError
from hedgeplan.connectors.factory import Offer, Recipe, Step
from hedgeplan.connectors.mapping import mapping_of
from hedgeplan.connectors.systems import connected
from tests.bicycles import welders
from tests.connectors import test_reading
from tests.connectors.company import TODAY, month
from tests.connectors.fake_server import served
from tests.connectors.odoo_works import NOW, Works

MARK = "hedgeplan:t:p"
every_version = pytest.mark.parametrize("works", [17, 18, 19, 20], indirect=True)
both_apis = pytest.mark.parametrize("works", [17, 19], indirect=True)


@pytest.fixture
def works(request, monkeypatch):
    fake = Works(getattr(request, "param", 19))
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", fake.secret)
    with served(fake) as fake.url:
        yield fake


@pytest.fixture
def odoo(works):
    with ExitStack() as opened:

        def connect(**options):
            mapping = mapping_of(works.options(works.url) | {"template": "t"} | options)
            return opened.enter_context(connected("odoo", mapping))

        yield connect


def total(works, code, entries):
    return sum(each.quantity for each in entries if each.product == works.products[code])


def sold_and_unshipped(works, erp, code="BIKE"):
    return total(works, code, erp.sales(month(0))), total(works, code, erp.unshipped(TODAY))


def order(works, erp, code, quantity, offer=None):
    return Order(MARK, erp.products[works.products[code]], quantity, month(1), month(1, 9), offer)


def factory(erp):
    return erp.factory(TODAY, month(6))


@every_version
def test_every_version_tells_the_same_books(odoo):
    test_reading.test_the_books(odoo())


@pytest.mark.parametrize("works", [18], indirect=True)
def test_an_older_odoo_needs_a_user(odoo):
    with pytest.raises(BadMapping, match="Set database and user"):
        odoo(user=None)
    with pytest.raises(SyncError, match="refuses the user or the API key"):
        odoo(user="nobody")


def test_a_subcontracted_purchase_counts_once(works, odoo):
    works.buy("WHEEL", 70)
    theirs = works.own | works.goods("WHEEL") | {"subcontractor_id": works.smith, "date_start": NOW}
    due = works.add("mrp.production", state="confirmed", product_qty=70, **theirs)
    works.move("BOLT", 280, "internal", "production", "waiting", raw_material_production_id=due)
    done = works.add("mrp.production", state="done", product_qty=5, **theirs)
    works.move("WHEEL", 5, "production", "internal", production_id=done)
    erp = odoo()
    books = erp.purchases(TODAY), erp.in_production(TODAY), erp.made(month(0))
    assert [total(works, "WHEEL", each) for each in books] == [70, 0, 0]
    assert total(works, "BOLT", erp.unshipped(TODAY)) == 280


@every_version
def test_a_return_is_not_to_be_shipped_again(works, odoo):
    line = works.sell("BIKE", 10, delivered=6 - 4)
    works.ship(line, "BIKE", 6, returned=4)
    if works.version < 18:
        works.ship(line, "BIKE", 4, "assigned")
    else:
        final = {"sale_line_id": line, "location_final_id": works.places["customer"]}
        works.move("BIKE", 4, "internal", "internal", "assigned", **final)
    assert sold_and_unshipped(works, odoo()) == (6, 4)


@pytest.mark.parametrize(("state", "unshipped"), [("done", 0), ("assigned", 4)])
def test_an_exchange_stays_sold(works, odoo, state, unshipped):
    line = works.sell("BIKE", 10, delivered=10 - unshipped)
    works.ship(line, "BIKE", 10, returned=4)
    works.ship(line, "BIKE", 4, state)
    assert sold_and_unshipped(works, odoo()) == (10, unshipped)


def test_a_return_counts_once_if_the_order_is_lowered_for_it(works, odoo):
    works.ship(works.sell("BIKE", 6, delivered=6), "BIKE", 10, returned=4)
    assert sold_and_unshipped(works, odoo()) == (6, 0)


def test_a_kit_comes_back_as_its_components(works, odoo):
    line = works.sell("KIT", 10, delivered=2)
    works.ship(line, "BOLT", 72, returned=48)
    works.ship(line, "BOLT", 48, "assigned")
    assert sold_and_unshipped(works, odoo(), "KIT") == approx((6, 4))
    assert sold_and_unshipped(works, odoo(), "BOLT") == (0, 0)


def test_a_return_to_a_vendor_does_not_come_again(works, odoo):
    line = works.buy("BOLT", 10, received=6 - 4)
    coming, going = (
        {"picking_type_id": works.add("stock.picking.type", code=code), "purchase_line_id": line}
        for code in ("incoming", "outgoing")
    )
    receipt = works.move("BOLT", 6, "supplier", "internal", **coming)
    works.move("BOLT", 4, "supplier", "internal", "assigned", **coming)
    works.move("BOLT", 4, "internal", "supplier", origin_returned_move_id=receipt, **going)
    assert total(works, "BOLT", odoo().purchases(TODAY)) == 4


def test_an_order_is_due_when_promised_or_after_its_lead_time(works, odoo):
    works.sell("BIKE", 1, lead=3, commitment_date=f"{month(2)} 09:00:00")
    works.sell("BIKE", 2, lead=3)
    due = {
        e.quantity: e.day for e in odoo().unshipped(TODAY) if e.product == works.products["BIKE"]
    }
    assert due == {1: month(2), 2: TODAY + timedelta(days=3)}


def test_a_team_includes_the_departments_below_it(works, odoo):
    for name, people in (("Factory", 1), ("Factory / Assembly", 5), ("Factory shop", 2)):
        department = works.add("hr.department", name=name)
        for _ in range(people):
            works.add("hr.employee", department_id=department, **works.own)
    erp, staff = odoo(), test_reading.staff
    assert staff(erp, teams=["Factory"]).workers == 6
    assert staff(erp, teams=["Factory", "Factory / Assembly"]).workers == 6
    found = staff(erp, welders(), crews={"welders": ["Factory"]})
    assert (found.workers, found.crews) == (6 + 2, {"welders": 6})
    found = staff(erp, welders(), teams=["Factory"], crews={"welders": ["Factory / Assembly"]})
    assert (found.workers, found.crews) == (1, {"welders": 5})


@both_apis
def test_goods_without_a_count_of_stock_give_a_warning(works, odoo):
    works.good("BELL", tracked=False)
    works.good("PENCIL", tracked=False)
    works.sell("BELL", 1)
    (notice,) = read_books(odoo(), "month", TODAY, 1, {}).notices
    assert "'BELL'" in notice and "Track Inventory" in notice and "PENCIL" not in notice


@every_version
def test_the_factory(works, odoo):
    found, key = factory(odoo()), works.products
    bike, wheel, steel, kit, bolt = (
        found.items[key[c]] for c in ["BIKE", "WHEEL", "STEEL", "KIT", "BOLT"]
    )
    assert (found.currency, found.notices) == ("EUR", [])
    assert key["CHAIR-ELM"] not in found.items
    assert (bike.cost, bike.price, wheel.price, steel.cost) == (100, 400, None, None)
    assert (steel.shelf_life_days, bike.shelf_life_days, kit.price) == (400, None, None)
    assert bike.recipe == Recipe({key["WHEEL"]: 2, key["KIT"]: 1}, [Step(works.bench, 0.5, 0.2)], 2)
    assert kit.recipe == Recipe({key["BOLT"]: 12}, [], phantom=True)
    assert wheel.recipe.components == {key["STEEL"]: approx(500)}
    # From 19 on, an operation's time is for the bill's whole batch.
    assert wheel.recipe.steps[0].hours == approx(0.1 if works.version >= 19 else 1.2)
    assert steel.offers == [Offer(works.mill, "Mill", approx(0.004), 7, approx(10_000))]
    assert bolt.offers[0].price == approx(0.1)
    bench = found.centres[works.bench]
    assert (bench.cost_per_hour, bench.hours) == (50, approx([6.4] * 5 + [0, 0]))


def test_variants_capacities_and_subcontractors(works, odoo):
    colour, size = (works.add("product.attribute", name=name) for name in ("Colour", "Size"))
    red, blue, big = (
        works.add("product.template.attribute.value", attribute_id=a)
        for a in (colour, colour, size)
    )
    plain, key = works.tables["product.product"][works.products["BIKE"]], works.products
    plain["product_template_attribute_value_ids"] = [blue]
    variant = {"product_template_attribute_value_ids": [red, big]}
    works.good("RED", product_tmpl_id=plain["product_tmpl_id"], **variant)
    only = "bom_product_template_attribute_value_ids"
    works.part(works.bike, "CHAIR-ELM", 3, **{only: [red, blue, big]})
    works.add("mrp.bom.byproduct", bom_id=works.bike, **{only: [red]})
    works.add(
        "mrp.workcenter.capacity", workcenter_id=works.bench, capacity=5, **works.goods("RED")
    )
    works.part(works.bom("WHEEL", type="subcontract", subcontractor_ids=[works.smith]), "BOLT", 4)
    works.price("WHEEL", works.smith, 9, currency_id=works.add("res.currency", name="GBP", rate=1))
    works.price("WHEEL", works.mill, 1, date_end=str(month(-1)))

    found = factory(odoo())
    assert found.items[key["RED"]].recipe.components[key["CHAIR-ELM"]] == 3
    assert key["CHAIR-ELM"] not in found.items[key["BIKE"]].recipe.components
    assert key["CHAIR-ELM"] in found.items
    assert found.items[key["RED"]].recipe.steps == [Step(works.bench, 0.1)]
    (offer,) = found.items[key["WHEEL"]].offers
    assert (offer.price, offer.components) == (None, {key["BOLT"]: 4})
    assert "by-products of 'RED' are" in found.notices[0] and "for GBP" in found.notices[1]


def test_a_centre_closes_by_its_own_clock(works, odoo):
    for begins, ends, values in [
        ("06 15:00", "08 14:59", {"time_type": "leave"}),
        ("08 23:00", "09 01:00", {"time_type": "leave", "resource_id": works.resource}),
        ("09 15:00", "10 15:00", {"time_type": "other", "resource_id": works.resource}),
    ]:
        span = {"date_from": f"2030-01-{begins}:00", "date_to": f"2030-01-{ends}:00"}
        works.add("resource.calendar.leaves", calendar_id=works.calendar, **span, **values)
    centre = odoo().factory(date(2030, 1, 1), date(2030, 2, 1)).centres[works.bench]
    assert centre.closed == {date(2030, 1, 7), date(2030, 1, 8)}


@pytest.mark.parametrize("works", [20], indirect=True)
def test_the_calendars_of_odoo_20(works, odoo):
    shift = {"calendar_id": works.calendar, "hour_from": 0, "hour_to": 0, "duration_hours": 5}
    works.add("resource.calendar.attendance", dayofweek="5", **shift)
    works.add("resource.calendar.attendance", dayofweek="6", date="2030-01-06", **shift)
    for day, kind in (("07", "absence"), ("08", "working_time")):
        span = {"date_from": f"2030-01-{day} 00:00:00", "date_to": f"2030-01-{day} 12:00:00"}
        works.add("resource.calendar.leaves", count_as=kind, **span)
    centre = odoo().factory(date(2030, 1, 1), date(2030, 2, 1)).centres[works.bench]
    assert (centre.hours[5:], centre.closed) == ([4, 0], {date(2030, 1, 7)})


@both_apis
def test_a_missing_right_or_app_leaves_the_rest(works, odoo):
    works.forbidden |= {"resource.calendar.leaves", "product.supplierinfo"}
    del works.tables["purchase.order"], works.tables["purchase.order.line"]
    erp = odoo()
    found = factory(erp)
    assert [each.split()[1] for each in found.notices] == ["vendors", "calendars"]
    assert found.centres[works.bench].hours is None and found.items[works.products["BIKE"]].recipe
    assert not list(erp.drafts())
    with pytest.raises(Refused, match="Install its app Purchase"):
        erp.create(order(works, erp, "BOLT", 1, Offer(works.smith, "Smith")))


@every_version
def test_drafts_to_make_and_to_buy(works, odoo):
    erp, mill = odoo(), Offer(works.mill, "Mill", 0.004)
    wanted = [order(works, erp, "BIKE", 3), order(works, erp, "STEEL", 20_000, mill)]
    for each in wanted:
        erp.create(each)
    make, buy = erp.drafts()
    assert [(d.supplier, d.quantity, d.due) for d in (make, buy)] == [
        (None, 3, month(1, 9)),
        (works.mill, 20_000, month(1, 9)),
    ]
    (line,) = works.lines(-buy.key)
    assert line["price_unit"] == approx(0.005)
    assert works.tables["purchase.order"][-buy.key]["currency_id"] == works.dollar

    for draft, each in zip((make, buy), wanted, strict=True):
        erp.update(draft, replace(each, quantity=2_000_000, due=month(2)))
    assert [(d.quantity, d.due) for d in erp.drafts()] == [(2_000_000, month(2))] * 2
    assert line["price_unit"] == approx(0.004)
    with pytest.raises(Refused, match="must be positive"):
        erp.create(replace(wanted[0], quantity=0))
    assert [each.action for each in drafts.write(erp, "t", list)] == ["remove"] * 2
    assert -buy.key not in works.tables["purchase.order"] and not list(erp.drafts())


def test_both_parts_of_a_split_draft_stay(works, odoo):
    erp = odoo()
    wanted = order(works, erp, "BIKE", 747)
    erp.create(wanted)
    (whole,) = erp.drafts()
    works.split(whole.key, 400)
    with pytest.raises(DraftChanged):
        erp.remove(whole)
    drafts.write(erp, "t", lambda: [wanted])
    assert [(each.quantity, each.split) for each in erp.drafts()] == [(400, True), (347, True)]


def test_a_draft_that_a_person_has_taken_up_is_theirs(works, odoo):
    erp = odoo()
    erp.create(order(works, erp, "BIKE", 1))
    for quantity in (1, 2, 3):
        erp.create(order(works, erp, "BOLT", quantity, Offer(works.smith, "Smith")))
    make, extended, sent, confirmed = erp.drafts()
    works.move("BOLT", 1, "internal", "production", "draft", raw_material_production_id=make.key)
    works.add("purchase.order.line", order_id=-extended.key, **works.own | works.goods("KIT"))
    works.tables["purchase.order"][-sent.key]["state"] = "sent"
    works.confirm(confirmed.key)
    assert [each.split for each in erp.drafts()] == [True] * 3
    with pytest.raises(DraftChanged):
        erp.remove(confirmed)
    assert total(works, "BOLT", erp.purchases(TODAY)) == 3


def test_from_nothing_typed_to_drafts_on_three_levels(works, stack, tmp_path, capsys):
    for model in ("sale.order.line", "purchase.order.line", "mrp.production", "stock.move"):
        works.tables[model].clear()
    works.tables["product.product"][works.products["BOLT"]]["is_storable"] = False
    works.sell("BIKE", 30, commitment_date=f"{month(1, 25)} 09:00:00")
    path = tmp_path / "erp.toml"
    options = {"template": uuid4().hex, "service": stack.url, "periods": 3}
    assert run("odoo", path, works.options(works.url) | options, False, False, True) == 0
    assert run("odoo", path, {}, True, False) == 0
    assert "does not count the stock of 'BOLT'" in "".join(capsys.readouterr())

    def drafted(model, code):
        rows = works.tables[model].values()
        return sum(r["product_qty"] for r in rows if r["product_id"] == works.products[code])

    assert [drafted("mrp.production", code) for code in ("BIKE", "WHEEL", "KIT")] == [30, 60, 0]
    assert [drafted("purchase.order.line", code) for code in ("STEEL", "BOLT")] == approx(
        [30_000, 360]
    )
    before = copy.deepcopy(works.tables)
    assert run("odoo", path, {}, True, False) == 0
    assert works.tables == before
