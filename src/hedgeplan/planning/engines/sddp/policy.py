"""Acting on the cuts with whole people, setups and units."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask, round_up
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.course import Candidate
from hedgeplan.planning.engines.sddp.rounding import Rounded, Situation, round_decisions
from hedgeplan.planning.engines.sddp.setups import choose_setups, with_setups
from hedgeplan.planning.engines.sddp.stage import Bounds, Form, Stage
from hedgeplan.planning.engines.sddp.training import DeadEnds
from hedgeplan.planning.model import risk, workforce
from hedgeplan.planning.model.accounts import (
    ACCRUED,
    HEADCOUNT,
    TOLERANCE,
    WORKERS,
    Staffing,
    State,
    Supply,
)
from hedgeplan.planning.simulation.policy import Action
from hedgeplan.planning.solvers.program import values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes

SMALL_CREW = 20
"""Up to this headcount, one person more or less changes what is best to make."""
_DEAD_ENDS = 20


class CutPolicy:
    """Rounds the relaxed optimum. Failing that it rounds a cautious one, and then it branches."""

    def __init__(
        self, forms: Sequence[Form], candidate: Candidate, calendar: Mask | None, control: Control
    ) -> None:
        self.forms, self.candidate, self._calendar = forms, candidate, calendar
        self._problem, self.control = forms[0].model.problem, control
        self._decided: dict[tuple[int, bytes], Floats] = {}
        self._by_period: defaultdict[int, list[int]] = defaultdict(list)
        for index, form in enumerate(forms):
            self._by_period[form.model.period].append(index)
        self.dead_ends: list[DeadEnds] = []
        self.doomed = False
        """Whether it has entered a state from which some scenario is sure to break a limit."""

    def stage(self, index: int) -> Stage:
        """Anew, so that no answer depends on the basis that an earlier call left."""
        return Stage(self.forms[index], self.candidate.cuts[index])

    @cached_property
    def _start(self) -> Floats:
        root = self.stage(0)
        bounds = root.form.bounds(np.empty((1, 0)), root.model.planned)
        if (values := root.solve_whole(bounds, self.control)) is None:
            values = root.optimise(bounds, self.control).values[0]
            values = np.where(root.form.scaled.program.integer, round_up(values), values)
        return values

    @cached_property
    def first(self) -> Staffing:
        if not self._problem.labour.present:
            return Staffing(*np.zeros((5, 1)))
        variables = self.forms[0].model.staffing
        return workforce.read_staffing(
            self._problem, 0, None, lambda name: values_of(self._start, variables[name][None])
        )

    @cached_property
    def threshold(self) -> float:
        problem, root = self._problem, self.forms[0].model
        if not problem.risk:
            return 0.0
        paid = sum(each[0] for each in workforce.staffing_costs(problem, 0, self.first).values())
        return float(
            paid - self._start[root.state[root.outputs[ACCRUED][0, 0]]] * risk.unit(problem)
        )

    def route(self, period: int, state: State, outcomes: Outcomes) -> Iterator[tuple[int, Indices]]:
        """The period's stages in order, each with the cases that pass through it."""
        origins, nodes = state.node, outcomes.nodes
        for index in self._by_period[period]:
            place = self.forms[index].model.place
            if len(
                rows := np.flatnonzero(
                    origins == place.origin if place.node is None else nodes == place.node
                )
            ):
                yield index, rows

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        supply = Supply(*np.zeros((3, *outcomes.demand.shape)))
        staffing = Staffing(*np.zeros((5, len(outcomes))))
        for index, rows in self.route(period, state, outcomes):
            decided = self._decide(index, Situation(state, outcomes, supply).take(rows))
            for whole, part in zip((supply, staffing), decided, strict=True):
                for mine, new in zip(vars(whole).values(), vars(part).values(), strict=True):
                    mine[rows] = new
        return Action(supply, staffing)

    def _decide(self, index: int, situation: Situation) -> tuple[Supply, Staffing]:
        """Once for all cases that look the same to the stage."""
        model, outcomes = self.forms[index].model, situation.outcomes
        seen = [outcomes.base] * ("settle" in model.phases)
        seen += [outcomes.capacity, outcomes.resources] * ("supply" in model.phases)
        keys = np.column_stack([*seen, situation.inputs(model)]) + 0.0
        packed = np.ascontiguousarray(keys).view(f"V{keys.shape[1] * 8}")[:, 0]
        distinct, rows, back = np.unique(packed, return_index=True, return_inverse=True)

        # The result shows these decisions in several places, which ties must not set apart.
        if len(self._problem.products) > 1 and model.period:
            table = self._solve(index, situation.take(rows)).table()
            return situation.carry_out(model, table[back])
        names = [(index, key) for key in distinct.tolist()]
        if len(new := np.flatnonzero([name not in self._decided for name in names])):
            table = self._solve(index, situation.take(rows[new])).table()
            self._decided.update(zip((names[i] for i in new), table, strict=True))
        return situation.carry_out(model, np.array([self._decided[name] for name in names])[back])

    def _solve(self, index: int, situation: Situation) -> Rounded:
        stage, control = self.stage(index), self.control
        model, form = stage.model, stage.form
        states, cases = situation.inputs(model), model.cases(situation.outcomes)
        bounds = form.bounds(states, cases)
        values, hopeless, chosen = self._relaxed(index, stage, states, bounds)
        best = round_decisions(stage, situation, values)

        def improve(rows: Indices, values: Floats, up: bool = False) -> None:
            best.adopt(rows, round_decisions(stage, situation.take(rows), values, up))

        if len(rows := np.flatnonzero(best.is_poor(stage, values) & ~hopeless)):
            reserved = form.with_reserves(chosen.take(rows), cases.take(rows))
            cautious = stage.optimise(reserved, control, cautious=True)
            if len(rows := rows[cautious.feasible]):
                improve(rows, cautious.values[cautious.feasible], up=True)
        for row in np.flatnonzero((best.violation > TOLERANCE) & ~hopeless)[:, None]:
            if (whole := stage.solve_whole(bounds.take(row), control)) is not None:
                improve(row, whole[None])
        self.doomed |= bool(hopeless.any())
        if len(rows := np.flatnonzero((best.violation > TOLERANCE) | hopeless)[:_DEAD_ENDS]):
            self.dead_ends.append(DeadEnds(index, states[rows], cases.take(rows)))
        return best

    def _relaxed(
        self, index: int, stage: Stage, states: Floats, bounds: Bounds
    ) -> tuple[Floats, Mask, Bounds]:
        """With fractional units. Where no solution exists, the one that needs the least slack
        shows what to aim for. The bounds returned hold the setups that were chosen."""
        problem, model, control = self._problem, stage.model, self.control
        ceilings = self.candidate.ceilings
        capped = (
            stage.form.under(ceilings[index], bounds, states)
            if ceilings and model.outputs
            else None
        )
        attempt = stage.attempt(bounds, control, capped)
        values, hopeless = attempt.best.values, attempt.missing > TOLERANCE
        if "supply" in model.phases and problem.products.batched[model.period].any():
            usual = None if self._calendar is None else self._calendar[model.period]
            opened, best = choose_setups(stage, capped or bounds, values, usual, control)
            values[:, model.variables["setup"][problem.products.batched[model.period]]] = 1
            values[best.feasible] = best.values[best.feasible]
            bounds = with_setups(model, bounds, opened)
            capped = capped and with_setups(model, capped, opened)
        if model.staffing and problem.whole_workers:
            self._try_crews(stage, states, capped or bounds, values)
        return values, hopeless, capped or bounds

    def _try_crews(self, stage: Stage, states: Floats, bounds: Bounds, values: Floats) -> None:
        """Solve again with each whole staffing near the relaxed one, and keep the cheapest."""
        model = stage.model
        columns = [model.state[model.outputs[name][0]] for name in (WORKERS, HEADCOUNT)]
        aims = values[:, columns]
        fractional = (np.abs(aims - aims.round()) > TOLERANCE).any(axis=1)
        if not len(rows := np.flatnonzero(fractional & (aims[:, 1] <= SMALL_CREW))):
            return
        opening, least = states[rows, model.inputs[HEADCOUNT][0]], np.full(len(rows), np.inf)
        workers, carried = aims[rows].T
        near = workforce.staffings_near(
            self._problem, model.period + 1, opening, workers, carried, 2
        )
        for staff in near:
            fixed, counts = bounds.take(rows), np.column_stack([staff.workers, staff.carried])
            fixed.lower[:, columns], fixed.upper[:, columns] = counts - 1e-9, counts + 1e-9
            solved = stage.optimise(fixed, self.control)
            better = solved.feasible & (solved.objective < least)
            least[better], values[rows[better]] = solved.objective[better], solved.values[better]
