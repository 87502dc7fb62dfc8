"""The grid in a real browser, with real keys and the real clipboard."""

from playwright.sync_api import expect

from tests.browser import PHONE, fits_the_screen, paste, violations
from tests.cases import fixed
from tests.workspace.grids import cell, paste_at, pick, saved, shows, type_in

NAMES = ["004711", "004712", "Rake", "Leaf blower", "=Hoe"]
COST, HOLDING = "unit_cost", "holding_cost"


def tools(names=NAMES):
    products = [
        {"id": name, COST: 10 + at, HOLDING: 1, "demand": fixed(5, 5, 5)}
        for at, name in enumerate(names)
    ]
    return {"start": "2027-01", "periods": 3, "products": products}


def stored(page, client, name, field):
    saved(page)
    sheet = client.get(f"/v1/templates/{name}/sheets/products").json()
    at = ["id", *(column["id"] for column in sheet["columns"])].index(field)
    return [(row["key"] + row["cells"])[at] for row in sheet["rows"]]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def clipboard(page):
    return page.evaluate("navigator.clipboard.readText()")


def test_a_paste_goes_by_names_and_headings(page, visit, save, client):
    name = save(tools())
    visit(name, "factory/products")
    dialog = page.get_by_role("dialog", name="Check this paste")

    paste_at(page, "004711", "key-0", "Item\tUnit cost\n4712\t21\n999\t22\n4711\t23\n")
    expect(dialog).to_contain_text("no row has that name: 999")
    expect(dialog.get_by_role("row", name="004712")).to_contain_text("1121")
    assert violations(page) == []
    assert stored(page, client, name, COST) == [10, 11, 12, 13, 14]
    dialog.get_by_role("button", name="Paste 2 cells").click()
    assert stored(page, client, name, COST) == [23, 21, 12, 13, 14]

    paste_at(page, "Rake", COST, "4712\t31\t41\r\n999\t32\t42\r\n4711\t33\t43\r\n")
    dialog.get_by_role("button", name="Paste 4 cells").click()
    assert stored(page, client, name, COST) == [33, 31, 12, 13, 14]

    for figure, blank in enumerate(["", "-", "#N/A"], 50):
        type_in(page, "004711", COST, 7)
        paste_at(page, "004711", COST, f"{blank}\r\n{figure}\r\n1.234,5\r\n")
        shows(page, COST, {"004712": str(figure), "Rake": "1,234.5"})
        assert stored(page, client, name, COST) == [None, figure, 1234.5, 13, 14]

    paste(page, "HOLDING cost\tProduct\tunit cost\n2\tLEAF  BLOWER\t$60\n3\trake\t61\n")
    expect(page.get_by_text("Pasted 4 cells by names and headings.")).to_be_visible()
    assert stored(page, client, name, COST)[2:] == [61, 60, 14]
    assert stored(page, client, name, HOLDING)[2:] == [3, 2, 1]

    # By position it follows what is on the screen.
    type_in(page, "004711", COST, 7)
    page.locator(f'.ag-header-cell[col-id="{COST}"] .heading').click()
    expect(page.locator(f'[row-index="4"] [col-id="{COST}"]')).to_have_text("61")
    paste_at(page, "Leaf blower", COST, "1\n2\n3")
    expect(dialog).to_contain_text("below the last row: 1 row")
    dialog.get_by_role("button", name="Paste 2 cells").click()
    assert stored(page, client, name, COST)[2:] == [2, 1, 14]

    visit(name, "factory/demand")
    paste_at(page, "004711", "2027-01", "\tMarch 2027\t01/02/2027\nrake\t8\t9\n")
    shows(page, "2027-03", {"Rake": "8", "004711": "5"})
    shows(page, "2027-02", {"Rake": "9"})


def test_keys_and_mouse_work_as_in_a_spreadsheet(page, visit, save, client):
    name = save(tools([*NAMES, *(f"Pot {size}" for size in range(5))]))
    visit(name, "factory/products")
    pick(page, "004711", COST)
    page.keyboard.type("1,250.5")
    press(page, "Enter", "9", "Escape", "ArrowDown", "F2", "5", "Tab", "Shift+Tab", "ArrowDown")
    press(page, "8", "ArrowDown", "Delete")
    assert stored(page, client, name, COST)[:5] == [1250.5, 11, 125, 8, None]

    press(page, "Shift+ArrowUp", "Shift+ArrowUp", "ControlOrMeta+d")
    expect(page.get_by_text("3 cells selected. Sum: 375")).to_be_visible()
    paste(page, "4")
    shows(page, COST, {"Rake": "4", "Leaf blower": "4", "=Hoe": "4"})
    cell(page, "004711", COST).drag_to(cell(page, "004712", COST))
    press(page, "ControlOrMeta+x")
    assert clipboard(page) == "1250.5\n11\n"
    assert stored(page, client, name, COST)[:5] == [None, None, 4, 4, 4]
    pick(page, "Leaf blower", COST)
    cell(page, "=Hoe", COST).click(modifiers=["Shift"])
    page.get_by_role("button", name="Copy with headings").click()
    assert clipboard(page) == "Product\tUnit cost\nLeaf blower\t4\n'=Hoe\t4\n"

    heading = page.locator(f'.ag-header-cell[col-id="{COST}"]')
    heading.locator(".ag-header-cell-filter-button").click()
    page.get_by_role("spinbutton").fill("4")
    page.get_by_role("button", name="3 of 10 rows: show all").click()
    page.get_by_label("Search the rows").fill("pot")
    expect(page.get_by_text("5 of 10 rows")).to_be_visible()
    type_in(page, "Pot 0", COST, "lots")
    press(page, "ArrowUp")
    saved(page)
    expect(page.locator(".sheet [role=status] .mark-fault")).to_be_visible()
    assert violations(page) == []
    press(page, "3", "Enter", "Escape", "Tab", "Tab")
    assert not page.evaluate("document.activeElement.closest('.cells')")

    page.get_by_role("button", name="Add a row").click()
    page.get_by_role("dialog").get_by_label("Product").fill("Axe")
    press(page, "Enter")
    type_in(page, "Axe", "key-0", "Saw")
    pick(page, "Saw")
    page.get_by_role("button", name="Remove").click()
    page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    expect(cell(page, "Saw")).to_be_hidden()
    assert stored(page, client, name, "id")[-1] == "Pot 4"

    visit(name, "factory/demand")
    type_in(page, "Rake", "2027-01", 70)
    press(page, "ArrowUp", "Shift+ArrowRight", "Shift+ArrowRight", "ControlOrMeta+r")
    shows(page, "2027-03", {"Rake": "70"})

    visit(name, "factory/service")
    expect(page.get_by_role("group", name="Service and more")).to_be_visible()
    type_in(page, "Rake", "fill_rate", 90)
    shows(page, "fill_rate", {"Rake": "90%"})
    pick(page, "Rake", "allow_final_backlog")
    press(page, "Space", "ArrowDown", "y", "Enter")
    shows(page, "allow_final_backlog", {"Rake": "Yes", "Leaf blower": "Yes", "=Hoe": "No"})
    press(page, "F2")
    page.get_by_role("combobox", name="of =Hoe").select_option("Yes")
    page.get_by_role("heading", level=1).click()
    shows(page, "allow_final_backlog", {"=Hoe": "Yes"})

    visit(name, "factory/crews")
    page.get_by_text("Nothing here yet.").click()
    paste(page, "Day shift\nNight shift")
    page.get_by_label("Add 2 new rows").check()
    page.get_by_role("button", name="Add 2 rows").click()
    expect(cell(page, "Night shift")).to_be_visible()
    page.set_viewport_size(PHONE)
    assert fits_the_screen(page)


def test_nothing_typed_is_lost(page, visit, save, client):
    name = save(tools())
    visit(name, "factory/products")

    def someone_else(row, value):
        edit = {"sheet": "products", "row": [row], "column": COST, "value": value}
        client.post(f"/v1/templates/{name}/edits", json={"edits": [edit]}).raise_for_status()

    page.route("**/edits", lambda route: route.abort())
    type_in(page, "004711", COST, 70)
    type_in(page, "004711", COST, 71)
    type_in(page, "004712", COST, 72)
    page.keyboard.type("73")
    page.reload()
    shows(page, COST, {"004711": "71", "004712": "72", "Rake": "73"})
    someone_else("004712", 99)
    page.unroute("**/edits")
    page.reload()
    expect(page.get_by_text("to 99. Yours is 72.")).to_be_visible()
    page.reload()
    page.get_by_role("button", name="Keep theirs").click()
    assert stored(page, client, name, COST) == [71, 99, 73, 13, 14]

    # News arrives while a cell is being typed.
    pick(page, "Rake", COST)
    page.keyboard.type("8")
    someone_else("Rake", 1)
    someone_else("=Hoe", 2)
    page.evaluate("dispatchEvent(new Event('visibilitychange'))")
    shows(page, COST, {"=Hoe": "2"})
    removal = {"sheet": "products", "action": "remove", "row": ["004711"]}
    client.post(f"/v1/templates/{name}/edits", json={"edits": [removal]}).raise_for_status()
    with page.expect_response("**/sheets/products"):
        page.evaluate("dispatchEvent(new Event('visibilitychange'))")
    press(page, "5", "Enter")
    expect(page.get_by_text("to 1. Yours is 85.")).to_be_visible()
    expect(cell(page, "Leaf blower", COST)).to_be_focused()
    page.get_by_role("button", name="Use mine").click()
    assert stored(page, client, name, COST) == [99, 85, 13, 2]
