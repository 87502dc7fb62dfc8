"""`hedgeplan study`: a study, with no server."""

from collections.abc import Sequence

from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.terminal import (
    print_figures,
    print_json,
    print_table,
    print_warnings,
    printable,
    read_file,
    watched,
)
from hedgeplan.reports import cases
from hedgeplan.reports.figures import futures, word_of
from hedgeplan.reports.supply import schedule_of
from hedgeplan.reports.tables import Columns, columns_of
from hedgeplan.reports.words import to_act_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.studies.solve import solve_study
from hedgeplan.wording import amount, case_label
from hedgeplan.workbook.studies import read_study

Cells = list[tuple[str, str]]
"""A row of a table, each cell with its heading."""


def study(
    file: str,
    as_json: bool,
    outputs: Outputs,
    plan: str | None = None,
    alternatives: Sequence[str] = (),
    vary: Sequence[str] = (),
) -> None:
    names = [file, *filter(None, [plan]), *alternatives]
    check_outputs(outputs, *names)
    files = {name: read_file(name, limits.JSON_BYTES) for name in dict.fromkeys(names)}
    others = {name: files[name] for name in alternatives}
    source = read_study(files[file], files[plan] if plan else None, others, vary)
    with source.located() as request, watched() as control:
        result = solve_study(request, control)
    result.base.warnings[:0] = source.notices
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else _print_result(request, result)


def _print_result(request: StudyRequest, result: StudyResult) -> None:
    print(printable(request.name or request.plan.name or "Study"))
    if unplanned := cases.without_a_plan(result):
        print(f"\n{printable(unplanned)}")
    rows = [result.base, *result.cases]
    shown = columns_of(request, rows)
    _print_records("Costs (~ marks an estimate)", [_costs(row, shown) for row in rows])
    _print_records(
        f"The first {word_of(request.plan)}, all products together",
        [_decisions(row, shown) for row in rows if schedule_of(row)],
    )
    for name, table in cases.fill_rates(result):
        print_figures(table, f"Fill rates: {name}")
    _print_records("Effort", [_effort(row, shown) for row in rows if row.stats])
    for name, reason in cases.reasons(request, result):
        print(f"\n{printable(name)}: {printable(reason)}")
    print_warnings(cases.named(request, result, to_act_on))


def _print_records(title: str, records: list[Cells]) -> None:
    if records:
        rows = ([text for _, text in record] for record in records)
        print_table(title, [heading for heading, _ in records[0]], rows)


def _costs(row: StudyCase, shown: Columns) -> Cells:
    def money(name: str, value: float | None, exact: bool, change: float | None) -> Cells:
        return [
            (name, "" if value is None else f"{'' if exact else '~'}{value:,.1f}"),
            ("Change", "" if change is None else f"{change:+.3f}%"),
        ]

    def estimated(name: str, estimate: Estimate | None, change: float | None) -> Cells:
        if estimate is None:
            return money(name, None, True, change)
        return money(name, estimate.value, estimate.exact, change)

    cells = [("Case", case_label(row)), ("Status", str(row.status))]
    exact, risk = row.gap == 0, row.risk
    cells += money("Expected cost", row.expected_cost, exact, row.change_percent)
    if shown.profit:
        cells += money("Profit", row.expected_profit, exact, row.profit_change_percent)
    if shown.risk:
        objective, cvar = (risk.objective, risk.cvar) if risk else (None, None)
        cells += money("Risk objective", objective, exact, row.risk_objective_change_percent)
        cells += money("CVaR", cvar, exact, row.cvar_change_percent)
    if shown.uncertainty:
        cells += estimated("Wait-and-see", row.wait_and_see, row.wait_and_see_change_percent)
        cells += estimated("EVPI", row.evpi, row.evpi_change_percent)
    return cells


def _decisions(row: StudyCase, shown: Columns) -> Cells:
    first, last = schedule_of(row)[0], schedule_of(row)[-1]
    staff = {"Workers": first.workers, "Hire": first.hires, "Let go": first.fires}
    figures = (staff if shown.staff else {}) | {
        "Make": sum(product.production for product in first.products),
        "Stock": sum(product.inventory for product in first.products),
        "Last backlog": sum(product.backlog for product in last.products),
    }
    return [("Case", case_label(row)), *((name, amount(each)) for name, each in figures.items())]


def _effort(row: StudyCase, shown: Columns) -> Cells:
    stats = row.stats
    assert stats
    sizes = ["variables", "constraints", "states", "iterations"]
    return [
        ("Case", case_label(row)),
        ("Engine", stats.engine),
        *[("Size", futures(stats.scenarios))] * shown.uncertainty,
        *((name.capitalize(), amount(getattr(stats, name))) for name in sizes),
        ("Seconds", f"{stats.solve_seconds:.2f}"),
    ]
