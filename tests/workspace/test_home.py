"""The home page and the plan's bar, in a real browser."""

import io
import json

import openpyxl
from playwright.sync_api import expect

from tests.browser import PHONE, drop, fits_the_screen, paste, violations
from tests.workspace.grids import paste_at, saved, shows, type_in
from tests.workspace.test_library import PLAN

COST = "unit_cost"


def name_of(page):
    page.wait_for_url("**/plans/**")
    return page.url.split("/plans/")[1].split("/")[0]


def choose(page, title, item):
    page.get_by_role("button", name=f"More for {title}", exact=True).click()
    page.get_by_role("menuitem", name=item).click()


def test_work_is_kept_whatever_else_is_opened(page, stack, client, visit):
    bar, title = page.get_by_role("banner").first, "椅子 <b>Stühle</b>"
    place = page.get_by_role("group", name="Drop the sales export or workbook")
    client.submit(PLAN | {"name": "From a script"})
    page.goto(stack.url)
    drop(place, "plan.json", json.dumps(PLAN).encode())
    visit(name := name_of(page), "factory/products")
    type_in(page, "chair", COST, 6)
    bar.get_by_role("button", name="Workshop", exact=True).click()
    expect(page.get_by_label("Title")).to_be_focused()
    paste(page, title)
    page.keyboard.press("Enter")
    expect(bar).to_contain_text(title)
    page.reload()
    shows(page, COST, {"chair": "6"})
    with page.expect_download() as download:
        choose(page, title, "Download as a workbook")
    workbook = download.value.path().read_bytes()

    bar.get_by_role("link", name="all plans").click()
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    cell = next(c for row in book["Products"] for c in row if c.value == 6)
    cell.value = "dear"
    book.save(broken := io.BytesIO())
    for content, words in ((b"", "is empty"), (broken.getvalue(), f"Products!{cell.coordinate}")):
        drop(place, "plan.xlsx", content)
        expect(page.get_by_role("alert").filter(has_text="not opened")).to_contain_text(words)
    page.get_by_label("Search plans").fill("stuhle")
    listed = page.get_by_role("region", name="Your plans").get_by_role("listitem")
    expect(listed).to_contain_text(["3 months from Jan 2127 · 2 productsNot solved yetInvented"])
    assert violations(page) == []
    page.set_viewport_size(PHONE)
    assert fits_the_screen(page)

    starts = [
        page.get_by_role(
            "button", name="Garden tools: two machines and a summer shutdown Three"
        ).click,
        page.get_by_role("button", name="Save as a plan").first.click,
        lambda: drop(place, "again.xlsx", workbook),
    ]
    for start, shown in zip(starts, ("Garden tools", "From a script", title), strict=True):
        start()
        expect(bar).to_contain_text(shown)
        other = name_of(page)
        assert other != name and fits_the_screen(page)
        page.go_back()
    for each in (name, other):
        plan = client.get(f"/v1/templates/{each}").json()["plan"]
        assert (plan["products"][0][COST], plan["placeholders"]) == (6, ["/products/1/unit_cost"])

    visit(other, "factory/products")
    choose(page, title, "Delete")
    page.get_by_role("button", name="Delete for good").click()
    expect(place).to_be_visible()
    visit(other, "demand")
    expect(page.get_by_role("heading", name="There is no plan at this address")).to_be_visible()


def test_undo_and_a_sync_beside_the_planner(page, client, save, visit):
    name, bar = save(PLAN), page.get_by_role("banner").first
    path = f"/v1/templates/{name}"
    workbook = client.get(f"{path}/workbook").content
    visit(name, "factory/products")
    paste_at(page, "chair", "initial_inventory", "3\n4\n")
    type_in(page, "chair", COST, "dear")
    expect(bar).to_contain_text("Unfinished edits")
    page.keyboard.press("Control+z")
    shows(page, COST, {"chair": "5"})
    type_in(page, "chair", COST, 8)
    saved(page)
    page.reload()
    expect(bar).to_contain_text("Saved")
    for keys, cost in (("z", "5"), ("y", "8"), ("z", "5"), ("Shift+Z", "8")):
        page.keyboard.press(f"Control+{keys}")
        shows(page, COST, {"chair": cost})

    client.post(f"{path}/replan", json={"products": [{"id": "chair", "inventory": 9}]})
    page.evaluate("dispatchEvent(new Event('visibilitychange'))")
    banner = page.get_by_role("alert").filter(has_text="A sync changed this plan")
    expect(banner.get_by_role("cell")).to_have_text(["Opening stock of chair", "3", "9"])
    assert violations(page) == []
    banner.get_by_role("button", name="Put mine back").click()
    expect(banner).to_be_hidden()
    shows(page, "initial_inventory", {"chair": "3", "table": "4"})

    choose(page, "Workshop", "Replace from a workbook")
    drop(page.get_by_role("group", name="Drop the edited workbook"), "old.xlsx", workbook)
    expect(page.get_by_role("dialog")).to_contain_text("has changed since")
    page.get_by_role("button", name="Replace anyway").click()
    shows(page, COST, {"chair": "5"})
    bar.get_by_role("button", name="Undo: Replace from a workbook").click()
    shows(page, COST, {"chair": "8"})
    bar.get_by_role("button", name="Solve").click()
    page.wait_for_url("**/plan/*")
    assert client.result(f"/v1/plans/{page.url.rpartition('/')[2]}")["expected_cost"] > 0
