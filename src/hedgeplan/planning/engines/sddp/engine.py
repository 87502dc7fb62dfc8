"""Train, try the policy, and stop on the gap, a stalled bound, the time limit or a cancel."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.planning.analysis.shortfall import find_shortfall
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive import engine as extensive
from hedgeplan.planning.engines.sddp.appraisal import (
    Appraisal,
    Candidate,
    appraise,
    is_exact,
    path_work,
)
from hedgeplan.planning.engines.sddp.course import Course
from hedgeplan.planning.engines.sddp.cuts import Infeasible
from hedgeplan.planning.engines.sddp.scenarios import may_run_short
from hedgeplan.planning.engines.sddp.witness import worst_shortfall
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.sizing import TREE_VARIABLES, tree_variables
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import Stats, StopReason

DEFAULT_GAP = 0.005
_SIMULATION_WORK = 200_000
_FEWEST_PATHS, _TRIAL_PATHS, _MOST_PATHS = 20, 40, 1_000
_GRACE_SECONDS = 2
"""After a cancel, for simulating the best policy so far."""


def solve(problem: Problem, control: Control, head_start: Course | None = None) -> Solution:
    """`head_start` is the training of the same problem with another first staffing."""
    started = time.perf_counter()
    search = _Search(problem, control, Course(problem, head_start))
    try:
        reason = search.run()
    except Infeasible:
        reason = "infeasible"
    except OutOfTime:
        reason = control.reason
    except SolverFailed:
        reason = "solver_stopped"
    plan = None if reason == "infeasible" else search.conclude()
    if plan is None and reason in ("stalled", "solver_stopped"):
        with suppress(OutOfTime):
            reason = "infeasible" if find_shortfall(problem, control, quick=True) else reason
        if reason != "infeasible" and tree_variables(problem) <= TREE_VARIABLES:
            return extensive.solve(problem, control)  # Rounding fails where limits leave no slack.
    stages = search.course.training.stages
    stats = Stats(
        engine="sddp",
        backend="glop",
        scenarios=problem.scenarios,
        variables=sum(stage.width for stage in stages),
        constraints=sum(stage.height for stage in stages),
        iterations=search.course.passes,
        solve_seconds=time.perf_counter() - started,
        stop_reason="gap_reached" if plan and plan.within(search.target) else reason,
    )
    if reason == "infeasible":
        witness = partial(worst_shortfall, problem, search.course.training.futures)
        return Solution("infeasible", stats, witness=witness)
    return Solution("feasible" if plan else "unsolved", stats, plan)


class _Search:
    def __init__(self, problem: Problem, control: Control, course: Course) -> None:
        self._problem, self._control, self.course = problem, control, course
        gap = problem.request.solver.relative_gap
        self.target = DEFAULT_GAP if gap is None else gap
        work = path_work(problem)
        self._paths = int(np.clip(_SIMULATION_WORK / work, _FEWEST_PATHS, _MOST_PATHS))
        self._finals = problem.generator(Stream.SIMULATION)
        self._best: Appraisal | None = None
        """By its trial, whose luck has a part in its being the best."""
        self._final: Appraisal | None = None
        self._path_seconds = 0.0

    def run(self) -> StopReason:
        course, control = self.course, self._control
        course.warm_up(control)
        while True:
            finishing = 1.5 * self._paths * self._path_seconds
            working = control.within(max(control.remaining - finishing, control.remaining / 2))
            if self._best and finishing > 0.8 * control.remaining:
                return control.reason
            trial = self._try(course.candidate(), working)
            if self._best is trial and self._is_promising(trial) and course.is_seasoned:
                trial = self._confirm(trial, self._paths, control)
                if self._final and self._plan(self._final).within(self.target):
                    return "gap_reached"
            fenced = course.training.learn_from(self._problem, trial.dead_ends, working)
            if is_exact(self._problem):  # Sampled paths must stay apart from training.
                course.revisit(trial.evaluation.ledgers(), working)
            if not course.train(working, self._report, briefly=fenced and not self._best):
                return "stalled"

    def conclude(self) -> Plan | None:
        """The best policy, simulated afresh on as many paths as there is time for."""
        best, control = self._best, self._control
        if control.canceled():
            control = Control().within(_GRACE_SECONDS)
        if best and not (self._final and self._final.candidate is best.candidate):
            count = int(min(self._paths, control.remaining / (1.5 * self._path_seconds + 1e-9)))
            with suppress(OutOfTime, SolverFailed):
                if count >= _FEWEST_PATHS or is_exact(self._problem):
                    self._confirm(best, count, control)
        # Without time for that, the trial's own paths have to do. They were not trained on either.
        chosen = self._final or self._best
        return self._plan(chosen) if chosen else None

    def _try(self, candidate: Candidate, control: Control) -> Appraisal:
        """All trials run on the same paths, so that they compare policies and not luck."""
        started, count = time.perf_counter(), min(_TRIAL_PATHS, self._paths)
        generator = self._problem.generator(Stream.TRIALS)
        trial = appraise(self.course.guide, candidate, generator, count, control)
        self._path_seconds = (
            0 if is_exact(self._problem) else (time.perf_counter() - started) / count
        )
        if trial.evaluation.keeps_limits and (
            self._best is None or _upper(trial) < _upper(self._best) or self._is_promising(trial)
        ):
            self._best = trial
        self._report()
        return trial

    def _is_promising(self, trial: Appraisal) -> bool:
        evaluation = trial.evaluation
        likely = evaluation.cost + evaluation.margin * math.sqrt(evaluation.paths / self._paths)
        return likely - self.course.bound <= (self.target + 1e-9) * likely

    def _confirm(self, trial: Appraisal, count: int, control: Control) -> Appraisal:
        final = trial
        if not is_exact(self._problem):
            control.report(Progress(stage="simulating", lower_bound=self.course.bound))
            final = appraise(self.course.guide, trial.candidate, self._finals, count, control)
        if not final.evaluation.keeps_limits:
            self._best = self._final
        elif self._final is None or _upper(final) < _upper(self._final):
            self._final = final
        return final

    def _plan(self, appraisal: Appraisal) -> Plan:
        evaluation, bound = appraisal.evaluation, self.course.bound
        if evaluation.paths:  # No policy costs less than the bound, whatever a sample says.
            evaluation = replace(evaluation, cost=max(evaluation.cost, bound))
        return Plan(
            appraisal.policy,
            evaluation,
            bound,
            limits_proven=not (evaluation.paths and may_run_short(self._problem)),
            affordable_paths=2 * self._paths,
            solve_again=partial(solve, head_start=self.course),
        )

    def _report(self) -> None:
        progress = Progress(stage="solving", lower_bound=self.course.bound)
        if self._best:
            progress = self._plan(self._best).progress("solving")
        self._control.report(progress.model_copy(update={"done": self.course.passes}))


def _upper(appraisal: Appraisal) -> float:
    return appraisal.evaluation.cost + appraisal.evaluation.margin
