"""A stage with cuts for what follows it, solved for batches of states and outcomes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask, round_up
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts, Kind
from hedgeplan.planning.engines.sddp.shortages import Shortages, shortages_of
from hedgeplan.planning.engines.stagewise import WholeStage, slack_weights
from hedgeplan.planning.model.accounts import (
    ACCRUED,
    DEMAND_LEVEL,
    HEADCOUNT,
    NET_INVENTORY,
    PIPELINE,
    STARTED,
    TOLERANCE,
)
from hedgeplan.planning.model.demand import usual_demand
from hedgeplan.planning.model.stages import Cases, StageModel
from hedgeplan.planning.solvers.batch import BatchSolver, Optima, Scaled
from hedgeplan.planning.solvers.program import Bounds

_UNLIMITED = (f"next {DEMAND_LEVEL}", f"next {ACCRUED}", "demand", "most ")
"""Rows that no state can make infeasible."""
_TYPICAL_PRICE = 100.0
"""In money units, by their definition. The cost to go is counted in these, to keep cuts level."""


@dataclass(frozen=True)
class Attempt:
    best: Optima
    """Where the stage is infeasible, the optimum once it has the slack that is missing. Its value
    is carried back along its duals, so it still gives a true cut."""
    missing: Floats
    """The least weighted slack that makes the stage feasible. Infinite if none does."""
    missing_duals: Floats


@dataclass(frozen=True)
class Subproblem:
    """All of a stage that its cuts leave unchanged."""

    model: StageModel

    @cached_property
    def shortages(self) -> Shortages | None:
        return shortages_of(self.model)

    @cached_property
    def scaled(self) -> Scaled:
        program, last = self.model.program.with_rounded_costs(40), not len(self.model.state)
        least = 0.0 if last else self.model.problem.least_cost
        program = program.with_variable(least, 0.0 if last else np.inf, _TYPICAL_PRICE)
        return Scaled.of(program, np.append(self.model.state, self.model.width))

    @cached_property
    def whole(self) -> WholeStage:
        return WholeStage(self.model, self.scaled.program, self.scaled.matrix.cut_columns)

    @cached_property
    def slacks(self) -> tuple[Indices, Floats]:
        """Each row that the state enters, and which way it can be helped."""
        carried = [rows for name, rows in self.model.rows.items() if name.startswith(_UNLIMITED)]
        rows = np.setdiff1d(self.model.link_rows, np.concatenate([[-1], *carried]))
        both = rows[np.isfinite(self.model.program.row_lower[rows])]
        return np.append(rows, both), np.repeat([-1.0, 1.0], [len(rows), len(both)])

    @cached_property
    def elastic(self) -> Scaled:
        """Slack is weighted by the capacity that it stands for, which makes for deeper cuts."""
        model, (rows, signs) = self.model, self.slacks
        of_inputs = np.ones(model.input_count)
        problem, loads = model.problem, slack_weights(model)
        slots = {PIPELINE: problem.pipeline.product, DEMAND_LEVEL: problem.products.lasting}
        for name, own in (slots | {NET_INVENTORY: np.arange(len(loads))}).items():
            if name in model.inputs:
                of_inputs[model.inputs[name]] = loads[own]
        if HEADCOUNT in model.inputs:
            use, rates = problem.unit_loads.sum(axis=1), model.outcomes.capacities.max(axis=0)
            lightest = use[use > 0].min(initial=np.inf)
            of_inputs[model.inputs[HEADCOUNT]] = (rates[problem.capacities.crews] / lightest).clip(
                1
            )
        weights = np.ones(len(model.program.row_lower))
        weights[model.link_rows] = of_inputs[model.link_inputs]
        program = replace(self.scaled.program, cost=np.zeros(model.width + 1))
        elastic = program.with_slack(rows, signs, weights[rows])
        return Scaled.of(elastic, self.scaled.matrix.cut_columns)

    def bounds(self, states: Floats, cases: Cases) -> Bounds:
        return self.model.bounds(self.scaled.program, states, cases)

    def with_reserves(self, bounds: Bounds, cases: Cases) -> Bounds:
        """Capacity is left unplanned, so that every quantity can be rounded up."""
        upper = bounds.upper.copy()
        rows = upper[:, self.model.width + 1 :]
        rows[:] = np.maximum(rows - cases.reserves, np.minimum(rows, 0))
        return Bounds(bounds.lower, upper)

    def under(self, ceiling: Floats, bounds: Bounds, states: Floats) -> Bounds:
        """`ceiling` is by product for its net inventory, and then by activity for what is started.
        None is put below the net inventory that the stage would have anyway."""
        model, problem, upper = self.model, self.model.problem, bounds.upper.copy()
        closing, count = model.state[model.outputs[NET_INVENTORY][0]], len(problem.products)
        level = np.ones((len(states), count))
        if DEMAND_LEVEL in model.inputs:
            own = problem.products.lasting
            level[:, own] = (
                states[:, model.inputs[DEMAND_LEVEL][0]] / usual_demand(problem)[own]
            ).clip(1)
        rows = model.rows["on_hand" if model.phases == ("supply",) else "balance"]
        unsupplied = -bounds.lower[:, model.width + 1 + rows]
        highest = np.maximum(ceiling[:count] * level, states[:, model.inputs[NET_INVENTORY][0]])
        if len(problem.pipeline):
            highest = np.maximum(highest, unsupplied)
        if problem.whole_units:  # Whole quantities must be able to reach it exactly.
            highest = unsupplied + round_up(highest - unsupplied)
        upper[:, closing] = np.clip(highest, bounds.lower[:, closing], upper[:, closing])
        if STARTED in model.variables and len(problem.pipeline):
            started, most = (
                model.variables[STARTED],
                round_up(ceiling[count:] * level.max(axis=1)[:, None]),
            )
            upper[:, started] = np.clip(most, bounds.lower[:, started], upper[:, started])
        return Bounds(bounds.lower, upper)


class Stage:
    def __init__(self, subproblem: Subproblem, cuts: Cuts) -> None:
        self.subproblem, self.model, self.cuts = subproblem, subproblem.model, cuts
        self._solver = BatchSolver(subproblem.scaled)
        self._solver.add_cuts(cut_weights(cuts))
        self._elastic: BatchSolver | None = None

    @property
    def binding(self) -> Indices:
        return self._solver.binding

    def add(self, cuts: Cuts) -> None:
        self.cuts = self.cuts.plus(cuts)
        self._solver.add_cuts(cut_weights(cuts))
        if self._elastic and (limits := cuts.kinds != Kind.OPTIMALITY).any():
            self._elastic.add_cuts(cut_weights(cuts.take(limits)))

    def keep(self, kept: Mask) -> None:
        """Feasibility cuts and reserves must be among those kept."""
        self.cuts = self.cuts.take(kept)
        self._solver.keep_cuts(kept)

    def optimise(self, bounds: Bounds, control: Control) -> Optima:
        return self._solver.solve(bounds.lower, bounds.upper, self._floors(False), control)

    def attempt(self, bounds: Bounds, control: Control, preferred: Bounds | None = None) -> Attempt:
        """Within the `preferred` bounds, unless that is impossible."""
        best = self.optimise(preferred or bounds, control)
        if preferred and len(rows := np.flatnonzero(~best.feasible)):
            best.put(rows, self.optimise(bounds.take(rows), control))
        attempt = Attempt(best, np.zeros(len(best.feasible)), np.zeros(best.duals.shape))
        if len(rows := np.flatnonzero(~best.feasible)):
            self._help(bounds.take(rows), rows, attempt, control)
        return attempt

    def shortfall(self, bounds: Bounds, control: Control, cautious: bool = False) -> Optima:
        """The least slack that makes each case feasible. `cautious` keeps a margin for rounding
        from every feasibility cut and reserve."""
        limits = self.cuts.kinds != Kind.OPTIMALITY
        if self._elastic is None:
            self._elastic = BatchSolver(self.subproblem.elastic)
            self._elastic.add_cuts(cut_weights(self.cuts.take(limits)))
        at = np.full(len(self.subproblem.slacks[0]), self.model.width + 1)
        lower, upper = np.insert(bounds.lower, at, 0, 1), np.insert(bounds.upper, at, np.inf, 1)
        return self._elastic.solve(lower, upper, self._floors(cautious)[limits], control)

    def _help(self, bounds: Bounds, rows: Indices, attempt: Attempt, control: Control) -> None:
        if self.model.period < 0:
            attempt.missing[rows] = np.inf
            return
        least, width = self.shortfall(bounds, control), self.model.width + 1
        attempt.missing[rows] = np.where(least.feasible, least.objective, np.inf)
        attempt.missing_duals[rows] = least.duals
        shift, (slack_rows, signs) = np.zeros(least.duals.shape), self.subproblem.slacks
        np.add.at(shift.T, slack_rows, (-signs * least.values[:, width:]).T)
        for side, play in ((bounds.lower, -1), (bounds.upper, 1)):
            side[:, width:] += shift
            side[:, width + slack_rows] += play * (
                TOLERANCE / 10 + 1e-9 * abs(shift[:, slack_rows])
            )
        helped = self.optimise(bounds, control)
        helped.objective[:] -= (helped.duals * shift).sum(axis=1)
        attempt.best.put(rows, helped)

    def _floors(self, cautious: bool) -> Floats:
        """Headcounts need no margin, since they can be rounded up."""
        planes, kinds = self.cuts.planes, self.cuts.kinds
        if not cautious:
            return np.where(kinds == Kind.RESERVE, -np.inf, planes[:, -1])
        if not (len(planes) and self.model.problem.whole_units):
            return planes[:, -1]
        margins = np.abs(planes[:, self.model.outputs[NET_INVENTORY][0]]).sum(axis=1)
        return np.asarray(
            planes[:, -1] + margins * np.isin(kinds, (Kind.FEASIBILITY, Kind.RESERVE))
        )


def cut_weights(cuts: Cuts) -> Floats:
    weights = -cuts.planes
    weights[:, -1] = _TYPICAL_PRICE * (cuts.kinds == Kind.OPTIMALITY)
    return weights
