"""`hedgeplan study`: a study, with no server."""

from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.terminal import (
    print_json,
    print_notices,
    print_table,
    printable,
    read_file,
    watched,
)
from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.studies.solve import solve_study
from hedgeplan.wording import amount, case_label

_COSTS = ("Case", "Status", "Expected cost", "Change", "Wait-and-see", "Change", "EVPI", "Change")
_DECISIONS = ("Case", "Workers", "Hire", "Let go", "Make", "Stock", "Last backlog")
_EFFORT = (
    "Case",
    "Engine",
    "Scenarios",
    "Variables",
    "Constraints",
    "States",
    "Iterations",
    "Seconds",
)


def study(file: str, as_json: bool, outputs: Outputs) -> None:
    check_outputs(outputs, file)
    request = read(StudyRequest, read_file(file, limits.JSON_BYTES))
    with watched() as control:
        result = solve_study(request, control)
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else _print_result(request, result)


def _print_result(request: StudyRequest, result: StudyResult) -> None:
    print(printable(request.name or request.plan.name or "Study"))
    rows = [result.base, *result.cases]
    print_table("Costs (~ marks an estimate)", _COSTS, map(_costs, rows))
    print_table(
        "The first period on the most likely path, all products together",
        _DECISIONS,
        (_decisions(row) for row in rows if row.most_likely_path),
    )
    print_table("Effort", _EFFORT, (_effort(row) for row in rows if row.stats))
    for row in rows:
        if reason := row.infeasibility.message if row.infeasibility else row.error:
            print(f"\n{printable(case_label(row))}: {printable(reason)}")
    print_notices({notice.code: notice for row in rows for notice in row.warnings}.values())


def _costs(row: StudyCase) -> list[str]:
    def money(estimate: Estimate | None) -> str:
        return f"{'' if estimate.exact else '~'}{estimate.value:,.1f}" if estimate else ""

    def percent(change: float | None) -> str:
        return "" if change is None else f"{change:+.3f}%"

    return [
        case_label(row),
        row.status,
        "" if row.expected_cost is None else f"{'~' if row.gap else ''}{row.expected_cost:,.1f}",
        percent(row.change_percent),
        money(row.wait_and_see),
        percent(row.wait_and_see_change_percent),
        money(row.evpi),
        percent(row.evpi_change_percent),
    ]


def _decisions(row: StudyCase) -> list[str]:
    first, last = row.most_likely_path[0], row.most_likely_path[-1]
    made = sum(product.production for product in first.products)
    stock = sum(product.inventory for product in first.products)
    owed = sum(product.backlog for product in last.products)
    return [
        case_label(row),
        *map(amount, (first.workers, first.hires, first.fires, made, stock, owed)),
    ]


def _effort(row: StudyCase) -> list[str]:
    stats = row.stats
    assert stats
    sizes = (stats.scenarios, stats.variables, stats.constraints, stats.states, stats.iterations)
    return [case_label(row), stats.engine, *map(amount, sizes), f"{stats.solve_seconds:.2f}"]
