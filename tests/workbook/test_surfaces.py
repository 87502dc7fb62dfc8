import json
import subprocess
from pathlib import Path

import pytest

from hedgeplan.cli.solve import solve as solve_file
from hedgeplan.cli.study import study
from hedgeplan.cli.workbook import workbook
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.workbook.reading import read_workbook
from tests.cases import chair, solve
from tests.stack import HEDGEPLAN
from tests.workbook.edits import STARTER_FILE, edited, opened, written

SALES = Path(__file__).parents[2] / "examples/chair-sales.csv"


def test_the_starter_solves_as_it_is(client):
    download = client.get("/v1/workbook")
    assert download.content == STARTER_FILE and ".xlsx" in download.headers["Content-Disposition"]
    assert solve(
        read_workbook(download.content).request.model_dump(), brief=True, relative_gap=0.5
    ).decision


def test_a_workbook_is_solved_whatever_its_content_type(client):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    raw = edited({"Demand!Z5": 1}, written(chair(2)))
    location = client.post("/v1/plans", content=raw, headers=form).headers["Location"]
    result = client.result(location)
    assert result["expected_cost"] == pytest.approx(564_043)
    assert result["warnings"][0]["code"] == "cells_not_read"
    assert client.get(f"{location}/workbook").content == written(chair(2))


def test_a_request_to_a_workbook_and_back(client):
    raw = client.post("/v1/workbook", json=chair()).content
    back = client.post("/v1/workbook/request", content=raw).json()
    assert PlanRequest.model_validate(back) == PlanRequest.model_validate(chair())


@pytest.mark.parametrize("path", ["/v1/plans", "/v1/plans/validate"])
def test_the_services_refusals_name_cells(client, path):
    for cell, value in (("Products!B5", "cheap"), ("Settings!B11", "dynamic")):
        response = client.post(path, content=edited({cell: value, "Settings!B10": 0.5}))
        assert response.status_code == 422 and response.json()["detail"].startswith(f"{cell}: ")
    assert client.post(path, content=STARTER_FILE[:900]).status_code == 400


def test_a_forecasts_workbook_warns_until_its_placeholders_are_replaced(client):
    location = client.post("/v1/forecasts?periods=2", content=SALES.read_bytes()).headers[
        "Location"
    ]
    part = client.result(location)["request_part"]
    raw = client.get(f"{location}/workbook").content
    assert read_workbook(raw).request.start == part["start"]
    assert len(opened(raw)["Products"].conditional_formatting) == 3

    partly = edited({"Products!B5": [12, 0.5]}, raw)
    checked = client.post("/v1/plans/validate", content=partly).json()
    assert "figures in Products!E5 are still" in checked["warnings"][0]["message"]
    assert not read_workbook(edited({"Products!E5": 40}, partly)).notices


def test_from_a_request_to_the_cost_of_your_plan_on_the_command_line(tmp_path, capsys):
    (tmp_path / "chair.json").write_text(json.dumps(chair(2)))
    command = [*HEDGEPLAN, "workbook", "plan.xlsx", "--from", "chair.json"]
    subprocess.run(command, cwd=tmp_path, check=True)
    file = tmp_path / "plan.xlsx"
    file.write_bytes(edited({"Your plan!D5": 32, "Your plan!D6": 350}, file.read_bytes()))
    assert solve_file(str(file), True, {}) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["expected_cost"] == pytest.approx(564_043)
    assert result["own_plan"]["own"]["expected_cost"] > 0


def test_a_history_brings_demand_and_a_request_keeps_its_costs(tmp_path, capsys):
    (old := tmp_path / "old.xlsx").write_bytes(written(chair(2, start="2027-01")))
    workbook(new := tmp_path / "new.xlsx", str(old), str(SALES), {})
    before, after = (read_workbook(each.read_bytes()).request for each in (old, new))
    assert (after.start, after.periods, after.workforce) == ("2027-01", 2, before.workforce)
    assert after.products[0].demand != before.products[0].demand
    assert "Quantities were read from" in capsys.readouterr().out


def test_no_file_is_lost(tmp_path):
    (out := tmp_path / "plan.xlsx").write_bytes(b"hours of typing")
    with pytest.raises(InvalidInput, match="already in use"):
        workbook(out, None, str(out), {})
    with pytest.raises(InvalidInput, match=r"end its name in \.xlsx"):
        workbook(tmp_path / "sales.csv", None, None, {})
    with pytest.raises(InvalidInput, match="--date-order needs --history"):
        workbook(out, None, None, {"date_order": "dmy"})
    workbook(out, None, None, {})
    assert (tmp_path / "plan.1.xlsx").read_bytes() == b"hours of typing"
    assert out.read_bytes() == STARTER_FILE


def sure(**top):
    product = {"id": "a", "demand": [10], "unit_cost": 2, "holding_cost": 1}
    return {"periods": 2, "start": "2099-01", "products": [product]} | top


def test_a_template_takes_a_workbook_and_keeps_its_schedule(client):
    path, schedule = "/v1/templates/from-workbook", {"cron": "0 3 1 1 *"}
    client.put(path, json={"plan": sure(), "schedule": schedule}).raise_for_status()
    raw = written(sure(periods=3, placeholders=["/products/0/unit_cost"]))
    saved = client.put(path, content=raw).json()
    assert (saved["plan"]["periods"], saved["schedule"]["cron"]) == (3, schedule["cron"])
    assert "Products!B5" in saved["warnings"][0]["message"]
    assert client.put(path, json=saved).status_code == 200
    refused = client.put(path, content=edited({"Products!B5": "cheap"}, raw))
    assert refused.json()["detail"].startswith("Products!B5: ")
    client.delete(path)


def test_a_study_takes_workbooks(client, tmp_path, capsys):
    request = sure(placeholders=["/products/0/unit_cost"])
    request["products"][0]["adjustments"] = [{"from": "2099-02", "set": 30}]
    plan = edited({"Demand!Z5": 1}, written(request))
    dearer, vary = edited({"Products!B5": 3}, written(request)), ["demand_mean=x2", "unit_cost:a=1"]
    sent = client.post("/v1/studies", params={"vary": vary}, files={"plan": plan, "dear": dearer})
    (tmp_path / "plan.xlsx").write_bytes(plan)
    (tmp_path / "dear").write_bytes(dearer)
    study(str(tmp_path / "plan.xlsx"), True, {}, None, [str(tmp_path / "dear")], vary)
    for result in (client.result(sent.headers["Location"]), json.loads(capsys.readouterr().out)):
        rows = [result["base"], *result["cases"]]
        assert [each["expected_cost"] for each in rows] == pytest.approx([80, 160, 40, 120])
        codes = [[each["code"] for each in row["warnings"]] for row in rows]
        assert ["placeholder_costs" in each for each in codes] == [True, True, False, False]
        assert codes[0][0] == "cells_not_read" and rows[-1]["name"].endswith("dear")
    for query, words in (("", "nothing to compare"), ("?vary=price=x1,2", "Cannot vary")):
        assert words in client.post(f"/v1/studies{query}", content=plan).json()["detail"]
