"""What is special to ERPNext."""

from dataclasses import replace
from datetime import timedelta
from uuid import uuid4

import pytest
from pytest import approx

from hedgeplan.cli.sync import run
from hedgeplan.connectors import drafts
from hedgeplan.connectors.erp import Entry, Order
from hedgeplan.connectors.errors import DraftChanged, Refused, SyncError
from hedgeplan.connectors.factory import Centre, Offer, Step
from tests.connectors.company import OURS, TODAY
from tests.connectors.erpnext_factory import MONDAY, STORES, bom, furnish, item, price, subcontract

pytestmark = pytest.mark.parametrize("world", ["erpnext"], indirect=True)
LATER = MONDAY + timedelta(days=30)


@pytest.fixture(autouse=True)
def furnished(world):
    furnish(world)


def factory(erp):
    return erp.factory(TODAY, LATER)


def order(erp, code, quantity, offer=None):
    return Order("hedgeplan:t:p", erp.products[code], quantity, TODAY, MONDAY, offer)


def incoming(erp, code):
    return sum(each.quantity for each in erp.purchases(TODAY) if each.product == code)


@pytest.mark.parametrize("end", [{"end_of_life": str(TODAY)}, {"disabled": 1}])
def test_an_item_out_of_use_is_not_makeable_and_stops_no_other(world, erp, end):
    world.tables["Item"]["LEG"] |= end
    world.tables["Item"]["FRAME"]["end_of_life"] = str(MONDAY)
    assert not erp.products["LEG"].makeable and erp.products["FRAME"].makeable
    assert "LEG" not in factory(erp).items
    with pytest.raises(Refused, match=r"Item LEG (has reached its end of life|is disabled)"):
        erp.create(order(erp, "LEG", 4))
    drafts.write(erp, "t", lambda: [order(erp, "LEG", 4), order(erp, "FRAME", 1)])
    assert [each.product for each in erp.drafts()] == ["FRAME"]


def test_a_refusal_of_one_draft_is_told_from_a_missing_right(world, erp):
    sawmill = factory(erp).items["TIMBER"].offers[0]
    erp.create(order(erp, "TIMBER", 60, sawmill))
    with pytest.raises(Refused, match="minimum order"):
        erp.update(*erp.drafts(), order(erp, "TIMBER", 49, sawmill))
    with pytest.raises(Refused, match="SUP-3 is disabled"):
        erp.create(order(erp, "TIMBER", 60, Offer("SUP-3", "")))
    world.forbidden.add("Purchase Order")
    with pytest.raises(SyncError, match="create, write and delete Purchase Order") as caught:
        erp.create(order(erp, "TIMBER", 60, sawmill))
    assert not isinstance(caught.value, Refused)


@pytest.mark.parametrize(
    ("received", "status", "left"), [(0, "", 70), (30, "Partially Received", 40), (30, "Closed", 0)]
)
def test_a_subcontracted_purchase_brings_the_finished_good(world, erp, received, status, left):
    subcontract(world, "LEG", 70, received, status)
    assert (incoming(erp, "LEG"), incoming(erp, "PAINTING")) == (left, 0)


def test_rejected_stock_is_not_available(world, connect):
    rejected = world.add("Warehouse", "Rejected", company=OURS, is_rejected_warehouse=1)
    for warehouse, quantity in (rejected, 500), (STORES, 7):
        world.add("Bin", warehouse=warehouse, item_code="LEG", actual_qty=quantity)
    with connect() as erp:
        assert [each for each in erp.stock() if each[0] == "LEG"] == [("LEG", 7)]


def test_a_variant_has_its_templates_bom_and_price(world, erp):
    for template in ("STOOL", "SEAT"):
        item(world, template, has_variants=1)
    for code in ("STOOL-RED", "STOOL-BLUE", "STOOL-GREY", "SEAT-RED", "SEAT-GREY"):
        template, colour = code.split("-")
        item(world, code, variant_of=template)
        attribute = {"attribute": "Colour", "attribute_value": colour}
        world.add_row("Item", code, "Item Variant Attribute", **attribute)
    bom(world, "STOOL", {"LEG": 3, "SEAT": 1})
    bom(world, "STOOL-GREY", {"LEG": 4})
    price(world, "STOOL", 45, selling=1)

    assert erp.products["STOOL-RED"].makeable and "STOOL" not in erp.products
    found = factory(erp)
    assert found.items["STOOL-RED"].recipe.components == {"LEG": 3, "SEAT-RED": 1}
    assert found.items["STOOL-GREY"].recipe.components == {"LEG": 4}
    assert found.items["STOOL-RED"].price == 45
    (notice,) = found.notices
    assert "no single variant" in notice and notice.endswith(": 'STOOL-BLUE'.")


def test_the_recipes(world, erp):
    world.add_row("BOM", "BOM-LEG-001", "BOM Scrap Item", item_code="BOARD")
    found = factory(erp)
    leg, frame, table = (found.items[code] for code in ("LEG", "FRAME", "TABLE"))
    assert (leg.recipe.components, leg.recipe.lead_days) == ({"TIMBER": 1.5}, None)
    assert leg.recipe.steps == [Step("Any Saw", approx(0.1))]
    assert frame.recipe.components == {"LEG": 4, "SCREW": 9}
    assert frame.recipe.steps == [Step("Bench", 0, 0.5), Step("Bench", 0.25)]
    assert (frame.recipe.lead_days, frame.shelf_life_days) == (2, 900)
    assert table.recipe.steps == [Step("Any Saw", approx(0.1))]
    assert (leg.cost, leg.price, leg.shelf_life_days, leg.offers) == (None, None, None, [])
    assert found.notices == ["Scrap items and by-products are not planned for: 'LEG'."]


def test_the_centres(erp):
    """Every Sunday is off, and every other Saturday."""
    closed = frozenset(MONDAY + timedelta(day) for day in (2, 5, 19))
    assert factory(erp).centres == {
        "Bench": Centre("Bench", 30, [15] * 6 + [0], closed),
        "Any Saw": Centre("Any Saw", 30, [12] * 6 + [0], closed),
    }


def test_costs_prices_and_offers(world, erp):
    for quantity, rate in (30, 2), (10, 4), (0, 90):
        stock = {"actual_qty": quantity, "valuation_rate": rate}
        world.add("Bin", warehouse=STORES, item_code="TIMBER", **stock)
    for other in ({"customer": "C"}, {"valid_from": str(MONDAY)}, {"valid_upto": "2020-01-01"}):
        price(world, "TABLE", 1, selling=1, **{"valid_from": "2019-01-01"} | other)
    world.add("Price List", "Export", enabled=1)
    price(world, "TABLE", 500, selling=1, price_list="Export", currency="USD")
    price(world, "FRAME", 9000, selling=1, currency="JPY")

    found = factory(erp)
    assert [found.items[code].cost for code in ("TIMBER", "TABLE", "SCREW")] == [2.5, 60, 0.1]
    assert (found.currency, found.items["TABLE"].price) == ("EUR", 300)
    assert found.items["FRAME"].price is None and "from: 'JPY'" in found.notices[0]
    assert found.items["TIMBER"].offers == [
        Offer("SUP-1", "Sawmill", 2, 10, 50),
        Offer("SUP-2", "Overseas", approx(2.4), 40, 50, 25),
    ]
    assert found.items["SCREW"].offers == [Offer("<any>", "Any supplier", 0.1, 3)]
    for row in world.tables["Sales Order"].values():
        row["selling_price_list"] = "Export"
    assert factory(erp).items["TABLE"].price == 400


@pytest.mark.parametrize(
    "doctype", ["BOM", "Workstation", "Holiday List", "Item Price", "Supplier", "Currency Exchange"]
)
def test_a_missing_role_is_a_notice(world, erp, doctype):
    world.forbidden.add(doctype)
    found = factory(erp)
    assert f"a role that may read {doctype}. Until then, " in found.notices[0]
    assert found.items["TIMBER"].offers


def test_purchases_are_drafted_updated_and_removed(world, erp):
    items = factory(erp).items
    wanted = [order(erp, "TIMBER", 75, each) for each in items["TIMBER"].offers]
    wanted += [order(erp, "SCREW", 75, *items["SCREW"].offers), order(erp, "LEG", 75)]
    before = world.productions()
    for each in wanted:
        erp.create(each)
    home, abroad, screws, legs = sorted(
        (each for name, each in world.productions().items() if name not in before),
        key=lambda each: each["name"],
    )
    assert (home["supplier"], home["currency"], home["items"][0]["rate"]) == ("SUP-1", "EUR", 2)
    assert (abroad["currency"], abroad["conversion_rate"]) == ("USD", 0.8)
    assert abroad["items"][0]["rate"] == approx(3)
    assert [each["material_request_type"] for each in (screws, legs)] == ["Purchase", "Manufacture"]

    found = {each.supplier: each for each in erp.drafts()}
    assert {(each.quantity, each.due, each.split) for each in found.values()} == {(75, MONDAY, 0)}
    world.tables["Purchase Order Item"][home["items"][0]["name"]]["description"] = "Kiln dried"
    for each in wanted:
        later = replace(each, quantity=100, start=MONDAY, due=LATER)
        erp.update(found[each.offer and each.offer.supplier], later)
    assert [(each.quantity, each.due) for each in erp.drafts()] == [(100, LATER)] * 4
    home = world.productions()[home["name"]]
    assert (home["transaction_date"], home["items"][0]["description"]) == (
        str(MONDAY),
        "Kiln dried",
    )
    drafts.write(erp, "t", list)
    assert world.productions() == before


@pytest.mark.parametrize("code", ["TIMBER", "SCREW"])
def test_a_submitted_purchase_is_incoming_and_left_alone(world, erp, code):
    wanted = order(erp, code, 80, factory(erp).items[code].offers[0])
    erp.create(wanted)
    (draft,) = erp.drafts()
    assert incoming(erp, code) == 0
    world.confirm(draft.key)
    assert Entry(code, MONDAY, 80) in erp.purchases(TODAY) and not list(erp.drafts())
    for change in (lambda: erp.update(draft, wanted), lambda: erp.remove(draft)):
        with pytest.raises(DraftChanged):
            change()


def test_a_request_counts_only_as_far_as_it_is_not_ordered(world, erp):
    for status in ("Partially Ordered", "Stopped"):
        heading = {"company": OURS, "docstatus": 1, "material_request_type": "Purchase"}
        request = world.add("Material Request", status=status, per_ordered=30, **heading)
        line = {"stock_qty": 100, "ordered_qty": 30, "schedule_date": str(MONDAY)}
        world.add_row("Material Request", request, item_code="SCREW", **line)
    assert incoming(erp, "SCREW") == 70


def test_a_purchase_with_a_second_line_is_split(world, erp):
    erp.create(order(erp, "TIMBER", 80, factory(erp).items["TIMBER"].offers[0]))
    for code in ("TIMBER", "SCREW"):
        name = max(world.tables["Purchase Order"])
        world.add_row("Purchase Order", name, item_code=code, stock_qty=5)
    assert [(each.product, each.quantity, each.split) for each in erp.drafts()] == [
        ("TIMBER", 85, True)
    ]


def test_a_subcontractor_is_offered_and_drafted_on_the_last_terms(world, erp):
    item(world, "DOOR")
    _, screws = bom(world, "DOOR", {"TIMBER": 9, "SCREW": 4})
    world.tables["BOM Item"][screws]["sourced_by_supplier"] = 1
    subcontract(world, "DOOR", 70)
    door = factory(erp).items["DOOR"]
    assert door.recipe is None
    assert door.offers == [Offer("Painter", "Painter", 3, components={"TIMBER": 9})]

    erp.create(order(erp, "DOOR", 10, *door.offers))
    erp.update(*erp.drafts(), order(erp, "DOOR", 30, *door.offers))
    assert [(each.product, each.quantity) for each in erp.drafts()] == [("DOOR", 30)]
    (line,) = world.productions()[max(world.tables["Purchase Order"])]["items"]
    assert (line["item_code"], line["qty"], line["rate"]) == ("PAINTING", 15, 6)


def test_components_are_issued_once_they_are_consumed(world, erp):
    for code, consumed in ("LEG", 12), ("FRAME", 0):
        heading = {"company": OURS, "docstatus": 1, "status": "In Process", "qty": 8}
        name = world.add("Work Order", production_item=code, **heading)
        world.tables["Work Order"][name]["planned_start_date"] = f"{TODAY} 08:00:00"
        world.add_row("Work Order", name, required_qty=12, consumed_qty=consumed)
    issued = {each.product: each.issued for each in erp.in_production(TODAY)}
    assert issued == {"LEG": True, "FRAME": False, "TABLE": False}


def test_from_the_erps_own_factory_to_drafts(world, erp, stack, client, tmp_path, capsys):
    for code in ("CHAIR-OAK", "CHAIR-PINE", "WAX-HARD", "WAX-FINE"):
        world.tables["Item"][code]["end_of_life"] = str(TODAY)
    path, name = tmp_path / "erp.toml", uuid4().hex
    options = world.options(world.url) | {"template": name, "service": stack.url, "periods": 3}
    before = world.productions()
    assert run("erpnext", path, options, False, False, True) == 0, capsys.readouterr().err
    assert world.productions() == before
    plan = client.get(f"/v1/templates/{name}").json()["plan"]
    assert {"TABLE", "FRAME", "LEG", "TIMBER", "SCREW"} == {each["id"] for each in plan["products"]}

    assert run("erpnext", path, {}, True, False) == 0, capsys.readouterr().err
    drafted = {(each.product, each.supplier) for each in erp.drafts()}
    assert drafted >= {("TABLE", None), ("FRAME", None), ("LEG", None)}
    assert drafted >= {("TIMBER", "SUP-1"), ("SCREW", "<any>")}
    written = world.productions()
    assert run("erpnext", path, {}, True, False) == 0
    assert world.productions() == written
