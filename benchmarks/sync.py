"""`hedgeplan sync --write` on a real Tryton with 100,000 order lines. Run `make tryton` first."""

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

from benchmarks.measure import peak_memory, report
from tests.connectors.command import mapping_file
from tests.connectors.company import month
from tests.connectors.tryton import server
from tests.connectors.tryton.demo import TEMPLATE
from tests.connectors.tryton.real import RealTryton
from tests.stack import HEDGEPLAN, Stack, environment

LINES, LINES_AN_ORDER, MONTHS = 100_000, 5, 48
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


def measure(name, mapping, secret):
    started = time.perf_counter()
    process = psutil.Popen(
        [*HEDGEPLAN, "sync", "tryton", mapping, "--write"],
        stdout=subprocess.PIPE,
        text=True,
        env=environment(erp_secret=secret),
    )
    with peak_memory(process) as peak:
        printed, _ = process.communicate()
    seconds = time.perf_counter() - started
    assert process.returncode == 0, printed
    lines = int(re.search(r"Read ([\d,]+) order lines", printed)[1].replace(",", ""))
    print(f"{name}: {printed.splitlines()[-1]}")
    report("  order lines read", lines)
    report("  from start to end, with the plan", seconds, "s")
    report("  peak memory of the command", peak.mb, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, Stack() as stack:
        folder = Path(name)
        with server.serving(folder) as url, server.administrator(url) as administrator:
            tryton = RealTryton(administrator)
        add_orders(folder / f"{server.DATABASE}.sqlite")
        stack.client.put(
            "/v1/templates/t", json=json.loads(TEMPLATE.read_text())
        ).raise_for_status()
        with server.serving(folder) as url:
            settings = tryton.options(url) | {"template": "t", "service": stack.url}
            mapping = mapping_file(folder, settings, FAMILIES)
            for run in ("First run", "Second run"):
                measure(run, mapping, tryton.secret)
