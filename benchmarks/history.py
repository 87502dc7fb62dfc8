"""How long large sales exports take to read."""

import io
import os
import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from datetime import date, timedelta
from pathlib import Path

import xlsxwriter

from benchmarks.measure import other_checkout, report
from hedgeplan.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions

ROUNDS = 5
HERE = Path(__file__).resolve().parents[1] / "src"
# Processor time, in a new process each time, so that no cache is warm.
TIMED = """
import sys, time
try:
    from hedgeplan.history.reading import read_history
except ModuleNotFoundError:
    from hedgeplan.planning.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions
raw = sys.stdin.buffer.read()
started = time.process_time()
history = read_history(raw, ForecastOptions())
print(time.process_time() - started, round(sum(each.total for each in history.series)))
"""
# Linux only. getrusage would count the memory of the parent too.
PEAK = """
from hedgeplan.forecasting.forecast import forecast_history
forecast_history(history, 12)
print(time.process_time() - started)
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""


def order_lines(count, products=150):
    dice = random.Random(0)
    yield ["Order", "Order Date", "Customer", "Status", "Product", "Quantity", "Unit Price"]
    for number in range(count):
        day = date(2020, 1, 1) + timedelta(days=dice.randrange(1826))
        who, what = f"C{dice.randrange(900)}", dice.randrange(products)
        yield [f"SO{number}", str(day), who, "Done", f"P{what}", dice.randint(1, 500), what + 0.95]


def wide(customers):
    dice, months = random.Random(0), [f"{2015 + n // 12}-{n % 12 + 1:02}" for n in range(120)]
    yield ["Product", "Customer", *months]
    for product in range(200):
        for customer in range(customers):
            yield [f"P{product}", f"C{customer}", *(dice.randint(1, 500) for _ in months)]


def weekly(products, weeks):
    dice, first = random.Random(0), date(2021, 1, 4)
    yield ["Product", *(f"{first + timedelta(weeks=n):%G-W%V}" for n in range(weeks))]
    for product in range(products):
        yield [f"P{product}", *(dice.randint(1, 500) for _ in range(weeks))]


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_xlsx(rows):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return buffer.getvalue()


def read(raw, src, bytecode):
    own = {"PYTHONPATH": str(src), "PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
    printed = subprocess.check_output(
        [sys.executable, "-c", TIMED], input=raw, env=os.environ | own
    )
    return tuple(map(float, printed.split()))


def measure(name, raw, beside, bytecode):
    """The checkouts take turns, so that drift affects both."""
    sides = [HERE, beside] if beside else [HERE]
    rounds = [[read(raw, src, bytecode) for src in sides] for _ in range(ROUNDS)]
    assert len({total for each in rounds for _, total in each}) == 1, "The totals differ."
    here, *there = (min(seconds for seconds, _ in side) for side in zip(*rounds, strict=True))
    report(f"{name}, {len(raw) / 1e6:.1f} MB", here, "s")
    if there:
        report("  in the other checkout", there[0], "s")
        report("  ratio", here / there[0])


def at_the_limit(name, raw):
    printed = subprocess.check_output([sys.executable, "-c", TIMED + PEAK], input=raw)
    seconds, _, in_all, megabytes = map(float, printed.split())
    report(f"{name}, {len(raw) / 1e6:.1f} MB", seconds, "s")
    report("  read and forecast", in_all, "s")
    report("  peak memory of the process", megabytes, "MB")


def growth(write, rows):
    for share in (8, 1):
        raw = write(order_lines(rows // share))
        started = time.process_time()
        read_history(raw, ForecastOptions())
        seconds, megabytes = time.process_time() - started, len(raw) / 1e6
        tracemalloc.start()
        read_history(raw, ForecastOptions())
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(f"{write.__name__}, {megabytes:.1f} MB: seconds for each MB", seconds / megabytes)
        report("  MB of memory for each MB", peak / megabytes)


if __name__ == "__main__":
    beside = other_checkout(__doc__)
    with tempfile.TemporaryDirectory() as bytecode:
        measure("200,000 order lines, CSV", as_csv(order_lines(200_000)), beside, bytecode)
        measure("20,000 order lines, XLSX", as_xlsx(order_lines(20_000)), beside, bytecode)
        measure("2,000 rows of 120 months, CSV", as_csv(wide(10)), beside, bytecode)
    if not beside:
        at_the_limit("2,000 products in order lines, CSV", as_csv(order_lines(425_000, 2_000)))
        at_the_limit("2,000 products over 209 weeks, XLSX", as_xlsx(weekly(2_000, 209)))
        growth(as_csv, 400_000)
        growth(as_xlsx, 400_000)
