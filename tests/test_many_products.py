"""Plans with more products than anyone reads, and the most that are taken."""

import csv
import io
import random

import openpyxl
import pytest
from pytest import approx

from hedgeplan.cli.plan_text import print_plan
from hedgeplan.forecasting.forecast import forecast_file
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.reports.files import render
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.schemas.templates import Position
from hedgeplan.studies.solve import solve_study
from hedgeplan.workbook.reading import read_workbook
from hedgeplan.workbook.refreshing import refreshed
from hedgeplan.workbook.source import Source
from hedgeplan.workbook.writing import Contents, write_workbook
from tests.cases import codes, discrete, normal, solve
from tests.workbook.edits import edited, written

MANY, TOO_MANY_FOR_PAIRS = limits.DETAILED_PRODUCTS + 1, limits.MATRIX_PRODUCTS + 1


def catalogue(products, periods=1, demand=None, **top):
    """The product p7 sells 8 units a period, and so on."""
    costs = {"unit_cost": 2, "holding_cost": 1, "lost_sale_cost": 9}
    items = [{"id": f"p{i}", "demand": demand or [i + 1], **costs} for i in range(products)]
    return {"periods": periods, "whole_units": False, "products": items} | top


def refusal(call, *arguments):
    with pytest.raises(InvalidInput) as error:
        call(*arguments)
    return error.value.faults


def test_the_most_products_are_planned_and_exported(client):
    location = client.submit(catalogue(2_000))
    assert client.result(location)["expected_cost"] == approx(2_000 * 2_001)
    rows = list(csv.DictReader(io.StringIO(client.get(f"{location}/export.csv").text)))
    assert (len(rows), rows[-1]["product"], rows[-1]["production"]) == (2_000, "p1999", "2000")
    assert refusal(validate, PlanRequest, catalogue(2_001)) == [
        (("products",), "There are 2,001 entries. Give at most 2,000.")
    ]


@pytest.mark.parametrize(("timing", "listed"), [("after_demand", 30), ("before_demand", 10)])
def test_few_first_outcomes_are_listed(timing, listed):
    request = catalogue(MANY, 1, normal(50, 10), production_timing=timing)
    result = solve(request | {"uncertainty": {"max_outcomes": 31}}, brief=True)
    outcomes = result.decision.outcomes
    assert (len(outcomes), len(outcomes[0].products)) == (listed, MANY)
    assert sum(each.probability for each in outcomes) == approx(1)
    assert "outcomes_thinned" in codes(result)


def test_the_largest_products_are_shown_in_detail_and_all_are_exported(capsys, monkeypatch):
    asked = catalogue(MANY, 2)
    request, result = validate(PlanRequest, asked), solve(asked)
    page = render("report", request, result).decode()
    assert page.count("<summary>p") == 20 and "<summary>p181<" in page
    assert "<th>p0</th>" in page and "20 of these 201 with the most units" in page
    print_plan(request, result)
    printed = capsys.readouterr().out
    assert "\np200\n" in printed and "\np180\n" not in printed and "20 of 201 products" in printed

    def plan_sheet():
        return list(
            openpyxl.load_workbook(io.BytesIO(render("xlsx", request, result)))["Plan"].values
        )

    in_memory = plan_sheet()
    monkeypatch.setattr("hedgeplan.reports.files._ROWS_IN_MEMORY", 0)
    assert plan_sheet() == in_memory and len(in_memory) == 1 + 2 * MANY


def test_a_study_keeps_only_what_it_compares(monkeypatch):
    monkeypatch.setattr(limits, "STUDY_PRODUCT_PERIODS", 2 * 3 * limits.DETAILED_PRODUCTS)
    plan = catalogue(MANY, 3)
    plan["products"][0]["demand"] = [1, 1, 1]
    vary = [{"parameter": "unit_cost", "factors": [2]}, {"parameter": "periods", "values": [4]}]
    result = solve_study(validate(StudyRequest, {"plan": plan, "vary": vary}))
    dearer, unchecked = result.cases
    assert dearer.change_percent == approx(100) and dearer.decision.outcomes == []
    assert [each.period for each in dearer.most_likely_path] == [1, 3]
    assert unchecked.error.startswith("The plan has forecasts for 3 periods only")


def test_a_correlation_for_each_pair_is_refused_wherever_it_is_given():
    asked, pairs = catalogue(TOO_MANY_FOR_PAIRS), {"uncertainty": {"correlation_matrix": [[1]]}}
    template = Rolling.of(validate(PlanRequest, asked))
    book = edited(
        {"Correlations!B4": "p1", "Correlations!A5": "p0", "Correlations!B5": 0.5}, written(asked)
    )
    for ((_, detail),) in (
        refusal(validate, PlanRequest, asked | pairs),
        refusal(roll, template, validate(Position, pairs)),
        refusal(read_workbook, book),
    ):
        assert "up to 500 products, and there are 501. Give one correlation" in detail


def test_a_large_forecast_and_the_plan_that_takes_it_have_one_correlation(monkeypatch):
    dice = random.Random(0)
    swings = [[dice.gauss(0, 20) for _ in range(2)] for _ in range(36)]
    rows = [["Month", *(f"p{i}" for i in range(6))]] + [
        [
            f"{2024 + t // 12}-{t % 12 + 1:02}",
            *(f"{200 + own[i // 3] + dice.gauss(0, 3):.1f}" for i in range(6)),
        ]
        for t, own in enumerate(swings)
    ]
    export = "\n".join(map(",".join, rows)).encode()
    by_pair = forecast_file(export, ForecastOptions()).request_part
    assert by_pair.uncertainty.correlation_matrix
    monkeypatch.setattr(limits, "MATRIX_PRODUCTS", 5)
    common = forecast_file(export, ForecastOptions()).request_part
    assert common.uncertainty.correlation_matrix is None
    for part in (by_pair, common):
        taken = refreshed(Source(validate(PlanRequest, catalogue(7))), part, 1).request.uncertainty
        assert taken.correlation_matrix is None and 0.1 < taken.correlation < 0.6


def test_a_workbook_that_could_not_be_read_is_not_written():
    request = validate(PlanRequest, catalogue(MANY, 60, discrete(list(range(100))) * 60))
    ((where, detail),) = refusal(write_workbook, Contents(request))
    assert where == ("products",) and "1,206,000 figures" in detail and "most 49 periods" in detail
