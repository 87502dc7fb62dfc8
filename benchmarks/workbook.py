"""Writing and reading a crowded planning workbook."""

import io
import time
from statistics import median

import openpyxl

from benchmarks.measure import report
from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.workbook.reading import read_workbook
from hedgeplan.workbook.writing import Contents, write_workbook
from tests.factories import factory


def timed(name, function, argument):
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        result = function(argument)
        seconds.append(time.perf_counter() - started)
    report(name, median(seconds), "s")
    return result


def crowded(request):
    """With costs by period, the planner's own plan and a correlation for every pair."""
    ids, periods = [each["id"] for each in request["products"]], range(request["periods"])
    dated = {"by_period": {"unit_cost": [20 + t for t in periods]}}
    return request | {
        "products": [each | dated for each in request["products"]],
        "own_plan": {"workers": [9], "production": {name: list(periods) for name in ids}},
        "uncertainty": {"correlation_matrix": [[1 if a == b else 0.1 for b in ids] for a in ids]},
    }


def with_formulas(raw):
    """Every figure of demand as a formula without a saved value, as openpyxl leaves them."""
    book, file = openpyxl.load_workbook(io.BytesIO(raw)), io.BytesIO()
    for row in book["Demand"].iter_rows(min_row=5, min_col=4):
        for cell in row:
            cell.value = f"=2*{cell.value}/2"
    book.save(file)
    return file.getvalue()


def main():
    plain = factory(limits.DETAILED_PRODUCTS, limits.PERIODS)
    size = f"{limits.DETAILED_PRODUCTS} x {limits.PERIODS}"
    for name, fields in ((size, plain), (f"{size}, crowded", crowded(plain))):
        request = PlanRequest.model_validate(fields)
        raw = timed(f"{name}: write", write_workbook, Contents(request))
        assert timed(f"{name}: read", read_workbook, raw).request == request
        report(f"{name}: size", len(raw) / 1e6, "MB")
        if fields is plain:
            edited = with_formulas(raw)
            assert timed(f"{name}: read, all formulas", read_workbook, edited).request == request


if __name__ == "__main__":
    main()
