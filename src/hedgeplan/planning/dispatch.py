"""Handing a problem to an engine."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hedgeplan.planning import promises
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.dynamic.priced import scope
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.extensive.lots import search as lots
from hedgeplan.planning.engines.first.plan import first_plan, is_large_network
from hedgeplan.planning.engines.solution import Futures, Plan, Solution
from hedgeplan.planning.features import FLOWS, RISK, SCENARIOS
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.promises import Solver
from hedgeplan.planning.sizing import is_priced, soonest_engine
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.plan import Engine
from hedgeplan.schemas.result import Stats

_ENGINE_SHARE = {"extensive": 0.8, "dynamic": 0.8, "sddp": 0.65}
_FEW, _MOST_FOR_CUTS = 20, 500
_SMALL, _MOMENT = 400, 0.3


def _sddp(problem: Problem, control: Control) -> Solution:
    from hedgeplan.planning.engines.sddp import engine  # Importing Numba takes half a second.

    return engine.solve(problem, control)


def _dynamic(problem: Problem, control: Control) -> Solution:
    """Prices cannot prove that hard limits leave no plan, so another engine follows if they find
    none."""
    if not is_priced(problem, "dynamic"):
        return _with_first_plan(dynamic.solve, problem, control)
    from hedgeplan.planning.engines.dynamic.priced import engine

    found = engine.solve(problem, control)
    if not (plan := found.plan):
        return found if control.patient().expired else solve_soonest(problem, control)
    if plan.futures and _may_do_better(problem, plan):
        with suppress(OutOfTime, SolverFailed):
            return _challenged(problem, found, plan, plan.futures, control)
    return found


def _may_do_better(problem: Problem, plan: Plan) -> bool:
    """Prices fit loads on average, which is crude for a few products. Another engine sees them
    all at once, and restaffs as it goes, but only sees setups in a small tree."""
    if plan.within(problem.target_gap) or problem.request.solver.engine != "auto":
        return False
    if problem.products.fill_rate.any():  # Costs at other fill rates do not compare.
        return False
    lumpy = problem.activities.batched.any() and soonest_engine(problem) == "sddp"
    return len(problem.products) <= _FEW and not lumpy


def _challenged(
    problem: Problem, found: Solution, plan: Plan, futures: Futures, control: Control
) -> Solution:
    """With the other engine's policy, if that costs less on the same trial futures."""
    other = solve_soonest(replace(problem, decision_only=True), control.share(0.6).silent())
    if other.plan is None:
        return found
    count = plan.affordable_paths
    ours, theirs = (
        futures.evaluate(p.policy, Stream.TRIALS, control, count // 3) for p in (plan, other.plan)
    )
    if not theirs.keeps_limits or theirs.cost >= ours.cost:
        return found
    final = futures.evaluate(other.plan.policy, Stream.SIMULATION, control, count)
    if not final.keeps_limits:
        return found
    worth = other.plan.marginal_values
    plan = replace(plan, policy=other.plan.policy, evaluation=final, marginal_values=worth)
    stats = other.stats.model_copy(
        update={"stop_reason": "gap_reached" if plan.within(problem.target_gap) else "stalled"}
    )
    stats.solve_seconds += found.stats.solve_seconds
    return Solution("feasible", stats, plan)


def prepare(engine: Engine, problem: Problem | None = None) -> None:
    """Load or compile what it needs, which does not count against a time limit."""
    if engine == "extensive" and problem and lots.applies(problem):
        lots.prepare()
    if engine == "sddp" or (
        problem and is_priced(problem, engine) and len(problem.products) <= _FEW
    ):
        from hedgeplan.planning.solvers.batch import warm_up

        warm_up()
    if problem and (is_priced(problem, engine) or (engine == "sddp" and _prices_help(problem))):
        prepare_prices()


def prepare_prices() -> None:
    from hedgeplan.planning.engines.dynamic.priced.engine import warm_up

    warm_up()


def _prices_help(problem: Problem) -> bool:
    lumpy = problem.activities.batched.any() and problem.scenarios > 1
    return bool(lumpy and scope.obstacles(problem) <= RISK | SCENARIOS)


def _head_start(engine: Solver, problem: Problem, control: Control) -> Plan | None:
    """Cuts hardly see setups, so where prices can they give the first plan and its bound."""
    if engine is _sddp and _prices_help(problem):
        from hedgeplan.planning.engines.dynamic.priced import engine as priced

        if plan := priced.solve(problem, control.silent(), on_outcomes=True).plan:
            return plan
    return first_plan(problem, control)


def _with_first_plan(engine: Solver, problem: Problem, control: Control) -> Solution:
    """The engine's plan, or the first plan if that is better."""
    started = time.perf_counter()
    # The first plan of a small problem takes a moment, so it can wait until it is called for.
    early = len(problem.products) * problem.periods > _SMALL
    early |= engine is _sddp and (_prices_help(problem) or not problem.features.isdisjoint(FLOWS))
    first = _head_start(engine, problem, _briefly(control.patient())) if early else None
    if first:
        control.report(first.progress("solving"))
        control = replace(control, grace=0)
        if engine is _sddp and (stats := _without_cuts(problem, first, started)):
            return Solution(
                "feasible", stats, replace(first, solve_again=partial(_first_again, stats))
            )
    solution = engine(
        replace(problem, known=(first.lower, first.upper)) if first else problem, control
    )
    if not early and solution.stats.stop_reason not in ("gap_reached", "infeasible"):
        first = first_plan(problem, _briefly(control.patient()))
    if first is None or solution.status == "optimal":
        return solution
    plan = solution.plan
    bound = max(first.lower_bound, plan.lower_bound if plan else solution.bound)
    margin = first.bound_margin if bound == first.lower_bound else 0.0
    if plan and plan.upper <= first.upper:
        return replace(solution, plan=replace(plan, lower_bound=bound, bound_margin=margin))
    again = first.solve_again or partial(_first_again, solution.stats)
    first = replace(first, lower_bound=bound, bound_margin=margin, solve_again=again)
    return Solution("feasible", solution.stats, first)


def is_beyond_cuts(problem: Problem) -> bool:
    """Whether it is a network too large to search, unless the request names an engine."""
    large = is_large_network(problem) and len(problem.products) > _MOST_FOR_CUTS
    return large and problem.scenarios > 1 and problem.request.solver.engine == "auto"


def _without_cuts(problem: Problem, first: Plan, started: float) -> Stats | None:
    """Where the first plan of a large network stands, since cuts would only use up the time."""
    reached = first.within(problem.target_gap)
    if not (is_beyond_cuts(problem) or (reached and is_large_network(problem))):
        return None
    return Stats(
        engine="sddp",
        backend="kernel",
        scenarios=problem.scenarios,
        solve_seconds=time.perf_counter() - started,
        stop_reason="gap_reached" if reached else "stalled",
    )


def _extensive(problem: Problem, control: Control) -> Solution:
    """Lot sizing finds its own first plan, and sooner."""
    if not lots.applies(problem):
        return _with_first_plan(extensive.solve, problem, control)
    found = extensive.solve(problem, control)
    if found.status != "unsolved":
        return found
    return _with_first_plan(lambda *_: found, problem, control)


def _briefly(control: Control) -> Control:
    """Also after a cancel or past the deadline, since any plan is better than none."""
    return replace(
        Control().within(_MOMENT + control.remaining / 2), grace=_MOMENT + control.remaining / 2
    )


def _first_again(stats: Stats, problem: Problem, control: Control) -> Solution:
    plan = first_plan(problem, control)
    return Solution("feasible" if plan else "unsolved", stats, plan)


def _promising(engine: Solver, method: Callable[..., Solution]) -> Solver:
    def solve(problem: Problem, control: Control) -> Solution:
        promised = problem.products.fill_rate.any()
        return method(engine, problem, control) if promised else engine(problem, control)

    return solve


ENGINES: dict[Engine, Solver] = {
    "extensive": _promising(_extensive, promises.as_limits),
    "dynamic": _dynamic,
    "sddp": _promising(partial(_with_first_plan, _sddp), promises.by_prices),
}


def solve(engine: Engine, problem: Problem, control: Control, share: float = 1.0) -> Solution:
    """Some time is left for the analyses, unless it takes all there is to find any plan."""
    own = control.share(share * _ENGINE_SHARE[engine])
    grace = control.deadline - own.deadline if math.isfinite(own.deadline) else 0
    return ENGINES[engine](problem, replace(own, grace=grace))


def solve_soonest(problem: Problem, control: Control) -> Solution:
    """For the analyses, which need not use the engine that the request names."""
    return ENGINES[soonest_engine(problem)](problem, control)


def solve_certain(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or very near it, with bounded effort."""
    if soonest_engine(problem) == "dynamic":
        return dynamic.solve(problem, control.silent()).plan
    if problem.products.fill_rate.any():
        return ENGINES["extensive"](problem, control.silent()).plan
    return extensive.solve_quickly(problem, control)
