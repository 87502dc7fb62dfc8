import csv
import io
import json
import re
import subprocess

import openpyxl
import pytest

from hedgeplan.examples import study_examples
from hedgeplan.reports.charts import axis
from tests.cases import chair, example, slow
from tests.stack import HEDGEPLAN


def documents(client, request, path="/v1/plans"):
    location = client.submit(request, path)
    client.finished(location)
    return [client.get(f"{location}/{name}") for name in ("report", "export.xlsx", "export.csv")]


def rows_of(table):
    return list(csv.DictReader(io.StringIO(table.content.decode("utf-8-sig"))))


def test_the_report_leads_with_the_decision_and_needs_nothing_else(client):
    page, book, table = documents(client, chair(start="2027-01"))
    assert "In January 2027, have 32 people at work" in page.text and "860,939" in page.text
    parts = [
        "In January",
        "Exceptions",
        "Days of cover",
        "The plan by month",
        "Backlog</figcaption>",
        "money goes",
        "EVPI",
        "Stress test",
        "How it was solved",
    ]
    assert sorted(parts, key=page.text.index) == parts
    assert not re.search(r"<script|https?://|src=", page.text)

    first = rows_of(table)[0]
    assert [first[name] for name in ("label", "product", "workers", "production")] == [
        "2027-01",
        "chair",
        "32",
        "379",
    ]
    heading, row, *others = openpyxl.load_workbook(io.BytesIO(book.content))["Plan"].values
    assert (list(heading), row[heading.index("production")], len(others)) == (list(first), 379, 2)


@pytest.mark.parametrize(
    "name", ["=1+1", "<b>", '"><svg onload=x>', "@SUM(A1)", " -2\r\n,椅子", "http://a"]
)
def test_a_users_text_stays_text(client, name):
    plan = chair(1, product={"id": name}, name=name)
    vary = [{"parameter": "service_level", "product": name, "values": [0.95]}]
    for page, book, table in (
        documents(client, plan),
        documents(client, {"plan": plan, "vary": vary}, "/v1/studies"),
    ):
        assert "<" not in name or (f">{name}<" not in page.text and "<svg onload" not in page.text)
        sheet = openpyxl.load_workbook(io.BytesIO(book.content)).worksheets[0]
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
        assert "\r" in name or name in [cell.value for cell in cells]
        risky = name.strip()[0] in "=@-"
        assert rows_of(table)[-1]["product"] == (f"'{name}" if risky else name)
        assert name not in book.headers["Content-Disposition"]


def test_an_infeasible_plan_gets_its_explanation(client):
    page, book, _ = documents(client, chair(3, {"maximum": 30}, {"id": "<i>"}))
    assert "No plan keeps every limit" in page.text and "26 units short" in page.text
    assert "<i>" not in page.text
    assert book.status_code == 409 and "26 units short" in book.json()["detail"]


def test_an_unfinished_job_has_no_report(client):
    location = client.submit(slow())
    assert client.get(f"{location}/report").status_code == 409
    client.delete(location)


def test_a_study_has_a_tornado_and_the_price_of_service(client):
    study = study_examples()["service-level-model-2"] | {"plan": chair(2)}
    study |= {"vary": [*study["vary"], {"parameter": "wage", "factors": [0.5, 1.5]}]}
    page, _, table = documents(
        client, study | {"alternatives": [chair(1, {"maximum": 1})]}, "/v1/studies"
    )
    assert re.findall(r'"swing"><b>(.*?)<', page.text) == ["wage", "service level"]
    assert page.text.count("<circle") == 7 and "units short" in page.text
    assert [row["status"] for row in rows_of(table)] == ["optimal"] * 10 + ["infeasible"]


def test_the_command_line_writes_the_same_files(client, tmp_path):
    request = example("red-tomato-tools")
    (tmp_path / "plan.json").write_text(json.dumps(request))

    def run(*flags):
        return subprocess.run(
            [*HEDGEPLAN, "solve", "plan.json", *flags], cwd=tmp_path, capture_output=True
        )

    assert run("--report", "a.html", "--xlsx", "a.xlsx", "--csv", "a.csv").returncode == 0
    page, _, table = documents(client, request)
    assert (tmp_path / "a.csv").read_bytes() == table.content
    assert (tmp_path / "a.html").read_text().split("How it was")[0] == page.text.split(
        "How it was"
    )[0]
    assert "Summary" in openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert run("--csv", "plan.json").returncode == run("--csv", "no/folder.csv").returncode == 2


@pytest.mark.parametrize(
    "values",
    [[0], [32], [0, 1], [31.2, 31.3], [847_369, 885_708], [5e6, 5.001e6], [0, 4e4], [1e15, 3e15]],
)
def test_an_axis_covers_its_values_with_distinct_labels(values):
    scale = axis(values, 0, 100)
    assert all(0 <= scale.at(value) <= 100 for value in values)
    assert 2 <= len({scale.label(tick) for tick in scale.ticks}) == len(scale.ticks) <= 7
