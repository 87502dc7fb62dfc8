"""Solving the tree model: relax, cut, dive, then branch and bound."""

import time
from contextlib import suppress
from dataclasses import replace

from hedgeplan.arrays import Floats
from hedgeplan.planning import tree as trees
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.cuts import tighten
from hedgeplan.planning.engines.extensive.dive import dives
from hedgeplan.planning.engines.extensive.policy import TreePolicy
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.evaluation import over_tree
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import SMALL_VARIABLES
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import Program
from hedgeplan.schemas.result import Stats

SMALL_GAP, LARGE_GAP = 1e-4, 1e-3
_POLISH_NODES = 1_000


def solve(problem: Problem, control: Control) -> Solution:
    started = time.perf_counter()
    search = Search(problem, control)
    built = time.perf_counter()
    options = problem.request.solver
    small = len(search.tree.program.cost) <= SMALL_VARIABLES
    gap = options.relative_gap
    if gap is None:
        gap = SMALL_GAP if small else LARGE_GAP
    search.start(cuts=True)
    if small and options.relative_gap is None:
        # A small tree is usually solved exactly in a moment, so try that before settling.
        search.branch(mip.Options(options.backend, 0, _POLISH_NODES), whole_units=False, share=0.3)
    search.close_gap(mip.Options(options.backend, gap))

    stats = search.stats.model_copy(
        update={"build_seconds": built - started, "solve_seconds": time.perf_counter() - built}
    )
    plan = search.plan
    if plan is None and search.infeasible:
        stats.stop_reason = "infeasible"
        return Solution("infeasible", stats)
    if plan and plan.within(gap):
        return Solution("optimal", stats, plan)
    stats.stop_reason = control.reason if search.cut_short else "solver_stopped"
    return Solution("feasible" if plan else "unsolved", stats, plan)


class Search:
    """The best checked plan and the best bound, as the steps improve them."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        self.tree = trees.build(problem)
        self.infeasible = False
        self.cut_short = False
        self.bound = 0.0
        self._best: Plan | None = None
        self._hint: Floats | None = None
        program = self.tree.program
        self.stats = Stats(
            engine="extensive",
            backend=problem.request.solver.backend,
            scenarios=problem.scenarios,
            variables=len(program.cost),
            integer_variables=int(program.integer.sum()),
            constraints=len(program.row_lower),
            stop_reason="gap_reached",
        )

    @property
    def plan(self) -> Plan | None:
        return replace(self._best, lower_bound=self.bound) if self._best else None

    def start(self, cuts: bool) -> None:
        """Get a bound and a first plan from the relaxation."""
        problem, control = self._problem, self._control
        with suppress(OutOfTime, SolverFailed):
            control.check()
            relaxation = Relaxation(self.tree.program)
            if not relaxation.solve(control):
                self.infeasible = True
                return
            self._raise_bound(relaxation.objective)
            if cuts and problem.whole_workers:
                tightened = tighten(problem, self.tree, relaxation.values)
            else:
                tightened = self.tree.program
            for values in dives(problem, self.tree, relaxation, control):
                self._hint = values
                if self._offer(values):
                    break
            self.tree = replace(self.tree, program=tightened)

    def close_gap(self, options: mip.Options) -> None:
        """Whole headcounts often make the quantities whole, or nearly, so those come first."""
        for whole_units in (False, True) if self._problem.whole_units else (False,):
            if not (self.plan and self.plan.within(options.gap)):
                self.branch(options, whole_units)

    def branch(self, options: mip.Options, whole_units: bool, share: float = 1.0) -> None:
        if self.infeasible:
            return
        program = self.tree.program if whole_units else self._with_fractional_units()
        control = self._control.share(share)
        allowed, started = control.remaining, time.monotonic()
        answer = mip.solve(
            program, replace(options, hint=None if whole_units else self._hint), control
        )
        self.cut_short = control.expired or time.monotonic() - started > 0.8 * allowed
        self.infeasible = answer.infeasible
        self.stats.iterations += answer.iterations
        self.stats.nodes += answer.nodes
        self._raise_bound(answer.bound)
        if answer.values is not None:
            self._hint = answer.values
            self._offer(answer.values)

    def _with_fractional_units(self) -> Program:
        program = self.tree.program
        integer = program.integer & False
        for block in self.tree.staffing:
            integer[block.workers] = integer[block.carried] = self._problem.whole_workers
        return replace(program, integer=integer)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound * self._problem.money_unit)

    def _offer(self, values: Floats) -> bool:
        policy = TreePolicy(self._problem, self.tree, values)
        evaluation = over_tree(self._problem, policy)
        if not evaluation.keeps_limits:
            return False
        plan = Plan(policy, evaluation, self.bound)
        if self._best is None or plan.cost < self._best.cost:
            self._best = plan
            self._control.report(plan.progress("solving"))
        return True
