"""The steps of solving the tree model: relax, cut, dive, then branch and bound."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.dive import discrete_decisions, dives
from hedgeplan.planning.engines.extensive.lot_sizing_cuts import lot_sizing_cuts
from hedgeplan.planning.engines.extensive.marginal_values import marginal_values, shortage_prices
from hedgeplan.planning.engines.extensive.rounding_cuts import rounding_cuts
from hedgeplan.planning.engines.extensive.ties import shared
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.features import FACTORY_AND_FUTURES
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import over_tree
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import Program
from hedgeplan.schemas.result import Stats

QUICK_NODES = 500
_NEARLY_ALL = 0.99
TIE = 1e-7
"""Solvers cannot tell costs apart that differ by a smaller share."""
_SAME = 1e-10


class Search:
    """The best checked plan and the best bound, as the steps improve them, on any thread."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.tree = trees.build(problem)
        self.infeasible = False
        self.cut_short = False
        self.bound = problem.least_cost
        self.program = self.tree.program
        """With the cuts."""
        self._best: Plan | None = None
        self._values = np.empty(0)
        """Those that the best plan follows."""
        self.hint: Floats | None = None
        self._lock = threading.Lock()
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
    def _now(self) -> Control:
        return self.control if self._best else self.control.patient()

    @property
    def plan(self) -> Plan | None:
        known = math.isfinite(self.bound)
        return replace(self._best, lower_bound=self.bound) if self._best and known else None

    def start(self, cuts: bool) -> None:
        """Get a bound and a first plan from the relaxation."""
        problem, control = self.problem, self._now
        with suppress(OutOfTime, SolverFailed):
            control.check()
            relaxation = Relaxation(self.tree.program)
            if not relaxation.solve(control):
                self.infeasible = True
                return
            self.raise_bound(relaxation.objective)
            self.program = lot_sizing_cuts(problem, self.tree, relaxation, control)
            self.raise_bound(relaxation.objective)
            if cuts:
                self.program = rounding_cuts(problem, self.tree, self.program, relaxation.values)
            for values in dives(problem, self.tree, relaxation, control):
                self.hint = values
                if self.offer(values):
                    break

    def close_gap(self, options: mip.Options) -> None:
        """Whole staffing and setups often make the quantities whole, or nearly, so those lead."""
        problem = self.problem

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
        if tight and is_open() and self.hint is not None:
            self._solve_quantities(self.hint, options)
        if problem.whole_units and is_open():
            self.branch(options, whole_units=True)

    def branch(self, options: mip.Options, whole_units: bool, share: float = 1.0) -> None:
        if self.infeasible:
            return
        program = self.program if whole_units else self._with_fractional_units()
        control = self._now.share(share)
        allowed, started = control.remaining, time.monotonic()
        answer = mip.solve(
            program, replace(options, hint=None if whole_units else self.hint), control
        )
        self.cut_short = control.expired or time.monotonic() - started > 0.8 * allowed
        self.infeasible = answer.infeasible
        self.stats.iterations += answer.iterations
        self.stats.nodes += answer.nodes
        self.raise_bound(answer.bound)
        if answer.values is not None:
            self.hint = answer.values
            self.offer(answer.values)

    def break_ties_by_mean(self, options: mip.Options) -> None:
        """With nearly all the weight on the worst futures, the others may be run wastefully."""
        risk, best, program = self.problem.risk, self._best, self.tree.program
        if not (risk and best and risk.weight > _NEARLY_ALL):
            return
        neutral = replace(self.problem, risk=replace(risk, modelled=0))
        most = (best.cost + 1e-9 * abs(best.cost)) / self.problem.money_unit
        program = program.with_rows(np.arange(len(program.cost)), program.cost[None], -np.inf, most)
        program = replace(program, cost=trees.build(neutral).program.cost)
        if (values := mip.solve(program, options, self._now.share(0.5)).values) is not None:
            self.offer(values, tolerance=TIE * abs(best.cost))

    def share_ties(self) -> None:
        """Also just past the deadline, since a search that ran out of time leaves ties too."""
        if not self._best or self.problem.decision_only:
            return
        control = self.control.patient().share(0.3)
        with suppress(OutOfTime, SolverFailed):
            if (values := shared(self.problem, self.tree, self._values, control)) is not None:
                self.offer(values, tolerance=_SAME * abs(self._best.cost))

    def _solve_quantities(self, values: Floats, options: mip.Options) -> None:
        """With the staffing and setups of that solution, or more. It proves no bound."""
        options = replace(options, gap=options.gap / 20, nodes=QUICK_NODES)
        for kept, share in ((True, 0.4), (False, 0.8)):
            program = self.program.editable()
            for variables in discrete_decisions(self.tree):
                chosen = values[variables].round()
                program.bound(variables, chosen, chosen if kept else program.upper[variables])
            found = mip.solve(program, options, self._now.share(share)).values
            if found is not None and self.offer(found):
                return

    def _with_fractional_units(self) -> Program:
        integer = np.zeros(len(self.program.cost), dtype=bool)
        for variables in discrete_decisions(self.tree):
            integer[variables] = True
        return replace(self.program, integer=integer)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound * self.problem.money_unit)

    def offer(self, values: Floats, tolerance: float = 0.0) -> bool:
        policy = TreePolicy(self.problem, self.tree, values)
        evaluation = over_tree(self.problem, policy)
        if not evaluation.keeps_limits:
            return False
        margins = partial(marginal_values, self.problem, self.tree, values)
        plan = Plan(
            policy,
            evaluation,
            self.bound,
            marginal_values=margins,
            shortage_prices=None
            if self.tree.promises is None
            else partial(shortage_prices, *margins.args),
            money_unit=self.problem.money_unit,
        )
        with self._lock:
            if self._best is None or plan.cost < self._best.cost + tolerance:
                self._best, self._values = plan, values
                if self.plan:
                    self.control.report(self.plan.progress("solving"))
        return True
