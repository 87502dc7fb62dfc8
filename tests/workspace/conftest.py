import uuid

import pytest
from playwright.sync_api import expect

from tests.browser import DESK, chromium, watched_page

expect.set_options(timeout=30_000)  # It only keeps a broken test from hanging.


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser, DESK) as watched:
        yield watched


@pytest.fixture
def save(client):
    """Saves a request as a plan, and returns its name."""

    def saved(request):
        name = f"plan-{uuid.uuid4().hex[:8]}"
        response = client.put(f"/v1/templates/{name}", json={"plan": request})
        assert response.status_code == 201, response.text
        return name

    yield saved


@pytest.fixture
def visit(page, stack):
    """Opens a step of a saved plan, such as `factory`."""
    return lambda name, step: page.goto(f"{stack.url}/#/plans/{name}/{step}")
