"""Acting on the cuts with whole people, setups and units."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Kind
from hedgeplan.planning.engines.sddp.sharing import shared
from hedgeplan.planning.engines.sddp.stage import Stage, Subproblem, cut_weights
from hedgeplan.planning.engines.sddp.trainer import Candidate
from hedgeplan.planning.engines.sddp.training import DeadEnds
from hedgeplan.planning.engines.stagewise import carry_out, entering_states, staffing_of
from hedgeplan.planning.model import risk, workforce
from hedgeplan.planning.model.accounts import ACCRUED, Staffing, State
from hedgeplan.planning.model.stages import Cases
from hedgeplan.planning.simulation.evaluation import Action, Evaluation, evaluate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream

_DEAD_ENDS = 20


class CutPolicy:
    def __init__(
        self, subproblems: Sequence[Subproblem], candidate: Candidate, control: Control
    ) -> None:
        self.subproblems, self.candidate, self.control = subproblems, candidate, control
        self.models = [each.model for each in subproblems]
        self._problem = self.models[0].problem
        self._decided: dict[tuple[int, bytes], Floats] = {}
        self.dead_ends: list[DeadEnds] = []
        self.doomed = False
        """Whether it has entered a state from which some scenario is sure to break a limit."""

    def stage(self, index: int) -> Stage:
        """Anew, so that no answer depends on the basis that an earlier call left."""
        return Stage(self.subproblems[index], self.candidate.cuts[index])

    @cached_property
    def _start(self) -> Floats:
        return self._solve(0, np.empty((1, 0)), self.models[0].planned)

    @cached_property
    def first(self) -> Staffing:
        root = self.models[0]
        return (
            staffing_of(root, self._start, None)
            if root.staffing
            else workforce.nobody(self._problem)
        )

    @cached_property
    def threshold(self) -> float:
        problem, root = self._problem, self.models[0]
        if not problem.risk:
            return 0.0
        paid = sum(each[0] for each in workforce.staffing_costs(problem, 0, self.first).values())
        accrued = self._start[0, root.state[root.outputs[ACCRUED][0, 0]]]
        return float(paid - accrued * risk.unit(problem))

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        def decide(index: int, rows: Indices, states: Floats) -> Floats:
            return self._decide(index, states, outcomes.take(rows))

        action = carry_out(self.models, period, state, outcomes, decide)
        ledger = Ledger(
            self._problem, period, state, outcomes, action.decided, outcomes.probability
        )
        return replace(action, decided=shared(ledger))

    def evaluate(
        self, stream: Stream, count: int, draw: int = 0, strain: bool = True
    ) -> Evaluation:
        """The same stream, count and draw give the same paths."""
        problem, generator = self._problem, self._problem.generator(stream, draw)
        found = evaluate(
            problem, self, generator, count, self._control_variate, self.control, strain
        )
        return replace(found, keeps_limits=found.keeps_limits and not (self.doomed and found.paths))

    def _control_variate(self, ledgers: list[Ledger], paths: Indices) -> Floats:
        """By path, the cost to go from the outcomes that came, less the mean over all outcomes.

        That averages zero however poor the cuts are, and good ones take nearly all the noise.
        """
        total = np.zeros(len(paths))
        for model, known in zip(self.models[1:], self.candidate.by_outcome[1:], strict=True):
            ledger = ledgers[model.period]
            rows = np.flatnonzero(ledger.state.node == model.place.origin)
            if not len(rows) or (len(model.outcomes) == 1 and model.place.chance == 1):
                continue
            states = np.vstack([entering_states(model, ledger)[rows].T, np.ones(len(rows))])
            to_go = known[0] @ states
            for planes in known[1:]:
                np.maximum(to_go, planes @ states, out=to_go)
            outcome = model.outcome_of(paths[rows, model.period])
            came = np.where(outcome >= 0, to_go[outcome, np.arange(len(rows))], 0)
            total[rows] += came - model.place.chance * model.outcomes.probability @ to_go
        return total

    def _decide(self, index: int, states: Floats, outcomes: Outcomes) -> Floats:
        """Once for all cases that look the same to the stage."""
        model = self.models[index]
        seen = [outcomes.base] * ("settle" in model.phases)
        seen += [outcomes.capacities] * ("supply" in model.phases)
        keys = np.column_stack([*seen, states]) + 0.0
        packed = np.ascontiguousarray(keys).view(f"V{keys.shape[1] * 8}")[:, 0]
        distinct, rows, back = np.unique(packed, return_index=True, return_inverse=True)
        if len(self._problem.products) > 1 and model.period:
            return self._solve(index, states[rows], model.cases(outcomes.take(rows)))[back]

        # The result shows these decisions in several places, which ties must not set apart.
        names = [(index, key) for key in distinct.tolist()]
        if len(new := np.flatnonzero([name not in self._decided for name in names])):
            values = self._solve(index, states[rows[new]], model.cases(outcomes.take(rows[new])))
            self._decided.update(zip((names[i] for i in new), values, strict=True))
        return np.array([self._decided[name] for name in names])[back]

    def _solve(self, index: int, states: Floats, cases: Cases) -> Floats:
        """It gives up the ceilings, then the reserves, and only then a limit."""
        own, cuts, ceilings = (
            self.subproblems[index],
            self.candidate.cuts[index],
            self.candidate.ceilings,
        )
        bounds, weights, floors = own.bounds(states, cases), cut_weights(cuts), cuts.planes[:, -1]
        capped = bool(ceilings and index and own.model.outputs)
        first = own.under(ceilings[index], bounds, states) if capped else bounds
        values, found = own.whole.solve(first, weights, floors, self.control)

        def again(floors: Floats) -> None:
            if len(rows := np.flatnonzero(~found)):
                solved = own.whole.solve(bounds.take(rows), weights, floors, self.control)
                values[rows], found[rows] = solved

        if capped:
            again(floors)
        if index and len(rows := np.flatnonzero(~found)[:_DEAD_ENDS]):
            self.dead_ends.append(DeadEnds(index, states[rows], cases.take(rows)))
        if (reserves := cuts.kinds == Kind.RESERVE).any():
            again(np.where(reserves, -np.inf, floors))
        if len(rows := np.flatnonzero(~found)):
            rest, soft = bounds.take(rows), np.isin(cuts.kinds, (Kind.FEASIBILITY, Kind.RESERVE))
            self.doomed |= not self.stage(index).optimise(rest, self.control).feasible.all()
            values[rows] = own.whole.leniently(rest, weights, floors, soft, self.control)
        return values
