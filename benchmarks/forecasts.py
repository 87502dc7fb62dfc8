"""Forecast accuracy on the history files given as arguments, and how reading grows with size."""

import io
import random
import sys
import time
import tracemalloc
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.measure import report
from hedgeplan.forecasting.backtest import Z_80, seasonal_naive
from hedgeplan.forecasting.forecast import predict
from hedgeplan.history.reading import read_history
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastOptions

MONTHS = 12


def accuracy(file):
    """At each origin the whole method runs again, on nothing but the months before it."""
    (series,) = read_history(file.read_bytes(), ForecastOptions()).series
    last = len(series.values) - MONTHS
    origins = range(36, last + 1, 1 if last < 150 else 7)
    errors, naive, held = [], [], []
    for origin in origins:
        past, actual = series.values[:origin], series.values[origin : origin + MONTHS]
        _, made, _ = predict(past, MONTHS)
        errors.append(abs(actual - made.mean))
        naive.append(abs(actual - seasonal_naive(past, MONTHS)))
        held.append(errors[-1] <= Z_80 * made.std)
    report(f"{file.name}, {len(origins)} origins: mean absolute error", np.mean(errors))
    report("  seasonal-naive", np.mean(naive))
    report("  ours over seasonal-naive", np.mean(errors) / np.mean(naive), "times", most=1)
    report("  the 80% interval held", 100 * np.mean(held), "%", least=70)
    report("  the same", 100 * np.mean(held), "%", most=90)


def order_lines(count):
    dice = random.Random(0)
    yield ["Order", "Order Date", "Product", "Quantity"]
    for number in range(count):
        day = date(2020, 1, 1) + timedelta(days=dice.randrange(1826))
        yield [
            f"SO{number:07}",
            day.isoformat(),
            f"P{dice.randrange(150):03}",
            dice.randint(1, 500),
        ]


def as_csv(count):
    return "\n".join(",".join(map(str, row)) for row in order_lines(count)).encode()


def as_xlsx(count):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(order_lines(count)):
            sheet.write_row(number, 0, row)
    return buffer.getvalue()


def growth(write, rows):
    for share in (8, 2, 1):
        raw = write(rows // share)
        assert len(raw) <= limits.UPLOAD_BYTES
        started = time.perf_counter()
        read_history(raw, ForecastOptions())
        seconds, megabytes = time.perf_counter() - started, len(raw) / 1e6
        tracemalloc.start()
        read_history(raw, ForecastOptions())
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(f"{write.__name__}, {megabytes:.1f} MB: seconds for each MB", seconds / megabytes)
        report("  MB of memory for each MB", peak / megabytes)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        accuracy(Path(name))
    if len(sys.argv) == 1:
        growth(as_csv, 660_000)
        growth(as_xlsx, 700_000)
