"""The sheets of a network, as a planner fills them or pastes them from an ERP."""

import json
from pathlib import Path

import pytest

from hedgeplan.workbook.reading import read_workbook
from tests.workbook.edits import edited, opened, refusal, saved, written
from tests.workbook.test_round_trip import assert_kept

HERE = Path(__file__).parent
PART = {"holding_cost": 0.1, "suppliers": [{"id": "Acme", "cost": 2}]}
BIKES = {
    "periods": 2,
    "products": [
        {"id": "bike", "demand": [5], "unit_cost": 9, "holding_cost": 1}
        | {"components": {"1001": 2}, "routes": [{"id": "line"}, {"id": "10"}]},
        PART | {"id": "1001"},
        PART | {"id": "#6 bolt"},
    ],
    "crews": [{"id": "welders", "wage": 1, "hire_cost": 1, "fire_cost": 1, "capacity": [9]}],
}
FILE = written(BIKES)


def with_sheet(name, rows, raw=FILE):
    book = opened(edited({}, raw))
    if name in book:
        del book[name]
    sheet = book.create_sheet(name)
    for row in rows:
        sheet.append(row)
    return saved(book)


def test_a_bill_of_materials_as_an_erp_exports_it():
    rows = [
        ["Bills of materials, all plants"],
        ["PARENT ITEM", "Description", "Qty", "UoM", "Child item", "Route"],
        ["BIKE ", "Wheel", "2", "pcs", 1001.0],
        [],
        ["Bike", "Bolt", "0,5", "kg", "#6 BOLT", "-"],
        ["bike", "Wheel", 3, "pcs", 1001, 10],
        ["Total", None, 5.5],
    ]
    source = read_workbook(with_sheet("Components", rows))
    bike = source.request.products[0]
    assert bike.components == {"1001": 2, "#6 bolt": 0.5}
    assert [each.components for each in bike.routes] == [None, {"1001": 3}]


def test_a_price_list_as_an_erp_exports_it():
    rows = [["Vendor", "Product", "Cost", "Lead time"], [70, 1001, 3, 2], [], [70, "#6 Bolt", 4]]
    _, wheel, bolt = read_workbook(with_sheet("Suppliers", rows)).request.products
    offers = [(s.id, s.cost, s.lead_periods) for s in (*wheel.suppliers, *bolt.suppliers)]
    assert offers == [("70", 3, 2), ("70", 4, 0)]


def test_a_row_by_period_is_about_what_it_names():
    rows = {
        "By period!A5": ["Unit cost", "bike", None, 1],
        "By period!A6": ["Unit cost", "bike", "LINE", 2],
        "By period!A7": ["Wage", None, "welders", 3],
        "By period!A8": ["Max workers", "welders", None, 4],
        "By period!A9": ["Supplier cost", 1001, "acme", 5],
    }
    request = read_workbook(edited(rows, FILE)).request
    (bike, wheel, _), [crew] = request.products, request.crews
    assert (bike.by_period.unit_cost, bike.routes[0].by_period.unit_cost) == ([1], [2])
    assert (crew.by_period.wage, crew.by_period.maximum) == ([3], [4])
    assert wheel.suppliers[0].by_period.cost == [5]


def test_a_part_that_has_run_out_stays_valid():
    gone = {"id": "1001", "holding_cost": 0, "initial_inventory": 0, "receipts": []}
    raw = written(BIKES | {"products": [BIKES["products"][0], gone]})
    assert read_workbook(raw).request.products[1].receipts == [0]


@pytest.mark.parametrize(
    ("changes", "place", "fix"),
    [
        ({"Components!A6": ["Bike", 1001, 2]}, "Components!B6", "repeats row 5"),
        ({"Components!B6": ["#6 bolt", 2]}, "Components!A6", "Name it in each of its rows"),
        ({"Components!B5": "#7 bolt"}, "Components!B5", "Did you mean '#6 bolt'?"),
        ({"Components!B5": None}, "Components!B5", "Name one"),
        ({"Components!C5": None}, "Components!C5", "how many of '1001'"),
        ({"Components!C5": -1}, "Components!C5", "Type at least 0"),
        ({"Components!D5": "lane"}, "Components!D5", "no route 'lane' for 'bike'"),
        ({"Components!D4": "Way", "Components!D5": "line"}, "Components!D4", "headed 'Route'"),
        ({"Components!E4": "Scrap", "Components!E5": 0.1}, "Components!E4", "put # in front"),
        ({"Components!D5": "line", "Routes!K5": "yes"}, "Components!C5", "Routes!K5 says"),
        ({"Components!A6": [1001, "bike", 1], "Products!B6": 1}, "Components!C6", "form a cycle"),
        ({"Suppliers!A5": [None] * 3}, "Products!B6", "neither made nor bought"),
        (
            {"Resources!A5": "welders", "Resource capacity!A5": ["welders", "Expected", 1]},
            "Crews!A5",
            "Resources!A5",
        ),
        (
            {"By period!A5": ["Opening stock expiring", "bike", None, 1]},
            "'By period'!A5",
            "no 'Shelf life'",
        ),
        ({"Routes!B6": "line"}, "Routes!B6", "also in Routes!B5"),
        ({"Routes!B6": [None, 4]}, "Routes!B6", "no route"),
        ({"Resource use!A9": ["bike", "Setup", "line", 1]}, "Routes!F5", "for 'line' of 'bike'"),
        ({"Resource use!D4": "welder", "Resource use!D5": 1}, "'Resource use'!D4", "'welders'?"),
        ({"Suppliers!C5": None}, "Suppliers!C5", "'Supplier cost' is missing for 'Acme' of '1001'"),
        ({"Suppliers!E5": 1.5}, "Suppliers!E5", "whole number"),
        ({"Suppliers!A5": 101}, "Suppliers!A5", "Did you mean '1001'?"),
        ({"Crews!B5": None}, "Crews!B5", "'Wage' is missing for 'welders'"),
        ({"Crew capacity!C5": None}, "'Crew capacity'!A7", "is missing for 'welders'"),
        ({"By period!A5": ["Price", "bike", "line", 1]}, "'By period'!C5", "cannot differ by"),
        ({"By period!A5": ["Max order", 1001, None, 1]}, "'By period'!C5", "no supplier"),
    ],
)
def test_an_error_names_the_cell_and_the_fix(changes, place, fix):
    text = refusal(edited(changes, FILE))
    assert text.startswith(f"{place}: ") and fix in text


EARLIER = (HERE / "saved-before-components.xlsx").read_bytes()
"""Written by commit 030f963, from the JSON beside it. One of its resources is called Route."""
EARLIER_REQUEST = json.loads((HERE / "saved-before-components.json").read_text())


def test_an_earlier_workbook_opens_without_a_warning():
    assert_kept(EARLIER_REQUEST, EARLIER)
    assert_kept(EARLIER_REQUEST, with_sheet("Mine", [["Budget"]], EARLIER))


def test_an_earlier_workbook_may_have_a_sheet_of_a_name_that_is_now_taken():
    own = read_workbook(with_sheet("Suppliers", [["Name", "Phone"], ["Acme", 555]], EARLIER))
    assert own.request == read_workbook(EARLIER).request
    assert "taken for your own" in own.notices[0].message
    offers = [["Product", "Supplier", "Cost"], ["saw", "Acme", 5]]
    added = read_workbook(with_sheet("Suppliers", offers, EARLIER))
    assert added.request.products[1].suppliers and "part of the plan" in added.notices[0].message
    assert "No row has the headings" in refusal(with_sheet("Suppliers", [["Name", "Phone"]]))
