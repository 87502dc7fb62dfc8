"""From a request to its result."""

import time
from contextlib import suppress

from hedgeplan.planning.analysis import tables
from hedgeplan.planning.analysis.infeasibility import explain
from hedgeplan.planning.analysis.intervals import NoEstimate
from hedgeplan.planning.analysis.wait_and_see import evpi, wait_and_see
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.notices import is_sampled, request_notices
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice, PlanResult

_ENGINES = {"extensive": extensive.solve}
_ENGINE_SHARE = 0.8
"""Of the time limit. The rest is kept for the analyses."""


def solve_plan(request: PlanRequest, control: Control | None = None) -> PlanResult:
    """Raises InvalidInput if the request is too large for its engine."""
    started = time.perf_counter()
    control = (control or Control()).within(request.solver.time_limit_seconds)
    control.report(Progress(stage="solving"))
    problem = build_problem(request)
    solution = _ENGINES[choose_engine(problem)](problem, control.share(_ENGINE_SHARE))
    result = PlanResult(
        status=solution.status,
        sampled=is_sampled(problem),
        stats=solution.stats,
        warnings=list(request_notices(problem)),
    )
    if solution.plan:
        _describe(problem, solution.plan, result)
        _analyse(problem, solution.plan, result, control)
    elif solution.status == "infeasible":
        _explain(problem, result, control)
    result.warnings += _stop_notices(result)
    result.stats.total_seconds = time.perf_counter() - started
    return result


def _describe(problem: Problem, plan: Plan, result: PlanResult) -> None:
    result.expected_cost, result.gap = plan.cost, plan.gap
    result.lower_bound, result.upper_bound = plan.lower, plan.upper
    result.decision = tables.decision(problem, plan.policy)
    result.periods = tables.period_spreads(plan.evaluation)
    result.most_likely_path = tables.most_likely_path(problem, plan.policy)
    result.cost_breakdown = tables.cost_breakdown(plan.evaluation)


def _analyse(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    try:
        result.wait_and_see = wait_and_see(problem, plan, control)
        result.evpi = evpi(plan, result.wait_and_see)
    except NoEstimate as reason:
        message = f"There is no wait-and-see cost or EVPI. {reason}"
        result.warnings.append(Notice(code="no_wait_and_see", message=message))


def _explain(problem: Problem, result: PlanResult, control: Control) -> None:
    control.report(Progress(stage="explaining"))
    with suppress(OutOfTime):
        result.infeasibility = explain(problem, control)
    message = "No plan keeps every limit, so there is no cost, wait-and-see cost or EVPI."
    if result.infeasibility is None:
        message += " The cause was not found in time. Raise solver.time_limit_seconds."
    result.warnings.append(Notice(code="no_plan", message=message))


def _stop_notices(result: PlanResult) -> list[Notice]:
    reason = result.stats.stop_reason
    if reason in ("gap_reached", "infeasible"):
        return []
    cause, remedy = {
        "time_limit": ("The time limit was reached", " Raise solver.time_limit_seconds."),
        "canceled": ("The solve was stopped", ""),
        "solver_stopped": ("The solver gave up", " Try the other solver.backend."),
    }[reason]
    state = (
        "before any plan was found, so there are no costs. A plan may still exist."
        if result.gap is None
        else f"with a gap of {result.gap:.3%}: a plan that much cheaper may exist."
    )
    return [Notice(code=reason, message=f"{cause} {state}{remedy}")]
