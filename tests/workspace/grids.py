"""What a planner does in a grid. `within` is a page, or a part of one that holds one grid."""

import html
import json

from playwright.sync_api import expect

from tests.browser import paste


def cell(within, row, column="key-0"):
    """`row` is a name or a key, and `column` an id. The default is the row's name."""
    key = [row] if isinstance(row, str) else list(row)
    row_id = json.dumps(key, separators=(",", ":"), ensure_ascii=False)
    return within.locator(f'[row-id="{_escaped(row_id)}"] .ag-cell[col-id="{_escaped(column)}"]')


def _escaped(text):
    """As AG Grid writes an attribute, in a CSS string."""
    return html.escape(text).replace("&#x27;", "&#39;").replace("\\", "\\\\")


def pick(within, row, column="key-0"):
    """Makes it the active cell. Columns that are out of sight are not drawn, so it walks there."""
    target, name = cell(within, row, column), cell(within, row)
    name.wait_for()
    if not target.count():
        name.click()
        for _ in range(300):
            target.page.keyboard.press("ArrowRight")
            if target.count():
                break
    if not target.evaluate("(cell) => cell === document.activeElement"):
        target.click()
    return target


def type_in(within, row, column, text):
    keyboard = pick(within, row, column).page.keyboard
    keyboard.type(str(text))
    keyboard.press("Enter")


def paste_at(within, row, column, text):
    paste(pick(within, row, column).page, text)


def shows(within, column, texts):
    """Waits until that column has these texts, by row."""
    for row, text in texts.items():
        expect(cell(within, row, column)).to_have_text(text)


def saved(page):
    """Waits until the service has every edit."""
    page.evaluate(
        """async () => {
            const waiting = () => Object.keys(localStorage).some((key) => key.includes(".edits."));
            for (let tries = 0; waiting(); tries++) {
                if (tries > 1500) throw new Error("Some edits are not saved.");
                await new Promise((resume) => setTimeout(resume, 20));
            }
        }"""
    )
