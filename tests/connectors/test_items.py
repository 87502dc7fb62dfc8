"""An ERP's own items as a template: made, refreshed beside a planner's edits, and moved on."""

from dataclasses import replace
from datetime import date
from uuid import uuid4

import pytest
from pytest import approx

from hedgeplan.connectors.erp import Draft, Entry, Work
from hedgeplan.connectors.errors import BadMapping, SyncError
from hedgeplan.connectors.factory import Centre, Factory, Item, Offer, Recipe, Step
from hedgeplan.connectors.items import sync_items
from hedgeplan.connectors.mapping import mapping_of
from hedgeplan.connectors.planner import Planner
from hedgeplan.schemas.adjusting import mean_of
from hedgeplan.schemas.placeholders import placeholders_of
from tests.connectors.goods import product

TODAY = date(2031, 3, 17)  # A Monday, with 11 of March's 21 working days to go.
WEEK = (8, 8, 8, 8, 8, 0, 0)


class Works:
    """An ERP in memory. Bikes take a frame and a phantom set of two wheels; a frame takes tube."""

    dates_productions_by_start = True

    def __init__(self):
        codes = ("bike", "frame", "set", "wheel", "tube", "bell")
        self.products = {
            code: product(code, "Goods", "Cycles", makeable=code != "bell") for code in codes
        }
        self.items = {
            "bike": Item(price=400, recipe=Recipe({"frame": 1, "set": 1}, [Step("line", 1)], 2)),
            "set": Item(recipe=Recipe({"wheel": 2}, [Step("line", 0.25)], phantom=True)),
            "frame": Item(cost=60, recipe=Recipe({"tube": 3.3}, [Step("weld", None)])),
            "wheel": Item(offers=[Offer(1, "Rims", 20, 35, minimum=50)]),
            "tube": Item(shelf_life_days=200, offers=[Offer(2, "Steel", 10, 5)]),
            "bell": Item(cost=2),
        }
        line = Centre("Line", 40, WEEK, frozenset({date(2031, 4, 14)}))
        self.centres = {"line": line, "weld": Centre("Welding")}
        self.on_hand = {"bike": 5, "wheel": 130}
        self.open = [Entry("bike", date(2031, 3, 3), 4), Entry("bike", date(2031, 5, 9), 120)]
        self.work, self.drafted = [], {}

    def factory(self, today, until):
        return Factory(self.items, self.centres, "EUR")

    def sales(self, since):
        months = [date(year, month, 2) for year in (2029, 2030, 2031) for month in range(1, 13)]
        return [Entry("bike", day, 93) for day in months if day < date(2031, 4, 9)]

    def stock(self):
        return self.on_hand.items()

    def unshipped(self, today):
        return self.open

    def in_production(self, today):
        return self.work

    def purchases(self, today):
        return []

    made = purchases

    def drafts(self):
        return list(self.drafted.values())

    def create(self, order, key=None):
        key, supplier = key or uuid4().hex, order.offer and order.offer.supplier
        draft = Draft(key, order.mark, order.product.key, order.quantity)
        self.drafted[key] = replace(draft, supplier=supplier, due=order.due)

    def update(self, draft, order):
        self.create(order, draft.key)

    def remove(self, draft):
        del self.drafted[draft.key]


class Plant:
    def __init__(self, stack):
        self.erp, self.name, self.client = Works(), uuid4().hex, stack.client
        self.url = stack.url

    def sync(self, day=TODAY, write=True, create=False, **settings):
        options = {"template": self.name, "url": "http://erp.example", "periods": 3} | settings
        self.planner = Planner(self.url, None)
        return sync_items(self.erp, self.planner, mapping_of(options), day, write, create)

    def edit(self, sheet, row, column, value):
        edit = {"sheet": sheet, "row": row, "column": column, "value": value}
        answer = self.client.post(f"/v1/templates/{self.name}/edits", json={"edits": [edit]})
        assert answer.is_success, answer.text

    def change(self, edit):
        plan = self.client.get(f"/v1/templates/{self.name}").json()["plan"]
        edit(plan)
        assert self.client.put(f"/v1/templates/{self.name}", json={"plan": plan}).is_success


@pytest.fixture
def plant(stack):
    return Plant(stack)


def products(synced):
    return {each.id: each for each in synced.plan.products}


def hours(synced, index=0):
    return [mean_of(each) for each in synced.plan.resources[index].capacity]


def invented(synced):
    ids = list(products(synced))
    places = (where for where in placeholders_of(synced.plan) if where[0] == "products")
    return {".".join([ids[where[1]], *map(str, where[2:])]) for where in places}


def made(synced, name):
    return [p.production for t in synced.result.schedule for p in t.products if p.id == name]


def test_the_template_is_the_erps_factory_as_it_stands_today(plant):
    synced = plant.sync(write=False, create=True)
    bike, frame, tube, wheel = products(synced).values()
    assert (bike.components, bike.uses, bike.unit_cost) == (
        {"frame": 1, "wheel": 2},
        {"Line": 1.25},
        50,
    )
    assert (bike.price, bike.family, bike.unit, synced.plan.currency) == (
        400,
        "Cycles",
        "piece",
        "EUR",
    )
    assert (frame.unit_cost, tube.shelf_life) == (approx(60 - 33), 7)
    assert [(s.id, s.cost, s.lead_periods, s.min_order) for s in wheel.suppliers] == [
        ("Rims", 20, 1, 50)
    ]
    assert (bike.initial_inventory, bike.initial_late_orders, bike.orders) == (5, 4, [0, 0, 120])
    assert [mean_of(each) for each in bike.demand] == approx([45, 93, 93])
    assert hours(synced) == [88, 168, 176]
    assert {"frame.uses.Welding", "frame.lead_periods", "bike.holding_cost"} <= invented(synced)
    assert not {"bike.unit_cost", "bike.uses.Line", "wheel.suppliers.0.cost"} & invented(synced)
    assert made(synced, "bike") == approx([44, 93, 120]) and not plant.erp.drafted

    written = plant.sync()
    assert written.report_url == synced.report_url, "What is unchanged is not solved again."
    assert {(d.product, d.supplier) for d in plant.erp.drafts()} == {
        *(("bike", None), ("frame", None), ("wheel", 1), ("tube", 2))
    }
    assert {each.action for each in plant.sync().changes} == {"keep"}


def test_a_later_sync_takes_the_erps_changes_and_keeps_the_planners(plant):
    plant.sync(create=True)
    plant.edit("products", ["bike"], "price", 450)
    plant.edit("products", ["bike"], "holding_cost", 3)

    def edit(plan):
        plan["resources"][0]["capacity"][2] = 150
        plan["resources"][1]["capacity"] = [200]
        plan["placeholders"] = [each for each in plan["placeholders"] if "/resources/" not in each]
        plan["products"][0]["adjustments"] = [{"from": "2031-06", "add": 7}]
        plan["products"].append({"id": "cap", "demand": [10], "unit_cost": 1, "holding_cost": 1})

    plant.change(edit)
    items = plant.erp.items
    items["bike"] = replace(
        items["bike"], price=420, recipe=Recipe({"frame": 1, "bell": 1}, [Step("line", 0.5)], 2)
    )
    items["tube"] = replace(items["tube"], offers=[Offer(2, "Steel", 12, 5)])
    before = plant.client.get(f"/v1/templates/{plant.name}").json()
    tried = plant.sync(date(2031, 4, 1), write=False)
    assert plant.client.get(f"/v1/templates/{plant.name}").json() == before
    synced = plant.sync(date(2031, 4, 1))
    assert synced.plan.model_dump() == tried.plan.model_dump()
    now = products(synced)
    assert set(now) == {"bike", "frame", "tube", "cap", "bell"}
    assert (now["bike"].price, now["bike"].holding_cost, now["bike"].uses) == (
        450,
        3,
        {"Line": 0.5},
    )
    assert (now["tube"].suppliers[0].cost, now["bell"].subcontract.cost) == (12, 2)
    assert "bike.holding_cost" not in invented(synced) and "tube.holding_cost" in invented(synced)
    assert (synced.plan.start, hours(synced), hours(synced, 1)) == (
        "2031-04",
        [168, 150, 168],
        [200],
    )
    assert synced.result.schedule[2].products[0].demand == approx(100)
    said = " ".join([*synced.notices, *synced.refreshed])
    for words in (
        "changed the price of 'bike'",
        "use 'cap'",
        "No longer used among the items: 'wheel'",
    ):
        assert words in said


def test_what_is_left_of_a_period_is_never_taken_for_the_whole(plant):
    plant.sync(create=True)
    assert hours(plant.sync(date(2031, 3, 24)))[0] == 48

    def edit(plan):
        plan["resources"][0]["capacity"][0] = 60

    plant.change(edit)
    assert [hours(plant.sync(date(2031, 3, day)))[0] for day in (24, 24, 31)] == approx(
        [60, 60, 10]
    )

    def for_all_periods(plan):
        plan["resources"][0]["capacity"] = [210]

    plant.change(for_all_periods)
    assert hours(plant.sync(date(2031, 3, 31))) == [10, 210, 210]


def test_confirmed_production_is_fixed_and_loads_its_resources(plant):
    plant.erp.work = [Work("bike", date(2031, 4, 7), 130), Work("bike", TODAY, 8, issued=True)]
    synced = plant.sync(create=True)
    assert made(synced, "bike")[1] == approx(130) and products(synced)["bike"].receipts == [8]
    assert hours(synced)[0] == 88 - 10 and synced.result.schedule[1].resources[0].used == approx(
        162.5
    )
    assert not [d for d in plant.erp.drafts() if d.product == "bike" and d.mark.endswith("04")]

    plant.erp.work = []
    assert not products(plant.sync())["bike"].by_period.min_production

    plant.erp.work = [Work("bike", TODAY, 100)]  # Neither the hours nor the wheels are there.
    synced = plant.sync()
    assert products(synced)["bike"].receipts == [100] and products(synced)["wheel"].orders == [200]
    assert "No plan can make all of the confirmed" in " ".join(synced.notices)
    assert plant.sync().report_url == synced.report_url


def test_a_subcontractor_is_sent_its_parts(plant):
    plant.erp.items["frame"] = Item(offers=[Offer(3, "Welders", 15, 4, components={"tube": 3})])
    synced = plant.sync(create=True)
    assert [(r.id, r.components) for r in products(synced)["frame"].routes] == [
        ("Welders", {"tube": 3})
    ]
    assert {("frame", 3), ("tube", 2)} <= {(d.product, d.supplier) for d in plant.erp.drafts()}
    assert plant.sync().report_url == synced.report_url


def test_faults_are_named_and_nobodys_edit_is_overwritten(plant, monkeypatch):
    plant.erp.items["tube"] = Item(recipe=Recipe({"bike": 1}))
    with pytest.raises(SyncError, match=r"cycle.*exclude"):
        plant.sync(create=True)
    with pytest.raises(BadMapping, match=r"exclude: the ERP has no 'tub'\. Did you mean 'tube'"):
        plant.sync(create=True, exclude=["tub"])
    assert "tube" not in products(plant.sync(create=True, exclude=["tube"]))

    def meanwhile():
        plant.edit("products", ["bike"], "price", 450)
        return [("bike", 9)]

    monkeypatch.setattr(plant.erp, "stock", meanwhile)
    with pytest.raises(SyncError, match="Someone changed the template"):
        plant.sync(exclude=["tube"])
    assert products(plant.sync(exclude=["tube"]))["bike"].price == 450
