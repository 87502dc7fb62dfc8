"""Learning the future: forward along a scenario, then backward adding a cut to each stage."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Future, Infeasible, plane_through, without_noise
from hedgeplan.planning.engines.sddp.policy import DeadEnd
from hedgeplan.planning.engines.sddp.stage import Answer, Stage
from hedgeplan.planning.ledger import TOLERANCE
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_KEPT_CUTS = 60
_IDLE_PASSES = 30
_REMEMBERED_NUMBERS = 10_000_000


class Training:
    def __init__(self, problem: Problem, futures: Sequence[Future]) -> None:
        """`futures` are the cuts to start from, one set for each period."""
        self.problem = problem
        known = [*futures, Future.unknown(len(problem.products))]
        self.stages = [Stage(problem, t - 1, future) for t, future in enumerate(known)]
        """Entry t holds the cuts for period t, and entry t + 1 solves it."""
        self.passes = 0
        self._last_used = [np.zeros(len(future.costs)) for future in known]
        room = _REMEMBERED_NUMBERS // (problem.periods * (len(problem.products) + 3))
        self.by_outcome: list[deque[Floats]] = [
            deque(maxlen=int(np.clip(room // len(each), 1, 200))) for each in problem.outcomes
        ]
        """For each period, the newest cuts before they were averaged over its outcomes."""

    @property
    def futures(self) -> list[Future]:
        return [stage.future for stage in self.stages[:-1]]

    def root(self, control: Control) -> Answer:
        stage = self.stages[0]
        nothing = np.zeros(len(stage.state)), self.problem.outcomes[0].only(0)
        if (answer := stage.attempt(*nothing, control).best) is None:
            # The claim is checked without the cuts on cost, which are the likelier to mislead.
            bare = Stage(self.problem, -1, replace(stage.future, costs=stage.future.costs.take([])))
            if bare.attempt(*nothing, control).best:
                raise SolverFailed("GLOP failed on the first period.")
            raise Infeasible
        return answer

    def advance(
        self, period: int, state: Floats, outcome: Outcomes, ceiling: Floats, control: Control
    ) -> Floats | None:
        """The state that the relaxed policy goes on to, with help if it needs any."""
        stage = self.stages[period + 1]
        if answer := stage.attempt(state, outcome, control, ceiling).best:
            self._note_use(period + 1, answer)
        return stage.next_state(answer.values) if answer else None

    def backward(self, states: Sequence[Floats], control: Control) -> None:
        self.passes += 1
        for period in reversed(range(len(states))):
            self._cut(period, states[period], control)
            self._prune(period)

    def learn_from(self, problem: Problem, dead_ends: Iterable[DeadEnd], control: Control) -> bool:
        """Fence each off. False if none could be. `problem` is the real one, never a coarser."""
        fenced = False
        for end in dead_ends:
            before = self.stages[end.period]
            if end.period < 0 or before.future.fences.highest(end.state) > TOLERANCE:
                continue
            stage = Stage(problem, end.period, self.stages[end.period + 1].future)
            missing, reserve = stage.attempt(end.state, end.outcome, control).missing, False
            if missing is None or missing.value <= TOLERANCE:
                stage.solve_cautiously(end.state, end.outcome, control)  # It finds further limits.
                missing, reserve = stage.shortfall(end.state, end.outcome, control, True), True
            if missing and missing.value > TOLERANCE:
                before.add_fence(plane_through(end.state, missing.value, missing.slope), reserve)
                fenced = True
        return fenced

    def _cut(self, period: int, state: Floats, control: Control) -> None:
        """An optimum that needed help still gives a true cut, since its duals are feasible."""
        outcomes, before = self.problem.outcomes[period], self.stages[period]
        planes = np.zeros((len(outcomes), len(state) + 1))
        worst: Answer | None = None
        for index in outcomes.tour:
            attempt = self.stages[period + 1].attempt(state, outcomes.only(index), control)
            if best := attempt.best:
                self._note_use(period + 1, best)
                planes[index] = plane_through(state, best.value, best.slope)
            elif attempt.missing is None:
                raise Infeasible
            if attempt.missing and (worst is None or attempt.missing.value > worst.value):
                worst = attempt.missing
        if worst and worst.value > before.future.limits.highest(state) * 1.001 + TOLERANCE:
            before.add_fence(plane_through(state, worst.value, worst.slope))
        self.by_outcome[period].append(planes)
        plane = outcomes.probability @ planes
        plane[:-1] = without_noise(plane[:-1])
        if plane[:-1] @ state + plane[-1] > before.future.costs.highest(state) * (1 + 1e-10) + 1e-9:
            before.add_cost(plane)
            self._last_used[period] = np.append(self._last_used[period], self.passes)

    def _note_use(self, index: int, answer: Answer) -> None:
        self._last_used[index][answer.duals[self.stages[index].cost_rows] != 0] = self.passes

    def _prune(self, index: int) -> None:
        """Each solve pays for every cut, so those that have long been idle go."""
        future, used = self.stages[index].future, self._last_used[index]
        keep = used > self.passes - _IDLE_PASSES - self.passes // 10
        if index and len(used) > _KEPT_CUTS and keep.mean() < 0.8:
            self._last_used[index] = used[keep]
            kept = replace(future, costs=future.costs.take(keep))
            self.stages[index] = Stage(self.problem, index - 1, kept)
