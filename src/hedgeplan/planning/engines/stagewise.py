"""Carrying out a period stage by stage, in whole numbers, from the stages' own programs.

Nothing here knows the rules of the model, so a new rule is kept without further code.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.model.accounts import Staffing, State, taken
from hedgeplan.planning.model.rules import decisions_of, read_decisions, undecided
from hedgeplan.planning.model.stages import StageModel, vectors
from hedgeplan.planning.model.workforce import read_staffing
from hedgeplan.planning.simulation.evaluation import Action
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.program import ABSENT, Bounds, Program
from hedgeplan.planning.uncertainty.outcomes import Outcomes

if TYPE_CHECKING:
    from hedgeplan.planning.solvers.batch import Scaled
    from hedgeplan.planning.solvers.branching import Whole

_ROOM = 2.0
_MISSING = 1e3
"""What it costs to miss a limit by a unit, as a multiple of the dearest way to keep it."""
_PATIENCE, _FIRST_EFFORT = 6, (0.0, 2_000)


def route(
    models: Sequence[StageModel], period: int, state: State, outcomes: Outcomes
) -> Iterator[tuple[int, Indices]]:
    """The period's stages in order, each with the cases that pass through it."""
    origins, nodes = state.node, outcomes.nodes
    for index, model in enumerate(models):
        if model.period == period:
            place = model.place
            own = origins == place.origin if place.node is None else nodes == place.node
            if own.any():
                yield index, np.flatnonzero(own)


def entering_states(model: StageModel, ledger: Ledger) -> Floats:
    """Those in which the policy met this stage of the ledger's period, or its like."""
    settling = model.phases == ("settle",)
    return vectors(model.inputs, ledger.released if settling else ledger.state.named())


def carry_out(
    models: Sequence[StageModel],
    period: int,
    state: State,
    outcomes: Outcomes,
    solve: Callable[[int, Indices, Floats], Floats],
) -> Action:
    """`solve` gets a stage, the cases in it and their incoming states, and returns solutions."""
    problem = models[0].problem
    decided, staffing = (
        undecided(problem, len(outcomes)),
        state.staffing.take(np.arange(len(outcomes))),
    )
    for index, rows in route(models, period, state, outcomes):
        model, so_far = models[index], (state.take(rows), outcomes.take(rows), taken(decided, rows))
        ledger = Ledger(problem, period, *so_far, outcomes.probability[rows])
        values = solve(index, rows, entering_states(model, ledger))
        for name, amounts in read_decisions(problem, values, model.variables).items():
            decided[name][rows] = amounts
        if model.staffing:
            staffing.put(rows, staffing_of(model, values, ledger.staffing.carried))
    return Action(decided, staffing)


def staffing_of(model: StageModel, values: Floats, opening: Floats | None) -> Staffing:
    """The next period's, in these solutions of the stage."""
    return read_staffing(model.problem, model.period + 1, opening, values, model.staffing)


class WholeStage:
    """A stage's program, perhaps with more variables and rows after its own, and with cuts."""

    def __init__(self, model: StageModel, program: Program, cut_columns: Indices) -> None:
        self._model, self._cut_columns, self._program = model, cut_columns, program
        setups = model.variables.get("setup", np.array([ABSENT]))
        self._setups = setups[setups != ABSENT]

    def solve(
        self, bounds: Bounds, cuts: Floats, floors: Floats, control: Control
    ) -> tuple[Floats, Mask]:
        """Solutions within every limit, and for which cases one was found."""
        if (cover := self._model.rows.get("cover")) is not None:
            bounds = bounds.copy()
            bounds.upper[:, len(self._program.cost) + cover[cover != ABSENT]] = np.inf
        if self._model.problem.scenarios == 1 and len(bounds.lower) == 1 and not len(cuts):
            return mip.solve_each(self._roomy, bounds, control)  # Not worth loading the kernel.
        from hedgeplan.planning.solvers.batch import BatchSolver

        scaled, whole = self._compiled
        solver = BatchSolver(scaled)
        solver.add_cuts(cuts)
        # Each case starts from the basis of the one before, so those with like needs go together.
        rows = self._model.rows.get("balance", self._model.rows.get("on_hand"))
        order = np.arange(len(bounds.lower))
        if rows is not None:
            order = np.argsort(
                bounds.lower[:, len(self._program.cost) + rows] @ slack_weights(self._model)
            )
        solved = solver.solve(bounds.lower[order], bounds.upper[order], floors, control, whole)
        back = np.argsort(order)
        return solved.values[back], solved.feasible[back]

    def leniently(
        self, bounds: Bounds, cuts: Floats, floors: Floats, soft: Mask, control: Control
    ) -> Floats:
        """Missing the period's limits as little as possible, and then the `soft` cuts. Where even
        that has no solution, nothing is done."""
        width, lenient = len(self._program.cost), self._lenient
        at = np.full(len(lenient._program.cost) - width, width)
        bounds = Bounds(np.insert(bounds.lower, at, 0, 1), np.insert(bounds.upper, at, np.inf, 1))
        bounds.lower[:, self._setups] = 0
        return lenient.solve(bounds, np.column_stack([cuts, soft]), floors, control)[0][:, :width]

    @cached_property
    def _roomy(self) -> Program:
        """The big-M values only allow for the outcomes that were planned for."""
        matrix = self._program.matrix.copy()
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        matrix.data[np.isin(rows, self._model.rows.get("setup", [])) & (matrix.data < 0)] *= _ROOM
        return replace(self._program, matrix=matrix)

    @cached_property
    def _compiled(self) -> tuple["Scaled", "Whole"]:
        from hedgeplan.planning.solvers.batch import Scaled  # Importing Numba takes half a second.

        model, problem, switches = self._model, self._model.problem, self._program.integer.copy()
        for name in decisions_of(problem).keys() & model.variables.keys():
            switches[model.variables[name][model.variables[name] != ABSENT]] = False
        scaled = Scaled.of(self._roomy, self._cut_columns)
        # All the stages together may lose at most a quarter of the gap to rounding.
        effort = problem.target_gap / (2 * problem.periods), _PATIENCE
        return scaled, scaled.whole(
            self._setups, switches, *(effort if model.period >= 0 else _FIRST_EFFORT)
        )

    @cached_property
    def _lenient(self) -> "WholeStage":
        program, weights = self._program, slack_weights(self._model)
        soft = [
            np.array([rows, 0 * rows + sign, weights])[:, rows != ABSENT]
            for rows, sign in self._model.soft
        ]
        places, signs, weights = np.hstack([np.empty((3, 0)), *soft])
        rows = places.astype(np.int64)
        price = _MISSING * (dearest_by_row(program, program.cost)[rows] / weights).max(initial=0)
        price = price or np.abs(program.cost).sum() + 1
        program = program.with_slack(rows, signs, price * weights)
        columns = np.append(self._cut_columns, len(program.cost))
        return WholeStage(self._model, program.with_variable(0, np.inf, price / 10), columns)


def dearest_by_row(program: Program, costs: Floats) -> Floats:
    return np.asarray(abs(program.matrix.sign().multiply(costs)).max(axis=1).toarray()[:, 0])


def slack_weights(model: StageModel) -> Floats:
    """By product: the capacity that a unit stands for, in units of the lightest."""
    use = model.problem.unit_loads.sum(axis=1)
    return np.asarray(np.maximum(1, use / use[use > 0].min(initial=np.inf)))
