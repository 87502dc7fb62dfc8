"""Training in rounds, with a trial of the policy after each, until it is good enough."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Mask
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.sddp import setups
from hedgeplan.planning.engines.sddp.crew_bound import crew_bound
from hedgeplan.planning.engines.sddp.cuts import Infeasible
from hedgeplan.planning.engines.sddp.policy import CutPolicy
from hedgeplan.planning.engines.sddp.stage import Subproblem
from hedgeplan.planning.engines.sddp.trainer import Candidate, Trainer, subproblems_of
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.model.strain import hard_paths, has_dear_shortages
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, along_paths
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import StopReason

_SMALL_CREW = 20
_SIMULATED_PRODUCT_PERIODS = 100_000
FEWEST_PATHS, _ENOUGH_PATHS, _MOST_PATHS = 40, 200, 1_000
_TRIAL_SHARE, _FINAL_SHARE = 0.1, 0.2
_FIRST_PASSES, _GROWTH, _EARLY_ROUNDS = 6, 0.5, 4
_DOUBLINGS = 4
_STALL_GAIN = 0.02
"""Of the gap that is left, while the passes double."""
_HIDDEN = 0.05
"""The share of the whole cost that the cuts may overlook in the worst state found."""
_LAST_SECONDS = 0.5
_GRACE_SECONDS = 2
"""After a cancel, for simulating the best policy so far."""


@dataclass(frozen=True)
class Trial:
    policy: CutPolicy
    evaluation: Evaluation
    sound: bool = True
    """False if hard scenarios led it into a state that is far dearer than its cuts say."""

    @property
    def upper(self) -> float:
        return self.evaluation.cost + self.evaluation.margin


class Search:
    def __init__(self, problem: Problem, control: Control, head_start: "Search | None") -> None:
        """`head_start` has solved the same problem with another first decision, or lower costs."""
        self.problem, self._control, self._head_start = problem, control, head_start
        self.subproblems: list[Subproblem] = []
        self.target, flips = problem.target_gap, problem.activities.batched.sum(axis=1).max()
        work = len(problem.products) * problem.periods * (1 + flips / 2)
        self.paths = int(np.clip(_SIMULATED_PRODUCT_PERIODS / work, _ENOUGH_PATHS, _MOST_PATHS))
        self.paths = _ENOUGH_PATHS if problem.decision_only else self.paths
        self._trial_paths = min(self.paths, max(FEWEST_PATHS, int(_TRIAL_SHARE * self.paths)))
        self.compares = bool(head_start and head_start.problem.products is problem.products)
        """Whether only the first decision differs."""
        if self.compares:  # What is wanted then is a difference on shared paths, which takes fewer.
            self.paths = max(self._trial_paths, self.paths // 4)
        self.trainers: list[Trainer] = []
        """That of the relaxation, which gives the bound; then any that the policy acts on."""
        self.calendar: Mask | None = head_start.calendar if head_start else None
        self.best: Trial | None = None
        self._history: list[tuple[int, float, float]] = []
        self.finals = 0
        """How many policies broke a limit in the final simulation."""
        self._path_seconds = 0.0
        self._crew_bound: float | None = None

    @property
    def bound(self) -> float:
        own = self.trainers[0].bound if self.trainers else self.problem.least_cost
        return max(own, self._crew_bound or -math.inf, self.problem.known[0])

    @property
    def passes(self) -> int:
        return self.trainers[0].passes if self.trainers else 0

    def run(self) -> StopReason:
        self._start()
        passes, spare = _FIRST_PASSES, _FINAL_SHARE * self._control.remaining
        while True:
            control = self._control if self.best else self._control.patient()
            # Short of time, a better policy is worth more than a narrower interval.
            finishing = min(
                self.paths * self._path_seconds, max(spare, FEWEST_PATHS * self._path_seconds)
            )
            if self.best and finishing > 0.8 * control.remaining:
                return control.reason
            working = control.within(max(control.remaining - finishing, control.remaining / 2))
            before = self.bound
            with suppress(OutOfTime):
                self._train(passes, working.share(0.7))
            trial = self._try(self.trainers[-1].candidate(), working if self.best else control)
            gain = self.bound - before
            self._bound_whole_crews(trial, working)
            if trial is self.best and self._is_good_enough(trial, gain):
                return "gap_reached"
            if self._is_outdone():
                upper = self.problem.known[1]
                reached = upper - self.bound <= self.target * max(abs(upper), abs(self.bound))
                return "gap_reached" if reached else "stalled"
            learnt = self._learn(trial, working)
            if self._has_stalled():
                return "stalled"
            passes = (
                1 if learnt and not self.best else max(_FIRST_PASSES, int(_GROWTH * self.passes))
            )

    def conclude(self) -> Trial | None:
        """The best policy, on paths that had no part in choosing it or in stopping."""
        control = Control().within(_GRACE_SECONDS) if self._control.canceled() else self._control
        while (
            best := self.best
        ) and best.evaluation.cost - best.evaluation.margin < self.problem.known[1]:
            if not best.evaluation.paths:
                return best
            affordable = control.remaining / (self._path_seconds + 1e-9)
            count = int(np.clip(affordable, FEWEST_PATHS, self.paths))
            last = count == FEWEST_PATHS
            overtime = Control(max(time.monotonic(), control.patient().deadline) + _LAST_SECONDS)
            policy = self.policy(best.policy.candidate, overtime if last else control)
            try:
                final = Trial(policy, policy.evaluate(Stream.SIMULATION, count, self.finals))
            except OutOfTime:
                if last:
                    break
                self._path_seconds = math.inf
                continue
            if final.evaluation.keeps_limits:
                return final
            # These paths have now had a say, so the next policy gets others.
            self.best, self.finals = None, self.finals + 1
            with suppress(OutOfTime, SolverFailed):
                self._learn(final, self._control)
                self.run()
        return None

    def policy(self, candidate: Candidate, control: Control) -> CutPolicy:
        return CutPolicy(self.subproblems, candidate, control)

    def _start(self) -> None:
        if self.trainers:
            return
        problem, control = self.problem, self._control.patient()
        self.subproblems = subproblems_of(problem, control)
        earlier = self._head_start.trainers if self._head_start else []
        self.trainers = [Trainer(self.subproblems, control, earlier[0] if earlier else None)]
        if problem.activities.batched.any() and not earlier:
            self.calendar = setups.find_calendar(problem, control.share(0.25))
        if self.calendar is not None:
            subproblems = [
                setups.on_calendar(subproblem, self.calendar) for subproblem in self.subproblems
            ]
            try:
                self.trainers.append(Trainer(subproblems, control, earlier[1] if earlier else None))
            except (Infeasible, SolverFailed):
                self.calendar = None

    def _train(self, passes: int, control: Control) -> None:
        for _ in range(passes):
            self.trainers[0].train(1, control, self._report)
            try:
                for trainer in self.trainers[1:]:
                    trainer.train(1, control, lambda: None)
            except (Infeasible, SolverFailed):
                self._drop_calendar()

    def _drop_calendar(self) -> None:
        del self.trainers[1:]
        self.calendar = None

    def _try(self, candidate: Candidate, control: Control) -> Trial:
        """All trials run on the same paths, so that they compare policies and not luck."""
        started, policy = time.perf_counter(), self.policy(candidate, control)
        trial = Trial(policy, policy.evaluate(Stream.TRIALS, self._trial_paths))
        if trial.evaluation.paths:
            self._path_seconds = (time.perf_counter() - started) / self._trial_paths
            trial = replace(trial, sound=self._is_sound(policy, control))
        best = self.best
        if trial.evaluation.keeps_limits and (
            best is None
            or trial.sound > best.sound
            or (
                trial.sound == best.sound
                and (trial.upper < best.upper or self._gap(trial) <= self.target)
            )
        ):
            self.best = trial
        self._report()
        return trial

    def _is_sound(self, policy: CutPolicy, control: Control) -> bool:
        """It looks one period beyond each hard scenario, and learns from what it sees."""
        if not has_dear_shortages(self.problem):
            return True
        generator = self.problem.generator(Stream.TRIALS, 1 + self.passes)
        paths = hard_paths(self.problem, generator, _ENOUGH_PATHS)
        with suppress(OutOfTime, Infeasible):
            ledgers = along_paths(self.problem, policy, paths, control)
            return self.trainers[-1].probe(ledgers, control) <= _HIDDEN * abs(self.bound)
        return False

    def _bound_whole_crews(self, trial: Trial, control: Control) -> None:
        if self._crew_bound is not None or self._gap(trial) <= self.target:
            return
        crew = max(each.weight @ each.staffing.workers[:, 0] for each in trial.evaluation.ledgers())
        with suppress(OutOfTime):
            small = crew <= _SMALL_CREW
            self._crew_bound = (
                crew_bound(self.problem, float(crew), control) if small else -math.inf
            )

    def _learn(self, trial: Trial, control: Control) -> bool:
        learnt = self.trainers[-1].training.learn_from(trial.policy.dead_ends, control)
        try:
            # Trial paths may be trained on. They only decide when to stop.
            self.trainers[-1].revisit(trial.evaluation.ledgers(), control)
        except Infeasible:
            if len(self.trainers) == 1:
                raise
            self._drop_calendar()
        return learnt

    def _gap(self, trial: Trial) -> float:
        """What the final figures are unlikely to exceed."""
        evaluation = trial.evaluation
        final_margin = evaluation.margin * math.sqrt(evaluation.paths / self.paths)
        upper = evaluation.cost + evaluation.margin + 2 * final_margin
        return (upper - self.bound) / max(abs(upper), abs(self.bound), 1e-9) - 1e-9

    def _is_good_enough(self, trial: Trial, gain: float) -> bool:
        """An early policy can meet a loose gap while training still pays well, so it goes on."""
        settled = gain <= self.target / 5 * abs(self.bound) + 1e-9 or self.target >= 1
        settled |= self.passes >= _EARLY_ROUNDS * _FIRST_PASSES
        return self._gap(trial) <= self.target and settled and (trial.sound or self.target >= 1)

    def _is_outdone(self) -> bool:
        """Whether the caller's plan would stay the better one, even if training went on as well as
        in its last doubling for several more. Cuts learn slowly where the states are many."""
        if not self.best or self.passes < 2 * _FIRST_PASSES:
            return False
        before = min(
            (each[2] for each in self._history if each[0] <= self.passes / 2), default=math.inf
        )
        behind = self.best.upper - self.problem.known[1]
        return behind > _DOUBLINGS * max(before - self.best.upper, self.target * abs(self.bound))

    def _has_stalled(self) -> bool:
        """Whether doubling the passes closed next to nothing, even without the stabilisation."""
        upper = self.best.upper if self.best else math.inf
        self._history.append((self.passes, self.bound, upper))
        least = _FIRST_PASSES * 3 + self.problem.periods
        earlier = [
            each for each in self._history if each[0] <= min(self.passes / 2, self.passes - least)
        ]
        if not earlier:
            return False
        _, bound, before = earlier[-1]
        left = upper - self.bound if self.best else 1e-3 * abs(self.bound)
        gain = self.bound - bound + (before - upper if before != upper else 0)
        if gain > _STALL_GAIN * left + 1e-12 * abs(self.bound):
            return False
        if not self.trainers[0].is_stabilised:
            return True
        for trainer in self.trainers:
            trainer.let_go()
        return False

    def _report(self) -> None:
        progress = Progress(stage="solving", lower_bound=self.bound)
        if best := self.best:
            progress = Plan(best.policy, best.evaluation, self.bound).progress("solving")
        self._control.report(progress.model_copy(update={"done": self.passes}))
