"""The factory's screen in a real browser."""

from playwright.sync_api import expect

from hedgeplan.examples import plan_examples
from tests.browser import PHONE, fits_the_screen, violations
from tests.workspace.grids import cell, paste_at, saved, shows, type_in


def test_unfinished_work_is_kept_and_the_calendar_changes(page, visit, save, client):
    name = save(plan_examples()["garden-tools"] | {"placeholders": ["/products/1/unit_cost"]})
    menu = page.get_by_role("navigation", name="Sheets")
    unfinished = page.get_by_role("region", name="not in the plan yet")

    def plan():
        saved(page)
        return client.get(f"/v1/templates/{name}").json()["plan"]

    def open_sheet(title):
        menu.get_by_role("link", name=title).first.click()

    visit(name, "factory")
    expect(page.get_by_text("1 figure is still invented")).to_be_visible()
    paste_at(page, "spade", "unit_cost", "8\n24\n")
    type_in(page, "spade", "price", "ask Finance")
    open_sheet("Batches and setups")
    type_in(page, "spade", "subcontract.max", 100)
    assert [each["unit_cost"] for each in plan()["products"]] == [38, 8, 24]
    assert not plan().get("placeholders")

    page.reload()
    expect(unfinished).to_contain_text("2 edits are kept")
    unfinished.get_by_role("button", name="Products: spade, Price").click()
    expect(cell(page, "spade", "price")).to_be_focused()
    shows(page, "price", {"spade": "ask Finance"})
    unfinished.get_by_role("button", name="List the edits").click()
    assert violations(page) == []
    unfinished.get_by_role("button", name="Discard: Products").click()
    shows(page, "price", {"spade": "24"})
    unfinished.get_by_role("button", name="spade, Subcontract cost").first.click()
    expect(cell(page, "spade", "subcontract.cost")).to_be_focused()
    type_in(page, "spade", "subcontract.cost", 12)
    expect(unfinished).to_be_hidden()
    assert plan()["products"][1]["subcontract"] == {"cost": 12, "max": 100}

    open_sheet("Settings")
    page.get_by_label("First period", exact=True).fill("Apr 2027")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Periods to plan")).to_have_value("7")
    assert plan()["resources"][0]["capacity"][4]["value"] == 0  # August
    page.get_by_role("combobox", name="Period length").click()
    page.get_by_role("option", name="week").click()
    expect(page.get_by_text("are converted to weeks")).to_be_visible()
    expect(page.get_by_label("First period", exact=True)).to_have_value("2027-W13")
    open_sheet("Capacity by period")
    shows(page, "2027-W14", {("press", "Capacity"): "72.33"})
    page.set_viewport_size(PHONE)
    menu.get_by_label("Sheet").select_option("settings")
    expect(page.get_by_label("Periods to plan (weeks)")).to_have_value("31")
    assert fits_the_screen(page)
    assert violations(page) == []
