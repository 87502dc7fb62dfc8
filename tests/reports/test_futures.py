import io

import openpyxl
from pytest import approx

import hedgeplan
from hedgeplan.cli.plan_text import print_plan
from hedgeplan.reports.files import render
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import discrete
from tests.workshops import kiosk


def all_forms(plan, capsys, **changes):
    request = PlanRequest.model_validate(plan)
    result = hedgeplan.solve(request).model_copy(update=changes)
    print_plan(request, result)
    book = openpyxl.load_workbook(io.BytesIO(render("xlsx", request, result)))
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    return render("report", request, result).decode(), capsys.readouterr().out, summary, book


def test_what_the_protection_costs_and_saves(capsys):
    page, terminal, summary, book = all_forms(kiosk(risk={"weight": 0.5, "level": 0.8}), capsys)
    for text in (page, terminal, summary["protection"][0]):
        assert "costs 20 on average, and saves 100 in the worst 20% of futures" in text
    assert "&lt;b&gt;boom (20%)" in page and "<b>boom" not in page and "slow (80%)" in terminal
    assert summary["expected_cost"] == (approx(70), None, None)
    assert summary["risk_objective"] == approx((70, 70, 70))
    assert list(book["Scenarios"].values)[-1] == ("<b>boom", 0.2, 2, "2", "paper", 60)


def test_with_prices_the_risk_reads_as_a_profit(capsys):
    plan = kiosk({"price": 3, "lost_sale_cost": 0}, risk={"weight": 0.5, "level": 0.8})
    page, terminal, *_ = all_forms(plan, capsys)
    assert "makes a profit of 40 on average, and 40 in the worst 20%" in terminal
    assert "Profit in bad years" in page


def test_persistence_and_a_plan_without_a_bound(capsys):
    plan = kiosk({"demand": discrete([5, 15]), "persistence": 0.25}, scenarios=[])
    page, terminal, summary, _ = all_forms(plan, capsys, gap=None, lower_bound=None)
    for text in (page, terminal, summary["assumption"][0]):
        assert "lasts (persistence): 25% for paper" in text
    assert "no bound" in page and "no bound" in terminal and "proven optimum" not in page
