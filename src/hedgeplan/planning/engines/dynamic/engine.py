"""Solve on a grid with optimistic edges, and widen it until they make no difference."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.dynamic.grid import effort, space
from hedgeplan.planning.engines.dynamic.grid.backward import Induction, Stage
from hedgeplan.planning.engines.dynamic.grid.edges import priced_edges, walls
from hedgeplan.planning.engines.dynamic.policy import GridPolicy
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.feasibility.shortfall import find_shortfall
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import over_tree, walk_tree
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import Stats


def solve(problem: Problem, control: Control, grid: space.Grid | None = None) -> Solution:
    """`grid` is the one to start from."""
    started = time.perf_counter()
    search = _Search(problem, control.patient())
    try:
        search.run(grid or space.first_grid(problem))
    except OutOfTime:
        search.stats.stop_reason = control.reason
    search.stats.solve_seconds = time.perf_counter() - started
    if search.stats.stop_reason == "infeasible":
        return Solution("infeasible", search.stats)
    if search.proven:
        return Solution("optimal", search.stats, search.plan)
    return Solution(
        "feasible" if search.plan else "unsolved", search.stats, search.plan, bound=search.bound
    )


class _Search:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        self._complete = space.complete_grid(problem)
        self.bound = problem.least_cost
        self.plan: Plan | None = None
        self.stats = Stats(
            engine="dynamic",
            backend="numpy",
            scenarios=problem.scenarios,
            stop_reason="gap_reached",
        )

    @property
    def proven(self) -> bool:
        gap = self._problem.request.solver.relative_gap or 0
        return self.plan is not None and self.plan.within(gap)

    def run(self, grid: space.Grid) -> None:
        problem, control = self._problem, self._control
        grid = space.admissible(problem, grid, self._complete)
        while True:
            induction = Induction(
                problem, grid, priced_edges(problem, grid, self._complete, control)
            )
            stages = self._induce(induction)
            self.bound = max(self.bound, induction.value(stages[0]))
            if math.isfinite(self.bound):
                self._offer(GridPolicy(induction, stages))
            if self.proven:
                return
            if math.isinf(self.bound) or (not self.plan and self._falls_short()):
                self.stats.stop_reason = "infeasible"
                return
            wider = self._widened(induction, stages)
            if wider == grid or not effort.is_affordable(problem, wider):
                break
            grid = wider
            del stages
        del stages
        induction = Induction(problem, grid, walls(problem, grid))
        stages = self._induce(induction)
        if math.isfinite(induction.value(stages[0])):
            self._offer(GridPolicy(induction, stages))
        if not self.proven:
            self.stats.stop_reason = "size_limit"

    def _induce(self, induction: Induction) -> list[Stage]:
        stages: list[Stage] = []
        progress = self.plan.progress("solving") if self.plan else Progress(stage="solving")
        for stage in induction.stages(self._control):
            stages.append(stage)
            steps = {"done": len(stages), "total": self._problem.periods}
            self._control.report(progress.model_copy(update=steps))
        self.stats.iterations += 1
        self.stats.states = sum(stage.costs.size for stage in stages)
        return stages[::-1]

    def _offer(self, policy: GridPolicy) -> None:
        evaluation = over_tree(self._problem, policy, self._control)
        if evaluation.keeps_limits and not (self.plan and self.plan.cost < evaluation.cost):
            self.plan = Plan(policy, evaluation, self.bound)
        if self.plan:
            self.plan = replace(self.plan, lower_bound=self.bound)

    def _falls_short(self) -> bool:
        with suppress(OutOfTime):
            return find_shortfall(self._problem, self._control, quick=True) is not None
        return False

    def _widened(self, induction: Induction, stages: list[Stage]) -> space.Grid:
        """Move out the edges that the optimistic policy makes use of."""
        grid, policy = induction.grid, GridPolicy(induction, stages, optimistic=True)
        crew = above = below = False
        for ledger in walk_tree(self._problem, policy, self._control):
            if ledger.state.staffing.carried.max() >= grid.headcount < self._complete.headcount:
                crew = True
                break  # Without the rented capacity, what follows says nothing of the other edges.
            if ledger.period + 1 < self._problem.periods:
                span = grid.spans[ledger.period + 1]
                above |= ledger.net_inventory.max() > span.high
                below |= ledger.net_inventory.min() < span.low
        wider = space.widened(grid, self._complete, crew, above, below)
        return space.widened(grid, self._complete, True, True, True) if wider == grid else wider
