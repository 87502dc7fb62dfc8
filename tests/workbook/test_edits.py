import io
import zipfile
from datetime import date

import pytest

from hedgeplan.workbook import cells
from hedgeplan.workbook.reading import read_workbook
from tests.workbook.edits import STARTER, STARTER_FILE, edited, opened, refusal, saved, written


def means(product):
    return [each.mean if each.kind == "normal" else each.value for each in product.demand]


def test_rows_and_columns_may_move_and_sheets_be_added():
    book = opened()
    for sheet in book.worksheets[1:-1]:
        head, *rows = [row[::-1] for row in sheet.iter_rows(min_row=4, values_only=True)]
        sheet.delete_rows(1, sheet.max_row)
        for row in (["Budget 2027"], [], head, [], *(rows[::-1] if "Figure" in head else rows)):
            sheet.append([None, *row])
    book["Products"].insert_rows(6, 2)
    book.create_sheet("Mine", 0).append(["Product", "=NOW()", "#REF!"])
    book.move_sheet("Plan", 5)
    source = read_workbook(saved(book))
    assert source.request == STARTER and not source.notices


def test_remarks_and_totals_are_passed_over():
    own = {"Demand!A12": ["Total", None, None, "=D5+D8"], "Demand!J4": "Total", "Demand!J5": 3350}
    own |= {"Products!AC4": "# Weight", "Products!AC5": 7, "Products!A8": ["# last year", 20]}
    source = read_workbook(edited(own))
    assert source.request == STARTER and not source.notices


def test_what_was_not_read_is_reported():
    book = opened(edited({"Demand!L5": 7, "Products!A8": "Ask Ann", "Workforce!A8": None}))
    book["By period"].title = "Shutdowns"
    text = " ".join(each.message for each in read_workbook(saved(book)).notices)
    assert "Demand!L5" in text and "Products!A8" in text and "Workforce!A8" in text
    assert "no sheet By period" in text


def test_a_product_that_is_neither_sold_nor_a_part_is_reported():
    [notice] = read_workbook(edited({"Products!A7": ["stool", 1, 1]})).notices
    assert "Demand has no figures for 'stool'" in notice.message


def test_formulas_without_saved_values():
    formulas = ["=Products!$B$5*10", "=D5*(1+10%)", "=SUM(D5:E5)", "=ROUND(2.5,0)^2"]
    book = opened(edited({"Demand!D5": [*formulas, "='My costs'!A1", "=MAX(-1,AVERAGE(D8:E8))"]}))
    book.create_sheet("My costs").append(["=6/4"])
    chair = read_workbook(saved(book)).request.products[0]
    assert means(chair) == pytest.approx([220, 242, 462, 9, 1.5, 95])


def test_numbers_typed_as_text():
    typed = {"Demand!D5": [" 400 ", "1,250", "1 300", "1,400.5"], "Products!B5": "$22.50"}
    request = read_workbook(edited(typed | {"Plan!B6": "5", "Workforce!B16": "2%"})).request
    assert means(request.products[0]) == [400, 1250, 1300, 1400.5, 650, 500]
    assert (request.periods, request.workforce.attrition) == (5, 0.02)
    assert request.products[0].unit_cost == 22.5
    german = read_workbook(edited({"Demand!D5": ["1.250", "0,5"]})).request
    assert means(german.products[0])[:2] == [1250, 0.5]


def test_a_later_first_period_leaves_out_the_columns_before_it():
    raw = written(STARTER.model_dump() | {"start": "2027-01"})
    moved = {"Plan!B8": date(2027, 3, 1), "Plan!B6": 4, "Demand!G4": [date(2027, 4, 1), "May 2027"]}
    source = read_workbook(edited(moved, raw))
    assert source.request.start == "2027-03"
    assert means(source.request.products[0]) == [600, 750, 650, 500]
    assert [each.code for each in source.notices] == ["past_periods"]


def test_figures_may_reach_past_the_horizon():
    longer = {
        "Plan!B6": 3,
        "Demand!J4": list(range(7, 80)),
        "Demand!J5": [1] * 73,
        "Demand!H8": None,
    }
    longer |= {"Scenarios!A5": ["only", 1], "Scenario demand!A5": ["only", "table", 1, 2, 3, 4]}
    request = read_workbook(edited(longer)).request
    assert [len(each.demand) for each in request.products] == [60, 4]
    assert request.scenarios[0].demand == {"table": [1, 2, 3]}


def test_a_word_alone_under_a_month_is_refused():
    raw = written(STARTER.model_dump() | {"start": "2027-01"})
    shut = edited({"By period!A5": ["Max production", "chair", None, 900, "closed"]}, raw)
    assert refusal(shut).startswith("'By period'!E5: 'closed' is not a number")


def test_your_plan():
    own = {"Your plan!D5": [8, 9], "Your plan!D6": 500, "Your plan!D7": [100, 0]}
    plan = read_workbook(edited(own)).request.own_plan
    assert (plan.workers, plan.production) == ([8, 9], {"chair": [500], "table": [100, 0]})


@pytest.mark.parametrize(
    ("changes", "place", "fix"),
    [
        ({"Products!B5": "cheap"}, "Products!B5", "Type a number"),
        ({"Products!B5": "1,250"}, "Products!B5", "could be 1.25 or 1250"),
        ({"Products!B6": -1}, "Products!B6", "Type at least 0"),
        ({"Products!C6": None}, "Products!C6", "'Holding cost' is missing for 'table'"),
        ({"Products!B5": date(2027, 5, 1)}, "Products!B5", "Format the cell as a number"),
        ({"Products!B5": "#DIV/0!"}, "Products!B5", "Correct its formula"),
        ({"Products!B5": "=VLOOKUP(1,C5:D6,2)"}, "Products!B5", "Excel or LibreOffice and save"),
        ({"Products!B5": "=B5+1"}, "Products!B5", "refers to itself"),
        ({"Products!D4": "Prize"}, "Products!D4", "Did you mean 'Price'?"),
        ({"Products!A6": "chair"}, "Products!A6", "also in Products!A5"),
        ({"Products!M5": [9, 5]}, "Products!M5", "Lower 'Min stock' or raise 'Max stock'"),
        ({"Demand!A8": "tabel"}, "Demand!A8", "Did you mean 'table'?"),
        ({"Demand!F8": None}, "Demand!F8", "0 if there is none"),
        ({"Demand!E6": -3}, "Demand!E6", "Type at least 0"),
        ({"Plan!B6": 7}, "Demand!J5", "Add its column"),
        ({"Plan!B6": None}, "Plan!B6", "from 1 to 60"),
        ({"Plan!B7": "daily"}, "Plan!B7", "Choose one of: month, week, quarter"),
        ({"Workforce!B5": None}, "Workforce!B5", "'Wage' is missing"),
        ({"By period!A5": ["Wages", None, None, 1]}, "'By period'!A5", "Did you mean 'Wage'?"),
        ({"Your plan!D5": 8, "Your plan!D6": 1}, "'Your plan'!A8", "'table' is missing"),
        ({"Your plan!D5": 8}, "'Your plan'!A8", "'chair' is missing"),
        ({"Your plan!D6": 1, "Your plan!D7": 1}, "'Your plan'!A8", "Give the people at work"),
        ({"Scenarios!A5": ["boom", 0.4]}, "Scenarios!B5", "sum to 1"),
        ({"Correlations!C5": 0.5, "Correlations!B6": 0}, "Correlations!C5", "Correlations!B6"),
    ],
)
def test_an_error_names_the_cell_and_the_fix(changes, place, fix):
    text = refusal(edited(changes))
    assert text.startswith(f"{place}: ") and fix in text


def test_files_that_are_no_planning_workbook():
    book = opened()
    book["Demand"].title = "Sales"
    assert "no sheet 'Demand'; it has 'Start here', 'Plan'" in refusal(saved(book))
    assert "damaged" in refusal(STARTER_FILE[:5000])
    assert "old .xls or has a password" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_size_limits_apply_before_unpacking(monkeypatch):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as big:
        big.writestr("xl/sharedStrings.xml", bytes(cells.MOST_UNPACKED_BYTES + 1))
    assert "unpacks to 60,000,001 bytes" in refusal(file.getvalue())
    assert "over the limit of 20,000,000" in refusal(STARTER_FILE + bytes(cells.MOST_BYTES))
    monkeypatch.setattr(cells, "MOST_CELLS", 10_000)
    assert "span over 10,000 cells" in refusal(edited({"Demand!XFD9": 1}))
