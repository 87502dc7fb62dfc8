"""Train until the gap is reached, the bound stalls, time is up or the caller cancels."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.sddp.cuts import Infeasible
from hedgeplan.planning.engines.sddp.marginal_values import marginal_values
from hedgeplan.planning.engines.sddp.policy_evaluation import evaluate
from hedgeplan.planning.engines.sddp.scenarios import may_break_limits
from hedgeplan.planning.engines.sddp.search import Search, Trial
from hedgeplan.planning.engines.sddp.witness import worst_shortfall
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.feasibility.shortfall import is_ruled_out
from hedgeplan.planning.model.tree import tree_fits
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.result import Stats, StopReason


def solve(problem: Problem, control: Control, head_start: Search | None = None) -> Solution:
    """`head_start` has solved the same problem with another first decision."""
    started = time.perf_counter()
    search = Search(_eased(problem), control, head_start)
    reason, final = _run(search, control)
    if final is None and reason in ("stalled", "solver_stopped"):
        with suppress(OutOfTime):
            reason = "infeasible" if is_ruled_out(problem, control) else reason
        if reason != "infeasible" and tree_fits(problem):
            return extensive.solve(problem, control)  # Rounding fails where limits leave no slack.
    plan = _plan(search, final) if final else None
    cuts = search.courses[0].training.cuts if search.courses else []
    stats = Stats(
        engine="sddp",
        backend="kernel",
        scenarios=problem.scenarios,
        variables=sum(form.model.width for form in search.forms),
        constraints=sum(len(f.model.program.row_lower) for f in search.forms) + sum(map(len, cuts)),
        iterations=search.passes,
        solve_seconds=time.perf_counter() - started,
        stop_reason="gap_reached" if plan and plan.within(search.target) else reason,
    )
    if reason == "infeasible":
        witness = partial(worst_shortfall, problem, cuts) if cuts else None
        return Solution("infeasible", stats, witness=witness)
    solution = Solution("feasible" if plan else "unsolved", stats, plan)
    if head_start and final and final.evaluation.sample:
        # The other first decision is run on the same cuts, so that only that decision differs.
        rival = head_start.policy(final.policy.candidate, control)
        paths = final.evaluation.paths
        other = evaluate(rival, Stream.SIMULATION, paths, search.finals, strain=False)
        solution = replace(solution, rival=other)
    return solution


def _eased(problem: Problem) -> Problem:
    """With no weight on the mean, the policy would be careless in all but the worst futures."""
    risk = problem.risk
    return replace(problem, risk=risk and replace(risk, modelled=min(risk.weight, 0.999)))


def _run(search: Search, control: Control) -> tuple[StopReason, Trial | None]:
    reason: StopReason
    try:
        try:
            reason = search.run()
        except OutOfTime:
            reason = control.reason
        except SolverFailed:
            reason = "solver_stopped"
        final = search.conclude()
    except Infeasible:
        return "infeasible", None
    except SolverFailed:
        return "solver_stopped", None
    if final is None and reason == "gap_reached":
        reason = control.reason if control.expired else "stalled"
    return reason, final


def _plan(search: Search, final: Trial) -> Plan:
    final.policy.control = Control()
    return Plan(
        final.policy,
        final.evaluation,
        search.bound,
        limits_proven=not (final.evaluation.paths and may_break_limits(search.problem)),
        affordable_paths=search.paths,
        solve_again=partial(solve, head_start=search),
        marginal_values=partial(marginal_values, final.policy, final.evaluation),
    )
