"""Handing a problem to an engine."""

from collections.abc import Callable

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import soonest_engine
from hedgeplan.schemas.plan import Engine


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


def solve_soonest(problem: Problem, control: Control) -> Solution:
    """For the analyses, which need not use the engine that the request names."""
    return ENGINES[soonest_engine(problem)](problem, control)


def solve_certain(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or very near it, with bounded effort."""
    if soonest_engine(problem) == "dynamic":
        return dynamic.solve(problem, control.silent()).plan
    return extensive.solve_quickly(problem, control)
