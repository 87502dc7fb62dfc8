import base64
import io
import json

import openpyxl
import pytest
import xlsxwriter

from tests.backtesting.test_replay import bakery, history
from tests.receiver import Receiver
from tests.service.commands import run

NAME = "=<b>bread"
FILE = history(bread=[100] * 24)
REQUEST = bakery({"id": NAME}, name="<i>Bakery")
JSON = {"request": REQUEST, "periods": 2, "safety_factors": [1], "history": FILE.decode()}


def workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Month", "bread"])
        for row, line in enumerate(FILE.decode().splitlines()[1:], 1):
            sheet.write_row(row, 0, [line[:7], 100])
    return file.getvalue()


def test_a_form_with_a_workbook_its_report_and_its_tables(client):
    with_demand = bakery({"id": NAME, "demand": [100]}, name="<i>Bakery")
    plan = client.post("/v1/workbook", json=with_demand).content
    files = {"request": ("r.xlsx", plan), "history": ("h.xlsx", workbook())}
    as_json = files | {"request": ("r.json", json.dumps(REQUEST | {"periods": 0}))}
    refusal = client.post("/v1/backtests", files=as_json).json()
    assert refusal["errors"][0]["pointer"] == "/request/periods"
    fields = {"periods": "2", "safety_factors": "[1]", "gaps": "zero"}
    location = client.post("/v1/backtests", files=files, data=fields).headers["Location"]
    names = [each["name"] for each in client.result(location)["methods"]]
    assert names == ["hedgeplan", "averages", "safety_stock_1", "hindsight"]
    assert client.get(f"{location}/request").json()["reading"] == {"gaps": "zero"}
    assert client.get("/v1/backtests").json()["items"][0]["name"] == "<i>Bakery"

    page = client.get(f"{location}/report").text
    assert "Hedgeplan tied." in page and "<polyline" in page
    assert "&lt;b&gt;bread" in page and "<b>bread" not in page and "<i>" not in page
    assert client.get(f"{location}/export.csv").text.startswith("name,kind,label")
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{location}/export.xlsx").content))
    assert book.sheetnames == ["Methods", "Periods", "Bands"]
    assert {cell.data_type for row in book["Periods"] for cell in row if cell.value == NAME} == {
        "s"
    }
    assert client.delete(location).status_code == 204


def test_keys_idempotency_callbacks_and_cancel(guarded, ann, bob):
    assert guarded.client.post("/v1/backtests", json=JSON).status_code == 401
    with Receiver() as receiver:
        body, key = JSON | {"callback_url": receiver.url}, {"Idempotency-Key": "backtest"}
        location = ann.post("/v1/backtests", json=body, headers=key).headers["Location"]
        encoded = body | {"history": None, "history_base64": base64.b64encode(FILE).decode()}
        assert ann.post("/v1/backtests", json=encoded, headers=key).headers["Location"] == location
        other = body | {"history": FILE.decode().replace("100", "101")}
        assert ann.post("/v1/backtests", json=other, headers=key).status_code == 422
        event = receiver.event(location)
    assert (event["type"], event["data"]["verdict"]) == ("backtest.succeeded", "tied")
    assert bob.get(location).status_code == 404
    long = ann.submit(JSON | {"periods": 16, "safety_factors": list(range(1, 11))}, "/v1/backtests")
    assert ann.post(f"{long}/cancel").json()["status"] == "canceled"


@pytest.mark.parametrize(
    ("sent", "pointer"),
    [
        ({"json": JSON | {"history": None}}, "/history"),
        ({"json": JSON | {"history": None, "history_base64": "a,b"}}, "/history_base64"),
        ({"json": JSON | {"history": " "}}, "/history"),
        ({"json": JSON | {"periods": 17}}, "/periods"),
        ({"json": JSON | {"request": bakery({"unit_cost": -1})}}, "/request/products/0/unit_cost"),
        ({"json": JSON | {"callback_url": "not a URL"}}, "/callback_url"),
        ({"json": JSON, "params": {"periods": 3}}, ""),
        ({"files": {"history": FILE}}, "/request"),
        ({"files": {"history": FILE, "request": b"{"}}, "/request"),
        (
            {"content": b"--x\r\n", "headers": {"Content-Type": "multipart/form-data; boundary=x"}},
            "",
        ),
    ],
)
def test_a_mistake_is_refused_with_its_field(client, sent, pointer):
    response = client.post("/v1/backtests", **sent)
    assert response.status_code in (400, 422)
    assert [each["pointer"] for each in response.json()["errors"]] == [pointer]


def test_the_command(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(REQUEST))
    (tmp_path / "h.csv").write_bytes(FILE)

    flags = ["--periods", "1", "--safety-factors", "2", "--report", tmp_path / "out.html"]
    output, errors = run("backtest", tmp_path / "r.json", tmp_path / "h.csv", *flags)
    assert "Hedgeplan tied." in output and "2 std (best, picked afterwards)" in output
    assert "replaying" in errors and "<svg" in (tmp_path / "out.html").read_text()
