"""The front page, in a real browser on a phone's screen."""

import io
import json

import openpyxl
import pytest
from playwright.sync_api import expect

from hedgeplan.schemas.plan import PlanRequest
from tests.browser import choose, chromium, drop, fits_the_screen, paste, watched_page
from tests.cases import chair, slow
from tests.stack import Stack
from tests.workbook.edits import written
from tests.workshops import workshop

expect.set_options(timeout=30_000)

SALES = "Month,Product,Quantity,Packs\n" + "".join(
    f"2024-{month:02d},{name},{units},{units // 10}\n"
    for month in range(1, 7)
    for name, units in (("<b>stool", 100), ("bench", 50), ("desk", 20))
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


def field(page, label):
    return page.get_by_label(label, exact=True)


def request_of(page):
    if not page.is_visible("#request"):
        page.click("text=Edit the plan as JSON")
    return json.loads(page.input_value("#request"))


def open_plan(page, request, encoding="utf-8"):
    choose(page, "#request-file", "plan.json", json.dumps(request).encode(encoding))
    expect(page.locator("#file-note")).to_contain_text("Opened")


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_from_a_sales_export_to_compared_plans(page, stack):
    page.goto(stack.url)
    drop(page, "sales.csv", SALES.encode())
    expect(page.locator("#history-note")).to_contain_text("3 products over 6 months")
    expect(page.locator("#calendar")).to_contain_text("starts in 2024-07")
    capacity = field(page, "Machine: capacity per month")
    expect(capacity).to_have_value("200")
    field(page, "bench: Cost to make a unit").fill("7,5")
    field(page, "desk").uncheck()
    page.select_option("[name=quantity_column]", "Packs")
    expect(capacity).to_have_value("18")
    expect(capacity).to_have_class("placeholder")
    expect(field(page, "bench: Cost to make a unit")).to_have_value("7.5")
    expect(field(page, "bench: Cost to make a unit")).not_to_have_class("placeholder")

    field(page, "Months to plan").fill("2")
    field(page, "No. We see the period's orders first, and make them in that period.").check()
    page.click("#solve")
    expect(page.locator("#outcome b")).to_contain_text("Make 15 units in 2024-07")
    expect(page.locator("#outcome")).to_contain_text("placeholders")

    capacity.fill("12")
    expect(page.locator("#stale")).to_be_visible()
    page.check("#with-workforce")
    page.check("#with-own-plan")
    expect(field(page, "My plan, <b>stool, 2024-08")).to_have_value("10")
    cells = "\t2024-07\t2024-08\r\nbench\t4\t3\r\n<b>stool\t1 000\t8\r\n"
    paste(field(page, "My plan, People at work, 2024-07"), cells)
    assert request_of(page)["own_plan"] == {
        "workers": [10, 10],
        "production": {"<b>stool": [1000, 8], "bench": [4, 3]},
    }
    page.click("#solve")
    expect(page.locator("#outcome")).to_contain_text("Your plan costs")
    expect(page.locator("#runs")).to_contain_text("Machine: capacity 18 → 12")
    expect(page.locator("#runs")).to_contain_text("Workforce added")
    with page.context.expect_page() as opened:
        page.click("text=Open the report")
    expect(opened.value.locator("h1")).to_have_text("sales")
    assert fits_the_screen(opened.value) and fits_the_screen(page)


def test_a_plan_is_the_same_after_a_trip_through_a_workbook(page, stack):
    page.goto(stack.url)
    drop(page, "sales.csv", SALES.replace("03,bench,50", "03,bench,60").encode())
    field(page, "Months to plan").fill("1")
    page.check("[value=after_demand]")
    page.click("#solve")
    with page.expect_download() as download:
        page.click("#outcome >> text=Inputs")
    drop(page, "inputs.xlsx", download.value.path().read_bytes())
    expect(page.locator("#file-note")).to_contain_text("Opened the plan")
    expect(page.locator("#found")).to_contain_text("Products to plan: 3 of 3")
    field(page, "desk: Opening stock").fill("5")
    page.get_by_label("Whole units only").check()
    page.click("#solve")
    changed = page.locator("#runs tr", has_text="What changed").locator("td").first.locator("p")
    expect(changed).to_have_text(["Whole units only no → yes", "desk: Opening stock 0 → 5"])


def test_a_network_is_kept_whole_and_solved(page, stack):
    crew = {"id": "welders", "wage": 10, "hire_cost": 0, "fire_cost": 0, "capacity": [100]}
    routes = [{"id": "own", "unit_cost": 2, "uses": {"welders": 1, "press": 1}}]
    routes.append({"id": "kit", "unit_cost": 50, "components": {}, "uses": {}})
    bench = {"id": "bench", "demand": [5], "holding_cost": 1, "components": {"leg": 4}}
    leg = {"id": "leg", "holding_cost": 1, "suppliers": [{"id": "acme", "cost": 1}]}
    own = {"routes": {"bench": {"kit": [5]}}, "crews": {"welders": [0]}}
    request = {"periods": 1, "products": [bench | {"routes": routes}, leg], "crews": [crew]}
    request |= {"resources": [{"id": "press", "capacity": [9]}], "own_plan": own}
    page.goto(stack.url)
    drop(page, "plan.xlsx", written(request))
    expect(page.locator("#file-note")).to_have_text("Opened the plan in plan.xlsx.")
    field(page, "Name of the plan").fill("Benches")
    kept = request_of(page)
    assert PlanRequest(**kept) == PlanRequest(**request, name="Benches")
    assert kept["products"][1] == leg
    page.click("#solve")
    expect(page.locator("#outcome b")).to_contain_text(
        "Have 1 at work in welders, hire 0 and let go 0. Make 5 and order 20 units this period. "
        "Cost 40"
    )

    page.click("text=Remove press")
    page.click("#add-machine")
    assert request_of(page)["products"][1] == leg
    field(page, "leg: Opening stock").fill("20")
    page.click("#solve")
    expect(page.locator("#runs")).to_contain_text("bench: own: use of press 1 → none")

    choose(page, "#history-file", "sales.csv", SALES.encode())
    expect(page.locator("#found")).to_contain_text("Products to plan: 1 of 3")
    expect(page.locator("#found")).not_to_contain_text("Not in the file")
    before = request_of(page)
    field(page, "bench").uncheck()
    assert request_of(page)["own_plan"]["routes"] == {}
    field(page, "bench").check()
    after = request_of(page)
    assert after["own_plan"] == before["own_plan"]
    assert all(each in after["products"] for each in before["products"])


def test_the_form_is_labelled_and_works_by_keyboard(page, stack):
    page.goto(stack.url)
    open_plan(page, workshop({"id": "unit_cost"}))
    field(page, "Run my own plan against the same futures").press("Space")
    unnamed = "all => all.filter((each) => !each.labels.length && !each.ariaLabel).length"
    assert page.locator("input, select, textarea").evaluate_all(unnamed) == 0
    field(page, "press: capacity per month").fill("10")
    page.keyboard.press("Shift+Tab")
    expect(field(page, "unit_cost: press per unit")).to_be_focused()
    page.press("#solve", "Enter")
    expect(page.locator("#outcome b")).to_contain_text("set “Cost of a lost sale”")
    expect(page.locator("#outcome")).to_contain_text("'unit_cost' is up to")
    expect(page.locator("#solve")).to_be_focused()


def test_a_history_moves_a_calendar_only_when_told_to(page, stack):
    page.goto(stack.url)
    open_plan(page, workshop({"id": "bench", "min_batch": 5}, start="2024-09"))
    expect(page.locator("#form")).to_contain_text("kept: min batch")
    choose(page, "#history-file", "sales.csv", SALES.encode())
    expect(page.locator("#calendar")).to_contain_text("the forecast starts in 2024-07")
    assert request_of(page)["products"][0]["demand"] == [30, 30, 70]
    page.click("text=Keep 2024-09")
    field(page, "Months to plan").fill("5")
    page.keyboard.press("Tab")
    request = request_of(page)
    [bench] = request["products"]
    assert (request["start"], bench["min_batch"], len(bench["demand"])) == ("2024-09", 5, 5)

    open_plan(page, workshop({"id": "bench"}, start="2023-01"))
    page.click("text=Move the plan to 2024-07")
    expect(page.locator("#calendar")).to_contain_text("now starts in 2024-07, not 2023-01")


def test_a_correlation_matrix_follows_the_products(page, stack):
    page.goto(stack.url)
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    products = [{"id": name, "demand": [5] * 12, "persistence": 0} for name in "abc"]
    part = {"start": "2026-W52", "period_length": "week", "products": products}
    part["uncertainty"] = {"correlation": 0, "correlation_matrix": matrix}
    mine = [{"id": name, "demand": [1], "unit_cost": 1, "holding_cost": 1} for name in "cba"]
    open_plan(page, {"periods": 3, "products": mine, "uncertainty": {"seed": 4}})
    page.evaluate(
        """async (part) => {
            const { fillPlan, include } = await import("/static/merge.js");
            fillPlan(part);
            include([0], false);
        }""",
        part,
    )
    assert request_of(page)["uncertainty"] == {
        "seed": 4,
        "correlation_matrix": [[1, 0.3], [0.3, 1]],
    }
    expect(page.locator("#span")).to_have_text("From 2026-W52 to 2027-W01.")


def test_mistakes_progress_and_cancel(page, stack):
    page.goto(stack.url)
    choose(page, "#history-file", "a.csv", b"Date,Qty\n03/04/2024,1\n05/04/2024,2\n04/05/2024,4\n")
    expect(page.locator("#history-note")).to_contain_text("Set “Date order”")
    expect(page.locator("[name=date_order]")).to_be_focused()
    page.select_option("[name=date_order]", "dmy")
    expect(page.locator("#history-note")).to_contain_text("over 2 months")

    capacity = field(page, "Machine: capacity per month")
    capacity.fill("lots")
    page.click("#solve")
    expect(page.locator("#form .fault")).to_contain_text("“lots” is not a number")
    expect(capacity).to_be_focused()

    page.click("text=Edit the plan as JSON")
    page.fill("#request", json.dumps(chair(workforce={"wages": 1})))
    page.click("#solve")
    expect(page.locator("#outcome")).to_contain_text("Did you mean 'wage'")
    page.fill("#request", json.dumps(slow()))
    page.click("#solve")
    expect(page.locator("#outcome")).to_contain_text("Now:")
    page.click("#cancel")
    expect(page.locator("#outcome")).to_contain_text("canceled")


def test_workbooks_are_told_from_sales_exports(page, stack):
    page.goto(stack.url)
    with page.expect_download() as download:
        page.click("#starter")
    drop(page, "starter.xlsx", download.value.path().read_bytes())
    expect(page.locator("#file-note")).to_contain_text("Opened the plan")
    field(page, "Name of the plan").fill("Mine")
    with page.expect_download() as download:
        page.click("#save")
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert any("Mine" in row for row in book["Plan"].values)

    name = request_of(page)["products"][0]["id"]
    row = next(row for row in book["Products"].rows if row[0].value == name)
    row[1].value = "dear"
    drop(page, "mine.xlsx", saved(book))
    expect(page.locator("#file-note")).to_contain_text(row[1].coordinate)

    book["Products"].title = "Items"
    drop(page, "renamed.xlsx", saved(book))
    expect(page.locator("#file-note")).to_contain_text("no sheet 'Products'")

    sales = openpyxl.Workbook()
    for line in SALES.splitlines():
        sales.active.append(line.split(","))
    drop(page, "sales.xlsx", saved(sales))
    page.click("text=Start a new plan from this file")
    expect(field(page, "desk: Opening stock")).to_be_visible()


def test_a_utf_16_request_with_an_api_key(page, stack):
    with Stack(workers=0, redis_url=stack.redis_url, api_keys="open-sesame") as locked:
        page.goto(locked.url)
        page.fill("#key", "wrong")
        page.click("text=Use key")
        expect(page.locator("#access")).to_contain_text("not accepted")
        page.fill("#key", "open-sesame")
        page.click("text=Use key")
        expect(page.locator("#recent")).to_contain_text("None yet")

        open_plan(page, workshop({"price": 10}, period_length="week", name="<b>Shop"), "utf-16")
        page.click("#solve")
        expect(page.locator("#outcome b")).to_have_text(
            "Make 30 units this week. Cost 540, profit 760 (optimal)."
        )
        with page.context.expect_page() as opened:
            page.click("text=Open the report")
        expect(opened.value.locator("h1")).to_have_text("<b>Shop")
        expect(opened.value.locator("td.full")).to_have_count(2)
        assert fits_the_screen(opened.value)

        expect(page.locator("#recent")).to_contain_text("<b>Shop")
        with page.expect_download() as download:
            page.click("#recent >> text=CSV")
        assert "bracket" in download.value.path().read_text()


def test_twenty_products_fit_a_phone(page, stack):
    request = workshop(resource={"capacity": [2_000]})
    request["products"] = [request["products"][0] | {"id": f"family {n}"} for n in range(20)]
    page.goto(stack.url)
    open_plan(page, request)
    page.check("#with-own-plan")
    page.click("#solve")
    link = page.locator("text=Open the report").get_attribute("href")
    assert fits_the_screen(page)
    page.goto(f"{stack.url}/{link}")
    page.click("summary >> text=family 19")
    expect(page.locator("details", has_text="family 19").locator("svg").last).to_be_visible()
    assert fits_the_screen(page)


def test_a_long_table_shows_its_first_rows_and_the_one_with_a_fault(page, stack):
    products = [
        {"id": f"p{i}", "demand": [5], "unit_cost": 1, "holding_cost": 1} for i in range(401)
    ]
    products[300]["holding_cost"] = -1
    page.goto(stack.url)
    open_plan(page, {"periods": 1, "products": products})
    faulty, last = (
        page.locator(f"[data-pointer='/products/{i}/holding_cost']") for i in (300, 400)
    )
    expect(faulty).to_be_hidden()
    page.click("#solve")
    expect(faulty).to_be_focused()
    expect(last).to_be_hidden()
    page.click("text=Show all 401 rows")
    expect(last).to_be_visible()
