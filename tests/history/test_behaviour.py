"""Columns are told by what their cells do. The headings here mean little or nothing."""

import random
from collections import Counter
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from hedgeplan.schemas.problems import InvalidInput
from tests.history.exports import MONTHS, SOLD, codes, monthly, read, values
from tests.history.files import as_xlsx

PRICES = {"Tea": 2.4, "Bun": 1.75, "Pie": 4.2, "Jam": 3.65}


def _lines():
    dice, lines, receipt = random.Random(2), [], 7000
    for day in range(120):
        for _ in range(dice.randint(1, 2)):
            receipt += dice.randint(1, 9)
            customer = dice.randrange(15)
            for item in dice.sample(list(PRICES), dice.randint(1, 2)):
                line = SimpleNamespace(day=date(2024, 1, 1) + timedelta(day), n=len(lines))
                line.receipt, line.customer, line.item = receipt, customer, item
                line.units = dice.choice([1, 1, 1, 1, 2, 2, 3, 6])
                line.any = dice.randrange(10_000)
                lines.append(line)
    return lines


LINES = _lines()
COUNTS = Counter(line.item for line in LINES)
UNITS = Counter(line.item for line in LINES for _ in range(line.units))
NUMBERS = {
    "row": lambda line: line.n + 1,
    "rising": lambda line: 50 * line.n + line.any % 40,
    "receipt": lambda line: line.receipt,
    "shuffled receipt": lambda line: line.receipt * 7919 % 10_007,
    "price": lambda line: PRICES[line.item],
    "raised price": lambda line: round(PRICES[line.item] * (1.1 if line.n > 99 else 1), 2),
}


def export(headings, cells, lines=LINES):
    return [["Date", *headings.split(",")], *([line.day, *cells(line)] for line in lines)]


def totals(history):
    return {each.id: each.total for each in history.series}


def choices(rows, **options):
    with pytest.raises(InvalidInput) as raised:
        read(rows, **options)
    return raised.value.choices


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("heading", ["Xyz", "Sale"])
def test_lines_with_only_a_number_or_a_price_count_one_each(kind, heading):
    history = read(export(f"{heading},Item", lambda e: (NUMBERS[kind](e), e.item), LINES[::-1]))
    assert totals(history) == COUNTS and "lines_counted" in codes(history)


@pytest.mark.parametrize("kind", NUMBERS)
def test_the_quantity_is_found_beside_them(kind):
    history = read(export("Xyz,Item,Abc", lambda e: (NUMBERS[kind](e), e.item, e.units)))
    assert totals(history) == UNITS and "quantity_guessed" in codes(history)


@pytest.mark.parametrize(
    "heading", ["Member_number", "Customer", "Zip", "Discount", "Group", "Bon"]
)
def test_a_number_that_describes_the_line_is_not_summed(heading):
    assert totals(read(export(f"{heading},Item", lambda e: (e.any % 90, e.item)))) == COUNTS


def test_a_number_that_the_customer_fixes_is_not_the_quantity():
    rows = export(
        "Client,Xyz,Item,Abc", lambda e: (f"c{e.customer}", e.customer**3, e.item, e.units)
    )
    assert totals(read(rows)) == UNITS


def test_lines_without_any_figure_count_one_each_also_by_month():
    assert totals(read(export("Item", lambda e: [e.item]))) == COUNTS
    assert totals(read([["Month", "Item"], *([f"{e.day:%Y-%m}", e.item] for e in LINES)])) == COUNTS


def test_a_log_beside_the_sales_is_no_second_history():
    book = as_xlsx(
        Log=export("Item", lambda e: [e.item]),
        Sales=export("Item,Qty", lambda e: (e.item, e.units)),
    )
    assert totals(read(book)) == UNITS


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Xyz", lambda e: 1 + e.any % 5),
        ("Xyz", lambda e: 10_000 + 7 * e.any),
        ("Units", lambda e: e.receipt),
        ("Number", lambda e: e.units),
        ("Quantity of installments", lambda e: e.units),
    ],
)
def test_weak_evidence_is_refused_with_both_readings(heading, cell):
    offered = choices(export(f"Item,{heading}", lambda e: (e.item, cell(e))))
    assert {each.options["quantity_column"]: each.total for each in offered} == {
        "none": len(LINES),
        heading: sum(map(cell, LINES)),
    }


def test_quantities_that_are_not_understood_are_not_replaced_by_a_count():
    assert choices(export("Item,Qty", lambda e: (e.item, f"{e.units} trays")))[0].total == len(
        LINES
    )


def test_sales_that_grow_every_day_are_no_row_numbers():
    rows = [["Date", "Tea"], *([date(2024, 1, 1) + timedelta(n), 9 + n] for n in range(60))]
    assert totals(read(rows)) == {"Tea": sum(range(9, 69))}


def test_a_series_launched_late_is_read():
    days = [date(2022, 1, 1) + timedelta(n) for n in range(700)]
    rows = [[day, 3 + n % 4, *[5 + n % 2] * (n >= 640)] for n, day in enumerate(days)]
    assert totals(read([["Date", "Tea", "Bun"], *rows])) == {"Tea": 3150, "Bun": 330}


@pytest.mark.parametrize(
    "names",
    [
        ("SKU-7", "SKU-8", "SKU-9"),
        ("Item 1", "Item 2", "Item 3"),
        ("Art.-Nr. 4711", "Bolt", "Code 12"),
        ("Product A", "Product B", "Product C"),
        ("SKU_A", "SKU_B", "SKU_C"),
        ("ProductA", "ProductB", "ProductC"),
        ("ID_A", "ID_B", "ID_C"),
        ("P100", "P200", "P300"),
        ("100234", "100235", "100871"),
    ],
)
@pytest.mark.parametrize("most", [4, 1000])
def test_columns_headed_by_item_codes_are_a_series_each(names, most):
    columns = [[n % most for n in each] for each in SOLD.values()]
    rows = [["Month", *names], *zip(MONTHS, *columns, strict=True)]
    assert values(read(rows)) == dict(zip(names, columns, strict=True))


@pytest.mark.parametrize(
    ("headings", "last"),
    [
        ("Aaa,Bbb,Ccc,Qty,Price", lambda e: PRICES[e.item]),
        ("Aaa,Bbb,Ccc,Qty,Ddd", lambda e: PRICES[e.item]),
        ("id_aaa,id_bbb,id_ccc,qty_ccc,Eee", lambda e: ""),
        ("Client,Payment,Ccc,Qty,Eee", lambda e: ""),
    ],
)
def test_the_products_are_found_under_an_unknown_heading(headings, last):
    rows = export(
        headings, lambda e: (f"c{e.customer}", "xy"[e.receipt % 2], e.item, e.units, last(e))
    )
    assert totals(read(rows)) == UNITS


def test_the_products_are_what_differs_within_an_order():
    rows = export("Aaa,Bbb,Ccc,Qty", lambda e: (f"R{e.receipt}", f"c{e.customer}", e.item, e.units))
    assert totals(read(rows)) == UNITS


def test_numbered_groups_are_the_products_and_not_the_quantity():
    history = read(monthly("Month,Xyz,Turnover", lambda name, n: [(ord(name[0]) - 64, n)]))
    assert values(history) == dict(zip("123", SOLD.values(), strict=True))


@pytest.mark.parametrize(
    ("heading", "sold", "canceled"),
    [
        ("Situação", "Entregue", "Pedido cancelado pelo cliente"),
        ("Xyz", "Livrée", "Commande annulée"),
        ("Order status", "Not cancelled", "Cancelled by buyer"),
        ("Storniert", "nein", "ja"),
    ],
)
def test_canceled_orders_are_left_out_with_a_warning(heading, sold, canceled):
    rows = export(f"Item,Qty,{heading}", lambda e: (e.item, e.units, sold))
    rows += export("", lambda e: (e.item, 50, canceled), LINES[::9])[1:]
    assert totals(read(rows)) == UNITS and "rows_canceled" in codes(read(rows))
    kept = read(rows, only_rows=f"{heading}={sold}|{canceled}")
    assert sum(totals(kept).values()) == UNITS.total() + 50 * len(LINES[::9])


def test_a_file_sorted_by_its_quantities_does_not_count_up():
    rows = export(
        "Item,Qty", lambda e: (e.item, 1 + e.any % 30), sorted(LINES, key=lambda e: e.any % 30)
    )
    assert sum(totals(read(rows)).values()) == sum(1 + e.any % 30 for e in LINES)


def test_whole_prices_are_not_summed_in_silence():
    fixed = export("Item,Amount", lambda e: (e.item, round(PRICES[e.item] * 100)))
    assert choices(fixed)[0].options == {"quantity_column": "none"}
    sums = export("Item,Amount", lambda e: (e.item, e.units * round(PRICES[e.item] * 20) * 500))
    assert "money_as_quantity" in codes(read(sums))


def test_plans_that_start_late_in_the_file_are_left_out():
    rows = export("Item,Type,Qty", lambda e: (e.item, "", e.units), LINES * 2)
    rows += [[month, "Tea", "Budget", 900] for month in MONTHS]
    assert totals(read(rows)) == UNITS + UNITS


def test_a_number_that_is_the_same_throughout_an_order_is_not_the_quantity():
    rows = export("Aaa,Bbb,Item,Ccc", lambda e: (e.receipt, e.customer**2 + 1, e.item, e.units))
    assert totals(read(rows)) == UNITS


def test_a_counted_line_without_a_product_is_reported():
    history = read(export("Item,Till", lambda e: (e.item if e.n else "", "A")))
    assert "rows_skipped" in codes(history)


def test_a_few_weights_that_vary_from_line_to_line_are_no_prices():
    history = read(export("Item,Xyz", lambda e: (e.item, 1.5 + e.any % 3 / 2)))
    assert history.reading.quantity_columns == ["Xyz"]
