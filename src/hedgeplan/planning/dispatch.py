"""Handing a problem to an engine."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.first.plan import first_plan
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.features import FLOWS
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import soonest_engine
from hedgeplan.schemas.plan import Engine
from hedgeplan.schemas.result import Stats

Solver = Callable[[Problem, Control], Solution]
_ENGINE_SHARE = {"extensive": 0.8, "dynamic": 0.8, "sddp": 0.65}
_SMALL, _MOMENT = 400, 0.3


def _sddp(problem: Problem, control: Control) -> Solution:
    from hedgeplan.planning.engines.sddp import engine  # Importing Numba takes half a second.

    return engine.solve(problem, control)


def prepare(engine: Engine) -> None:
    """Load or compile what it needs, which does not count against a time limit."""
    if engine == "sddp":
        from hedgeplan.planning.solvers.batch import warm_up

        warm_up()


def _with_first_plan(engine: Solver, problem: Problem, control: Control) -> Solution:
    """The engine's plan, or the first plan if that is better."""
    # The first plan of a small problem takes a moment, so it can wait until it is called for.
    early = len(problem.products) * problem.periods > _SMALL
    early |= engine is _sddp and not problem.features.isdisjoint(FLOWS)
    first = first_plan(problem, _briefly(control.patient())) if early else None
    if first:
        control.report(first.progress("solving"))
        control = replace(control, grace=0)
    solution = engine(
        replace(problem, known=(first.lower, first.upper)) if first else problem, control
    )
    if not early and solution.stats.stop_reason not in ("gap_reached", "infeasible"):
        first = first_plan(problem, _briefly(control.patient()))
    if first is None or solution.status == "optimal":
        return solution
    plan = solution.plan
    bound = max(first.lower_bound, plan.lower_bound if plan else solution.bound)
    if plan and plan.upper <= first.upper:
        return replace(solution, plan=replace(plan, lower_bound=bound))
    first = replace(first, lower_bound=bound, solve_again=partial(_first_again, solution.stats))
    return Solution("feasible", solution.stats, first)


def _briefly(control: Control) -> Control:
    """Also after a cancel or past the deadline, since any plan is better than none."""
    return replace(
        Control().within(_MOMENT + control.remaining / 2), grace=_MOMENT + control.remaining / 2
    )


def _first_again(stats: Stats, problem: Problem, control: Control) -> Solution:
    plan = first_plan(problem, control)
    return Solution("feasible" if plan else "unsolved", stats, plan)


ENGINES: dict[Engine, Solver] = {
    "extensive": partial(_with_first_plan, extensive.solve),
    "dynamic": partial(_with_first_plan, dynamic.solve),
    "sddp": partial(_with_first_plan, _sddp),
}


def solve(engine: Engine, problem: Problem, control: Control) -> Solution:
    """Some time is left for the analyses, unless it takes all there is to find any plan."""
    own = control.share(_ENGINE_SHARE[engine])
    grace = control.deadline - own.deadline if math.isfinite(own.deadline) else 0
    return ENGINES[engine](problem, replace(own, grace=grace))


def solve_soonest(problem: Problem, control: Control) -> Solution:
    """For the analyses, which need not use the engine that the request names."""
    return ENGINES[soonest_engine(problem)](problem, control)


def solve_certain(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or very near it, with bounded effort."""
    if soonest_engine(problem) == "dynamic":
        return dynamic.solve(problem, control.silent()).plan
    return extensive.solve_quickly(problem, control)
