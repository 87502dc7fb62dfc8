from playwright.sync_api import expect

from tests.browser import violations
from tests.cases import chair
from tests.stack import Client, Stack


def test_it_asks_for_a_key_and_says_when_the_service_is_down(page):
    key = "a-long-enough-key-for-the-tests"
    with Stack(workers=0, api_keys=key) as stack:
        with Client(stack.url, headers={"Authorization": f"Bearer {key}"}) as client:
            client.put("/v1/templates/chairs", json={"plan": chair(2, name="<b>Chairs</b>")})
        page.goto(f"{stack.url}/#/plans/chairs/factory")
        page.get_by_label("API key").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_text("That key was refused.")).to_be_visible()
        assert violations(page) == []
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("banner")).to_contain_text("<b>Chairs</b>")
        stack.kill(stack.api)
        page.evaluate("dispatchEvent(new Event('visibilitychange'))")
        expect(page.get_by_text("Hedgeplan does not answer.")).to_be_visible()
        stack.start_api()
        expect(page.get_by_text("Hedgeplan does not answer.")).to_be_hidden()
