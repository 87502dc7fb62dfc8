import re

from playwright.sync_api import expect

from tests.browser import PHONE, drop, fits_the_screen, violations
from tests.stack import Client, Stack
from tests.workspace.shop import finished_run, shop

KEY = "a-long-enough-key-for-the-tests"


def test_last_weeks_run_is_found_opened_compared_and_gone_back_to(client, save, page, visit):
    name, dearer = save(shop()), shop()
    old = finished_run(client, name)
    client.put(f"/v1/templates/{name}/runs/{old}/label", json={"label": "Signed last week"})
    for stock in range(1, 21):
        position = {"products": [{"id": "chair", "inventory": stock}]}
        client.post(f"{client.submit(position, f'/v1/templates/{name}/replan')}/cancel")
    dearer["products"][1]["unit_cost"] = 25
    client.put(f"/v1/templates/{name}", json={"plan": dearer})
    finished_run(client, name)

    visit(name, "what-if")
    newest = page.get_by_role("row").filter(has_text="7,350")
    newest.get_by_role("textbox").fill("Dearer <tables>")
    page.keyboard.press("Enter")
    page.get_by_label("Compare Dearer <tables>").check()
    assert violations(page) == []
    page.get_by_role("button", name="Older").click()
    row = page.get_by_role("row").filter(has=page.get_by_label("Compare Signed last week"))
    expect(row).to_contain_text(re.compile("Jan 2027.*Best plan.*A planner.*6,600"))
    row.get_by_role("checkbox").check()
    page.set_viewport_size(PHONE)
    page.get_by_role("button", name="Compare 2 runs").click()
    expect(page.get_by_role("region", name="Run B")).to_contain_text("It costs 750 (11.4%) more.")
    expect(page.get_by_role("region", name="Inputs that differ")).to_contain_text("Unit cost")
    assert fits_the_screen(page) and violations(page) == []

    first = page.get_by_role("region", name="Run A")
    first.get_by_role("button", name="Go back to this run's inputs").click()
    page.get_by_role("button", name="Go back", exact=True).click()
    expect(page.get_by_text("has the inputs of “Signed last week” again")).to_be_visible()
    assert client.get(f"/v1/templates/{name}").json()["plan"]["products"][1]["unit_cost"] == 20
    first.get_by_role("link", name="Signed last week").click()
    expect(page).to_have_url(re.compile(f"/plans/{name}/plan/{old}$"))
    expect(page.get_by_role("main")).to_contain_text("6,600")


def test_a_backtest_asks_how_to_read_a_file_and_is_found_again(save, page, visit):
    visit(save(shop(periods=1)), "what-if/backtest")
    rows = "".join(f"2025-{m:02},{p},50,60\n" for m in range(1, 10) for p in ("chair", "table"))
    export = f"month,item,shipped,ordered\n{rows}".encode()
    drop(page.get_by_label("Drop the sales export"), "sales.csv", export)
    page.get_by_role("button", name=re.compile("'ordered'.*1,080 units")).click()
    expect(page.get_by_role("region", name="sales.csv")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Hedgeplan would have tied")).to_be_visible()
    expect(page.get_by_role("rowheader", name="hindsight")).to_be_visible()
    assert violations(page) == []


def test_a_studys_link_opens_without_a_key_until_sharing_stops(page, browser):
    with (
        Stack(workers=0, api_keys=KEY) as stack,
        Client(stack.url, headers={"Authorization": f"Bearer {KEY}"}) as client,
        browser.new_context() as stranger,
    ):
        client.put("/v1/templates/shop", json={"plan": shop()})
        page.goto(f"{stack.url}/#/plans/shop/what-if/study")
        page.get_by_label("API key").fill(KEY)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Run the study").click()
        expect(page.get_by_text("0 of 5 cases done.")).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("Canceled")).to_be_visible()
        stack.start_worker()
        for field, choice in (("What to vary", "Unit cost"), ("For", "table")):
            page.get_by_role("combobox", name=field, exact=True).click()
            page.get_by_role("option", name=choice, exact=True).click()
        page.get_by_label("Values").check()
        page.get_by_label("Setting 1").fill("30")
        page.keyboard.press("Enter")
        expect(page.get_by_role("region", name="Unit cost of table")).to_be_visible()
        page.reload()
        expect(page.get_by_role("row").filter(has_text="8,100")).to_contain_text("+1,500")
        assert violations(page) == []

        page.get_by_role("button", name="Share the report").click()
        page.get_by_role("button", name="Copy the link").click()
        link = page.evaluate("navigator.clipboard.readText()")
        expect(page.get_by_role("link", name="Open the report")).to_have_attribute("href", link)
        reader, token = stranger.new_page(), link.split("/")[-2]
        assert reader.goto(link).headers["referrer-policy"] == "no-referrer"
        expect(reader.get_by_role("heading", level=1)).to_have_text("Unit cost of table")

        job = f"/v1/studies/{client.get('/v1/studies').json()['items'][0]['id']}"
        proxied = client.put(f"{job}/link", headers={"X-Forwarded-Prefix": "/planning"}).json()
        assert proxied["url"] == link.replace("/v1/", "/planning/v1/")
        as_key = stack.client.get(job, headers={"Authorization": f"Bearer {token}"})
        assert as_key.status_code == reader.goto(f"{stack.url}{job}/report").status == 401
        expect(reader.get_by_role("heading")).to_have_text("This address is not shared")
        assert stack.client.get(f"{job}/report").json() == as_key.json()

        page.get_by_role("button", name="Stop sharing").click()
        expect(page.get_by_text("Sharing has stopped.")).to_be_visible()
        assert reader.goto(link).status == stack.client.get(link).json()["status"] == 404
        expect(reader.get_by_role("heading")).to_have_text("This link does not open a report")
        assert token not in stack.log.read_text()
