"""Open orders and stock, over HTTP and on the command line."""

import subprocess
import sys
from pathlib import Path

from hedgeplan.workbook.requests import read_request

EXAMPLES = Path(__file__).parents[2] / "examples"
ORDERS, STOCK = EXAMPLES / "open-orders.csv", EXAMPLES / "stock.csv"


def read(client, path, content):
    answer = client.post(path, content=content)
    assert answer.status_code == 202, answer.text
    return answer.headers["location"], client.finished(answer.headers["location"])


def test_both_exports_move_a_template(client):
    chair = {"id": "chair", "demand": [200], "unit_cost": 1, "holding_cost": 1}
    plan = {"start": "2026-12", "periods": 2, "products": [chair]}
    client.put("/v1/templates/listed", json={"plan": plan}).raise_for_status()
    for path, file, total in (
        ("orderbooks?start=2027-01", ORDERS, 305),
        ("inventories", STOCK, 52),
    ):
        location, job = read(client, f"/v1/{path}", file.read_bytes())
        assert job["result"]["total"] == total
        as_read = client.post("/v1/templates/listed/replan", json=job["result"]["position"])
        assert [each["pointer"] for each in as_read.json()["errors"]] == ["/products/1/id"]
        found = client.get(f"{location}/position?template=listed").json()
        assert found["not_in_plan"] == ["table"]
        assert found["warnings"][0]["severity"] == "action"
        client.post("/v1/templates/listed/replan", json=found["position"]).raise_for_status()
    (moved,) = client.get("/v1/templates/listed").json()["plan"]["products"]
    expected = {"orders": [180, 80], "initial_late_orders": 15, "initial_inventory": 40}
    assert moved == moved | expected | {"unit": "pcs"}


def test_a_small_file_is_refused_at_once_and_a_large_one_in_its_job(client):
    head, line = b"SKU,North,South,Note\n", b"bolt,1,2," + b"x" * 1000 + b"\n"
    refusal = client.post("/v1/inventories", content=head + line)
    assert (refusal.status_code, len(refusal.json()["choices"])) == (422, 3)
    error = read(client, "/v1/inventories", head + line * 600)[1]["error"]
    assert [each["total"] for each in error["choices"]] == [600, 1200, 1800]
    assert "start" in client.post("/v1/orderbooks", content=ORDERS.read_bytes()).json()["detail"]


def run(*arguments):
    command = [sys.executable, "-m", "hedgeplan", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_commands(tmp_path):
    assert "Ordered less Delivered" in run("orders", ORDERS, "--start", "2027-01").stdout
    out, sales = tmp_path / "plan.xlsx", tmp_path / "sales.csv"
    sales.write_text("Month,Product,Qty\n2026-10,chair,5\n2026-11,chair,6\n")
    lists = ("--orders", ORDERS, "--stock", STOCK, "--stock-option", "only_rows=Warehouse=Main")
    assert "'table' (30)" in run("workbook", out, "--history", sales, *lists).stdout
    (chair,) = read_request(out.read_bytes()).request.products
    assert (chair.orders, chair.initial_inventory, chair.unit) == ([15, 180, 80], 32, "pcs")
