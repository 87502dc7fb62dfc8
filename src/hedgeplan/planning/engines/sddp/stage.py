"""A stage with cuts for what follows it, solved for batches of states and outcomes.

The state enters through the bounds of rows alone, so the duals give the slope of the optimum.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts, Kind
from hedgeplan.planning.engines.sddp.lookahead import Lookahead
from hedgeplan.planning.engines.sddp.shortages import Shortages, shortages_of
from hedgeplan.planning.model.accounts import (
    ACCRUED,
    DEMAND_LEVEL,
    HEADCOUNT,
    NET_INVENTORY,
    TOLERANCE,
)
from hedgeplan.planning.model.demand import usual_demand
from hedgeplan.planning.model.stages import Cases, StageModel
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.batch import BatchSolver, Optima, Scaled

_WHOLE_NODES = 200
_ROUNDS = 100
_UNLIMITED = (f"next {DEMAND_LEVEL}", f"next {ACCRUED}", "demand", "most ")
"""Rows that no state can make infeasible."""
_TYPICAL_PRICE = 100.0
"""In money units, by their definition. The cost to go is counted in these, to keep cuts level."""


@dataclass(frozen=True)
class Bounds:
    """A row for each case: of the stage's variables, the cost to go, and the stage's rows."""

    lower: Floats
    upper: Floats

    def take(self, rows: Indices) -> "Bounds":
        return Bounds(self.lower[rows], self.upper[rows])

    def copy(self) -> "Bounds":
        return Bounds(self.lower.copy(), self.upper.copy())


@dataclass(frozen=True)
class Attempt:
    best: Optima
    """Where the stage is infeasible, the optimum once it has the slack that is missing. Its value
    is carried back along its duals, so it still gives a true cut."""
    missing: Floats
    """The least weighted slack that makes the stage feasible. Infinite if none does."""
    missing_duals: Floats


@dataclass(frozen=True)
class Form:
    """All of a stage that its cuts leave unchanged."""

    model: StageModel
    lookahead: Lookahead | None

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
        products, t = model.problem.products, max(0, model.period)
        use = products.capacity_use[t] + products.resource_use[t].sum(axis=1)
        lightest = use[use > 0].min() if use.any() else 1.0
        of_inputs = np.ones(model.input_count)
        of_inputs[model.inputs[NET_INVENTORY]] = np.maximum(use, lightest)
        if DEMAND_LEVEL in model.inputs:
            of_inputs[model.inputs[DEMAND_LEVEL]] = np.maximum(use, lightest)
        if HEADCOUNT in model.inputs:
            of_inputs[model.inputs[HEADCOUNT]] = max(lightest, model.outcomes.capacity.max())
        weights = np.ones(len(model.program.row_lower))
        weights[model.link_rows] = of_inputs[model.link_inputs]
        program = replace(self.scaled.program, cost=np.zeros(model.width + 1))
        elastic = program.with_slack(rows, signs, weights[rows] / lightest)
        return Scaled.of(elastic, self.scaled.matrix.cut_columns)

    @cached_property
    def _incidence(self) -> tuple[Floats, Floats]:
        """Of the links, on the rows and on the inputs."""
        model = self.model
        rows, inputs = np.eye(len(model.program.row_lower)), np.eye(model.input_count)
        return rows[model.link_rows], inputs[model.link_inputs]

    def bounds(self, states: Floats, cases: Cases) -> Bounds:
        width, program = self.model.width, self.scaled.program
        shift = (cases.links * states[:, self.model.link_inputs]) @ self._incidence[0]
        both = np.empty((2, len(states), cases.lower.shape[1] + 1))
        for side, given, own in zip(
            both, (cases.lower, cases.upper), (program.lower, program.upper), strict=True
        ):
            side[:, :width], side[:, width] = given[:, :width], own[width]
            np.subtract(given[:, width:], shift, out=side[:, width + 1 :])
        return Bounds(both[0], both[1])

    def slopes(self, duals: Floats, cases: Cases) -> Floats:
        return np.asarray(-(duals[:, self.model.link_rows] * cases.links) @ self._incidence[1])

    def with_reserves(self, bounds: Bounds, cases: Cases) -> Bounds:
        """Capacity is left unplanned, so that every quantity can be rounded up."""
        upper = bounds.upper.copy()
        rows = upper[:, self.model.width + 1 :]
        rows[:] = np.maximum(rows - cases.reserves, np.minimum(rows, 0))
        return Bounds(bounds.lower, upper)

    def under(self, ceiling: Floats, bounds: Bounds, states: Floats) -> Bounds:
        """No ceiling is put below the net inventory that the stage starts with."""
        model, upper = self.model, bounds.upper.copy()
        closing = model.state[model.outputs[NET_INVENTORY][0]]
        if DEMAND_LEVEL in model.inputs:
            level = states[:, model.inputs[DEMAND_LEVEL][0]] / usual_demand(model.problem)
            ceiling = ceiling * np.maximum(1, level)
        highest = np.maximum(ceiling, states[:, model.inputs[NET_INVENTORY][0]])
        upper[:, closing] = np.clip(highest, bounds.lower[:, closing], upper[:, closing])
        return Bounds(bounds.lower, upper)


class Stage:
    def __init__(self, form: Form, cuts: Cuts) -> None:
        self.form, self.model, self.cuts = form, form.model, cuts
        self._solver = BatchSolver(form.scaled)
        self._solver.add_cuts(_weights(cuts))
        self._elastic: BatchSolver | None = None

    @property
    def binding(self) -> Indices:
        return self._solver.binding

    def add(self, cuts: Cuts) -> None:
        self.cuts = self.cuts.plus(cuts)
        self._solver.add_cuts(_weights(cuts))
        if self._elastic and (limits := cuts.kinds != Kind.OPTIMALITY).any():
            self._elastic.add_cuts(_weights(cuts.take(limits)))

    def keep(self, kept: Mask) -> None:
        """Feasibility cuts and reserves must be among those kept."""
        self.cuts = self.cuts.take(kept)
        self._solver.keep_cuts(kept)

    def optimise(self, bounds: Bounds, control: Control, cautious: bool = False) -> Optima:
        """`cautious` keeps a margin for rounding from every feasibility cut and reserve."""
        solved = self._solver.solve(bounds.lower, bounds.upper, self._floors(cautious), control)
        rows = np.flatnonzero(solved.feasible)
        for _ in range(_ROUNDS if self.form.lookahead else 0):
            if not len(rows := rows[self._look_ahead(solved.values[rows][:, self.model.state])]):
                break
            again = bounds.take(rows)
            floors = self._floors(cautious)
            solved.put(rows, self._solver.solve(again.lower, again.upper, floors, control))
            rows = rows[solved.feasible[rows]]
        return solved

    def attempt(self, bounds: Bounds, control: Control, preferred: Bounds | None = None) -> Attempt:
        """Within the `preferred` bounds, unless that is impossible."""
        best = self.optimise(preferred or bounds, control)
        if preferred and len(rows := np.flatnonzero(~best.feasible)):
            best.put(rows, self.optimise(bounds.take(rows), control))
        attempt = Attempt(best, np.zeros(len(best.feasible)), np.zeros(best.duals.shape))
        known = -1
        while not best.feasible.all() and known < len(self.cuts):
            known, rows = len(self.cuts), np.flatnonzero(~best.feasible)
            self._help(bounds.take(rows), rows, attempt, control)
        return attempt

    def shortfall(self, bounds: Bounds, control: Control, cautious: bool = False) -> Optima:
        """The least slack that makes each case feasible."""
        limits = self.cuts.kinds != Kind.OPTIMALITY
        if self._elastic is None:
            self._elastic = BatchSolver(self.form.elastic)
            self._elastic.add_cuts(_weights(self.cuts.take(limits)))
        at = np.full(len(self.form.slacks[0]), self.model.width + 1)
        lower, upper = np.insert(bounds.lower, at, 0, 1), np.insert(bounds.upper, at, np.inf, 1)
        return self._elastic.solve(lower, upper, self._floors(cautious)[limits], control)

    def solve_whole(self, bounds: Bounds, control: Control) -> Floats | None:
        """One case by branch and bound, for where rounding fails."""
        width, (lower,), (upper,) = self.model.width + 1, bounds.lower, bounds.upper
        for _ in range(_ROUNDS):
            draft = self._solver.program(self.cuts.planes[:, -1]).editable()
            draft.bound(np.arange(width), lower[:width], upper[:width])
            draft.bound_rows(np.arange(len(lower) - width), lower[width:], upper[width:])
            values = mip.solve(draft, mip.Options(gap=1e-7, nodes=_WHOLE_NODES), control).values
            control.check()
            if values is None or not self._look_ahead(values[None, self.model.state]).any():
                break
        return values

    def violation(self, states: Floats, reserves: bool = False) -> Floats:
        """Of the cuts and the lookahead, by outgoing states."""
        found = self.cuts.violation(states, reserves)
        lookahead = self.form.lookahead
        return np.maximum(found, lookahead.excess(states)) if lookahead else found

    def _help(self, bounds: Bounds, rows: Indices, attempt: Attempt, control: Control) -> None:
        if self.model.period < 0:
            attempt.missing[rows] = np.inf
            return
        least, width = self.shortfall(bounds, control), self.model.width + 1
        attempt.missing[rows] = np.where(least.feasible, least.objective, np.inf)
        attempt.missing_duals[rows] = least.duals
        shift, (slack_rows, signs) = np.zeros(least.duals.shape), self.form.slacks
        np.add.at(shift.T, slack_rows, (-signs * least.values[:, width:]).T)
        for side, play in ((bounds.lower, -1), (bounds.upper, 1)):
            side[:, width:] += shift
            side[:, width + slack_rows] += play * (
                TOLERANCE / 10 + 1e-9 * abs(shift[:, slack_rows])
            )
        helped = self.optimise(bounds, control)
        helped.objective[:] -= (helped.duals * shift).sum(axis=1)
        attempt.best.put(rows, helped)

    def _look_ahead(self, states: Floats) -> Mask:
        """Add the limits that these states break most. Marks the states to solve again."""
        lookahead = self.form.lookahead
        broken = lookahead.excess(states) > TOLERANCE if lookahead else np.zeros(len(states), bool)
        if not (lookahead and broken.any()):
            return broken
        known = {plane.tobytes() for plane in self.cuts.planes[self.cuts.kinds == Kind.FEASIBILITY]}
        new = [each for each in lookahead.planes(states[broken]) if each.tobytes() not in known]
        if new:
            self.add(Cuts.of(np.array(new), Kind.FEASIBILITY))
        return broken & bool(new)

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


def _weights(cuts: Cuts) -> Floats:
    weights = -cuts.planes
    weights[:, -1] = _TYPICAL_PRICE * (cuts.kinds == Kind.OPTIMALITY)
    return weights
