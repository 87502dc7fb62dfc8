"""`hedgeplan backtest`: a replay of real history, with no server."""

from hedgeplan.backtesting.replay import run_backtest
from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.terminal import (
    print_json,
    print_table,
    print_warnings,
    printable,
    read_file,
    watched,
)
from hedgeplan.planning.control import OutOfTime
from hedgeplan.reports.backtests import comparison
from hedgeplan.reports.words import to_act_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult
from hedgeplan.schemas.base import Fault
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.workbook.requests import is_workbook, read_request
from hedgeplan.workbook.source import Source


def backtest(
    file: str, history: str, given: dict[str, object], as_json: bool, outputs: Outputs
) -> None:
    if file == history == "-":
        raise InvalidInput([((), "Only one of REQUEST and HISTORY can be standard input.")])
    check_outputs(outputs, file, history)
    raw = read_file(file, limits.JSON_BYTES)
    # JSON is checked as part of the backtest, which lets it leave demand out.
    source = read_request(raw) if is_workbook(raw) else None
    plan = source.request if source else parse_json(raw)
    try:
        request = validate(BacktestRequest, given | {"request": plan})
        with watched() as control:
            result = run_backtest(request, read_file(history, limits.UPLOAD_BYTES), control)
    except InvalidInput as error:
        raise InvalidInput(
            (_as_typed(each, source) for each in error.faults), error.choices
        ) from None
    except OutOfTime:
        raise KeyboardInterrupt from None
    if source:
        result.warnings = source.warnings(result.warnings)
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else _print_result(request, result)


def _as_typed(fault: Fault, source: Source | None) -> Fault:
    """Pointing into the request's file, or at a flag."""
    match fault:
        case ("request", *where), text:
            return source.locate((tuple(where), text)) if source else (tuple(where), text)
        case ("reading", str(name)) | (("periods" | "safety_factors") as name, *_), text:
            return (), f"{text} (--{name.replace('_', '-')})"
    return (), fault[1]


def _print_result(backtest: BacktestRequest, result: BacktestResult) -> None:
    name = printable(backtest.request.name or "Backtest")
    print(f"{name}: {result.first_period} to {result.last_period} ({result.total_seconds:.0f} s)")
    print(f"\n{result.message}")
    rows = comparison(backtest, result)
    title = "Costs count the change in stock, valued alike for all"
    print_table(title, list(rows[0]), [list(row.values()) for row in rows])
    print_table(
        "How often the 90% bands held",
        ("Band", "Held", "Of", "Share"),
        ([b.label, str(b.held), str(b.total), f"{b.coverage:.0%}"] for b in result.bands),
    )
    print_warnings(to_act_on(result.warnings, backtest.request))
