import html
import io
import re

import openpyxl
import pytest

from hedgeplan.cli.plan_text import print_plan
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from tests.cases import discrete, example, solve
from tests.reports.test_documents import documents, rows_of
from tests.workshops import workshop

UNCERTAINTY = re.compile(r"evpi|vss|scenario|percentile|stress|wait.and.see|likely", re.IGNORECASE)
STAFFING = re.compile(r"at work|\bhire|worker|staffing|productivity", re.IGNORECASE)


@pytest.fixture
def read(client, capsys):
    """A plan's report and terminal output as plain text, and its workbook."""

    def all_forms(request):
        location = client.submit(request)
        result = PlanResult.model_validate(client.result(location))
        print_plan(PlanRequest.model_validate(request), result)
        page = client.get(f"{location}/report").text.split("</style>")[1]
        text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
        book = client.get(f"{location}/export.xlsx")
        sheets = openpyxl.load_workbook(io.BytesIO(book.content)) if book.is_success else None
        return text, capsys.readouterr().out, sheets

    return all_forms


def test_machines_setups_and_prices_without_staff_or_uncertainty(read):
    product = {"price": 10, "setup": {"cost": 5}, "receipts": [10]}
    page, terminal, book = read(workshop(product, period_length="week", start="2027-W05"))
    assert "In week 5 of 2027, make 20 units of bracket." in page
    assert "Profit 785" in page and "Bottleneck press" in page
    assert "W05 '27 W06 '27 W07 '27 press 40% 100% 100%" in page
    assert "Receipts 10 0 0" in page and "Setups 15" in page
    assert "This week: make 20 units of bracket." in terminal and "785.00" in terminal
    summary = str(list(book["Summary"].values))
    for text in (page, terminal, summary):
        assert not UNCERTAINTY.search(text) and not STAFFING.search(text)
    assert "Workforce" not in book.sheetnames
    heading, *rows = book["Resources"].values
    assert [row[heading.index("used")] for row in rows] == [40, 100, 100]


@pytest.mark.parametrize(
    "request_",
    [example("red-tomato-tools"), example("garden-tools"), workshop(None, {"capacity": [50]})],
    ids=["workforce only", "example", "infeasible"],
)
def test_a_certain_plan_does_not_talk_of_uncertainty(read, request_):
    page, terminal, book = read(request_)
    assert not UNCERTAINTY.search(page + terminal + str(book and list(book["Summary"].values)))


def test_a_negative_cost_shows_salvage_as_a_credit(read):
    page, terminal, _ = read(workshop({"initial_inventory": 900, "salvage_value": 4}))
    assert "Cost -600" in page and "Holding 2,480 100.0% Salvage -3,080 credit" in page
    assert "-3,080.00" in terminal


def test_production_before_demand_is_one_decision(read):
    product = {"demand": discrete([20, 30, 40]), "lost_sale_cost": 99}
    page, terminal, _ = read(workshop(product, periods=1, production_timing="before_demand"))
    for text in (page, terminal):
        assert "make 40 units of bracket before demand is known." in text
        assert "EVPI" in text and not STAFFING.search(text)


@pytest.mark.parametrize("name", ["=1+1", '"><svg onload=x>'])
def test_a_resources_id_stays_text(client, name):
    plan = workshop({"price": 10}, {"id": name})
    study = {"plan": plan, "vary": [{"parameter": "resource_capacity", "resource": name}]}
    study["vary"][0]["values"] = [140]
    for path, request in (("/v1/plans", plan), ("/v1/studies", study)):
        page, book, table = documents(client, request, path)
        assert "<svg onload" not in page.text and name in html.unescape(page.text)
        sheets = openpyxl.load_workbook(io.BytesIO(book.content))
        cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    assert "What moves the profit" in page.text and not UNCERTAINTY.search(page.text)
    assert [row["expected_profit"] for row in rows_of(table)] == ["760", "780"]


def test_a_resource_is_not_named_as_the_bottleneck_without_a_word_of_busy_people():
    staff = {"wage": 10, "hire_cost": 0, "fire_cost": 0, "capacity": [10]}
    product = {"id": "a", "demand": [50], "unit_cost": 1, "holding_cost": 1, "uses": {"saw": 1}}
    request = {"periods": 2, "products": [product], "resources": [{"id": "saw", "capacity": [90]}]}
    assert "workforce" not in solve(request).bottleneck.message
    message = solve(request | {"workforce": staff}).bottleneck.message
    assert "the workforce is fully used in 2 of 2 periods" in message
