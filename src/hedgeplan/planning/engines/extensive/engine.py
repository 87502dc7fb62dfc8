"""Solving the tree model: relax, cut, dive, then branch and bound."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.dive import discrete_decisions, dives
from hedgeplan.planning.engines.extensive.lot_sizing_cuts import lot_sizing_cuts
from hedgeplan.planning.engines.extensive.marginal_values import marginal_values
from hedgeplan.planning.engines.extensive.rounding_cuts import rounding_cuts
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.features import FACTORY_AND_FUTURES
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import over_tree
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import Program
from hedgeplan.schemas.result import Stats

SMALL_GAP, LARGE_GAP = 1e-4, 1e-3
_POLISH_NODES = 1_000
_QUICK_NODES = 500
_NEARLY_ALL = 0.99
_TIE = 1e-7
"""Solvers cannot tell costs apart that differ by a smaller share."""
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
    search.start(cuts=True)
    if small and options.relative_gap is None:
        # A small tree is usually solved exactly in a moment, so try that before settling.
        search.branch(mip.Options(options.backend, 0, _POLISH_NODES), whole_units=False, share=0.3)
    search.close_gap(mip.Options(options.backend, gap))
    search.break_ties_by_mean(mip.Options(options.backend, gap, _QUICK_NODES))

    stats = search.stats.model_copy(
        update={"build_seconds": built - started, "solve_seconds": time.perf_counter() - built}
    )
    plan = search.plan
    if plan is None and search.infeasible:
        stats.stop_reason = "infeasible"
        return Solution("infeasible", stats)
    if plan and plan.within(gap + _TIE):
        return Solution("optimal", stats, plan)
    stats.stop_reason = control.reason if search.cut_short else "solver_stopped"
    return Solution("feasible" if plan else "unsolved", stats, plan, bound=search.bound)


def solve_quickly(problem: Problem, control: Control) -> Plan | None:
    """A problem with one scenario, to the optimum or near it, with bounded effort."""
    search = Search(problem, control.silent())
    search.start(cuts=False)
    size = len(problem.products) * problem.periods
    if size <= _WHOLE_PRODUCT_PERIODS:
        search.close_gap(mip.Options(nodes=_QUICK_NODES))
    elif (
        search.plan is None or problem.activities.batched.any() or problem.activities.multiple.any()
    ):
        search.close_gap(mip.Options(gap=5 * LARGE_GAP, nodes=_QUICK_NODES // 10))
    elif size <= _BRANCHED_PRODUCT_PERIODS:
        search.branch(mip.Options(gap=1e-5, nodes=_QUICK_NODES), whole_units=False)
    return search.plan


class Search:
    """The best checked plan and the best bound, as the steps improve them."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._given = problem, control
        self.tree = trees.build(problem)
        self.infeasible = False
        self.cut_short = False
        self.bound = problem.least_cost
        self._program = self.tree.program
        """With the cuts."""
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
    def _control(self) -> Control:
        return self._given if self._best else self._given.patient()

    @property
    def plan(self) -> Plan | None:
        known = math.isfinite(self.bound)
        return replace(self._best, lower_bound=self.bound) if self._best and known else None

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
            self._program = lot_sizing_cuts(problem, self.tree, relaxation, control)
            self._raise_bound(relaxation.objective)
            if cuts:
                self._program = rounding_cuts(problem, self.tree, self._program, relaxation.values)
            for values in dives(problem, self.tree, relaxation, control):
                self._hint = values
                if self._offer(values):
                    break

    def close_gap(self, options: mip.Options) -> None:
        """Whole staffing and setups often make the quantities whole, or nearly, so those lead."""
        problem = self._problem

        def is_open() -> bool:
            return not (self.plan and self.plan.within(options.gap))

        # Rounding is crude where setups or resources leave no slack, so time is kept to mend it.
        tight = bool(
            problem.activities.batched.any()
            or problem.capacities.resources
            or not problem.within(FACTORY_AND_FUTURES)
        )
        if is_open():
            mend = tight and problem.whole_units
            first = replace(options, gap=options.gap * (0.9 if mend else 1))
            self.branch(first, whole_units=False, share=0.85 if mend else 1)
        if tight and is_open() and self._hint is not None:
            self._solve_quantities(self._hint, options)
        if problem.whole_units and is_open():
            self.branch(options, whole_units=True)

    def branch(self, options: mip.Options, whole_units: bool, share: float = 1.0) -> None:
        if self.infeasible:
            return
        program = self._program if whole_units else self._with_fractional_units()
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

    def break_ties_by_mean(self, options: mip.Options) -> None:
        """With nearly all the weight on the worst futures, the others may be run wastefully."""
        risk, best, program = self._problem.risk, self._best, self.tree.program
        if not (risk and best and risk.weight > _NEARLY_ALL):
            return
        neutral = replace(self._problem, risk=replace(risk, modelled=0))
        most = (best.cost + 1e-9 * abs(best.cost)) / self._problem.money_unit
        program = program.with_rows(np.arange(len(program.cost)), program.cost[None], -np.inf, most)
        program = replace(program, cost=trees.build(neutral).program.cost)
        if (values := mip.solve(program, options, self._control.share(0.5)).values) is not None:
            self._offer(values, tolerance=_TIE * abs(best.cost))

    def _solve_quantities(self, values: Floats, options: mip.Options) -> None:
        """With the staffing and setups of that solution, or more. It proves no bound."""
        options = replace(options, gap=options.gap / 20, nodes=_QUICK_NODES)
        for kept, share in ((True, 0.4), (False, 0.8)):
            program = self._program.editable()
            for variables in discrete_decisions(self.tree):
                chosen = values[variables].round()
                program.bound(variables, chosen, chosen if kept else program.upper[variables])
            found = mip.solve(program, options, self._control.share(share)).values
            if found is not None and self._offer(found):
                return

    def _with_fractional_units(self) -> Program:
        integer = np.zeros(len(self._program.cost), dtype=bool)
        for variables in discrete_decisions(self.tree):
            integer[variables] = True
        return replace(self._program, integer=integer)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound * self._problem.money_unit)

    def _offer(self, values: Floats, tolerance: float = 0.0) -> bool:
        policy = TreePolicy(self._problem, self.tree, values)
        evaluation = over_tree(self._problem, policy)
        if not evaluation.keeps_limits:
            return False
        margins = partial(marginal_values, self._problem, self.tree, values)
        plan = Plan(
            policy,
            evaluation,
            self.bound,
            marginal_values=margins,
            money_unit=self._problem.money_unit,
        )
        if self._best is None or plan.cost < self._best.cost + tolerance:
            self._best = plan
            if self.plan:
                self._control.report(self.plan.progress("solving"))
        return True
