"""Chromium from PATH, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.tools import require

_FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
_FLAGS += ["--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    path = require(found, "The browser tests need `chromium` on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@contextmanager
def watched_page(browser):
    """A phone's screen. A script error, a broken policy or a request to another host fails."""
    context, errors = browser.new_context(viewport={"width": 375, "height": 700}, locale="en"), []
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


def drop(page, name, content):
    page.evaluate(
        """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(bytes, (c) => c.charCodeAt())], name));
            document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        [name, content.decode("latin-1")],
    )


def paste(field, text):
    field.evaluate(
        """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        text,
    )
