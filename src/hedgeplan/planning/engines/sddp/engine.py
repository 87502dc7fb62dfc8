"""Train until the gap is reached, the bound stalls, time is up or the caller cancels."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.sddp.cuts import Cuts, Infeasible
from hedgeplan.planning.engines.sddp.marginal_values import marginal_values
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.search import Search, Trial
from hedgeplan.planning.engines.sddp.trainer import Candidate, subproblems_of
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.feasibility.shortfall import Shortfall, is_ruled_out, shortfall_along
from hedgeplan.planning.model.accounts import Staffing
from hedgeplan.planning.model.stages import vectors
from hedgeplan.planning.model.strain import may_break_limits
from hedgeplan.planning.model.tree import tree_fits
from hedgeplan.planning.model.workforce import most_workers, staffing_between
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import opening_state, step
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.result import Stats, StopReason


def solve(problem: Problem, control: Control, head_start: Search | None = None) -> Solution:
    """`head_start` has solved the same problem with another first decision."""
    started = time.perf_counter()
    search = Search(_eased(problem), control, head_start)
    reason: StopReason
    # With parts, cuts take long to prove what the hardest scenarios show at once.
    doubtful = len(problem.pipeline) and math.isinf(problem.known[1]) and not head_start
    with suppress(OutOfTime):
        if doubtful and may_break_limits(problem) and is_ruled_out(problem, control.share(0.2)):
            stats = Stats(
                engine="sddp",
                backend="kernel",
                scenarios=problem.scenarios,
                stop_reason="infeasible",
            )
            return Solution("infeasible", stats)
    reason, final = _run(search, control)
    if final is None and reason in ("stalled", "solver_stopped") and math.isinf(problem.known[1]):
        with suppress(OutOfTime):
            reason = "infeasible" if is_ruled_out(problem, control) else reason
        if reason != "infeasible" and tree_fits(problem):
            return extensive.solve(problem, control)  # Rounding fails where limits leave no slack.
    plan = _plan(search, final) if final else None
    cuts = search.trainers[0].training.cuts if search.trainers else []
    stats = Stats(
        engine="sddp",
        backend="kernel",
        scenarios=problem.scenarios,
        variables=sum(subproblem.model.width for subproblem in search.subproblems),
        constraints=sum(len(f.model.program.row_lower) for f in search.subproblems)
        + sum(map(len, cuts)),
        iterations=search.passes,
        solve_seconds=time.perf_counter() - started,
        stop_reason="gap_reached" if plan and plan.within(search.target) else reason,
    )
    if reason == "infeasible":
        witness = partial(worst_shortfall, problem, cuts) if cuts else None
        return Solution("infeasible", stats, witness=witness)
    solution = Solution("feasible" if plan else "unsolved", stats, plan, bound=search.bound)
    if head_start and search.compares and final and final.evaluation.sample:
        # The other first decision is run on the same cuts, so that only that decision differs.
        rival = head_start.policy(final.policy.candidate, control)
        paths = final.evaluation.paths
        other = rival.evaluate(Stream.SIMULATION, paths, search.finals, strain=False)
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
    if final is None and reason == "gap_reached" and math.isinf(search.problem.known[1]):
        reason = control.reason if control.expired else "stalled"
    return reason, final


def _plan(search: Search, final: Trial) -> Plan:
    final.policy.control = Control()
    return Plan(
        final.policy,
        final.evaluation,
        search.bound,
        limits_proven=not (final.evaluation.paths and may_break_limits(search.problem)),
        money_unit=search.problem.money_unit,
        affordable_paths=search.paths,
        solve_again=partial(solve, head_start=search),
        marginal_values=partial(marginal_values, final.policy, final.evaluation),
    )


_PLENTY = 1e6


def worst_shortfall(problem: Problem, cuts: list[Cuts], control: Control) -> Shortfall | None:
    """Start with the most people, do the best possible, and meet the worst outcome each time."""
    subproblems, crews = subproblems_of(problem, control), list[Staffing]()
    policy = CutPolicy(subproblems, Candidate(cuts, [], []), control)
    for k, labour in enumerate(problem.crews):
        most = np.minimum(most_workers(problem, k), _PLENTY)[:, None]
        opening = most[0] if labour.initial is None else np.array([labour.initial])
        carried = most[min(labour.lead, problem.periods - 1)]
        crews.append(staffing_between(problem, 0, opening, most[0], carried, k))
    first = Staffing.of(crews)
    state, path = replace(opening_state(problem, policy), staffing=first), list[int]()
    closing = {
        (subproblem.model.period, subproblem.model.place.node): k
        for k, subproblem in enumerate(subproblems)
    }
    for period, all_outcomes in enumerate(problem.outcomes):
        start, outcomes = all_outcomes.starts[state.node[0]], all_outcomes.branches[state.node[0]]
        every = state.take(np.zeros(len(outcomes), dtype=np.int64))
        ledger, after = step(problem, policy, period, every, outcomes, outcomes.probability)
        if ledger.broken.any():
            missing = ledger.backlog - problem.backlog_cap(period, ledger.outcomes.demand)
            worst, product = map(int, np.unravel_index(np.argmax(missing), missing.shape))
            own = Shortfall([*path, int(start + worst)], product, float(missing[worst, product]))
            path.append(int(start + (worst if ledger.short.any() else ledger.broken.argmax())))
            found = shortfall_along(problem, path, control)
            return found or (own if ledger.short.any() else None)
        if period + 1 < problem.periods:
            violation = np.zeros(len(outcomes))
            for node in np.unique(outcomes.nodes).tolist():
                index = closing[period, node]
                states = vectors(subproblems[index].model.outputs, after.named())
                violation += cuts[index].violation(states) * (outcomes.nodes == node)
            path.append(int(start + violation.argmax()))
            state = after.take(np.array([violation.argmax()]))
    return None
