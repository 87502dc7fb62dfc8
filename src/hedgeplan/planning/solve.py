"""From a request to its result."""

import time
from collections.abc import Callable
from contextlib import suppress

from hedgeplan.planning.analysis import tables
from hedgeplan.planning.analysis.averages import plan_on_averages
from hedgeplan.planning.analysis.infeasibility import describe, explain
from hedgeplan.planning.analysis.intervals import NoEstimate, cost_of
from hedgeplan.planning.analysis.stress import stress_notices, stress_test
from hedgeplan.planning.analysis.wait_and_see import wait_and_see
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.dispatch import ENGINES
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.notices import is_sampled, request_notices, stop_notices
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.schemas.analyses import Simulation
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice, PlanResult

_ENGINE_SHARE = {"extensive": 0.8, "dynamic": 0.8, "sddp": 0.65}
"""Of the time limit. The rest is kept for the analyses."""

Analysis = Callable[[Problem, Plan, PlanResult, Control], None]


def solve_plan(
    request: PlanRequest, control: Control | None = None, brief: bool = False
) -> PlanResult:
    """`brief` leaves out the VSS and the stress test.

    Raises InvalidInput if the request is too large for its engine.
    """
    started = time.perf_counter()
    control = (control or Control()).within(request.solver.time_limit_seconds)
    control.report(Progress(stage="solving"))
    problem = build_problem(request)
    engine = choose_engine(problem)
    solution = ENGINES[engine](problem, control.share(_ENGINE_SHARE[engine]))
    result = PlanResult(
        status=solution.status,
        sampled=is_sampled(problem),
        stats=solution.stats,
        warnings=list(request_notices(problem)),
    )
    if solution.plan:
        _describe(problem, solution.plan, result)
        _analyse(problem, solution.plan, result, control, brief)
    elif solution.status == "infeasible":
        _explain(problem, solution, result, control)
    result.warnings += stop_notices(result)
    result.stats.total_seconds = time.perf_counter() - started
    return result


def _describe(problem: Problem, plan: Plan, result: PlanResult) -> None:
    result.expected_cost, result.gap = plan.cost, plan.gap
    result.lower_bound, result.upper_bound = plan.lower, plan.upper
    if paths := plan.evaluation.paths:
        result.simulation = Simulation(
            paths=paths, cost=cost_of(plan), limits_proven=plan.limits_proven
        )
    result.decision = tables.decision(problem, plan.policy)
    result.periods, result.cost_breakdown, result.policy = tables.summarise(plan)
    result.most_likely_path = tables.most_likely_path(problem, plan.policy)


def _analyse(
    problem: Problem, plan: Plan, result: PlanResult, control: Control, brief: bool
) -> None:
    analyses: list[tuple[str, str, Analysis, float]] = [
        ("stress_test", "stress test", _stress, 0.4),
        ("wait_and_see", "wait-and-see cost or EVPI", _foresee, 1 if brief else 0.6),
        ("vss", "VSS", _compare_with_averages, 1),
    ]
    for stage, name, analysis, share in analyses[1:2] if brief else analyses:
        control.report(Progress(stage=stage))
        try:
            analysis(problem, plan, result, control.share(share))
        except (NoEstimate, OutOfTime, SolverFailed) as error:
            reason = str(error) or "The time ran out. Raise solver.time_limit_seconds."
            message = f"There is no {name}. {reason}"
            result.warnings.append(Notice(code=f"no_{stage}", message=message))


def _stress(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    result.stress_test = stress_test(problem, plan, control)
    result.warnings += stress_notices(problem, result.stress_test)


def _foresee(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    result.wait_and_see, result.evpi = wait_and_see(problem, plan, control)


def _compare_with_averages(
    problem: Problem, plan: Plan, result: PlanResult, control: Control
) -> None:
    result.average_plan, result.vss = plan_on_averages(problem, plan, control)
    if result.vss is None:
        raise NoEstimate(result.average_plan.message)


def _explain(problem: Problem, solution: Solution, result: PlanResult, control: Control) -> None:
    control.report(Progress(stage="explaining"))
    with suppress(OutOfTime):
        result.infeasibility = explain(problem, control.share(0.7 if solution.witness else 1))
    with suppress(OutOfTime, SolverFailed):
        if not result.infeasibility and solution.witness and (found := solution.witness(control)):
            result.infeasibility = describe(problem, found)
    message = "No plan keeps every limit, so there is no cost, wait-and-see cost, EVPI or VSS."
    if result.infeasibility is None:
        message += " The cause was not found in time. Raise solver.time_limit_seconds."
    result.warnings.append(Notice(code="no_plan", message=message))
