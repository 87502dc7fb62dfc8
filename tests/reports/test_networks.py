"""Every surface shows the same plan of a factory with parts, routes, suppliers and crews."""

import csv
import html
import io
import json
import re

import openpyxl
import pytest

from hedgeplan.cli.plan_text import print_plan
from hedgeplan.examples import plan_examples
from hedgeplan.reports.files import render
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from tests.cases import discrete, solve
from tests.workshops import workshop


def cart_maker(cart=None, wheel=None, **top):
    """The line makes 10 carts a month, and the rest go to the yard a month ahead."""
    routes = [
        {"id": "line", "unit_cost": 5, "uses": {"press": 1, "fitters": 1}},
        {"id": "yard", "unit_cost": 9, "lead_periods": 1},
    ]
    cart_ = {"id": "cart", "demand": [10, 14, 10], "holding_cost": 1, "routes": routes}
    wheel_ = {"id": "wheel", "holding_cost": 1, "initial_inventory": 48}
    wheel_["suppliers"] = [{"id": "Acme", "cost": 2, "lead_periods": 2, "order_cost": 7}]
    fitters = {"id": "fitters", "wage": 3, "hire_cost": 1, "fire_cost": 20, "capacity": [6]}
    return {
        "periods": 3,
        "start": "2027-11",
        "crews": [fitters | {"initial": 1, "hire_lead_periods": 0}],
        "resources": [{"id": "press", "capacity": [10]}],
        "products": [cart_ | {"components": {"wheel": 2}} | (cart or {}), wheel_ | (wheel or {})],
    } | top


class Shown:
    def __init__(self, request, result, capsys):
        request = PlanRequest.model_validate(request)
        self.html = render("report", request, result).decode()
        words = html.unescape(re.sub("<[^>]*>", " ", self.html.split("</style>")[1]))
        self.page = " ".join(words.split())
        print_plan(request, result)
        self.terminal = " ".join(re.sub("─+", "", capsys.readouterr().out).split())
        if result.decision:
            self.book = openpyxl.load_workbook(io.BytesIO(render("xlsx", request, result)))
            text = render("csv", request, result).decode("utf-8-sig")
            self.csv = list(csv.DictReader(io.StringIO(text)))

    def sheet(self, name, *columns):
        heading, *rows = self.book[name].values
        return [tuple(row[heading.index(each)] for each in columns) for row in rows]


@pytest.fixture
def show(capsys):
    return lambda request, result=None: Shown(request, result or solve(request), capsys)


def test_what_to_start_and_order_is_the_same_everywhere(show):
    shown = show(cart_maker())
    for text in (shown.page, shown.terminal):
        assert "staff fitters with 2 (hire 1)" in text and "start 14 units of cart" in text
        assert "Hire Hires start fitters 2 0 1 Nov '27" in text
        assert "cart line 10 Nov '27 cart yard 4 Dec '27" in text
        assert "Supplier Quantity Arrives wheel Acme 20 Jan '28" in text
        assert "purchases 40" in text.lower() and "placing orders 7" in text.lower()
    assert "Start: yard 4 for Dec '27 0 0" in shown.page
    assert "Used in cart 28 20 20 Order: Acme 20 for Jan '28 0 0 Arrivals 0 0 20" in shown.page
    assert "Order: Acme arrives Arrivals Stock 2027-11 28 20 2028-01 0 20" in shown.terminal

    columns = ("product", "action", "route", "supplier", "quantity", "arrives_label")
    now = [
        ("cart", "start", "line", None, 10, "2027-11"),
        ("cart", "start", "yard", None, 4, "2027-12"),
        ("wheel", "order", None, "Acme", 20, "2028-01"),
    ]
    assert shown.sheet("First period starts and orders", *columns) == now
    assert shown.sheet("Starts and orders", *columns)[:3] == now
    assert shown.sheet("Crews", "crew", "workers", "hires", "used")[0] == ("fitters", 2, 1, 10)
    cart, wheel, *_ = shown.csv
    assert cart["starts"] == "10 on line arriving in 2027-11; 4 on yard arriving in 2027-12"
    assert (wheel["orders"], wheel["used"]) == ("20 from Acme arriving in 2028-01", "28")
    assert cart["crews"] == "fitters: 2 (hire 1)"


def test_the_report_gives_the_network_that_it_was_made_from(show):
    page = show(cart_maker(wheel={"shelf_life": 3, "initial_expiries": [5]})).page
    assert "cart line 2 \N{MULTIPLICATION SIGN} wheel" in page
    assert "cart line 1 of press, 1 of fitters 5 0 cart yard 9 1" in page
    assert "Cost of an order wheel Acme 2 2 7" in page
    assert "Crews fitters People at the start 1 Wage 3" in page
    assert "Shelf life in months 3 Opening stock that expires 5 after Nov '27" in page


def test_a_lead_time_without_routes_and_a_subcontract_have_an_arrival(show):
    suppliers = [{"id": "Acme", "cost": 5, "max": 4}]
    product = {"lead_periods": 1, "subcontract": {"cost": 9}, "suppliers": suppliers}
    shown = show(workshop(product))
    for text in (shown.page, shown.terminal):
        assert "Product Quantity Arrives bracket 50 period 2" in text
        assert "bracket subcontractor 26 period 1 bracket Acme 4 period 1" in text
    rows = shown.sheet("Starts and orders", "supplier", "quantity_mean", "quantity_p95", "arrives")
    assert rows[:3] == [(None, 50, 50, 2), ("subcontractor", 26, None, 1), ("Acme", 4, 4, 1)]


def test_parts_stay_out_of_demand_totals_and_fill_rates(show):
    good = {"demand": [5], "unit_cost": 1, "holding_cost": 1, "components": {"bolt": 100}}
    goods = [good | {"id": name} for name in "abcd"]
    goods[0] |= {"demand": discrete([4, 6])}
    bolt = {"id": "bolt", "unit_cost": 0.01, "holding_cost": 1}
    shown = show({"periods": 1, "products": [bolt, *goods, bolt | {"id": "unused"}]})
    now = shown.sheet("First period starts and orders", "outcome", "product", "quantity")
    assert now[2:] == [
        (None, "d", 5),
        (1, "bolt", 1900),
        (1, "a", 4),
        (2, "bolt", 2100),
        (2, "a", 6),
    ]
    page = shown.page
    assert (
        "4 products and 2 parts." in page and "make 20 units of finished goods (19 to 21," in page
    )
    assert "All finished goods Demand 20 Production 20 Closing stock 0" in page
    assert "Demand for bolt" not in page
    parts = page.split("Parts Over the horizon")[1].split("Where the money goes")[0]
    assert "Used in other products 2,000 1,900\N{EN DASH}2,100 Used in a 500" in parts
    assert "Served on time" not in parts and "Demand" not in parts


def test_waste_and_its_cost(show):
    product = {"shelf_life": 2, "waste_cost": 3, "initial_inventory": 40, "initial_expiries": [40]}
    shown = show(workshop(product))
    assert "Waste 10 0 0" in shown.page and "Waste 30 " in shown.page
    assert "Waste Stock Backlog 1 30 0 0 0 10 0 0" in shown.terminal
    assert [row["waste"] for row in shown.csv] == ["10", "0", "0"]
    assert ("cost of waste", 30) in shown.sheet("Summary", "item", "value")


def two_lines():
    product = {"demand": [500], "unit_cost": 0, "holding_cost": 1}
    return {
        "periods": 2,
        "resources": [{"id": "big", "capacity": [400]}, {"id": "small", "capacity": [10]}],
        "products": [
            product | {"id": "a", "lost_sale_cost": 2, "uses": {"big": 1}},
            product | {"id": "b", "lost_sale_cost": 9, "uses": {"small": 1}},
        ],
    }


def test_an_hour_of_another_line_may_be_worth_more_than_the_bottlenecks(show):
    shown = show(two_lines())
    assert "Bottleneck big" in shown.page and "9 for small, 2 for big." in shown.page
    for text in (shown.page, shown.terminal):
        assert "big 100% 2 4 small 100% 9 18" in text
    assert ("worth_per_unit of small", 9) in shown.sheet("Summary", "item", "value")


def test_a_stored_result_without_the_worth_of_an_hour_gets_one(show):
    stored = solve(two_lines()).model_dump(exclude={"resources": {"__all__": {"worth_per_unit"}}})
    assert "9 for small, 2 for big." in show(two_lines(), PlanResult.model_validate(stored)).page


def test_the_bottleneck_may_be_a_supplier_or_a_crew(show):
    bought = {"id": "tea", "demand": [20], "holding_cost": 1, "lost_sale_cost": 9}
    bought["suppliers"] = [{"id": "Acme", "cost": 2, "max": 10}]
    page = show({"periods": 1, "products": [bought]}).page
    assert "In period 1, place 1 order." in page
    assert "Bottleneck tea from Acme" in page and "7 for tea from Acme" in page

    request = cart_maker(resources=[{"id": "press", "capacity": [99]}])
    request["crews"][0]["maximum"] = 1
    request["products"][0]["lost_sale_cost"] = 50
    assert "Bottleneck fitters" in show(request).page


def test_a_part_that_comes_too_late_is_explained(show):
    request = cart_maker({"unit_cost": 5}, {"initial_inventory": 30})
    shown = show(request)
    assert "No plan keeps every limit" in shown.page and "Demand for wheel" not in shown.page


@pytest.mark.parametrize("name", ["=1+1", '"><svg onload=x>', "\x1b[2J"])
def test_the_names_of_routes_suppliers_crews_and_parts_stay_text(show, name):
    text = json.dumps(cart_maker())
    for old in ("yard", "Acme", "fitters", "wheel"):
        text = text.replace(f'"{old}"', json.dumps(name))
    shown = show(json.loads(text))
    assert "<svg onload" not in shown.html and name in shown.page
    assert "\x1b" not in shown.terminal
    cells = [cell for sheet in shown.book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert not any(cell.startswith("=") for row in shown.csv for cell in row.values())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bicycles", ["motor overseas", "May '27", "Order: express", "welders: At work"]),
        ("juice", ["Start: carton line", "Order: spot market", "Waste", "shifts At work 2"]),
    ],
)
def test_the_examples_use_what_they_are_there_to_show(show, name, words):
    request = plan_examples()[name]
    page = show(request, solve(request, brief=True, relative_gap=0.02)).page
    assert [each for each in words if each not in page] == []
