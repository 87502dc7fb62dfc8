"""The Plan screen, in a real browser."""

from playwright.sync_api import expect

from tests.browser import PHONE, fits_the_screen, violations
from tests.cases import fixed, slow
from tests.workspace import grids
from tests.workspace.test_runs import SAW, stools


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def test_from_no_plan_to_a_plan_a_pin_and_an_own_plan(page, visit, save):
    resources = [{"id": "saw", "capacity": fixed(15)}]
    name = save(stools(SAW, resources=resources, placeholders=["/products/0/unit_cost"]))
    main, summary = page.get_by_role("main"), page.get_by_role("region", name="Summary")
    visit(name, "plan")
    expect(main).to_contain_text("1 figure is still invented")
    press(page, "Solve the plan")
    expect(
        page.get_by_role("heading", name="No plan keeps every limit", exact=True)
    ).to_be_visible()
    assert violations(page) == []
    press(page, "Apply and solve: Add 15 in March 2031")
    expect(summary).to_contain_text("In January 2031, make 15 units of stool.")
    expect(summary).to_contain_text("Proven optimal")
    expect(page.get_by_role("region", name="Load")).to_contain_text("saw100%100%100%")

    # The screen, the report and the reopened inputs all say what is invented.
    expect(main).to_contain_text("This run rests on 1 invented figure")
    press(page, "Share the report")
    report = page.get_by_role("link", name="Open the report").get_attribute("href")
    assert "is still a placeholder" in page.request.get(report).text()
    page.keyboard.press("Escape")
    visit(name, "factory/products")
    page.reload()
    expect(page.locator(".ag-cell.mark-placeholder")).to_have_count(1)
    visit(name, "plan")

    schedule = page.get_by_role("region", name="Schedule")
    grids.paste_at(schedule, "stool", "2031-03", "20")
    expect(main).to_contain_text("The inputs have changed since this run.")
    press(page, "Solve around the pins")
    press(page, "Apply and solve: Remove the pins")
    expect(summary).to_contain_text("Cost305")
    expect(page.get_by_role("group", name="Pins")).to_be_hidden()

    press(page, "Start from this schedule")
    own = page.get_by_role("region", name="Your own plan")
    own.locator(".ag-cell[col-id='2031-01']").click()
    page.keyboard.type("40\n")
    press(page, "Cost my plan")
    expect(own).to_contain_text("Limits that it breaks")
    assert violations(page) == []
    with page.expect_download() as download:
        press(page, "Download")
        page.get_by_role("menuitem", name="CSV").click()
    assert "stool" in download.value.path().read_text()

    # A run never leaves an unfinished edit out in silence.
    own.locator(".ag-cell[col-id='2031-01']").click()
    page.keyboard.type("-4\n")
    press(page, "Cost my plan")
    page.wait_for_url("**/factory**")
    page.go_back()
    expect(main).to_contain_text("Some edits are unfinished")
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    press(page, "Remove my plan")
    expect(own.get_by_role("button", name="Start from this schedule")).to_be_visible()
    expect(main).not_to_contain_text("Some edits are unfinished")
    page.get_by_label("Run", exact=True).select_option(index=4)
    expect(main).to_contain_text("This is an earlier run.")
    assert fits_the_screen(page)


def test_a_run_outlives_a_reload_and_stops_with_its_best_plan(page, visit, save, client):
    visit(save(slow()), "plan")
    press(page, "Solve the plan")
    expect(page.get_by_text("Best plan so far")).to_be_visible()
    page.reload()
    press(page, "Stop and keep the best plan")
    expect(page.get_by_role("region", name="Summary")).to_contain_text("of the best")
    schedule = page.get_by_role("region", name="Schedule")
    schedule.get_by_label("Measure").select_option("People at work")
    expect(schedule).to_contain_text("People at work: The workforce")
    expect(schedule).to_contain_text("9 futures in 10")
    assert client.solve(stools())["status"] == "optimal"  # The stop was for that run alone.
