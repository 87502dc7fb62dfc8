"""The order of training: on which outcomes, and under which ceilings."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts
from hedgeplan.planning.engines.sddp.stabilisation import plan_on_means
from hedgeplan.planning.engines.sddp.stage import Subproblem
from hedgeplan.planning.engines.sddp.training import Training
from hedgeplan.planning.engines.stagewise import entering_states
from hedgeplan.planning.model.stages import build_stages
from hedgeplan.planning.model.strain import hard_paths, may_break_limits
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.outcomes import Stream

_GROUPS, _GROUP_PASSES = 20, 15
_REVISITS = 6
_CELLS_PER_CALL, _MOST_PATHS = 60_000, 4
"""A small stage is quicker to solve than to call, so a pass then follows several paths."""


@dataclass(frozen=True)
class Candidate:
    """The cuts at one moment of training. Each list has an entry per stage."""

    cuts: list[Cuts]
    ceilings: list[Floats]
    by_outcome: list[Sequence[Floats]]
    """Planes under the cost to go from each of the stage's outcomes."""


def subproblems_of(problem: Problem, control: Control) -> list[Subproblem]:
    return [Subproblem(each) for each in build_stages(problem, control)]


class Trainer:
    def __init__(
        self, subproblems: list[Subproblem], control: Control, head_start: "Trainer | None" = None
    ) -> None:
        """`head_start` is a trainer for the same problem with another first decision."""
        self._subproblems, self._problem = subproblems, subproblems[0].model.problem
        self._generator = self._problem.generator(Stream.TRAINING)
        self._may_break = may_break_limits(self._problem)
        self._means = plan_on_means(subproblems, control)
        self.bound = self._means.bound
        cuts = list(self._means.cuts)
        for subproblem in subproblems:
            control.check()
            if subproblem.shortages:
                parent = subproblem.model.place.parent
                cuts[parent] = cuts[parent].plus(subproblem.shortages.pieces())
        self.training: Training = Training(
            subproblems, head_start.training.cuts if head_start else cuts
        )
        self.passes = 0
        self._age: float = head_start._age if head_start else 0
        """The passes that count towards leaving the plan on means. Infinite once it is left."""
        largest = max((len(f.model.outcomes) for f in subproblems if f.model.period > 0), default=1)
        cells = largest * max(
            subproblem.model.program.matrix.shape[0] * subproblem.model.width
            for subproblem in subproblems
        )
        self._paths = int(np.clip(_CELLS_PER_CALL // max(1, cells), 1, _MOST_PATHS))
        self._coarse_passes = _GROUP_PASSES * (largest > 2 * _GROUPS and not head_start)
        if head_start:
            self.training.by_outcome = [each.copy() for each in head_start.training.by_outcome]

    @property
    def is_stabilised(self) -> bool:
        return math.isfinite(self._age)

    def let_go(self) -> None:
        self._age = math.inf

    def train(self, passes: int, control: Control, report: Callable[[], None]) -> None:
        for _ in range(passes):
            self.training.groups = _GROUPS * (self.passes < self._coarse_passes)
            self._pass(control)
            self.passes += 1
            self._age += self._paths
            report()
        self.bound = max(self.bound, self.training.root(control)[0] * self._problem.money_unit)

    def revisit(self, ledgers: Iterable[Ledger], control: Control) -> None:
        """Cut at states that the policy reached. Rounding or a tie can lead it off the passes."""
        self.training.backward(self._visited(ledgers, _REVISITS), control)

    def probe(self, ledgers: Iterable[Ledger], control: Control) -> float:
        """The most by which the cuts understated the cost to go in a state that was reached."""
        return self.training.probe(self._visited(ledgers, None), control) * self._problem.money_unit

    def _visited(self, ledgers: Iterable[Ledger], most: int | None) -> list[Floats]:
        by_period, picked = {each.period: each for each in ledgers}, []
        for children in self.training.children:
            states = np.empty((0, 0))
            for model in (self._subproblems[child].model for child in children[:1]):
                if ledger := by_period.get(model.period):
                    states = entering_states(model, ledger)[ledger.state.node == model.place.origin]
            picked.append(self._generator.permutation(np.unique(states, axis=0))[:most])
        return picked

    def candidate(self) -> Candidate:
        planes = zip(self.training.by_outcome, self._means.effects, strict=True)
        by_outcome: list[Sequence[Floats]] = [list(own) or [effect] for own, effect in planes]
        return Candidate(self.training.cuts, self._means.ceilings(self._age), by_outcome)

    def _pass(self, control: Control) -> None:
        """Forward on real outcomes, whichever the cuts are made on."""
        training, generator, count = self.training, self._generator, self._paths
        strained = self._may_break and self.passes % 4 == 3
        hard = hard_paths(self._problem, generator, count) if strained else None
        ceilings = self._means.ceilings(self._age)
        bound, reached = training.root(control)
        self.bound = max(self.bound, bound * self._problem.money_unit)
        states: list[Floats] = []
        for index, stage in enumerate(training.stages):
            model = stage.model
            if not training.children[index]:
                states.append(np.empty((0, 0)))
                continue
            if index:
                # A rare outcome may be what matters, so each gets a quarter of an even share.
                chances = np.maximum(model.outcomes.probability, 0.25 / len(model.outcomes))
                outcomes = marginals.pick(chances, generator.random(count))
                if hard is not None:
                    wanted = model.outcome_of(hard[:, model.period])
                    outcomes = np.where(wanted >= 0, wanted, outcomes)
                before = states[model.place.parent]
                before = np.broadcast_to(before, (count, before.shape[1]))
                ceiling = ceilings[index] if ceilings else None
                reached = training.advance(index, before, outcomes, ceiling, control)
            states.append(reached)
        training.backward(states, control)
