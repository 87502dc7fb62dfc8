"""Open orders and stock lists, from invented exports to a plan."""

from datetime import date

import pytest

import hedgeplan
from hedgeplan.history.lists.reading import read_stock
from hedgeplan.replanning.lists import combined, matched, merged
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.lists import StockOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import Position
from tests.history.files import as_csv, as_xlsx

DUE = {"bolt": (15, [1200, 0, 80]), "nut": (0, [0, 30])}
HELD = {"bolt": 1240, "nut": 12}
ORDERS = {
    "ordered less delivered": """Order,Order date,Item,Due date,Qty ordered,Qty delivered,Price,\
Status
        A1,2026-10-05,bolt,2026-12-31,60,45,2.5,Partially delivered
        A2,2026-10-06,bolt,2027-01-01,1200,,2.5,Open
        A2,2026-10-06,nut,2027-02-20,30,0,1.5,Open
        A3,2026-10-07,nut,2027-02-20,99,0,1.5,Cancelled
        A4,2026-10-07,nut,2026-11-20,40,40,1.5,Closed
        A5,2026-10-08,bolt,2027-03-31,80,0,2.5,Open
        Total,,,,1509,85""",
    "German, with an open quantity": """Offene Aufträge zum 24.12.2026
        Beleg;Pos.;Belegdatum;Artikel;Liefertermin;Auftragsmenge;Offene Menge;ME;Offener Wert
        4711;10;05.10.2026;bolt;31.12.2026;60;15;ST;37,50
        4712;10;06.10.2026;bolt;04.01.2027;1.200;1.200;ST;3.000,00
        4712;20;06.10.2026;nut;20.02.2027;30;30;ST;45,00
        4713;10;08.10.2026;bolt;31.03.2027;90;80;ST;200,00""",
    "an order's cells on its first line": """Order Reference,Delivery Date,Status,\
Order Lines/Product,Order Lines/Quantity,Order Lines/Delivery Quantity,Order Lines/Invoiced Quantity
        S1,2026-12-01 10:00:00,Sales Order,bolt,20,5,0
        S2,2027-01-09 10:00:00,Sales Order,bolt,1000,0,0
        ,,,bolt,200,0,200
        S3,2027-01-09 10:00:00,Cancelled,bolt,7,0,0
        ,,,nut,7,0,0
        S4,2027-02-09 10:00:00,Sales Order,nut,30,0,0
        S5,2027-03-09 10:00:00,Sales Order,bolt,80,0,0""",
    "confirmed before requested": """Item,Material,Requested date,Confirmed date,Qty,\
Qty to Deliver,Qty to Bill
        10,bolt,12/20/2026,,20,15,20
        10,bolt,12/20/2026,01/05/2027,1200,1200,1200
        20,nut,02/03/2027,,30,30,30
        10,bolt,02/03/2027,03/04/2027,80,80,80""",
    "weeks": """Artikel,Lieferwoche,Restmenge
        bolt,KW 52/2026,15
        bolt,KW 2/2027,1200
        nut,KW 6/2027,30
        bolt,KW 10/2027,80""",
}
STOCK = {
    "warehouses": """Stock report,,,
        Item Code,Warehouse,Min stock,Opening Qty,In Qty,Balance Qty,Reserved,Available,Stock Value
        bolt,North,50,1,9,"1,200",100,"1,100",3000.50
        bolt,South,50,1,9,40,0,40,100.25
        bolt Total,,100,2,18,"1,240",100,"1,140",3100.75
        nut,North,5,1,9,12,0,12,18.00
        Total,,105,3,27,"1,252",100,"1,152",3118.75""",
    "German lots": """Material;Werk;Lagerort;Charge;Frei verwendbar;Gesperrt;Wert frei verwendbar
        bolt;1000;0001;4711;1.200,000;5,000;3.000,00
        bolt;1000;0002;4712;40,000;0,000;100,00
        nut;1000;0001;4713;12,000;0,000;18,00""",
    "a product named once": """Product,Location,Quantity
        bolt,North,1000
        ,South,200
        ,West,40
        nut,North,10
        ,West,2
        ,,1252""",
    "a product's sum above its lots": """Product,Lot,On hand
        bolt,,1240
        bolt,L1,1200
        bolt,L2,40
        nut,,12
        nut,L3,12""",
    "a column for each warehouse": "SKU,North,South,Total\nbolt,1200,40,1240\nnut,12,,12",
    "a family's subtotal": "Item,Stock\nbolt,1240\nnut,12\nTotal fasteners,1252",
    "a total that is money": "Item,Qty,Price,Total\nbolt,1240,2,2480\nnut,12,3,36",
    "no headings": "bolt,1240\nnut,12",
}


def file(text):
    return "\n".join(line.strip() for line in text.splitlines()).encode()


def orders(text, start="2027-01", **options):
    return hedgeplan.orders(file(text), start=start, **options)


def due(result):
    return {each.id: (each.late_orders, each.orders) for each in result.position.products}


def held(result):
    return {each.id: each.inventory for each in result.position.products}


def codes(result):
    return [each.code for each in result.warnings]


def refusal(read, *arguments, **options):
    with pytest.raises(InvalidInput) as caught:
        read(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("name", ORDERS)
def test_orders_count_when_due_and_as_far_as_open(name):
    result = orders(ORDERS[name])
    assert (due(result), result.total, result.late, codes(result)) == (DUE, 1325, 15, [])


@pytest.mark.parametrize("name", STOCK)
def test_stock_on_hand_adds_up(name):
    result = hedgeplan.stock(file(STOCK[name]))
    assert (held(result), result.total) == (HELD, 1252)
    assert codes(result) == ["subtotals_skipped"] * ("sum above" in name)


def test_equal_lines_are_no_subtotals():
    assert held(hedgeplan.stock(b"Item,Lot,Stock\nbolt,,5\nbolt,L1,5")) == {"bolt": 10}
    text = "Item,Ref,Due,Qty\n" + "".join(
        f"{name},{ref},2027-01-20,5\n" for name in DUE for ref in ("", "PO")
    )
    assert orders(text).total == 20


def test_the_start_gives_the_length_of_a_period():
    text = "Product,Due,Qty\nbolt,2027-01-03,1\nbolt,2027-01-04,2\nbolt,2027-01-24,4"
    assert due(orders(text, "2027-W01")) == {"bolt": (1, [2, 0, 4])}
    assert due(orders(text, "2026-Q4")) == {"bolt": (0, [0, 7])}
    assert "is a month" in str(refusal(orders, "Product,Due,Qty\nbolt,2027-01,1", "2027-W01"))


def test_a_workbook_is_read_from_the_sheet_that_has_the_list():
    rows = [["Product", "Ship date", "Open qty"], [4711, date(2027, 2, 1), 5]]
    result = hedgeplan.orders(as_xlsx(Notes=[["By", "Sales"]], Open=rows), start="2027-01")
    assert (result.reading.sheet, due(result)) == ("Open", {"4711": (0, [0, 5])})


def test_odd_orders_are_warned_of():
    result = orders("""Order,Product,Due date,Ordered,Shipped,Status
        1,bolt,,5,0,Open
        2,bolt,2027-02-01,5,8,Open
        3,bolt,2099-02-01,5,0,Open
        4,bolt,2027-02-01,5,0,Draft
        5,,2027-02-01,5,0,Open
        6,bolt,2025-02-01,9,0,Open""")
    assert due(result) == {"bolt": (9, [5])}
    assert codes(result) == [
        *("rows_skipped", "orders_undated", "negative_orders", "orders_too_far"),
        *("orders_not_open", "mostly_late"),
    ]


def test_marks_and_gaps_are_not_taken_for_quantities():
    head = "Order,Product,Due date,Qty"
    assert orders(f"{head},Ship Qty\n1,bolt,2027-01-20,10,4").total == 6
    assert orders(f"{head},Delivered\n1,bolt,2027-01-20,10,yes\n2,nut,2027-01-20,7,no").total == 7
    assert "only 0 and 1" in str(refusal(orders, f"{head},Open\n1,bolt,2027-01-20,10,1"))
    assert "No row has both" in str(refusal(orders, f"{head}\n1,bolt,2027-01-20,"))
    assert codes(hedgeplan.stock(b"Item,Stock\nbolt,#N/A\nnut,3")) == ["rows_skipped"]
    assert "Row 2: '12 sacks'" in str(refusal(hedgeplan.stock, b"Item,Stock\nbolt,12 sacks"))


def test_an_export_without_orders_is_an_empty_book():
    assert codes(orders("Order,Product,Due date,Open qty")) == ["no_open_orders"]


def test_the_day_of_ordering_is_not_taken_for_the_due_date():
    text = "Order date,Product,Qty\n2027-01-20,bolt,5"
    (choice,) = refusal(orders, text).choices
    assert (choice.options, choice.total) == ({"date_column": "Order date"}, 5)
    assert due(orders(text, **choice.options)) == {"bolt": (0, [5])}
    assert codes(orders(text.replace("Order date", "Date"))) == ["due_date_guessed"]


@pytest.mark.parametrize(
    ("line", "named"),
    [("bolt,soon,5", "Row 4: 'soon'"), ("bolt,2027-01-20,five", "Row 4: 'five'")],
)
def test_a_refusal_names_the_cell(line, named):
    text = f"Product,Due date,Qty\nbolt,2027-01-20,5\nnut,2027-01-20,5\n{line}"
    assert named in str(refusal(orders, text))


def test_stock_that_is_unclear_is_refused_with_the_totals_of_each_reading():
    raw = file("SKU,North,South\nbolt,1200,40\nnut,12,")
    offered = {c.options["quantity_column"]: c.total for c in refusal(hedgeplan.stock, raw).choices}
    assert offered == {"North": 1212, "South": 40, "North|South": 1252}
    money = file("SKU,Stock value,Min stock\nbolt,1200,40")
    assert "No column holds the stock on hand" in str(refusal(hedgeplan.stock, money))


def test_doubtful_stock_is_warned_of():
    text = "Item,Available,UoM\nbolt,-4,kg\nnut,10,box\nnut,-3,pcs"
    result = hedgeplan.stock(file(text))
    assert held(result) == {"bolt": 0, "nut": 7}
    assert codes(result) == ["mixed_units", "negative_stock", "negative_stock", "stock_available"]


def test_only_some_warehouses():
    result = hedgeplan.stock(file(STOCK["warehouses"]), only_rows="Warehouse=South")
    assert held(result) == {"bolt": 40}


def plan(**bolt):
    costs = {"demand": [5], "unit_cost": 1, "holding_cost": 1}
    products = [
        {"id": "Bolt", **costs, **bolt},
        {"id": "washer", "initial_inventory": 7, "orders": [3], **costs},
    ]
    return PlanRequest.model_validate({"start": "2027-01", "periods": 2, "products": products})


def opening(request):
    return [(p.initial_inventory, p.initial_late_orders, p.orders) for p in request.products]


def test_names_that_only_one_side_has_are_reported():
    found = matched(plan(), stock := hedgeplan.stock(file(STOCK["no headings"])))
    assert (found.not_in_plan, found.not_in_file) == (["nut"], ["washer"])
    assert "'nut' (12)" in found.warnings[0].message
    assert "'washer' (7)" in found.warnings[1].message
    assert opening(merged(plan(), found.position)) == [(1240, 0, []), (7, 0, [3])]
    assert opening(merged(plan(), matched(plan(), stock, "zero").position))[1] == (0, 0, [3])
    assert "same names" in str(refusal(matched, plan(), hedgeplan.stock(b"a,1\nb,2")))


def test_orders_and_stock_make_one_position():
    before = plan(unit="kg")
    ordered = matched(before, orders(ORDERS["German, with an open quantity"]))
    stocked = matched(before, hedgeplan.stock(file(STOCK["warehouses"])))
    assert codes(ordered) == ["not_in_plan", "not_in_file", "unit_differs"]
    after = roll(Rolling.of(before), combined(ordered.position, stocked.position)).plan
    assert opening(after) == [(1240, 15, [1200, 0, 80]), (7, 0, [])]
    assert after.products[0].unit == "kg"
    later = Position(start="2027-02")
    assert "same start" in str(refusal(combined, ordered.position, later))
    assert "with that start" in str(refusal(merged, before, later))


def test_a_plans_products_tell_codes_from_names():
    raw = as_csv([["Item code", "Description", "Stock"], ["B-1", "Bolt", 4]])
    assert held(read_stock(raw, StockOptions())) == {"B-1": 4}
    assert held(read_stock(raw, StockOptions(), ["Bolt"])) == {"Bolt": 4}
