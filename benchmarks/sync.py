"""`hedgeplan sync` of 1,000 items with 100,000 order lines, against the fake ERPNext."""

import argparse
import json
import random
import re
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import psutil

from benchmarks.erp_factory import LargeFactory
from benchmarks.measure import peak_memory, report
from tests.connectors.command import mapping_file
from tests.connectors.company import month
from tests.connectors.fake_server import served
from tests.connectors.tryton import server
from tests.connectors.tryton.real import RealTryton
from tests.stack import HEDGEPLAN, Stack, environment

LINES, LINES_AN_ORDER, MONTHS = 100_000, 5, 48
TEMPLATE = Path(__file__).parents[1] / "examples/sync/furniture.json"
FAMILIES = """
families.chair.categories = ["Chairs"]
families.table.categories = ["Tables"]
families.wax = {categories = ["Waxes"], unit = "Kilogram"}
"""


def add_orders(database):
    """Copies of a finished order, straight into its tables: the API would take hours."""
    dice, days = random.Random(0), (month(0) - month(-MONTHS)).days
    with closing(sqlite3.connect(database)) as db, db:
        db.row_factory = sqlite3.Row
        order = dict(db.execute("select * from sale_sale where state = 'done'").fetchone())
        found = db.execute(
            "select * from sale_line where sale = ? and type = 'line'", [order["id"]]
        )
        lines = list(map(dict, found))

        def insert(table, row):
            columns = [name for name in row if name != "id"]
            names, marks = ", ".join(f'"{each}"' for each in columns), ", ".join("?" * len(columns))
            values = [row[name] for name in columns]
            return db.execute(f"insert into {table} ({names}) values ({marks})", values).lastrowid

        for _ in range(LINES // LINES_AN_ORDER):
            day = month(-MONTHS) + timedelta(days=dice.randrange(days))
            sale = insert("sale_sale", order | {"sale_date": str(day)})
            for line in dice.choices(lines, k=LINES_AN_ORDER):
                insert("sale_line", line | {"sale": sale, "quantity": dice.randint(1, 3)})


def processor_seconds(stack):
    """Of this process with the fake ERP, its finished commands, and the service."""
    me, worker = psutil.Process(), stack.workers[0]
    family = [me, stack.api, worker, *worker.children(recursive=True)]
    return sum(sum(each.cpu_times()[:4]) for each in family)


def measure(name, stack, secret, *arguments):
    started, used = time.perf_counter(), processor_seconds(stack)
    process = psutil.Popen(
        [*HEDGEPLAN, "sync", *arguments],
        stdout=subprocess.PIPE,
        text=True,
        env=environment(erp_secret=secret),
    )
    with (
        peak_memory(process) as own,
        peak_memory(stack.workers[0]) as worker,
        peak_memory(stack.api) as api,
    ):
        printed, _ = process.communicate()
    seconds = time.perf_counter() - started
    assert process.returncode == 0, printed
    print(
        f"{name}:", *re.findall(r"^(?:Read|Items|Drafts:|Nothing) ?.*", printed, re.M), sep="\n  "
    )
    report("  from start to end, with the plan", seconds, "s")
    report(
        "  processor time, with the service and a fake ERP", processor_seconds(stack) - used, "s"
    )
    for whose, peak in (("command", own), ("worker and its solver", worker), ("API", api)):
        report(f"  peak memory of the {whose}", peak.mb, "MB")
    return printed


def items(stack, folder, count, lines, show):
    erp, mapping = LargeFactory(count, lines), folder / "erp.toml"
    with served(erp) as url:
        settings = erp.options(url) | {"template": "t", "service": stack.url}
        options = [f"--{name}={value}" for name, value in settings.items()]
        for name, flags in (
            ("--create", ["--create", *options]),
            ("--write", ["--write"]),
            ("--write, with the ERP unchanged", ["--write"]),
            ("--write, after a count of stock", ["--write"]),
        ):
            if "stock" in name:
                for each in list(erp.tables["Bin"].values())[::20]:
                    each["actual_qty"] //= 2
            printed = measure(name, stack, erp.secret, "erpnext", mapping, *flags)
            result = stack.client.get("/v1/templates/t/latest").json()["result"]
            report("  the latest plan's job", result["stats"]["total_seconds"], "s")
            report("  its gap", 100 * result["gap"], "%")
            if show:
                print(printed, flush=True)


def families(stack, folder):
    with server.serving(folder) as url, server.administrator(url) as administrator:
        tryton = RealTryton(administrator)
    add_orders(folder / f"{server.DATABASE}.sqlite")
    stack.client.put("/v1/templates/t", json=json.loads(TEMPLATE.read_text())).raise_for_status()
    with server.serving(folder) as url:
        settings = tryton.options(url) | {"template": "t", "service": stack.url}
        mapping = mapping_file(folder, settings, FAMILIES)
        for run in ("First run", "Second run"):
            measure(run, stack, tryton.secret, "tryton", mapping, "--write")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=1_000)
    parser.add_argument("--lines", type=int, default=LINES)
    parser.add_argument("--show", action="store_true", help="print what each sync prints")
    parser.add_argument(
        "--tryton",
        action="store_true",
        help="sync three families with a real Tryton instead; run `make tryton` first",
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, Stack() as stack:
        stack.wait_for_workers()
        if given.tryton:
            families(stack, Path(name))
        else:
            items(stack, Path(name), given.items, given.lines, given.show)


if __name__ == "__main__":
    main()
