import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.cases import chair, slow
from tests.factories import factory
from tests.stack import Stack
from tests.workshops import workshop

HISTORY = Path(__file__).parents[2] / "examples/chair-sales.csv"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    context, errors = browser.new_context(viewport={"width": 375, "height": 700}), []
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    context.on(
        "request", lambda request: "//127.0.0.1:" in request.url or errors.append(request.url)
    )
    context.set_default_timeout(60_000)
    yield context.new_page()
    context.close()
    assert errors == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def choose(page, field, name, content):
    page.set_input_files(field, {"name": name, "mimeType": "text/plain", "buffer": content})


def test_from_a_history_file_to_the_report_with_an_api_key(page):
    with Stack(api_keys="open-sesame") as stack:
        page.goto(stack.url)
        page.fill("#key", "wrong")
        page.click("text=Use key")
        expect(page.locator("#access")).to_contain_text("not accepted")
        page.fill("#key", "open-sesame")
        page.click("text=Use key")
        expect(page.locator("#recent")).to_contain_text("None yet")

        request = chair(2, name="<b>Chairs")
        choose(page, "#request-file", "plan.json", json.dumps(request).encode("utf-16"))
        expect(page.locator("#example")).to_have_value("")
        page.set_input_files("#history-file", HISTORY)
        expect(page.locator("#history-note")).to_contain_text("filled from 48 months")
        assert "persistence" in json.loads(page.input_value("#request"))["products"][0]
        page.click("#solve")
        with page.context.expect_page() as opened:
            page.click("text=Open the report")
        report = opened.value
        expect(report.locator(".decision")).to_contain_text("In December 2026, have")
        expect(report.locator("h1")).to_have_text("<b>Chairs")
        expect(report.locator("svg")).to_have_count(4)
        assert fits_the_screen(report) and fits_the_screen(page)

        expect(page.locator("#recent")).to_contain_text("<b>Chairs")
        with page.expect_download() as download:
            page.click("#recent >> text=CSV")
        assert "1,2026-12,chair" in download.value.path().read_text()


def test_mistakes_progress_and_cancel(page, stack):
    page.goto(stack.url)
    expect(page.locator("#reading select").first).to_be_attached()
    choose(page, "#history-file", "a.csv", b"Date,Qty\n03/04/2024,1\n05/04/2024,2\n04/05/2024,4\n")
    expect(page.locator("#history-note")).to_contain_text("Set date_order")
    page.select_option("[name=date_order]", "dmy")
    page.click("text=Read again")
    expect(page.locator("#history-note")).to_contain_text("filled from 2 months")

    page.fill("#request", json.dumps(chair(workforce={"wages": 1})))
    page.click("#solve")
    expect(page.locator("#outcome")).to_contain_text("Did you mean 'wage'")
    page.fill("#request", json.dumps(slow()))
    page.click("#solve")
    expect(page.locator("#outcome")).to_contain_text("gap")
    page.click("#cancel")
    expect(page.locator("#outcome")).to_contain_text("canceled")


def test_a_weekly_plan_without_a_workforce(page, stack):
    page.goto(stack.url)
    expect(page.locator("#reading select").first).to_be_attached()
    page.fill("#request", json.dumps(workshop({"price": 10}, period_length="week")))
    page.set_input_files("#history-file", HISTORY)
    expect(page.locator("#history-note")).to_contain_text("cannot be split into weeks")
    page.click("#solve")
    expect(page.locator("#outcome b")).to_have_text(
        "Make 30 units this week. Cost 540, profit 760 (optimal)."
    )
    with page.context.expect_page() as opened:
        page.click("text=Open the report")
    expect(opened.value.locator("td.full")).to_have_count(2)
    assert fits_the_screen(opened.value)


def test_twenty_products_fit_a_phone(page, stack):
    location = stack.client.submit(factory(20, 2, solver={"engine": "sddp"}))
    stack.client.finished(location)
    page.goto(f"{stack.url}{location}/report")
    expect(page.locator("details")).to_have_count(20)
    page.click("summary >> nth=19")
    expect(page.locator("details svg").last).to_be_visible()
    assert fits_the_screen(page)
