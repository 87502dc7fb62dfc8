"""A real Tryton's own factory, and its draft purchases."""

from contextlib import contextmanager
from dataclasses import replace
from uuid import uuid4

import pytest

from hedgeplan.cli.sync import run
from hedgeplan.connectors.erp import Order
from hedgeplan.connectors.errors import DraftChanged, Refused, SyncError
from hedgeplan.connectors.factory import Centre
from hedgeplan.connectors.mapping import mapping_of
from hedgeplan.connectors.systems import connected
from hedgeplan.connectors.tryton_rpc import decoded, money, number
from tests.connectors.company import TODAY, month
from tests.connectors.tryton import demo, seed, server
from tests.connectors.tryton.bicycles import BOMS, GOODS, Bicycles, created, span
from tests.connectors.tryton.real import RealTryton
from tests.stack import free_port

MARK = "hedgeplan:t:p"


@contextmanager
def filled(folder, filling, blank=server.BLANK):
    with server.serving(folder, blank) as url, server.administrator(url) as administrator:
        tryton = RealTryton(administrator, filling)
        tryton.url = url
        yield tryton


@pytest.fixture(scope="module")
def bicycles(tmp_path_factory):
    with filled(tmp_path_factory.mktemp("bicycles"), Bicycles) as tryton:
        yield tryton


@pytest.fixture
def world(bicycles, monkeypatch):
    monkeypatch.delenv("HEDGEPLAN_ERP_SECRET_FILE", raising=False)
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", bicycles.secret)
    yield bicycles
    bicycles.remove_marked()


def read(erp):
    factory = erp.factory(TODAY, month(12))
    return factory, {erp.products[key].code: item for key, item in factory.items.items()}


def order(erp, code, quantity, due=20):
    (product,) = [each for each in erp.products.values() if each.code == code]
    offer = next(iter(read(erp)[1][code].offers), None)
    return Order(MARK, product, quantity, month(1, due - 10), month(1, due), offer)


def test_the_factory(erp):
    factory, items = read(erp)

    def parts(code):
        return {erp.products[k].code: q for k, q in items[code].recipe.components.items()}

    def terms(code):
        (offer,) = items[code].offers
        return offer.price, offer.lead_days, offer.minimum

    assert (factory.currency, factory.notices) == ("EUR", [])
    assert parts("CITY") == pytest.approx({"FRAME": 1, "WHEEL": 2, "SADDLE": 1, "GREASE": 0.02})
    assert (parts("WHEEL"), parts("FRAME")) == ({"RIM": 1, "SPOKE": 36}, {"TUBE": 2.5})
    (step,) = items["FRAME"].recipe.steps
    assert (factory.centres[step.centre], step.hours) == (Centre("Welding", 35), pytest.approx(0.5))
    assert len(factory.centres) == 3 and items["FRAME"].recipe.lead_days == 4
    assert (items["CITY"].cost, items["CITY"].price, items["RIM"].price) == (210, 480, None)
    assert (items["GREASE"].shelf_life_days, items["RIM"].shelf_life_days) == (540, None)
    assert terms("TUBE") == (4, 14, 100)
    assert terms("RIM") == pytest.approx((12, 7, 50))
    assert terms("SPOKE") == pytest.approx((0.2, 7, 1200))
    assert [(erp.products[p].code, d, q) for p, d, q in erp.unshipped(TODAY)] == [
        ("TOUR", month(1, 25), 12)
    ]


def test_from_tryton_alone_to_drafts_on_three_levels(world, stack, tmp_path, capsys):
    path, codes = tmp_path / "erp.toml", {key: code for code, key in world.seed.products.items()}
    options = world.options(world.url) | {"template": uuid4().hex, "service": stack.url}
    assert run("tryton", path, options | {"periods": 4}, False, False, creating=True) == 0
    assert world.marked() == [[], []]
    assert run("tryton", path, {}, True, False) == 0
    made, purchases = world.marked()
    assert {codes[each["product"]] for each in made} == BOMS.keys()
    suppliers = {codes[each["lines."][0]["product"]]: each["party."]["name"] for each in purchases}
    assert {"TUBE", "RIM", "SPOKE", "SADDLE"} <= suppliers.keys() <= GOODS.keys() - BOMS.keys()
    assert (suppliers["TUBE"], suppliers["RIM"]) == ("Steel supplier", "Parts supplier")
    for each in purchases:
        if codes[each["lines."][0]["product"]] == "TUBE":
            assert (decoded(each["delivery_date"]) - decoded(each["purchase_date"])).days == 14
            assert each["lines."][0]["quantity"] >= 100

    assert run("tryton", path, {}, True, False) == 0
    assert world.marked() == [made, purchases]
    assert not capsys.readouterr().err


def test_a_demo_whose_sync_fails(world, tmp_path, capfd):
    with pytest.raises(demo.Failed, match="sync ended with status 1"):
        demo.show(f"http://127.0.0.1:{free_port()}", world, world.url, tmp_path)
    said = capfd.readouterr().err
    assert "Cannot reach Hedgeplan" in said and "Traceback" not in said


@pytest.mark.parametrize("script", [None, "#!/bin/sh\necho No module >&2; exit 3"])
def test_a_demo_whose_tryton_does_not_start(tmp_path, monkeypatch, capsys, script):
    monkeypatch.setattr(server, "HOME", tmp_path)
    if script:
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/trytond").write_text(script)
        (tmp_path / "bin/trytond").chmod(0o755)
    assert demo.main([]) == 1
    said = capsys.readouterr().err
    assert "Tryton did not start" in said and ("No module" if script else "No such file") in said


def test_a_production_gets_its_routing_and_follows_its_dates(world, erp):
    erp.create(order(erp, "FRAME", 20))
    erp.update(*erp.drafts(), order(erp, "FRAME", 30, due=25))
    (draft,) = erp.drafts()
    assert (draft.quantity, draft.due, draft.split) == (30, month(1, 25), False)
    world.confirm(draft.key)
    assert len(world.seed.ids("production.work", ["production", "=", draft.key])) == 1
    assert [each.issued for each in erp.in_production(TODAY)] == [False]


def bought(world):
    (purchase,) = world.marked()[1]
    (line,) = purchase["lines."]
    unit = next(name for name, key in world.seed.units.items() if key == line["unit"])
    return line["quantity"], unit, number(line["unit_price"]), purchase["currency."]["code"]


@pytest.mark.parametrize(
    ("code", "first", "written", "second", "updated"),
    [
        ("TUBE", 200, (200, "kg", 4, "EUR"), 1500.25, (1500.25, "kg", 3.5, "EUR")),
        ("RIM", 60, (60, "piece", 15, "USD"), 70, (70, "piece", 15, "USD")),
        ("SPOKE", 2400, (200, "dozen", 2.4, "EUR"), 2401, (2401, "piece", 0.2, "EUR")),
    ],
)
def test_a_draft_purchase(world, erp, code, first, written, second, updated):
    erp.create(wanted := order(erp, code, first))
    (draft,) = erp.drafts()
    assert (draft.supplier, draft.quantity, draft.due) == (wanted.offer.supplier, first, wanted.due)
    assert bought(world) == written
    erp.update(draft, later := order(erp, code, second, due=25))
    assert bought(world) == updated
    assert [decoded(each["purchase_date"]) for each in world.marked()[1]] == [later.start]
    with pytest.raises(DraftChanged):
        erp.remove(draft)
    (draft,) = erp.drafts()
    assert (draft.quantity, draft.due) == (second, later.due)
    erp.remove(draft)
    assert not world.marked()[1]


def test_a_purchase_has_its_taxes_and_can_be_confirmed(world, erp):
    shop = world.seed
    kind = shop.new("account.account.type", name="Tax", statement="balance")
    account = shop.new("account.account", name="Tax", type=kind)
    accounts = {"invoice_account": account, "credit_note_account": account}
    tax = shop.new("account.tax", name="VAT", description="VAT", rate=money(0.2), **accounts)
    taxed = shop.new(
        "product.category", name="Taxed", accounting=True, supplier_taxes=[["add", [tax]]]
    )
    shop.change("SADDLE", account_category=taxed)
    erp.create(wanted := order(erp, "SADDLE", 10))
    ((key, purchase),) = world.purchases().items()
    assert purchase["lines."][0]["taxes"] == [tax]
    world.rpc.call("purchase.purchase", "write", [key], {"invoice_method": "manual"})
    shop.press("purchase.purchase", [key], "quote", "confirm")
    assert list(erp.purchases(TODAY)) == [(wanted.product.key, wanted.due, 10)]
    assert not list(erp.drafts())
    world.rpc.call("purchase.purchase", "write", [key], {"reference": None})


def test_a_persons_work_on_a_purchase_stays(world, erp):
    erp.create(order(erp, "TUBE", 200))
    (purchase,) = world.marked()[1]
    key = purchase["id"]
    world.rpc.call(
        "purchase.line", "write", [purchase["lines."][0]["id"]], {"unit_price": money(3)}
    )
    erp.update(*erp.drafts(), order(erp, "TUBE", 2000))
    assert bought(world) == (2000, "kg", 3, "EUR")
    (before,) = erp.drafts()
    comment = created([{"type": "comment", "description": "Urgent"}])
    world.rpc.call("purchase.purchase", "write", [key], {"lines": comment})
    assert [each.split for each in (before, *erp.drafts())] == [False, True]
    world.seed.press("purchase.purchase", [key], "quote")
    assert [(each.split, each.quantity) for each in erp.drafts()] == [(True, 2000)]
    with pytest.raises(DraftChanged):
        erp.update(before, order(erp, "TUBE", 100))


def test_a_production_that_is_split_or_added_to_is_a_persons(world, erp):
    erp.create(order(erp, "WHEEL", 50))
    erp.create(replace(order(erp, "WHEEL", 6), mark=f"{MARK}2"))
    whole, other = erp.drafts()
    on = {"active_model": "production", "active_id": whole.key, "active_ids": [whole.key]}
    session = world.rpc._send("wizard.production.split.create", [world.rpc.context | on], "")[0]
    start = {"start": {"quantity": 20, "unit": world.seed.units["piece"], "count": None}}
    start["start"]["uom_category"] = erp.products[whole.product].unit.kind
    arguments = [session, start, "split", world.rpc.context | on]
    world.rpc._send("wizard.production.split.execute", arguments, "")
    found = sorted((each.quantity, each.mark, each.split) for each in erp.drafts())
    assert found == [(6, f"{MARK}2", False), (10, MARK, True), (20, MARK, True), (20, MARK, True)]

    places = {"from_location": world.seed.places["STO"], "to_location": world.seed.places["PROD"]}
    (grease,) = world.seed.lines(("GREASE", 1, "kg"))
    world.rpc.call("production", "write", [other.key], {"inputs": created([grease | places])})
    assert all(each.split for each in erp.drafts())
    world.rpc.call("production", "write", [d.key for d in erp.drafts()], {"reference": MARK})


def test_one_refusal_is_not_a_missing_right(world, erp, connect):
    tube = order(erp, "TUBE", 200)
    with pytest.raises(Refused, match="Product"):
        erp.create(replace(tube, offer=None))
    with pytest.raises(Refused, match="Product"):
        erp.create(replace(order(erp, "FRAME", 1), offer=tube.offer))
    world.seed.add_user("no-purchases", ["Sales", "Stock", "Production"])
    with connect(user="no-purchases") as other, pytest.raises(SyncError, match="allowed") as error:
        other.create(order(other, "TUBE", 200))
    assert not isinstance(error.value, Refused)
    assert not list(erp.drafts())


def test_what_is_odd_gets_a_notice(world, connect):
    shop = world.seed
    shop.good("BELL", "Bell", "Parts")
    shop.variant("BELL-RED", "BELL", suffix_code="-RED")
    shop.offer("BELL", shop.parts, {0: 2}, currency=shop.currency_at("CHF"))
    shop.offer("BELL", shop.steel, {0: 3}, product=shop.products["BELL-RED"], lead_time=span())
    shop.good("FORK", "Fork", "Assemblies", made=True)
    kind = shop.new("production.work.center.category", name="Painting")
    shop.operations["Painting"] = shop.new(
        "production.routing.operation", name="Painting", work_center_category=kind
    )
    outputs = shop.lines(("FORK", 1, "dozen"), ("TUBE", 1, "kg"))
    shop.recipe("FORK", shop.lines(("RIM", 6, "piece")), outputs, ["Painting"])
    with connect() as erp:
        factory, items = read(erp)
        erp.create(order(erp, "FORK", 12))
    world.remove_marked()
    odd = [shop.products[code] for code in ("BELL", "BELL-RED", "FORK")]
    world.rpc.call("product.product", "write", odd, {"active": False})

    assert [(each.price, each.lead_days) for each in items["BELL-RED"].offers] == [
        (3, 0),
        (None, 7),
    ]
    assert (len(items["BELL"].offers), items["BELL"].cost) == (1, None)
    assert [*items["FORK"].recipe.components.values(), *items["FORK"].recipe.steps] == [0.5]
    told = ("by-products of FORK", "routing of FORK", "no rate between CHF and EUR")
    assert all(words in notice for words, notice in zip(told, factory.notices, strict=True))


class Bare(seed.Seed):
    def fill(self):
        unit = self.units["piece"]
        template = self.new(
            "product.template", name="Stool", type="goods", producible=True, default_uom=unit
        )
        product = self.new("product.product", template=template)
        outputs = created([{"product": product, "unit": unit, "quantity": 1}])
        bom = self.new("production.bom", name="Stool", outputs=outputs)
        self.new("product.product-production.bom", product=product, bom=bom)


def test_a_tryton_without_the_optional_modules(tmp_path, monkeypatch):
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", seed.PASSWORD)
    with (
        filled(tmp_path, Bare, server.BARE) as bare,
        connected("tryton", mapping_of(bare.options(bare.url) | {"template": "t"})) as erp,
    ):
        factory, items = read(erp)
        erp.create(order(erp, "Stool", 3))
        assert [each.quantity for each in erp.drafts()] == [3]
    assert items["Stool"].recipe and not factory.centres
    modules = ("production_work", "purchase", "stock_lot_sled")
    assert all(f"module {m}" in notice for m, notice in zip(modules, factory.notices, strict=True))
