"""The workspace in Chromium: opening the sheet of products, and an edit, on two sizes of plan."""

import time
from statistics import median

from benchmarks.measure import report
from tests.browser import DESK, chromium, watched_page
from tests.factories import factory
from tests.stack import Stack
from tests.workspace import grids

SIZES, PERIODS, ROUNDS, EDITS = (20, 2_000), 12, 5, 5
COLUMN = "holding_cost"
# From the key's press until the frame that has the new figure has been painted.
WATCH = """(cell, text) => {
    window.shown = new Promise((done) => {
        addEventListener("keydown", ({ timeStamp }) => {
            const look = () => cell.textContent === text
                ? setTimeout(() => done(performance.now() - timeStamp))
                : requestAnimationFrame(look);
            requestAnimationFrame(look);
        }, { capture: true, once: true });
    });
}"""


def one_visit(browser, stack, size):
    """A new plan in a new browser profile, so that neither side has anything cached."""
    name, request = f"plan-{time.time_ns()}", factory(size, PERIODS)
    stack.client.put(f"/v1/templates/{name}", json={"plan": request}).raise_for_status()
    products = [product["id"] for product in request["products"]]
    with watched_page(browser, DESK) as page:
        started = time.perf_counter()
        page.goto(f"{stack.url}/#/plans/{name}/factory/products")
        page.wait_for_function("() => document.querySelector('.ag-cell')")
        opened, shown, saved = time.perf_counter() - started, [], []
        for product in products[:EDITS]:
            cell = grids.pick(page, product, COLUMN)
            page.keyboard.type("77")
            cell.evaluate(WATCH, "77")
            started = time.perf_counter()
            page.keyboard.press("Enter")
            shown.append(page.evaluate("shown"))
            grids.saved(page)
            saved.append(time.perf_counter() - started)
    return opened, median(shown), max(shown), median(saved)


def main():
    with Stack(workers=0) as stack, chromium() as browser:
        one_visit(browser, stack, SIZES[0])  # The service loads some modules on first use.
        rounds = [[one_visit(browser, stack, size) for size in SIZES] for _ in range(ROUNDS)]
    for size, visits in zip(SIZES, zip(*rounds, strict=True), strict=True):
        opened, shown, slowest, saved = zip(*visits, strict=True)
        report(f"{size:,} products: open the sheet (target 2 s)", median(opened), "s")
        report("  an edit shows (target 100 ms)", median(shown), "ms")
        report("  the slowest edit shows", max(slowest), "ms")
        report("  an edit is saved", median(saved), "s")


if __name__ == "__main__":
    main()
