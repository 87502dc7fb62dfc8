"""The order of training: which outcomes, how far from the guide, and for how long."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.appraisal import Candidate, is_exact, path_work
from hedgeplan.planning.engines.sddp.cuts import Future, vectors
from hedgeplan.planning.engines.sddp.guide import Guide, find_guide, trust
from hedgeplan.planning.engines.sddp.lookahead import lookaheads
from hedgeplan.planning.engines.sddp.scenarios import hard_paths, may_run_short
from hedgeplan.planning.engines.sddp.training import Training
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Stream

_MEAN_PASSES = 15
_SEASONING_PASSES, _SEASONING_WORK = (12, 30), 16_000
_GROUPS, _GROUP_PASSES = 20, 15
_REVISITS = 6
_STALL_PASSES, _STALL_GAIN = 30, 2e-5


class Course:
    guide: Guide

    def __init__(self, problem: Problem, head_start: "Course | None") -> None:
        self._problem, self._head_start = problem, head_start
        self._generator = problem.generator(Stream.TRAINING)
        self.training: Training = Training(
            problem if head_start else problem.coarsened(1),
            head_start.training.futures if head_start else _unknown_futures(problem),
        )
        self.passes = 0
        self.bound = 0.0
        self._age: float = head_start._age if head_start else 0
        """The passes that count towards leaving the guide. Infinite once it has been left."""
        self._centre: list[Floats] = []
        self._gain_at = (0, 0.0)
        self._coarse_passes = 0

    def warm_up(self, control: Control) -> None:
        """Cuts for averaged outcomes hold for the real ones too, and take far fewer solves."""
        self.guide = find_guide(self._problem, control)
        self.bound, self._centre = self.guide.bound, list(self.guide.states)
        if self._head_start:
            self.training.by_outcome = [
                each.copy() for each in self._head_start.training.by_outcome
            ]
        else:
            self.training.backward(self._centre, control)
            hurried = control.share(0.3)
            while self.training.passes < _MEAN_PASSES and not hurried.expired:
                self._pass(control)
            many = max(map(len, self._problem.outcomes)) > 2 * _GROUPS
            self._coarse_passes = _GROUP_PASSES * many
            self._switch_to(self._problem.coarsened(_GROUPS) if many else self._problem)
            self._age = 0
        self._raise_bound(control)

    def train(self, control: Control, report: Callable[[], None], briefly: bool) -> bool:
        """A round of passes. False once the bound has stalled, even without the guide."""
        for _ in range(1 if briefly else max(4, self.passes // 4)):
            if 0 < self._coarse_passes == self.passes:
                self._switch_to(self._problem)
            self._pass(control)
            self.passes += 1
            self._raise_bound(control)
            report()
        since, before = self._gain_at
        gap = self._problem.request.solver.relative_gap
        if self.bound > before * (
            1 + min(_STALL_GAIN, math.inf if gap is None else gap / 20 + 1e-10)
        ):
            self._gain_at = self.passes, self.bound
        elif self.passes - since >= _STALL_PASSES + self._problem.periods:
            if math.isinf(self._age):
                return False
            self._age, self._gain_at = math.inf, (self.passes, self.bound)
        return True

    @property
    def is_seasoned(self) -> bool:
        """An early policy may meet a loose gap and still lose to replanning on mean values."""
        problem, (fewest, most) = self._problem, _SEASONING_PASSES
        affordable = _SEASONING_WORK / path_work(problem)
        needed = fewest if is_exact(problem) else min(max(affordable, fewest), most)
        return bool(self._head_start) or self.passes >= needed

    def revisit(self, ledgers: Iterable[Ledger], control: Control) -> None:
        """Cut at states that the policy reached. Rounding or a tie can lead it off the passes."""
        visited = {each.period: np.unique(vectors(each.state), axis=0) for each in ledgers}
        for _ in range(min(_REVISITS, max(map(len, visited.values())))):
            self.training.backward([self._generator.choice(s) for s in visited.values()], control)

    def candidate(self) -> Candidate:
        training = self.training
        real = training.problem is self._problem
        by_outcome = [list(each) if real else [] for each in training.by_outcome]
        return Candidate(training.futures, self.guide.ceilings(self._age), list(by_outcome))

    def _switch_to(self, problem: Problem) -> None:
        self.training = Training(problem, self.training.futures)

    def _pass(self, control: Control) -> None:
        """Forward on real outcomes, whichever the cuts are made on."""
        problem, training, centre = self._problem, self.training, self._centre
        hard = may_run_short(problem) and self.passes % 4 == 3
        draw = (
            hard_paths(self.guide, self._generator, 1)
            if hard
            else problem.draw_paths(self._generator, 1)
        )
        share, ceilings = trust(self._age), self.guide.ceilings(self._age)
        states: list[Floats] = []
        reached: Floats | None = training.stages[0].next_state(training.root(control).values)
        for period, outcomes in enumerate(problem.outcomes):
            state = (
                centre[period]
                if reached is None
                else share * reached + (1 - share) * centre[period]
            )
            if reached is not None and training.stages[period].future.rules_out(state):
                state = reached
            centre[period] = (centre[period] + state) / 2
            states.append(state)
            if period < len(ceilings):
                outcome = outcomes.only(draw[0, period])
                reached = training.advance(period, state, outcome, ceilings[period], control)
        training.backward(states, control)
        self._age += 1

    def _raise_bound(self, control: Control) -> None:
        self.bound = max(self.bound, self.training.root(control).value * self._problem.money_unit)


def _unknown_futures(problem: Problem) -> list[Future]:
    ahead = lookaheads(problem) if may_run_short(problem) else [None] * problem.periods
    return [Future.unknown(len(problem.products), each) for each in ahead]
