"""Handing a problem to an engine."""

from collections.abc import Callable

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.sddp import engine as sddp
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import soonest_engine
from hedgeplan.planning.solvers import mip
from hedgeplan.schemas.plan import Engine

ENGINES: dict[Engine, Callable[[Problem, Control], Solution]] = {
    "extensive": extensive.solve,
    "dynamic": dynamic.solve,
    "sddp": sddp.solve,
}
_CERTAIN_NODES = 500
_WHOLE_PRODUCT_PERIODS, _BRANCHED_PRODUCT_PERIODS = 24, 400


def solve_soonest(problem: Problem, control: Control) -> Solution:
    """For the analyses, which need not use the engine that the request names."""
    return ENGINES[soonest_engine(problem)](problem, control)


def solve_certain(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or very near it, with bounded effort."""
    if soonest_engine(problem) == "dynamic":
        return dynamic.solve(problem, control.silent()).plan
    search = extensive.Search(problem, control.silent())
    search.start(cuts=False)
    size = len(problem.products) * problem.periods
    if search.plan is None or size <= _WHOLE_PRODUCT_PERIODS:
        search.close_gap(mip.Options(nodes=_CERTAIN_NODES))
    elif size <= _BRANCHED_PRODUCT_PERIODS:
        search.branch(mip.Options(gap=1e-5, nodes=_CERTAIN_NODES), whole_units=False)
    return search.plan
