"""How the time and memory of everything around the solver grow with the products."""

import argparse
import gc
import io
import json
import time
import timeit
import tracemalloc
from contextlib import redirect_stdout

import numpy as np

from hedgeplan.cli.plan_text import print_plan
from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.garbage import uncollected
from hedgeplan.history.reading import read_history
from hedgeplan.planning.sizing import validate_plan
from hedgeplan.planning.solve import solve_plan
from hedgeplan.replanning.changes import SolvedRequest, compare
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.reports.files import render
from hedgeplan.schemas import limits
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read, validate
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.templates import Position
from hedgeplan.workbook.reading import read_workbook
from hedgeplan.workbook.refreshing import refreshed
from hedgeplan.workbook.starters import forecast_contents
from hedgeplan.workbook.writing import write_workbook
from tests.factories import sales_export

SIZES = [limits.PRODUCTS // share for share in (8, 4, 2, 1)]
SEED = 4
"""Products that are solved. The result repeats them, so that no solver's time is counted."""


def repeated(node, ids):
    """A request or result with a list of these products wherever it has one of the seed's."""
    if isinstance(node, list):
        return [repeated(each, ids) for each in node]
    if not isinstance(node, dict):
        return node
    if not isinstance(own := node.get("products"), list):
        return {name: repeated(each, ids) for name, each in node.items()}
    return node | {"products": [own[i % len(own)] | {"id": name} for i, name in enumerate(ids)]}


def steps(products, periods):
    """Each one's name and call. A call may use what an earlier one has left in `made`."""
    made, options = {}, ForecastOptions(periods=periods)
    export = sales_export(products, 36)
    yield "history", lambda: made.update(history=read_history(export, options))
    yield "forecast", lambda: made.update(forecast=forecast_history(made["history"], periods))
    contents, part = forecast_contents(made["forecast"]), made["forecast"].request_part
    yield "workbook: write", lambda: made.update(book=write_workbook(contents))
    yield "workbook: read", lambda: read_workbook(made["book"])
    yield "workbook: new forecast", lambda: refreshed(contents.request, part, periods)

    body = contents.request.model_dump_json(exclude_unset=True).encode()
    yield "request: read", lambda: made.update(request=read(PlanRequest, body))
    request = made["request"]
    yield "request: check", lambda: validate_plan(request)
    stocks = [{"id": each.id, "inventory": 5} for each in request.products]
    position = validate(Position, {"start": "2027-02", "products": stocks})
    yield "template: move on", lambda: made.update(later=roll(Rolling.of(request), position).plan)

    seed = request.model_copy(update={"products": request.products[:SEED]})
    solver = seed.solver.model_copy(update={"time_limit_seconds": 3})
    small = solve_plan(seed.model_copy(update={"solver": solver})).model_dump()
    small["decision"]["outcomes"] = small["decision"]["outcomes"][:10]
    stored = json.dumps(repeated(small, [each.id for each in request.products]))
    parse = uncollected()(PlanResult.model_validate_json)  # As the service and the worker do.
    yield "result: read", lambda: made.update(result=parse(stored))
    result = made["result"]
    yield "result: write", result.model_dump_json
    before, now = SolvedRequest(request, result), SolvedRequest(made["later"], result)
    yield "what changed", lambda: compare("0", before, now)
    yield "terminal", lambda: print_plan(request, result)
    for form in ("report", "csv", "xlsx"):
        yield form, lambda form=form: uncollected()(render)(form, request, result)


def measured(call, memory):
    """Processor seconds, the best of three, and the most megabytes that Python allocates."""
    gc.collect()
    gc.freeze()  # What earlier steps have left is not this one's to search.
    with redirect_stdout(io.StringIO()):
        seconds = min(timeit.repeat(call, gc.enable, time.process_time, repeat=3, number=1))
        if not memory:
            return seconds, np.nan
        tracemalloc.start()
        call()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return seconds, peak / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=12)
    parser.add_argument("--products", type=int, nargs="+", default=SIZES)
    parser.add_argument("--no-memory", action="store_true", help="tracing it takes most of the run")
    given = parser.parse_args()
    found = {}
    for products in given.products:
        for name, call in steps(products, given.periods):
            found.setdefault(name, []).append(measured(call, not given.no_memory))
    sizes = "".join(f"{each:>8,}" for each in given.products)
    print(f"{'Seconds, then MB':<24}{sizes}{'ratio':>8}{sizes}{'ratio':>8}")
    for name, figures in found.items():
        cells = (f"{x:>8.2f}" for each in np.array(figures).T for x in (*each, each[-1] / each[0]))
        print(f"{name:<24}{''.join(cells)}")


if __name__ == "__main__":
    main()
