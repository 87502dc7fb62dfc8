"""Saved plans on a real store: starting them, undo and redo, and a planner beside a sync."""

import io
import json
import random

import openpyxl
import pytest

from hedgeplan.examples import plan_examples
from hedgeplan.jobs.store import Store
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.replanning.saving import whole_plan
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.templates import Position
from hedgeplan.service.changing import Change, change, state_of
from hedgeplan.service.replanning import stored_state
from hedgeplan.settings import Settings
from hedgeplan.workspace import journal, trees
from tests.stack import Stack


def product(name, **fields):
    return {"id": name, "unit_cost": 5, "holding_cost": 1, "demand": [10, 20, 30, 40]} | fields


PLAN = {
    "name": "Workshop",
    "periods": 3,
    "start": "2127-01",
    "products": [product("chair"), product("table", demand=[7])],
    "placeholders": ["/products/0/unit_cost", "/products/1/unit_cost"],
}


@pytest.fixture(scope="module")
def api():
    with Stack(workers=0) as stack:
        stack.client.store = Store(Settings(redis_url=stack.redis_url))
        yield stack.client


class Plan:
    def __init__(self, api, name):
        self.api, self.name, self.path = api, name, f"/v1/templates/{name}"
        self.store = api.store

    @property
    def saved(self):
        return self.store.templates.find("local", self.name)

    def get(self, tail=""):
        return self.api.get(self.path + tail).json()

    def post(self, tail, body=None):
        response = self.api.post(self.path + tail, json=body)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def product(self, name="chair"):
        return next(each for each in self.get()["plan"]["products"] if each["id"] == name)

    def demand(self, name="chair"):
        return [each["value"] for each in self.product(name)["demand"]]

    def type(self, name="chair", **fields):
        data = self.get()["plan"]
        index = [each["id"] for each in data["products"]].index(name)
        data["products"][index] |= fields
        typed = [f"/products/{index}/{each}" for each in fields]
        data["placeholders"] = [each for each in data.get("placeholders", []) if each not in typed]
        self.change(Change("Edit", Rolling.of(PlanRequest.model_validate(data))))

    def change(self, made):
        change(self.store, self.saved, lambda _: made)

    def sync(self, start=None, **chair):
        job = self.post("/replan", {"start": start, "products": [{"id": "chair", **chair}]})
        notices = self.store.database.redis.hget(f"hedgeplan:job:{job['id']}", "notices")
        return {each["code"]: each["message"] for each in json.loads(notices)}

    def replaced(self):
        return [tuple(each.values()) for each in self.get("/overwritten")["figures"]]


@pytest.fixture
def plan(api):
    return Plan(api, api.post("/v1/library/files", json=PLAN).json()["plan"]["name"])


@pytest.mark.parametrize("name", plan_examples())
def test_a_difference_leads_from_any_plan_to_any_other(name):
    states = [
        Rolling.of(PlanRequest.model_validate(each)) for each in (plan_examples()[name], PLAN)
    ]
    states.append(roll(states[1], Position(start="2127-02")))
    states.append(Rolling.of(PlanRequest.model_validate(plan_examples()["bicycles"])))
    for one in states:
        for other in states:
            data, kept = trees.data_of(stored_state(one)), []
            difference = trees.difference(data, trees.data_of(stored_state(other)))
            found = trees.state_from(trees.merged(trees.tree_of(data), *difference, kept))
            assert not kept and whole_plan(found) == whole_plan(other)
            assert (found.dated, found.horizon) == (other.dated, other.horizon)


def test_undo_and_redo_cover_figures_placeholders_and_attachments(plan):
    history = [plan.get()["plan"]]
    plan.type(unit_cost=6, orders=[0, 4])
    history.append(plan.get()["plan"])
    plan.type(id="stool")
    history.append(plan.get()["plan"])
    plan.change(Change("Unfinished", None, {"pending": "x"}))
    plan.change(Change("Nothing", state_of(plan.saved), {"pending": "x"}))
    plan.post("/runs")
    assert plan.get("/overview")["undo"] == "Unfinished"
    assert plan.post("/undo") == {"label": "Unfinished", "done": True, "remark": ""}
    assert not plan.get("/overview")["unfinished"]
    for before in history[-2::-1]:
        plan.post("/undo")
        assert plan.get()["plan"] == before
    assert plan.api.post(f"{plan.path}/undo").status_code == 409
    for after in history[1:]:
        plan.post("/redo")
        assert plan.get()["plan"] == after
    plan.type("table", unit_cost=1)
    overview = plan.get("/overview")
    assert (overview["redo"], overview["overwritten"]) == (None, False)


def test_a_figure_that_a_save_left_out_stays_out_and_an_emptied_map_is_valid(plan):
    press = {"resources": [{"id": "press", "capacity": [90]}]}
    first = PLAN | press | {"products": [product("chair", uses={"press": 1})], "placeholders": []}
    plan.api.put(plan.path, json={"plan": first})
    plan.type(uses={}, initial_inventory=3)
    plan.type(unit_cost=6, initial_inventory=4)
    template = plan.get()
    del template["plan"]["products"][0]["initial_inventory"]
    plan.api.put(plan.path, json=template)
    assert all(plan.post(each)["done"] for each in ("/undo", "/undo", "/redo"))
    chair = plan.product()
    assert (chair["uses"], chair["unit_cost"]) == ({}, 5) and "initial_inventory" not in chair


def test_the_journal_is_small_and_bounded(plan, monkeypatch):
    def steps():
        names = plan.store.templates.attachment_names(plan.saved)
        return [len(plan.store.templates.attachment(plan.saved, n)) for n in names if "step" in n]

    large = random.Random(1).randbytes(50_000).hex()
    for text in (large, large[:70_000] + "!" + large[70_000:]):
        plan.change(Change("File", None, {"file": text}))
    plan.type(unit_cost=6)
    assert len(steps()) == 3 and max(steps()) < 1000
    monkeypatch.setattr(journal, "MOST_STEPS", 3)
    plan.type(unit_cost=7)
    assert len(steps()) == 3
    monkeypatch.setattr(journal, "MOST_BYTES", 10_000)
    plan.change(Change("No file", None, {"file": ""}))
    assert len(steps()) == 1
    plan.post("/undo")
    assert plan.store.templates.attachment(plan.saved, "file").replace("!", "") == large


def test_undo_leaves_what_a_sync_wrote_and_keeps_to_dates(plan):
    plan.type(unit_cost=6, initial_inventory=3, demand=[11, 20, 33, 40])
    plan.sync("2127-02", inventory=8)
    taken = plan.post("/undo")
    assert taken["done"] and "Opening stock of chair" in taken["remark"]
    assert (plan.product()["unit_cost"], plan.product()["initial_inventory"]) == (5, 8)
    assert plan.demand() == [20, 30, 40] and plan.get("/overview")["placeholders"] == 2
    plan.post("/redo")
    assert plan.demand() == [20, 33, 40]

    plan.change(Change("Move on", roll(state_of(plan.saved), Position(start="2127-03"))))
    plan.sync(inventory=9)
    taken = plan.post("/undo")
    assert not taken["done"] and "new dates" in taken["remark"]
    assert plan.get("/overview")["start"] == "2127-03"


def test_both_sides_hear_of_a_replaced_figure_and_it_can_be_put_back(plan):
    plan.type(unit_cost=6, demand=[11, 20, 33, 40], orders=[0, 0, 4])
    warnings = plan.sync("2127-02", demand=[21, 31, 41], orders=[2, 5])
    assert "Demand of chair in March 2127 (33, now 31)" in warnings["typed_figures_replaced"]
    assert plan.get("/overview")["overwritten"]
    assert plan.replaced() == [
        ("Demand of chair in March 2127", "33", "31"),
        ("Confirmed orders of chair in March 2127", "4", "5"),
    ]
    assert "typed_figures_replaced" not in plan.sync(inventory=1)
    plan.type("table", unit_cost=2)  # Working on does not hide it.
    stale = plan.api.post(f"{plan.path}/overwritten", json={"writes": 1})
    assert stale.status_code == 409 and plan.get("/overview")["overwritten"]
    plan.post("/overwritten", {"writes": 2, "put_back": True})
    assert (plan.demand(), plan.product()["orders"]) == ([21, 33, 41], [2, 4])
    assert not plan.get("/overview")["overwritten"]

    plan.sync(demand=[50])
    assert plan.replaced() == [("Demand of chair in March 2127", "33", "50")]
    plan.post("/overwritten", {"writes": 3, "put_back": True})
    assert plan.demand() == [50, 33, 50]
    plan.post("/undo")
    assert plan.demand() == [50] and plan.replaced() == []


def test_a_save_honours_if_match_and_tells_the_planner(plan):
    read = plan.api.get(plan.path)
    plan.api.put(plan.path, json=read.json())
    assert not plan.get("/overview")["overwritten"]
    plan.type(unit_cost=6)
    stale = plan.api.put(plan.path, json=read.json(), headers={"If-Match": read.headers["ETag"]})
    assert stale.status_code == 412 and plan.product()["unit_cost"] == 6
    fresh = {"If-Match": plan.api.get(plan.path).headers["ETag"]}
    saved = plan.api.put(plan.path, json=read.json(), headers=fresh).json()
    assert [each["code"] for each in saved["warnings"]] == ["typed_figures_replaced"]
    assert plan.replaced() == [("Unit cost of chair", "6", "5")]
    plan.post("/overwritten", {"writes": 1})
    assert plan.replaced() == [] and plan.product()["unit_cost"] == 5
    missing = plan.api.put("/v1/templates/none", json=read.json(), headers={"If-Match": "*"})
    assert missing.status_code == 412


def test_a_copy_has_the_attachments_but_no_runs_secrets_or_schedule(api, plan):
    api.put(plan.path, json={"plan": PLAN, "schedule": {"cron": "0 0 29 2 *"}})
    plan.change(Change("File", None, {"file": "sales"}))
    plan.post("/runs")
    made = api.post("/v1/library", json={"source": "copy", "id": plan.name}).json()
    copy = Plan(api, made["name"])
    assert (made["title"], made["undo"], made["placeholders"]) == ("Workshop (copy)", None, 2)
    assert copy.store.templates.attachment(copy.saved, "file") == "sales"
    assert copy.get()["schedule"] is None and copy.get()["token"] != plan.get()["token"]
    api.put(f"{copy.path}/title", json={"title": "椅子 / Стулья"})
    first, *others = api.get("/v1/library").json()["plans"]
    assert (first["title"], first["run"]) == ("椅子 / Стулья", None)
    assert others[0]["run"]["status"] == "queued"
    assert all(each.summary for each in plan.store.templates.heads("local"))


def test_a_workbook_replaces_the_plan_unless_that_has_changed_since(api, plan):
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"{plan.path}/workbook").content))
    cell = next(c for row in book["Products"] for c in row if c.value == 5)
    cell.value = 9
    book.save(edited := io.BytesIO())
    url = f"{plan.path}/workbook"
    assert api.put(url, content=edited.getvalue()).json()["placeholders"] == 1
    plan.post("/undo")
    plan.type("table", unit_cost=2)
    assert "has changed since" in api.put(url, content=edited.getvalue()).json()["detail"]
    api.put(url, params={"anyway": True}, content=edited.getvalue())
    assert [plan.product(each)["unit_cost"] for each in ("chair", "table")] == [9, 5]
    cell.value = "dear"
    book.save(broken := io.BytesIO())
    refusal = api.post("/v1/library/files", content=broken.getvalue()).json()
    assert refusal["detail"].startswith(f"Products!{cell.coordinate}: ")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b" \n", "The file is empty."),
        (b"PK\x03\x04 cut", "The file is damaged"),
        (b'{"periods": 2,', "Not valid JSON at line 1"),
        (json.dumps(PLAN | {"products": [product("a", unit_cost=-1)]}), 'Unit cost of "a": '),
    ],
)
def test_a_bad_file_is_refused_in_plain_words(api, content, words):
    response = api.post("/v1/library/files?filename=plan.xlsx", content=content)
    assert response.json()["detail"].startswith(words)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"title": " "}, 422),
        ({"title": "\ud800"}, 422),
        ({"source": "copy", "id": "a:b"}, 422),
        ({"source": "copy", "id": "none"}, 404),
        ({"source": "example"}, 404),
        ({"source": "job", "id": "none"}, 404),
        ({"title": "椅子"}, 201),
    ],
)
def test_a_start_is_checked(api, body, status):
    headers = {"Content-Type": "application/json"}
    assert api.post("/v1/library", content=json.dumps(body), headers=headers).status_code == status


def test_a_workbooks_remarks_come_along_until_they_are_dismissed(api):
    def opened(path):
        return api.post("/v1/library/files", content=api.get(path).content).json()["plan"]

    path = f"/v1/templates/{opened('/v1/workbook')['name']}"
    assert opened(f"{path}/workbook")["remarks"] == [
        "Every figure in the workbook is an invented example."
    ]
    api.delete(f"{path}/remarks")
    overview = api.get(f"{path}/overview").json()
    assert (overview["remarks"], overview["undo"]) == ([], None)


def test_a_sales_export_is_no_plan(api):
    book = openpyxl.Workbook()
    book.active.title = "Products"
    book.save(file := io.BytesIO())
    for content in (file.getvalue(), b"date,item,units\n"):
        assert api.post("/v1/library/files", content=content).json() == {"plan": None}
