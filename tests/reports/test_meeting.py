"""The first pages of a report, on a factory whose figures can be worked out on paper."""

import re

import pytest
from pytest import approx

from hedgeplan.cli.study import study
from hedgeplan.reports.files import render
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.studies.solve import solve_study
from tests.browser import chromium, fits_the_screen
from tests.cases import discrete, solve
from tests.reports.test_networks import Shown
from tests.workshops import workshop


def troubled():
    """The press makes 50 brackets a month, and 60 are ordered for the first."""
    bracket = {"orders": [60], "price": 10, "family": "metal", "unit": "pcs", "fill_rate": 0.99}
    request = workshop(bracket, start="2027-01", currency="EUR")
    glue = {"id": "glue", "demand": [10], "unit_cost": 2, "holding_cost": 1, "unit": "kg"}
    glue |= {"initial_inventory": 45, "shelf_life": 3, "initial_expiries": [0, 35]}
    request["products"].append(glue | {"stock_target": {"maximum": 5, "cost": 0}})
    request["products"][1] |= {"family": "<b>chemicals", "waste_cost": 1}
    return request | {"placeholders": ["/products/1/holding_cost"]}


def test_the_exceptions_come_first_and_are_the_same_everywhere(capsys):
    shown = Shown(troubled(), solve(troubled()), capsys)
    front = shown.page.split("The plan by month")[0]
    for text in (front, shown.terminal):
        assert "make 50 pcs and 0 kg in all" in text and "Money is in EUR" in text
        assert "bracket: 10 pcs late in Jan '27" in text and "against 99.0% promised" in text
        assert "press: up to 100% of capacity in 3 months from Jan '27" in text
        assert re.search(r"glue: [\w ]+ kg over in", text) and "glue: 15 kg thrown away" in text
        assert "the holding cost of 'glue'" in text
    assert "<b>chem" not in shown.html
    assert ("Late orders", "bracket", 10) in shown.sheet(
        "Exceptions", "exception", "subject", "size"
    )
    assert shown.sheet("Now", "product", "quantity", "unit") == [("bracket", 50, "pcs")]
    assert shown.sheet("Fill rates", "product", "met") == [("bracket", 0), ("glue", 1)]
    assert [shown.csv[0][name] for name in ("confirmed_orders", "late_orders")] == ["60", "10"]
    assert "Confirmed orders 60 0 0" in shown.page and "Late orders 10 0 0" in shown.page
    # A late order earns when it is delivered.
    assert "Revenue, in EUR Jan '27 Feb '27 Mar '27 metal 500 400 600" in front


def test_stock_is_valued_with_its_parts_and_labour_and_covers_the_demand_that_follows(capsys):
    request = workshop({"price": 20, "components": {"bolt": 2}}, period_length="week")
    bolt = {"id": "bolt", "holding_cost": 1, "suppliers": [{"id": "Acme", "cost": 1.5}]}
    request["products"].append(bolt)
    request["workforce"] = {"wage": 100, "hire_cost": 0, "fire_cost": 0, "capacity": [100]}
    rows = Shown(request, solve(request), capsys).sheet(
        "Families", "revenue", "margin", "stock_value", "days_of_cover"
    )
    # A bracket costs 4 + 2 * 1.5 + 1, and 20 of them last for 2 of the 7 days in which 70 sell.
    assert (
        rows[:3] == rows[-3:] == [(600, 360, 0, 0), (600, 360, 160, approx(2)), (1400, 840, 0, 0)]
    )


def test_a_slow_mover_shows_its_schedule_and_an_old_result_its_likeliest_path(capsys):
    demand = [{"kind": "discrete", "values": [0, 10], "probabilities": [0.8, 0.2]}]
    request = workshop({"demand": demand}, periods=1)
    result = solve(request)
    shown = Shown(request, result, capsys)
    assert "Demand 2 0\N{EN DASH}10 Production 2 0\N{EN DASH}10" in shown.page
    assert "1 2 2 0 0 0 0 0 to 10" in shown.terminal and shown.csv[0]["production"] == "2"
    stored = PlanResult.model_validate(result.model_dump(exclude={"schedule", "service"}))
    old = Shown(request, stored, capsys)
    assert old.csv[0]["production"] == "0" and old.sheet("Fill rates", "fill_rate") == [(1,)]


def test_notes_go_with_the_method_and_an_unknown_warning_is_not_hidden(capsys):
    result = solve(workshop())
    stored = [{"code": "simulated_cost", "message": "A note."}, {"code": "new", "message": "Act."}]
    result.warnings = [Notice.model_validate(each) for each in stored]
    shown = Shown(workshop(), result, capsys)
    order = ["Act.", "The plan by", "How it was solved", "A note."]
    assert sorted(order, key=shown.page.index) == order
    assert "Warning: Act." in shown.terminal and "A note." not in shown.terminal


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("At /products/0/demand/2, x", "At the demand of 'bracket' in March 2027, x"),
        ("/resources/0 and /workforce/initial.", "'press' and the workforce initial."),
        ("Period 2 (2027-02) of 3 periods", "February 2027 of 3 months"),
        ("Raise uncertainty.max_outcomes.", "Raise the most outcomes per month."),
        ("The plan's final_inventory", "The plan's “final inventory”"),
        ("'min_batch period 1 /products/0' and my_line", None),
    ],
)
def test_a_message_is_put_in_a_planners_words_and_a_users_stay(message, words):
    request = PlanRequest.model_validate(workshop(start="2027-01"))
    assert in_words(message, request) == (words or message)


def test_a_study_names_the_cases_without_a_plan_and_those_with_a_warning(tmp_path, capsys):
    vary = [{"parameter": "resource_capacity", "values": [10]}]
    vary += [{"parameter": "min_batch", "values": [0.5]}]
    asked = {"plan": workshop(), "vary": vary, "alternatives": [troubled() | {"name": "late"}]}
    (file := tmp_path / "study.json").write_text(
        StudyRequest.model_validate(asked).model_dump_json(exclude_unset=True)
    )
    study(str(file), False, {"report": tmp_path / "study.html"})
    page = (tmp_path / "study.html").read_text()
    for text in (page, capsys.readouterr().out):
        assert "1 of 3 cases has no plan: resource capacity 10." in text
        assert "alternative: late: The promised fill rate" in text and "99.0%" in text
    assert "min batch 0.5: Fractions were rounded" in page


@pytest.mark.parametrize(
    ("parameter", "value", "product", "more"),
    [
        ("fill_rate", 0.9, {"lost_sale_cost": 0}, 117 * 4 + 7),
        ("late_order_cost", 3, {"orders": [60], "demand": [0], "late_order_cost": 1}, 270 - 180),
        ("change_cost", 2, {"previous_production": [60]}, 20 + 20),
        ("stock_target_minimum", 1, {"demand": [30]}, 1 + 1 + 3),
        ("stock_target_maximum", 10, {}, 30),
        ("stock_target_cost", 2, {"stock_target": {"maximum": 10, "cost": 1}}, 10),
    ],
)
def test_a_study_varies_the_fields_of_the_cycle(parameter, value, product, more):
    vary = [{"parameter": parameter, "values": [value]}]
    result = solve_study(StudyRequest.model_validate({"plan": workshop(product), "vary": vary}))
    (case,) = result.cases
    assert case.expected_cost - result.base.expected_cost == approx(more)
    assert case.schedule and case.service[0].id == "bracket"


def test_a_large_report_prints_on_a4_with_two_pages_in_front_and_scrolls_on_a_phone():
    item = {"demand": [7_654_321], "unit_cost": 4, "holding_cost": 1, "price": 10}
    products = [item | {"id": f"product {i}", "family": f"family {i}"} for i in range(12)]
    products[0] |= {"demand": discrete([7_654_321]), "stock_target": {"minimum": 9, "cost": 0}}
    request = {"periods": 12, "start": "2027-01", "products": products, "whole_units": False}
    html = render("report", PlanRequest.model_validate(request), solve(request)).decode()
    assert "<thead><tr><th>product 11</th><th>Jan" in html
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.set_content(html)
        assert fits_the_screen(page)
        page.wait_for_function(
            "getComputedStyle(document.querySelector('.money .scroll'), '::before').height != '0px'"
        )
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 688, "height": 1017})  # A4 within its margins.
        assert fits_the_screen(page)
        front = page.locator(".money").bounding_box()
        assert front["y"] < 1017 and front["height"] < 1017
