"""Acting on the cuts with whole workers and units."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import CARRIED, POSITION, WORKERS, Future, vectors
from hedgeplan.planning.engines.sddp.stage import Stage
from hedgeplan.planning.ledger import TOLERANCE, Ledger
from hedgeplan.planning.policy import Action, Staffing, State, Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import values_of
from hedgeplan.planning.steering import Intention, steer
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class DeadEnd:
    """A state from which the policy found no way to keep within its limits and cuts."""

    period: int
    state: Floats
    outcome: Outcomes


class CutPolicy:
    """Rounds the relaxed optimum. Failing that it rounds a cautious one, and then it branches."""

    def __init__(
        self,
        problem: Problem,
        futures: Sequence[Future],
        ceilings: Sequence[Floats],
        control: Control,
    ) -> None:
        self._futures = [*futures, Future.unknown(len(problem.products))]
        self._latest: Stage | None = None
        self._problem, self._ceilings, self.control = problem, ceilings, control
        self.dead_ends: list[DeadEnd] = []
        self.doomed = False
        """Whether it has entered a state from which some scenario is sure to break a limit."""

    @cached_property
    def first(self) -> Staffing:
        problem, root = self._problem, self._stage(-1)
        nothing = np.zeros(len(root.state)), problem.outcomes[0].only(0)
        if problem.first:
            return Staffing(np.array([problem.first.workers]), np.array([problem.first.carried]))
        values = root.solve_whole(*nothing, self.control)
        if values is None:
            self.dead_ends.append(DeadEnd(-1, *nothing))
            relaxed = root.attempt(*nothing, self.control).best
            values = relaxed.values if relaxed else np.zeros(root.width)
        counts = np.maximum(0, root.next_state(values)[:2, None])
        return Staffing(*(np.ceil(counts - TOLERANCE) + 0.0 if problem.whole_workers else counts))

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        stage, control, states = self._stage(period), self.control, vectors(state)
        cases = np.column_stack([states, outcomes.capacity, outcomes.demand])
        _, rows, back = np.unique(cases, axis=0, return_index=True, return_inverse=True)
        state, outcomes, states = state.take(rows), outcomes.take(rows), states[rows]
        values = np.zeros((len(rows), stage.width))
        hopeless = np.zeros(len(rows), dtype=bool)
        for row, vector in enumerate(states):
            values[row], hopeless[row] = self._relaxed(stage, vector, outcomes.only(row))
        supply, counts, failed = self._round(stage, state, outcomes, values)

        for remedy in (Stage.solve_cautiously, Stage.solve_whole):
            if not len(retry := np.flatnonzero(failed & ~hopeless)):
                break
            for row in retry.tolist():
                found = remedy(stage, states[row], outcomes.only(row), control)
                values[row] = values[row] if found is None else found
            supply, counts, failed = self._round(stage, state, outcomes, values)
        self.doomed |= bool(hopeless.any())
        for row in np.flatnonzero(failed | hopeless)[:20].tolist():
            self.dead_ends.append(DeadEnd(period, states[row], outcomes.only(row)))
        return Action(supply.take(back), Staffing(*counts[back].T))

    def _stage(self, period: int) -> Stage:
        """Only one solver is kept, since policies are run a period at a time."""
        if self._latest and self._latest.period != period:
            self._futures[self._latest.period + 1], self._latest = self._latest.future, None
        self._latest = self._latest or Stage(self._problem, period, self._futures[period + 1])
        return self._latest

    def _relaxed(self, stage: Stage, state: Floats, outcome: Outcomes) -> tuple[Floats, bool]:
        """Where no solution exists, the one that needs the least help shows what to aim for."""
        ceiling = self._ceilings[stage.period] if stage.period < len(self._ceilings) else None
        attempt = stage.attempt(state, outcome, self.control, ceiling)
        answer = attempt.best or attempt.missing
        return answer.values[: stage.width] if answer else np.zeros(
            stage.width
        ), not attempt.feasible

    def _round(
        self, stage: Stage, state: State, outcomes: Outcomes, values: Floats
    ) -> tuple[Supply, Floats, Mask]:
        """The supply, the next staffing, and where they break a limit or a cut."""
        problem, block = self._problem, stage.supply
        assert block

        def read(variables: Indices) -> Floats:
            return values_of(values, variables)

        aims = read(stage.state)
        overtime = read(block.overtime)[:, 0]
        intention = Intention(
            aims[:, POSITION], read(block.bought[0]), read(block.lost[0]), overtime
        )
        workers = state.staffing.workers
        supply = steer(problem, stage.period, state.position, workers, outcomes, intention)
        ledger = Ledger(problem, stage.period, state, outcomes, supply, outcomes.probability)
        failed = ledger.short.any(axis=1) | ledger.overstocked
        if stage.period == problem.periods - 1:
            return supply, vectors(state)[:, :2], failed
        counts, fenced_out = self._staff(stage, state.staffing.carried, aims, ledger.position)
        return supply, counts, failed | fenced_out

    def _staff(
        self, stage: Stage, headcount: Floats, aims: Floats, position: Floats
    ) -> tuple[Floats, Mask]:
        """The cheapest of the allowed staffings around the relaxed one."""
        problem, labour, future = self._problem, self._problem.labour, stage.future
        hires_wait = labour.lead and stage.period + 2 < problem.periods
        fewest = np.maximum(labour.minimum, headcount - labour.max_fires)
        most = np.minimum(labour.maximum, headcount + (0 if labour.lead else labour.max_hires))
        base = np.floor(aims[:, :2] + TOLERANCE) if problem.whole_workers else aims[:, :2]
        steps = range(3 if problem.whole_workers else 1)
        best, least, violation = base.copy(), np.full(len(base), np.inf), np.full(len(base), np.inf)
        fences, lookahead = future.fences, future.lookahead
        load = lookahead.load(position) * (1 - 1e-9) if lookahead else 0
        for more_at_work, more_carried in itertools.product(steps, steps if hires_wait else [0]):
            workers = carried = np.clip(base[:, WORKERS] + more_at_work, fewest, most)
            if hires_wait:
                highest = np.minimum(labour.maximum, workers + labour.max_hires)
                carried = np.clip(base[:, CARRIED] + more_carried, workers, highest)
            hires = np.maximum(0, carried - (workers if labour.lead else headcount))
            cost = labour.wage * workers + labour.hire_cost * hires
            cost += labour.fire_cost * np.maximum(0, headcount - workers)
            states = np.column_stack([workers, carried, position])
            cost = cost / problem.money_unit + future.costs.highest(states)
            excess = np.maximum(fences.highest(states), TOLERANCE)
            if lookahead:
                uncovered = load - lookahead.capacity(workers, carried)
                excess = np.maximum(excess, uncovered.max(axis=1))
            better = (excess < violation) | ((excess == violation) & (cost < least * (1 - 1e-12)))
            best[better], least[better], violation[better] = (
                states[better, :2],
                cost[better],
                excess[better],
            )
        return best, violation > TOLERANCE
