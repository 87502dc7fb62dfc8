"""Learning the cost to go: forward along scenarios, then backward adding cuts to each stage."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts, Infeasible, Kind, planes_through
from hedgeplan.planning.engines.sddp.stage import Stage, Subproblem
from hedgeplan.planning.model.accounts import TOLERANCE
from hedgeplan.planning.model.stages import Cases, children_of
from hedgeplan.planning.solvers.lp import SolverFailed

_REMEMBERED_CUTS, _REMEMBERED_NUMBERS = 60, 10_000_000
_REVIEW_PASSES = 30
_PROBED_CUTS = 12


@dataclass(frozen=True)
class DeadEnds:
    """States from which a policy found no way to keep within its limits and cuts."""

    stage: int
    states: Floats
    cases: Cases


class Training:
    def __init__(self, subproblems: Sequence[Subproblem], cuts: Sequence[Cuts]) -> None:
        """Each stage holds the cuts for those after it."""
        self.stages = list(map(Stage, subproblems, cuts))
        self.children = children_of([subproblem.model for subproblem in subproblems])
        self.passes = 0
        self.groups = 0
        """Cuts are made on outcomes merged into this many groups or, with 0, on the real ones."""
        self._grouped = lru_cache(len(subproblems))(
            lambda k, count: self.stages[k].model.grouped(count)
        )
        room = _REMEMBERED_NUMBERS // sum(
            len(subproblem.model.outcomes) * (subproblem.model.input_count + 1)
            for subproblem in subproblems
        )
        self.by_outcome = [
            deque[Floats](maxlen=np.clip(room, 1, _REMEMBERED_CUTS).item()) for _ in subproblems
        ]
        """For each stage, the newest cuts before they were averaged over its outcomes."""

    @property
    def cuts(self) -> list[Cuts]:
        return [stage.cuts for stage in self.stages]

    def root(self, control: Control) -> tuple[float, Floats]:
        """The lower bound, and the state that the first stage leaves."""
        stage = self.stages[0]
        bounds = stage.subproblem.bounds(np.empty((1, 0)), stage.model.planned)
        if not (solved := stage.optimise(bounds, control)).feasible[0]:
            # The claim is checked without the cuts on cost, which are the likelier to mislead.
            stage = Stage(stage.subproblem, stage.cuts.take(stage.cuts.kinds != Kind.OPTIMALITY))
            bounds.lower[:, stage.model.width] = 0
            if stage.optimise(bounds, control).feasible[0]:
                raise SolverFailed("The solver failed on the first period.")
            raise Infeasible
        return float(solved.objective[0]), solved.values[:, stage.model.state]

    def advance(
        self,
        index: int,
        states: Floats,
        outcomes: Indices,
        ceiling: Floats | None,
        control: Control,
    ) -> Floats:
        """The states that the relaxed policy goes on to, with slack if it needs any."""
        stage = self.stages[index]
        bounds = stage.subproblem.bounds(states, stage.model.planned.take(outcomes))
        preferred = None if ceiling is None else stage.subproblem.under(ceiling, bounds, states)
        return stage.attempt(bounds, control, preferred).best.values[:, stage.model.state]

    def backward(self, states: Sequence[Floats], control: Control) -> None:
        """`states` holds, for each stage, some states that it leaves."""
        self.passes += 1
        for index in reversed(range(len(states))):
            if self.children[index] and len(states[index]):
                self._cut(index, states[index], control)
        if self.passes % _REVIEW_PASSES == 0:
            for stage in self.stages[1:]:
                _drop_idle_cuts(stage, _REVIEW_PASSES * max(map(len, states)))

    def probe(self, states: Sequence[Floats], control: Control) -> float:
        """Of many states, cut at those whose cost to go is most understated. Returns by how much
        the worst was."""
        stages = [k for k in reversed(range(len(states))) if self.children[k] and len(states[k])]
        return max((self._cut(k, states[k], control, _PROBED_CUTS) for k in stages), default=0.0)

    def learn_from(self, dead_ends: Iterable[DeadEnds], control: Control) -> bool:
        """Cut each off. False if none could be."""
        learnt = False
        for end in dead_ends:
            stage = self.stages[end.stage]
            before = self.stages[stage.model.place.parent]
            for row in np.arange(len(end.states))[:, None]:
                state, cases = end.states[row], end.cases.take(row)
                if before.cuts.violation(state, reserves=True)[0] > TOLERANCE:
                    continue
                bounds = stage.subproblem.bounds(state, cases)
                attempt, kind = stage.attempt(bounds, control), Kind.FEASIBILITY
                missing, duals = attempt.missing, attempt.missing_duals
                if missing[0] <= TOLERANCE:
                    bounds, kind = stage.subproblem.with_reserves(bounds, cases), Kind.RESERVE
                    least = stage.shortfall(bounds, control, cautious=True)
                    missing, duals = least.objective, least.duals
                if TOLERANCE < missing[0] < np.inf:
                    slopes = stage.model.slopes(duals, cases)
                    before.add(Cuts.of(planes_through(state, missing, slopes), kind))
                    learnt = True
        return learnt

    def _cut(self, index: int, states: Floats, control: Control, most: int | None = None) -> float:
        """A cut for this stage at each of the states that it leaves."""
        stage = self.stages[index]
        if len(states) > 1 and (states == states[0]).all():
            states = states[:1]
        if shortages := self.stages[self.children[index][0]].subproblem.shortages:
            states = shortages.exact(states)
        planes = np.zeros((len(states), states.shape[1] + 1))
        for child in self.children[index]:
            planes += self.stages[child].model.place.chance * self._follow(child, states, control)
        mean, known = (
            (planes[:, :-1] * states).sum(axis=1) + planes[:, -1],
            stage.cuts.cost_to_go(states),
        )
        gain = np.where(mean > known + 1e-10 * np.abs(mean) + 1e-9, mean - known, 0)
        if len(new := np.sort(np.argsort(-gain)[: np.count_nonzero(gain)][:most])):
            stage.add(Cuts.of(planes[new], Kind.OPTIMALITY))
        return float(gain.max())

    def _follow(self, index: int, states: Floats, control: Control) -> Floats:
        """For each state that enters this stage, a plane under its expected optimum: not a number
        where there is none. Feasibility cuts go straight to the parent."""
        stage = self.stages[index]
        before = self.stages[stage.model.place.parent]
        cases, chances = self._grouped(index, self.groups)
        shape = (len(states), len(chances))
        if len(states) > 1:
            cases = cases.take(np.tile(np.arange(len(chances)), len(states)))
        every = states.repeat(len(chances), axis=0)
        attempt = stage.attempt(stage.subproblem.bounds(every, cases), control)
        if attempt.missing.any():
            if np.isinf(attempt.missing).any():
                raise Infeasible
            worst = attempt.missing.reshape(shape).argmax(axis=1) + np.arange(shape[0]) * shape[1]
            worst = worst[
                attempt.missing[worst] > before.cuts.violation(states) * 1.001 + TOLERANCE
            ]
            slopes = stage.model.slopes(attempt.missing_duals[worst], cases.take(worst))
            planes = planes_through(every[worst], attempt.missing[worst], slopes)
            before.add(Cuts.of(np.unique(planes, axis=0), Kind.FEASIBILITY))

        values = attempt.best.objective.reshape(shape)
        slopes = stage.model.slopes(attempt.best.duals, cases).reshape(*shape, -1)
        solved = np.asarray(attempt.best.feasible.reshape(shape).all(axis=1))
        if not self.groups:
            tour = np.argsort(stage.model.outcomes.tour)
            self.by_outcome[index].extend(
                planes_through(states[:, None], values, slopes)[solved][:, tour]
            )
        planes = planes_through(states, values @ chances, chances @ slopes)
        if stage.subproblem.shortages and len(chances) == len(stage.model.outcomes):
            bend = stage.subproblem.shortages.bend(states, attempt.best, stage.model.outcomes.tour)
            planes += bend * ~attempt.missing.reshape(shape).any(axis=1, keepdims=True)
        return np.where(solved[:, None], planes, np.nan)


def _drop_idle_cuts(stage: Stage, newest: int) -> None:
    """Those that no solve has needed since the last review. The first keep the stage bounded."""
    kept = (stage.binding > 0) | (stage.cuts.kinds != Kind.OPTIMALITY)
    kept[:3] = kept[-newest:] = True
    stage.keep(kept)
    stage.binding[:] //= 2
