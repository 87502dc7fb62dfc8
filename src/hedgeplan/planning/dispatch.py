"""Handing a problem to an engine."""

import math
from collections.abc import Callable
from dataclasses import replace

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.first_plan import first_plan
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import soonest_engine
from hedgeplan.schemas.plan import Engine

_ENGINE_SHARE = {"extensive": 0.8, "dynamic": 0.8, "sddp": 0.65}
_SMALL, _MOMENT = 400, 0.5


def _sddp(problem: Problem, control: Control) -> Solution:
    from hedgeplan.planning.engines.sddp import engine  # Importing Numba takes half a second.

    return engine.solve(problem, control)


def prepare(engine: Engine) -> None:
    """Load or compile what it needs, which does not count against a time limit."""
    if engine == "sddp":
        from hedgeplan.planning.solvers.batch import warm_up

        warm_up()


ENGINES: dict[Engine, Callable[[Problem, Control], Solution]] = {
    "extensive": extensive.solve,
    "dynamic": dynamic.solve,
    "sddp": _sddp,
}


def solve(engine: Engine, problem: Problem, control: Control) -> Solution:
    """The engine's plan, or the first plan if that is better. Some time is left for the analyses,
    unless it takes all there is to find any plan."""
    # The first plan of a small problem takes a moment, so it can wait until it is called for.
    early = len(problem.products) * problem.periods > _SMALL
    first = first_plan(problem, Control(control.deadline + _MOMENT)) if early else None
    if first:
        control.report(first.progress("solving"))
    own = control.share(_ENGINE_SHARE[engine])
    grace = 0 if first or math.isinf(own.deadline) else control.deadline - own.deadline
    solution = ENGINES[engine](problem, replace(own, grace=grace))
    plan = solution.plan
    if solution.stats.stop_reason in ("gap_reached", "infeasible"):
        return solution
    if not early:
        first = first_plan(problem, Control().within(_MOMENT + control.remaining / 2))
    if first is None or (plan and plan.upper <= first.upper):
        return solution
    bound = max(first.lower_bound, plan.lower_bound if plan else solution.bound)
    return Solution("feasible", solution.stats, replace(first, lower_bound=bound))


def solve_soonest(problem: Problem, control: Control) -> Solution:
    """For the analyses, which need not use the engine that the request names."""
    return ENGINES[soonest_engine(problem)](problem, control)


def solve_certain(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or very near it, with bounded effort."""
    if soonest_engine(problem) == "dynamic":
        return dynamic.solve(problem, control.silent()).plan
    return extensive.solve_quickly(problem, control)
