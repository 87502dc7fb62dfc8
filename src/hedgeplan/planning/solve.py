"""From a request to its result."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hedgeplan.arrays import Floats
from hedgeplan.planning import dispatch, features, stability
from hedgeplan.planning.analysis.averages import plan_on_averages
from hedgeplan.planning.analysis.own_plan import compare
from hedgeplan.planning.analysis.protection import protection, risk_figures
from hedgeplan.planning.analysis.remedies import advise
from hedgeplan.planning.analysis.stress import stress_test
from hedgeplan.planning.analysis.wait_and_see import wait_and_see, with_fill_rates
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.feasibility.explanation import describe, explain
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.results import tables
from hedgeplan.planning.results.bottleneck import add_bottleneck, summarise_limits
from hedgeplan.planning.results.caveats import (
    FIRST_PLAN,
    contradiction,
    overtime_notices,
    stop_notices,
)
from hedgeplan.planning.results.horizon import horizon_notices
from hedgeplan.planning.results.notices import is_sampled, request_notices
from hedgeplan.planning.results.premises import premise_notices
from hedgeplan.planning.results.schedule import schedule
from hedgeplan.planning.results.service import service, service_notices
from hedgeplan.planning.results.unavoidable import unavoidable_cost
from hedgeplan.planning.simulation.sampling import NoEstimate, estimate
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.process import is_deterministic
from hedgeplan.schemas.analyses import Simulation
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice, PlanResult

_REMEDIES = 4
_WORTH = 0.8
"""A proven bound gives way to an estimate that leaves less than this share of its gap."""

Analysis = Callable[[Problem, Plan, PlanResult, Control], None]


def solve_plan(
    request: PlanRequest, control: Control | None = None, brief: bool = False
) -> PlanResult:
    """`brief` leaves out the VSS and the stress test.

    Raises InvalidInput if the request is too large for its engine.
    """
    started, control = time.perf_counter(), control or Control()
    control.report(Progress(stage="solving"))
    problem = build_problem(request)
    engine = choose_engine(problem)
    spent = time.perf_counter() - started
    dispatch.prepare(engine, problem)
    control = control.within(request.solver.time_limit_seconds - spent)
    solution = stability.solve(engine, problem, control)
    as_stated = bool(solution.plan and solution.plan.futures)
    result = PlanResult(
        status=solution.status,
        deterministic=is_deterministic(request),
        sampled=is_sampled(problem) and not as_stated,
        stats=solution.stats,
        warnings=[*premise_notices(request), *request_notices(problem, as_stated)],
    )
    if solution.plan:
        _describe(problem, solution.plan, result)
        prices = _shortage_prices(solution.plan, control)
        result.service = service(problem, solution.plan, result, prices)
        result.warnings += service_notices(result)
    if request.own_plan and not brief:
        # It was asked for by name and takes little, so it is not dropped when time runs out.
        with suppress(OutOfTime):
            untimed = replace(control, deadline=math.inf)
            result.own_plan = compare(problem, request.own_plan, solution.plan, untimed)
    if solution.plan:
        _analyse(problem, solution.plan, result, control, brief)
    elif solution.status == "infeasible":
        _explain(problem, solution, result, control, brief)
    result.warnings += stop_notices(result, request.solver.relative_gap)
    result.warnings.sort(key=lambda each: each.severity != "action")
    result.stats.total_seconds = time.perf_counter() - started
    return result


def _describe(problem: Problem, plan: Plan, result: PlanResult) -> None:
    expected, margin = plan.evaluation.expected_cost, plan.evaluation.cost_margin
    result.expected_cost, result.upper_bound = expected, plan.upper
    result.risk = risk_figures(problem, plan)
    if plan.contradicted:
        result.status, result.stats.stop_reason = "feasible", "solver_stopped"
        result.warnings.append(contradiction(plan))
    elif math.isfinite(plan.lower):
        _state_bound(plan, result)
    result.warnings += [FIRST_PLAN] * plan.first
    if paths := plan.evaluation.paths:
        cost = estimate(expected, expected - margin, expected + margin, sampled=True, size=expected)
        result.simulation = Simulation(paths=paths, cost=cost, limits_proven=plan.limits_proven)
    if not features.PRICES.isdisjoint(problem.features):
        result.expected_profit = plan.revenue(problem) - expected
    result.decision = tables.decision(problem, plan.policy)
    if (listed := len(result.decision.outcomes)) < len(problem.outcomes[0]):
        message = f"The decision lists {listed:,} of the {len(problem.outcomes[0]):,} outcomes."
        result.warnings.append(Notice(code="outcomes_thinned", message=message))
    result.periods, result.cost_breakdown, result.policy = tables.summarise(
        plan.evaluation.ledgers(), plan.policy
    )
    summarise_limits(problem, result)
    result.unavoidable_cost = unavoidable_cost(problem, result)
    result.schedule = schedule(problem, plan.policy)
    result.most_likely_path = tables.most_likely_path(problem, plan.policy)
    result.warnings += [
        *overtime_notices(problem, result),
        *horizon_notices(problem, result.periods),
    ]


def _shortage_prices(plan: Plan, control: Control) -> Floats | None:
    with suppress(OutOfTime, SolverFailed):
        return plan.shortage_prices(control) if plan.shortage_prices else None
    return None


def _state_bound(plan: Plan, result: PlanResult) -> None:
    result.lower_bound, result.gap = plan.lower, plan.gap
    if margin := plan.bound_margin:
        low, high = plan.lower, plan.lower + 2 * margin
        result.bound_estimate = estimate(low + margin, low, high, sampled=True, size=low)


def _analyse(
    problem: Problem, plan: Plan, result: PlanResult, control: Control, brief: bool
) -> None:
    analyses: list[tuple[str, str, Analysis, float]] = [
        ("stress_test", "stress test", _stress, 0.4),
        ("wait_and_see", "wait-and-see cost or EVPI", _foresee, 1 if brief else 0.6),
        ("vss", "VSS", _compare_with_averages, 1),
    ]
    if brief:
        analyses = analyses[1:2]
    # Without uncertainty these say nothing. Programs written for the basic fields do read them.
    if result.deterministic and not problem.within(features.BASIC):
        analyses = []
    if problem.products.fill_rate.any():  # A plan on averages knows no expected shortage.
        analyses = [each for each in analyses if each[2] is not _compare_with_averages]
    if math.isinf(plan.lower):  # The other two rest on the bound.
        analyses = [each for each in analyses if each[2] is _stress]
    if problem.risk and problem.risk.weight and not (brief or result.deterministic):
        analyses.insert(
            0, ("protection", "comparison with a plan that ignores risk", _protect, 0.4)
        )
    if (result.resources or result.crews or result.suppliers) and not brief:
        analyses.insert(0, ("marginal_values", "value of more capacity", _value_resources, 0.5))
    for stage, name, analysis, share in analyses:
        control.report(Progress(stage=stage))
        try:
            if analysis in (_foresee, _compare_with_averages) and _is_unsearched(problem, result):
                raise NoEstimate("The network is too large. Set solver.engine to sddp to try.")
            analysis(problem, plan, result, control.share(share))
        except (NoEstimate, OutOfTime, SolverFailed) as error:
            if result.deterministic and analysis is not _value_resources:
                continue
            reason = str(error) or "The time ran out. Raise solver.time_limit_seconds."
            reason = "The solve was stopped." if control.canceled() else reason
            message = f"There is no {name}. {reason}"
            result.warnings.append(Notice(code=f"no_{stage}", message=message))


def _is_unsearched(problem: Problem, result: PlanResult) -> bool:
    return result.stats.engine == "sddp" and dispatch.is_beyond_cuts(problem)


def _value_resources(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    add_bottleneck(problem, result, None)
    if plan.marginal_values:
        add_bottleneck(problem, result, plan.marginal_values(control))


def _protect(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    if result.risk:
        result.risk.protection = protection(problem, plan, result.stats.engine, control)


def _stress(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    result.stress_test, notices = stress_test(problem, plan, control)
    result.warnings += notices


def _foresee(problem: Problem, plan: Plan, result: PlanResult, control: Control) -> None:
    if problem.products.fill_rate.any():
        result.wait_and_see, result.evpi = with_fill_rates(problem, plan, control)
        return
    result.wait_and_see, result.evpi = known, _ = wait_and_see(problem, plan, control)
    if plan.within(problem.target_gap) or problem.risk or not plan.evaluation.sample:
        return
    # No plan beats knowing the future, which counts whole setups where cuts do not.
    margin = 0 if known.exact else known.value - known.low
    raised = replace(plan, lower_bound=known.low, bound_margin=margin)
    if raised.gap < _WORTH * plan.gap:
        _state_bound(raised, result)


def _compare_with_averages(
    problem: Problem, plan: Plan, result: PlanResult, control: Control
) -> None:
    result.average_plan, result.vss = plan_on_averages(problem, plan, control)
    if result.vss is None:
        raise NoEstimate(result.average_plan.message)


def _explain(
    problem: Problem, solution: Solution, result: PlanResult, control: Control, brief: bool
) -> None:
    control.report(Progress(stage="explaining"))
    with suppress(OutOfTime):
        result.infeasibility = explain(problem, control.share(0.7 if solution.witness else 1))
    with suppress(OutOfTime, SolverFailed):
        if not result.infeasibility and solution.witness and (found := solution.witness(control)):
            result.infeasibility = describe(problem, found, control)
    others = "" if result.deterministic else ", wait-and-see cost, EVPI or VSS"
    message = f"No plan keeps every limit, so there is no cost{others}."
    if cause := result.infeasibility:
        advise(problem, cause, 1 if brief else _REMEDIES, control)
    else:
        message += " The cause was not found in time. Raise solver.time_limit_seconds."
    result.warnings.append(Notice(code="no_plan", message=message))
