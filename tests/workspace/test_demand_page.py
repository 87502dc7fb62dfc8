"""Sales, adjustments and the move to the next month, in the browser."""

import re

from playwright.sync_api import expect

from tests.browser import PHONE, drop, fits_the_screen, violations
from tests.workspace.exports import GARDEN, TOOLS, sales
from tests.workspace.grids import paste_at, shows, type_in

SEATS = {("1001", "Oak chair"): 300, ("1002", "Pine stool"): 100, ("1003", "Desk"): 40}


def give(page, what, content, name="export.csv"):
    drop(page.get_by_role("group", name=f"Drop the {what}").first, name, content)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def test_a_plan_made_from_sales_keeps_its_costs_and_adjustments(page, stack, client):
    page.goto(stack.url)
    odd = {("2024-11", ("1001", "Oak chair")): 3000}
    give(page, "sales export or workbook", sales(SEATS, "2024-12", odd=odd), "Seats.csv")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("3 products, from July 2022 to December 2024")
    expect(dialog.get_by_label("Product column")).to_have_value("Item number")
    assert violations(page) == []
    press(dialog, "Create the plan")
    page.wait_for_url("**/demand")
    address = "/v1/templates/" + page.url.split("/")[-2]
    cost = {"sheet": "products", "row": ["1002"], "column": "unit_cost", "value": 17}
    assert client.post(f"{address}/edits", json={"edits": [cost]}).is_success

    page.get_by_role("combobox", name="Product or family").fill("seat")
    page.get_by_role("option", name="Seats").click()
    chart = page.get_by_role("region", name="Seats")
    expect(chart).to_contain_text("A sum of products has no band")
    paste_at(chart, "Total", "2025-03", "800\t1,200")
    shows(chart, "2025-04", {"Total": "1,200"})
    page.route("**/demand/edits", lambda route: route.abort())
    type_in(chart, "Adjustment", "2025-05", "-100%")
    expect(page.get_by_role("banner")).not_to_contain_text("Saved")
    page.unroute("**/demand/edits")
    page.reload()
    shows(chart, "2025-05", {"Total": "0"})

    press(page, "Keep it: Nov 2024, 1001")
    expect(page.get_by_role("button", name="Set aside: Nov 2024, 1001")).to_be_visible()

    press(page, "Read it again, or match other names")
    dialog.get_by_label("Product column").select_option("Item name")
    expect(dialog).to_contain_text("3 products renamed")
    press(dialog, "Use these sales")
    expect(dialog).to_be_hidden()
    plan = client.get(address).json()["plan"]
    assert {each["id"]: each["unit_cost"] for each in plan["products"]} == {
        "Oak chair": 10,
        "Pine stool": 17,
        "Desk": 10,
    }
    assert "/products/1/unit_cost" not in plan["placeholders"]
    assert "/products/0/unit_cost" in plan["placeholders"]
    assert sum(each["adjustments"][0]["set"] for each in plan["products"][:2]) == 800

    page.get_by_role("combobox", name="Product or family").fill("desk")
    page.get_by_role("option", name="Desk").click()
    expect(page.get_by_text("80% band")).to_be_visible()
    assert violations(page) == []
    page.set_viewport_size(PHONE)
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


def test_garden_tools_move_on_with_their_dates(page, save, visit, client):
    name = save(GARDEN)
    before = client.get(f"/v1/templates/{name}").json()["plan"]
    visit(name, "demand")
    give(page, "sales export", sales({"tea": 50, "bun": 90}, "2027-03"), "Cafe.csv")
    press(page, "Start a new plan from this file")
    press(page, "Create the plan")
    expect(page).to_have_url(re.compile("/plans/cafe-"))
    assert client.get(f"/v1/templates/{name}").json()["plan"] == before

    page.set_viewport_size(PHONE)
    visit(name, "next")
    give(page, "sales export", sales(TOOLS, "2027-03"))
    page.get_by_label("New first month").select_option("2027-04")
    orders = b"Product,Delivery date,Open quantity\nSpades,03/05/2027,70\nSpades,04/06/2027,9"
    give(page, "list of open orders", orders)
    press(page, "Choose: Read dates with the day first.")
    press(page, "Accept 1 suggestion")
    page.get_by_label("Workers today").fill("13")
    changes = page.get_by_role("region", name="What will change")
    expect(changes).to_contain_text("The plan covers 7 months, not 9")
    expect(changes).to_contain_text("belong in the stock: 600 of 'spade'")
    page.get_by_label("Plan as many months as before").check()
    expect(changes).to_contain_text("April 2027 to December 2027")
    assert fits_the_screen(page)
    assert violations(page) == []
    press(page, "Move to Apr 2027 and run")
    page.wait_for_url("**/plan/*")

    run = f"/v1/plans/{page.url.split('/')[-1]}"
    client.post(f"{run}/cancel")
    plan = client.get(f"{run}/request").json()
    spade = plan["products"][1]
    assert (spade["receipts"], spade["orders"]) == ([], [0, 70, 9])
    assert plan["workforce"]["initial"] == 13
    shut = [each["value"] == 0 for each in plan["resources"][0]["capacity"]]
    assert (plan["start"], shut) == ("2027-04", [month == 8 for month in range(4, 13)])
    assert plan["workforce"]["overtime"]["by_period"]["max_per_worker"][4] == 0
