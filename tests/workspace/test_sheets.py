"""The catalogue as sheets, and edits to them, without a browser."""

import copy

import pytest

from hedgeplan.examples import plan_examples
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.adjusting import adjusted
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sheets import CellEdit
from hedgeplan.schemas.templates import Position
from hedgeplan.workbook.fields import FIELDS
from hedgeplan.workspace.catalogue import SHEETS
from hedgeplan.workspace.draft import CATALOGUE, Draft
from hedgeplan.workspace.editing import apply, edited, merged, settle
from hedgeplan.workspace.layouts import Figures
from hedgeplan.workspace.showing import View


def garden(**top):
    return copy.deepcopy(plan_examples()["garden-tools"]) | top


def state_of(request):
    return Rolling.of(PlanRequest.model_validate(request))


def put(sheet, row, column, value, **more):
    row = [row] if isinstance(row, str) else row
    return CellEdit(sheet=sheet, row=row, column=column, value=value, **more)


def setting(label, value):
    return put("settings", label, "value", value)


def act(action, sheet, *row, to=None):
    return CellEdit(sheet=sheet, action=action, row=list(row), value=to)


def cells(state, sheet, waiting=()):
    shown = View(state, waiting).sheet(SHEETS[sheet])
    ids = [each.id for each in shown.columns]
    return {(*row.key, i): v for row in shown.rows for i, v in zip(ids, row.cells, strict=True)}


def marks(state, sheet, kind, waiting=()):
    shown = View(state, waiting).sheet(SHEETS[sheet])
    return {(*each.row, each.column): each.message for each in shown.marks if each.kind == kind}


ONE_OF_EACH = [
    act("add", "crews", "fitters"),
    act("add", "routes", "spade", "by hand"),
    act("add", "suppliers", "spade", "Acme"),
    act("add", "parts", "wheelbarrow", "spade"),
    act("add", "route_parts", "spade", "by hand", "hose cart"),
    act("add", "scenarios", "boom"),
    act("add", "scenario_demand", "boom", "spade"),
    act("add", "adjustments", "spade", "2027-04"),
    put("adjustments", ["spade", "2027-04"], "add", 50),
    put("making", "spade", "subcontract.cost", 20),
    put("correlations", "spade", "hose cart", 0.5),
    put("service", "hose cart", "like.product", "spade"),
    put("own_plan", ["Workforce", "Workers"], "2027-02", 12),
    put("own_plan", ["fitters", "Workers"], "2027-02", 2),
    put("own_plan", ["spade", "Production: by hand"], "2027-03", 900),
    put("uses", "spade", "fitters", 0.1),
]


@pytest.fixture(scope="module")
def full():
    return edited(state_of(garden()), ONE_OF_EACH)


def test_every_field_has_a_cell_that_keeps_what_is_typed(full):
    draft, reached = Draft(full), set()
    texts = {"start": "2027-02", "to": "2027-05", "product": "spade"}
    for label in SHEETS["product_dates"].key_choices(draft)[1]:
        apply(draft, act("add", "product_dates", "spade", label))
    view = View(full, [])
    view.draft = draft
    for layout in SHEETS.values():
        shown = view.sheet(layout)
        for row in shown.rows:
            for index, column in enumerate(shown.columns):
                cell, kind = layout.cell(draft, tuple(row.key), column.id), row.kind or column
                if cell.field in reached or len(set(cell.names)) < len(cell.names):
                    continue
                reached.add(cell.field)
                value = {"number": 0.25, "integer": 1, "boolean": True}.get(kind.type)
                value = value or (kind.choices or [texts.get(cell.path[-1], "text")])[0]
                value = 9 if cell.path == ("periods",) else value
                apply(draft, put(layout.id, row.key, column.id, value))
                again = next(each for each in view.sheet(layout).rows if each.key == row.key)
                assert again.cells[index] == value, cell.path
                words = f"{column.label} {kind.description} {kind.unit} {kind.choices} {row.key}"
                assert not {"_", "`"} & set(words) and "null" not in words, words
    assert reached == set(CATALOGUE)
    naming_rows = {each.path[-1] for each in FIELDS if each.name not in {f.name for f in reached}}
    assert naming_rows == {"id", "name", "from"}


@pytest.mark.parametrize("name", plan_examples())
def test_an_example_shows_on_every_sheet_and_comes_back_as_it_was(name):
    state = state_of(plan_examples()[name])
    view = View(state, [])
    assert Draft(state).state() == state
    for layout in SHEETS.values():
        keys = [tuple(row.key) for row in view.sheet(layout).rows]
        assert len(set(keys)) == len(keys)
        if isinstance(layout, Figures):
            assert [layout.row_of(layout.line(view.draft, key)) for key in keys] == keys


def test_a_name_is_followed_when_it_changes_or_goes(full):
    renames = [("products", "spade", "shovel"), ("crews", "fitters", "team")]
    edits = [act("rename", sheet, old, to=new) for sheet, old, new in renames]
    after = edited(full, [*edits, act("rename", "routes", "shovel", "by hand", to="slow")])
    text = full.model_dump_json().replace("spade", "shovel").replace("fitters", "team")
    assert after == Rolling.model_validate_json(text.replace("by hand", "slow"))
    assert ("shovel", "Acme", "cost") in marks(after, "suppliers", "placeholder")

    plan = edited(full, [act("remove", "products", "wheelbarrow")]).plan
    assert plan.uncertainty.correlation_matrix == [[1, 0.5], [0.5, 1]]
    assert "/products/0/suppliers/0/cost" in plan.placeholders
    assert "press" not in edited(full, [act("remove", "resources", "press")]).model_dump_json()
    with pytest.raises(InvalidInput, match="already a row 'spade'"):
        edited(full, [act("rename", "products", "hose cart", to="spade")])


def test_a_placeholder_becomes_the_planners_when_it_is_typed_over():
    state = state_of(garden(placeholders=["/resources/1"]))
    state = edited(state, [act("add", "products", "rake")])
    same = [
        put("products", "rake", "unit_cost", 10),
        put("capacity", ["paint line", "Capacity"], "2027-02", 280),
    ]
    state = edited(state, same)
    left = {("rake", "holding_cost"), ("rake", "lost_sale_cost")}
    assert set(marks(state, "products", "placeholder")) == left
    assert [key[-1] for key in marks(state, "capacity", "placeholder")] == [
        f"2027-{month:02}" for month in range(3, 11)
    ]


def test_faults_wait_in_their_cells_and_hold_back_nothing_else():
    good = [put("products", "spade", "price", "25,5"), put("stock", "spade", "min_inventory", 50)]
    bad = [
        put("products", "spade", "unit_cost", "ask Finance"),
        put("products", "hose cart", "price", -1),
        put("stock", "spade", "max_inventory", 10),
        put("making", "spade", "subcontract.max", 100),
        put("settings", "Storage capacity", "value", 5),
    ]
    saved = edited(state_of(garden()), good[1:])
    settled = settle(saved, [*bad, good[0]])
    assert (settled.waiting, settled.state) == (bad, edited(saved, good))
    state = settled.state
    assert cells(state, "products", bad)["spade", "unit_cost"] == "ask Finance"
    assert "not a number" in marks(state, "products", "fault", bad)["spade", "unit_cost"]
    assert (
        "'Min stock' (50) is above" in marks(state, "stock", "fault", bad)["spade", "max_inventory"]
    )
    missing = marks(state, "making", "fault", bad)
    assert missing["spade", "subcontract.cost"].startswith("Subcontract cost is missing.")
    assert list(marks(state, "settings", "fault", bad)) == [("Storage capacity", "value")]

    more = [
        put("products", "spade", "unit_cost", 9, was="ask Finance"),
        put("making", "spade", "subcontract.cost", 12, was=None),
        put("stock", "spade", "min_inventory", 2),
        act("rename", "products", "hose cart", to="cart"),
    ]
    tried, conflicts = merged(state, bad, more)
    settled = settle(state, tried)
    spade = settled.state.plan.products[1]
    assert (spade.unit_cost, spade.subcontract.max, spade.max_inventory) == (9, 100, 10)
    assert (conflicts, settled.waiting) == ([], [put("products", "cart", "price", -1)])


def test_an_empty_cell_leaves_a_capacity_by_period_alone():
    state = state_of(garden())
    assert edited(state, [put("resources", "press", "capacity", None)]) == state


def test_a_workforce_goes_in_when_it_is_whole():
    state, waiting = state_of(garden(workforce=None)), []
    for label in ("Wage", "Hire cost", "Layoff cost", "Capacity of one worker"):
        assert state.plan.workforce is None
        settled = settle(state, [*waiting, put("workforce", label, "value", 100)])
        state, waiting = settled.state, settled.waiting
    assert (state.plan.workforce.wage, waiting, state.dated.get("")) == (100, [], None)


def test_waiting_edits_stay_on_their_dates_when_a_sync_moves_the_plan():
    waiting = [put("orders", "spade", month, "lots") for month in ("2027-02", "2027-05")]
    waiting.append(put("products", "hose cart", "price", "?"))
    position = Position(start="2027-04", retire_products=["hose cart"])
    moved = roll(state_of(garden()), position)
    assert cells(moved, "orders", waiting)["spade", "2027-05"] == "lots"
    said = [each.message for each in View(moved, waiting).listing().faults]
    assert said[0] == "The plan now starts after 2027-02."
    assert said[2].startswith("The plan has no product 'hose cart'.")


def test_demand_typed_over_a_forecast_outlives_the_next():
    request = garden()
    request["products"][1]["demand"] = [{"kind": "normal", "mean": 100, "std": 10}]
    state = edited(state_of(request), [put("demand", "spade", "2027-05", v) for v in (150, 200)])
    assert [cells(state, "spread")["spade", m] for m in ("2027-04", "2027-05")] == [10, 20]
    assert len(state.plan.products[1].adjustments) == 1
    news = Position(start="2027-03", products=[{"id": "spade", "demand": [70] * 9}])
    shown = cells(roll(state, news), "demand")
    assert [shown["spade", f"2027-0{month}"] for month in (4, 5, 6)] == [70, 200, 70]


def test_the_first_period_moves_both_ways_and_august_stays_shut():
    state = state_of(garden())
    later = edited(state, [setting("First period", "Apr 2027")])
    rolled = roll(state, Position(start="2027-04"))
    assert (later.plan, later.dated, later.horizon) == (rolled.plan, rolled.dated, 9)
    earlier = edited(state, [setting("First period", "2026-12")])
    for moved in (later, earlier):
        assert cells(moved, "capacity")["press", "Capacity", "2027-08"] == 0
    assert cells(earlier, "receipts")["spade", "2027-03"] == 600
    assert {key[-1] for key in marks(earlier, "demand", "placeholder")} == {"2026-12", "2027-01"}
    longer = edited(later, [setting("Periods to plan", 8)])
    assert {key[-1] for key in marks(longer, "demand", "placeholder")} == {"2027-11"}
    synced = roll(longer, Position(start="2027-06", products=[{"id": "spade", "demand": [5] * 8}]))
    assert set(marks(synced, "demand", "placeholder")) == {
        (name, "2027-11") for name in ("wheelbarrow", "hose cart")
    }
    with pytest.raises(InvalidInput, match="known only up to 2027-10"):
        edited(state, [setting("First period", "2028-01")])
    with pytest.raises(InvalidInput, match="Some figures are dated"):
        edited(state, [setting("First period", None)])
    undated = edited(state_of(garden(start=None)), [setting("First period", "2030-01")])
    assert cells(undated, "demand")["spade", "2030-01"] == 1500


def test_months_become_weeks_and_quarters():
    request = garden()
    request["products"][0]["lead_periods"] = 1
    settled = settle(state_of(request), [setting("Period length", "week")])
    weekly, plan = settled.state, settled.state.plan
    assert (plan.start, plan.periods, plan.products[0].lead_periods) == ("2027-W05", 39, 4)
    assert plan.workforce.wage == pytest.approx(3200 * 12 / 52)
    assert plan.products[1].unit_cost == 8
    assert sum(each.value for each in plan.products[1].demand) == pytest.approx(16000, rel=1e-5)
    assert cells(weekly, "capacity")["press", "Capacity", "2027-W32"] == 0
    assert cells(weekly, "capacity_dates")["press", "Max overtime", "2027-W32"] == 0
    assert cells(weekly, "receipts")["spade", "2027-W09"] == 600
    assert "/products/0/lead_periods" in plan.placeholders
    assert "converted to weeks" in settled.notes[0]
    quarterly = edited(weekly, [setting("Period length", "quarter")])
    assert cells(quarterly, "demand")["spade", "2027-Q2"] == pytest.approx(6300, rel=0.02)


@pytest.mark.parametrize("how", [{"add": 70}, {"set": 140}, {"factor": 2}])
def test_a_weeks_promotion_adds_as_much_to_its_month(how):
    product = {"id": "a", "unit_cost": 1, "holding_cost": 1, "demand": [70] * 8}
    product["adjustments"] = [{"from": "2027-W06", **how}]
    request = {"periods": 8, "start": "2027-W05", "period_length": "week", "products": [product]}
    plan = edited(state_of(request), [setting("Period length", "month")]).plan
    assert [each.value for each in adjusted(plan).products[0].demand] == [350, 310]


def test_a_concurrent_change_conflicts_and_a_repeat_does_not(client, save):
    at = f"/v1/templates/{save(garden())}"

    def send(*edits):
        batch = [each.model_dump(exclude_unset=True) for each in edits]
        return client.post(f"{at}/edits", json={"edits": batch}).json()

    batch = [
        put("products", "spade", "price", 25, was=24),
        put("products", "spade", "price", 26, was=25),
        put("products", "hose cart", "price", 60, was=58),
        act("rename", "products", "hose cart", to="cart"),
    ]
    for _ in range(2):
        outcome = send(*batch)
        assert (outcome["conflicts"], outcome["waiting"]) == ([], 0)
    late = put("products", "spade", "price", 30, was=24)
    outcome = send(late, put("products", "cart", "price", 61), setting("Callback URL", "nowhere"))
    assert [each["now"] for each in outcome["conflicts"]] == [26]
    assert [each["price"] for each in client.get(at).json()["plan"]["products"]] == [92, 26, 61]
    listed = client.get(f"{at}/sheets").json()
    assert [each["place"] for each in listed["faults"]] == ["Settings: Callback URL"]
    assert client.get(f"{at}/overview").json()["unfinished"]
    discard = {"edits": [listed["waiting"][0]["edit"]]}
    assert client.post(f"{at}/edits/discard", json=discard).json()["waiting"] == 0
    assert client.get(f"{at}/sheets/products").json()["rows"][2]["key"] == ["cart"]
    synced = client.get(at).json()["plan"]
    synced["products"][1]["price"] = 27
    client.put(at, json={"plan": synced})
    (mark,) = client.get(f"{at}/sheets/products").json()["marks"]
    assert (mark["row"], mark["column"], mark["kind"]) == (["spade"], "price", "overwritten")
    assert client.get(f"{at}/sheets/nothing").status_code == 404
    assert send(put("products", [], "price", 1))["errors"][0]["pointer"] == "/edits/0/row"
