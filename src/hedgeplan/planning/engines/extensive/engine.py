"""Solving the tree model: which steps a problem gets, and to what gap."""

import time

from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots import search as lots
from hedgeplan.planning.engines.extensive.search import QUICK_NODES, TIE, Search
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip

SMALL_GAP, LARGE_GAP = 1e-4, 1e-3
_POLISH_NODES = 1_000
_WHOLE_PRODUCT_PERIODS, _BRANCHED_PRODUCT_PERIODS = 24, 400


def solve(problem: Problem, control: Control) -> Solution:
    started = time.perf_counter()
    search = Search(problem, control)
    built = time.perf_counter()
    options = problem.request.solver
    small = len(search.tree.program.cost) <= trees.SMALL_VARIABLES
    gap = options.relative_gap
    if gap is None:
        gap = SMALL_GAP if small else LARGE_GAP
    if lots.applies(problem):
        lots.LotSizing(search, mip.Options(options.backend, gap), control).run()
    else:
        search.start(cuts=True)
        if small and options.relative_gap is None:
            # A small tree is usually solved exactly in a moment, so try that before settling.
            exactly = mip.Options(options.backend, 0, _POLISH_NODES)
            search.branch(exactly, whole_units=False, share=0.3)
        search.close_gap(mip.Options(options.backend, gap))
    search.break_ties_by_mean(mip.Options(options.backend, gap, QUICK_NODES))
    search.share_ties()

    stats = search.stats.model_copy(
        update={"build_seconds": built - started, "solve_seconds": time.perf_counter() - built}
    )
    plan = search.plan
    if plan is None and search.infeasible:
        stats.stop_reason = "infeasible"
        return Solution("infeasible", stats)
    if plan and plan.within(gap + TIE):
        return Solution("optimal", stats, plan)
    stats.stop_reason = control.reason if search.cut_short else "solver_stopped"
    return Solution("feasible" if plan else "unsolved", stats, plan, bound=search.bound)


def solve_quickly(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or near it, with bounded effort."""
    search = Search(problem, control.silent())
    search.start(cuts=False)
    size = len(problem.products) * problem.periods
    if size <= _WHOLE_PRODUCT_PERIODS:
        search.close_gap(mip.Options(nodes=QUICK_NODES))
    elif (
        search.plan is None or problem.activities.batched.any() or problem.activities.multiple.any()
    ):
        search.close_gap(mip.Options(gap=5 * LARGE_GAP, nodes=QUICK_NODES // 10))
    elif size <= _BRANCHED_PRODUCT_PERIODS:
        search.branch(mip.Options(gap=1e-5, nodes=QUICK_NODES), whole_units=False)
    return search.plan
