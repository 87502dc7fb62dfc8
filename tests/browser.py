"""Chromium from PATH, driven by Playwright."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.tools import require

PHONE, DESK = {"width": 375, "height": 700}, {"width": 1440, "height": 900}
_AXE = Path(__file__).parents[1] / "web/node_modules/axe-core/axe.min.js"
_FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
_FLAGS += ["--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    path = require(found, "The browser tests need `chromium` on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@contextmanager
def watched_page(browser, size=PHONE):
    """A script error, a broken policy or a request to another host fails."""
    context, errors = (
        browser.new_context(
            viewport=size,
            locale="en",
            permissions=["clipboard-read", "clipboard-write"],
            reduced_motion="reduce",
        ),
        [],
    )
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    context.on(
        "request", lambda request: "//127.0.0.1:" in request.url or errors.append(request.url)
    )
    context.set_default_timeout(30_000)
    yield context.new_page()
    context.close()
    assert errors == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def drop(place, name, content):
    """A file, on the element that a locator finds."""
    place.evaluate(
        """(place, [name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(bytes, (c) => c.charCodeAt())], name));
            place.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [name, content.decode("latin-1")],
    )


def paste(page, text):
    """Through the system's clipboard and the keyboard, into whatever has the focus."""
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+v")


def violations(page):
    """The serious and critical ones that axe finds."""
    require(_AXE.exists(), "The accessibility checks need axe: run `make web`.")
    page.evaluate(_AXE.read_text())
    found = page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
    return [
        (each["id"], node["html"][:200], node["failureSummary"])
        for each in found
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"]
    ]
