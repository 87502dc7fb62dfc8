"""What each kind of job computes."""

import base64
import json
from contextlib import suppress

from hedgeplan.garbage import uncollected
from hedgeplan.isolation import Send, has_message, receive
from hedgeplan.jobs.leases import Claim
from hedgeplan.planning.control import Control
from hedgeplan.planning.dispatch import prepare, prepare_prices
from hedgeplan.planning.engines.extensive.lots import search as lots
from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solve import solve_plan
from hedgeplan.planning.uncertainty.process import is_deterministic
from hedgeplan.replanning.changes import SolvedRequest, compare
from hedgeplan.replanning.opening import despite_opening_stock
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.events import Headline
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.jobs import JobError, Progress
from hedgeplan.schemas.lists import OrdersOptions, StockOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice, PlanResult
from hedgeplan.schemas.studies import StudyCase, StudyRequest
from hedgeplan.studies.cases import cases_of, tabulate
from hedgeplan.studies.solve import solve_case
from hedgeplan.worker.messages import Deadline, Finished, Pause

_FORECAST_SECONDS = 1_800


def _compile(request: PlanRequest) -> None:
    """Before any deadline: after an install, on a busy machine, it can take minutes."""
    prepare("sddp")
    with suppress(InvalidInput):  # The solve reports that.
        problem = build_problem(request, lazily=True)
        prepare(choose_engine(problem), problem)


def _start_clock(request: PlanRequest, send: Send) -> None:
    """Under uncertainty any engine, analysis or remedy may come to need the kernel."""
    if request.solver.engine in ("sddp", "dynamic") or not is_deterministic(request):
        _compile(request)
    elif lots.applies(build_problem(request, lazily=True)):
        lots.prepare()
    send(Deadline(request.solver.time_limit_seconds))


def _solved(request: PlanRequest, send: Send) -> PlanResult:
    _start_clock(request, send)
    return solve_plan(request, Control(canceled=has_message, report=send))


def _from_a_position(request: PlanRequest, send: Send) -> PlanResult:
    return despite_opening_stock(request, lambda each: _solved(each, send))


def _plan(claim: Claim, send: Send) -> Finished:
    request = PlanRequest.model_validate_json(claim.request)
    result = _from_a_position(request, send) if claim.template else _solved(request, send)
    result.warnings[:0] = map(Notice.model_validate, json.loads(claim.notices or "[]"))
    if claim.previous:
        job_id, asked, answered = claim.previous
        with uncollected():
            before = SolvedRequest(
                PlanRequest.model_validate_json(asked), PlanResult.model_validate_json(answered)
            )
            result.changes = compare(job_id, before, SolvedRequest(request, result))
    return Finished(result.model_dump_json(), _headline(result))


def _study(claim: Claim, send: Send) -> Finished:
    cases = cases_of(StudyRequest.model_validate_json(claim.request))
    if claim.part is not None:
        _start_clock(cases[claim.part].request(), send)
        return Finished(solve_case(cases[claim.part], Control(report=send)).model_dump_json())
    rows = [
        StudyCase.model_validate_json(result)
        if result
        else case.failed(JobError.model_validate_json(error or "").message)
        for case, (result, error) in zip(cases, claim.endings, strict=True)
    ]
    rows[0].warnings[:0] = map(Notice.model_validate, json.loads(claim.notices or "[]"))
    return Finished(tabulate(rows).model_dump_json(), _headline(rows[0]))


def _forecast(claim: Claim, send: Send) -> Finished:
    # Imported here, because it would add to the time that every solver takes to start.
    from hedgeplan.forecasting.forecast import forecast_file

    send(Deadline(_FORECAST_SECONDS))
    options, raw = (
        ForecastOptions.model_validate_json(claim.request),
        base64.b64decode(claim.file or ""),
    )
    return Finished(forecast_file(raw, options, Control(report=send)).model_dump_json())


def _list(claim: Claim, send: Send) -> Finished:
    from hedgeplan.history.lists.reading import read_orders, read_stock

    send(Deadline(_FORECAST_SECONDS))
    send(Progress(stage="reading"))
    raw = base64.b64decode(claim.file or "")
    result = (
        read_orders(raw, OrdersOptions.model_validate_json(claim.request))
        if claim.kind == "orderbook"
        else read_stock(raw, StockOptions.model_validate_json(claim.request))
    )
    return Finished(result.model_dump_json())


def _backtest(claim: Claim, send: Send) -> Finished:
    from hedgeplan.backtesting.methods import SECONDS, seconds_a_solve
    from hedgeplan.backtesting.replay import run_backtest  # It forecasts too.

    backtest = BacktestRequest.model_validate_json(claim.request)
    solves = 4 * (len(backtest.safety_factors) + 3)
    prepare("sddp")
    prepare_prices()

    def report(progress: Progress) -> None:
        """Each step lets waiting plans go first, and gets a deadline of its own."""
        send(Pause())
        receive()
        send(Deadline(_FORECAST_SECONDS + solves * max(SECONDS, seconds_a_solve(backtest.request))))
        send(progress)

    result = run_backtest(backtest, base64.b64decode(claim.file or ""), Control(report=report))
    headline = Headline(verdict=result.verdict, warnings=[each.code for each in result.warnings])
    return Finished(result.model_dump_json(), headline.model_dump_json())


def _headline(plan: PlanResult | StudyCase) -> str:
    figures = {
        "plan_status": None if plan.status == "failed" else plan.status,
        "expected_cost": plan.expected_cost,
        "expected_profit": plan.expected_profit,
        "gap": plan.gap,
        "risk_objective": plan.risk and plan.risk.objective,
        "warnings": [notice.code for notice in plan.warnings],
    }
    return Headline.model_validate(figures | dict(plan.decision or {})).model_dump_json()


KINDS = {
    "plan": _plan,
    "study": _study,
    "forecast": _forecast,
    "backtest": _backtest,
    "orderbook": _list,
    "inventory": _list,
}
