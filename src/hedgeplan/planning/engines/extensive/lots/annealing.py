"""Simulated annealing on the setups of some products, with the best quantities for each move.

A move that costs `change` more is taken with the chance exp(-change / temperature).
"""

import time
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots.layout import STERN, Layout
from hedgeplan.planning.engines.extensive.lots.walk import PRICE, VALUE, Switches, Tableau, Walk
from hedgeplan.planning.model.big_m import largest_batches
from hedgeplan.planning.network import padded
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, Program, values_of
from hedgeplan.planning.solvers.scaling import scale

_COOLING = 0.85
"""The share of its temperature that a run loses, most of it near the end."""
_COOLEST, _GENTLE, _HOTTEST, _HEAT_PER_GAP = 0.01, 0.035, 0.11, 18
"""The first temperature, as a share of a typical setup's worth."""
_STEP_SECONDS, _DRIFT = 0.01, 1e-10


@cache
def warm_up() -> None:
    """Loads the compiled loop or, after an install, compiles it."""
    numbers, table, lists = np.zeros((4, 1)), np.zeros((1, 1), dtype=bool), np.zeros(1, np.int64)
    tableau = Tableau(numbers, numbers, numbers, lists, lists)
    links = lists[:, None].copy()
    switches = Switches(table, table, numbers, lists, lists, numbers, links, links, lists, lists)
    Walk(tableau, switches).go(0, np.ones(1), 0)


class Annealing:
    """Staffing and lots stay as they are."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout, self._dice = layout, np.random.default_rng(seed)
        program, ways, tree = layout.program, layout.problem.activities, layout.tree
        self._batched = (layout.setups != ABSENT).T
        self._movable = (
            self._batched & ((program.lower[layout.setups] == 0) & (ways.multiple == 0)).T
        )
        least = np.maximum(ways.min_batch, program.lower[layout.batches])
        most = np.minimum(largest_batches(layout.problem), program.upper[layout.batches])
        self._sizes = np.array([least.T, most.T])
        self._movable &= (least <= most).T
        # Once setups are whole, these rows only say what the bounds of a batch are.
        self._rows = np.ones(len(program.row_lower) + 1, dtype=bool)
        for block in (*tree.supply, *tree.nodes):
            for name in block.rows.keys() & {"setup", "min_batch", "cover"}:
                self._rows[block.rows[name]] = False
        self.gentle = True
        """Whether runs stay cool enough to keep the shape of the plan that they start from."""
        self._sternness = 1.0
        """A further factor on penalties, which rises whenever a run ends with an overrun."""
        self._parts = (ways.inputs.T @ ways.outputs).tocsr()

    def run(
        self, program: Program, values: Floats, gap: float, seconds: float, control: Control
    ) -> Floats | None:
        """On a random part. The further `values` are above the bound, the hotter it starts."""
        layout = self._layout
        products = layout.around(np.empty(0, dtype=np.int64), self._dice)
        own = layout.among(products)[layout.problem.activities.product]
        if not len(ways := np.flatnonzero(own & self._movable.any(axis=1))):
            return None
        program = program.only_rows(self._rows[:-1]).editable()
        program = replace(program, cost=program.cost.copy())
        program.cost[layout.overruns] *= self._sternness
        columns = np.flatnonzero(layout.variables_of(products) & ~program.integer)
        scaled, units, money = scale(self._quantities(program, values, columns))
        solver = Highs(scaled, presolve="off")
        if (start := solver.optimum(control)) is None:
            return None
        switches = self._switches(program, values, columns, ways, units, money)
        basis = _Basis(scaled, start, solver.basis, switches.variable)
        walk, worth = Walk(basis.tableau, switches), layout.worth[ways] / money
        heat = _HEAT_PER_GAP * gap / (layout.worth @ self._batched).sum()
        heat = min(heat, _GENTLE if self.gentle else _HOTTEST)
        # A dear setup freezes sooner than a cheap one, so it is kept somewhat warmer.
        warmth = max(heat, _COOLEST) * np.sqrt(worth * worth.mean())
        seconds, started, moves = min(seconds, 0.9 * control.remaining), time.monotonic(), 100
        while (now := time.monotonic()) < started + seconds and not control.expired:
            temperature = warmth * (1 - _COOLING * ((now - started) / seconds) ** 2)
            walk.go(moves, temperature, int(self._dice.integers(2**31)))
            moves = 2 * moves if time.monotonic() - now < _STEP_SECONDS else 1 + moves * 3 // 4
            basis.check()
        if walk.is_overrun:
            self._sternness = min(3 * self._sternness, STERN)
        found, movable = values.copy(), self._movable[ways]
        found[layout.setups.T[ways][movable]] = walk.best[movable]
        if (solved := Highs(self._quantities(program, found, columns)).optimum(control)) is None:
            return None
        found[columns] = solved
        return found

    def _quantities(self, program: Program, values: Floats, columns: Indices) -> Program:
        """The linear program of those variables, with the setups of `values`."""
        layout, batched = self._layout, self._batched
        on = values[layout.setups.T[batched]].round()
        program.bound(layout.batches.T[batched], *(self._sizes[:, batched] * on))
        return program.part(columns, values)

    def _switches(
        self,
        program: Program,
        values: Floats,
        columns: Indices,
        ways: Indices,
        units: Floats,
        money: float,
    ) -> Switches:
        """A setup moves the bounds of its batch, and of the rows whose capacity it takes."""
        layout, movable = self._layout, self._movable[ways]
        setups, batches = layout.setups.T[ways], layout.batches.T[ways]
        rows = np.flatnonzero(program.matrix[:, columns].getnnz(axis=1))
        loads, own = program.matrix[rows][:, setups[movable]].tocoo(), np.flatnonzero(movable)
        cells = np.append(own, own[loads.col])
        order = np.argsort(cells, kind="stable")
        variable = np.append(np.searchsorted(columns, batches[movable]), len(columns) + loads.row)
        shift = np.hstack([self._sizes[:, ways][:, movable], [-loads.data] * 2]) / units[variable]
        parts = self._parts[ways][:, ways]
        return Switches(
            on=np.ascontiguousarray(values_of(values, setups) > 0.5),
            movable=np.ascontiguousarray(movable),
            cost=np.ascontiguousarray(values_of(program.cost, setups) / money),
            starts=np.searchsorted(cells[order], np.arange(movable.size + 1)),
            variable=variable[order],
            shift=np.ascontiguousarray(shift.T[order]),
            parts=padded(parts),
            parents=padded(parts.T.tocsr()),
            lead=layout.problem.activities.lead[ways],
            overruns=np.flatnonzero(np.isin(columns, layout.overruns)),
        )


class _Basis:
    """Keeps a tableau true to its program. It leaves out the variables that can never move."""

    def __init__(self, program: Program, values: Floats, basic: Mask, switched: Indices) -> None:
        height, (lower, upper) = len(program.row_lower), program.bounds()
        self._matrix = sparse.hstack([program.matrix, -sparse.eye(height)], format="csc")
        self._cost = np.append(program.cost, np.zeros(height))
        free = (lower < upper) | basic
        free[switched] = True
        self._fixed = self._matrix @ np.where(free, 0, lower)
        variable = np.append(np.flatnonzero(basic), np.flatnonzero(free & ~basic))
        place = np.full(len(free), ABSENT)
        place[variable] = np.arange(len(variable))
        values = np.append(values, program.matrix @ values)
        nearest = np.where(values - lower <= upper - values, lower, upper)
        state = np.array([np.where(np.isinf(nearest), 0, nearest), lower, upper, 0 * values])
        rows = np.zeros((height, len(variable) - height))
        self.tableau = Tableau(rows, rows.T.copy(), state.take(variable, axis=1), variable, place)
        self._probe = np.random.default_rng(0).random(rows.shape[1])
        self._refresh()

    def check(self) -> None:
        """Rounding errors grow with the pivots, and would fill the tableau."""
        change = np.zeros(len(self._cost))
        change[self.tableau.variable] = np.append(self.tableau.rows @ self._probe, self._probe)
        if not np.abs(self._matrix @ change).max() <= _DRIFT * np.abs(change).max():
            self._refresh()

    def _refresh(self) -> None:
        rows, columns, state, variable, _ = self.tableau
        height = len(rows)
        basic, others = variable[:height], self._matrix[:, variable[height:]]
        try:
            factors = splu(self._matrix[:, basic])
        except RuntimeError as error:
            raise SolverFailed("The basis became singular.") from error
        rows[:] = -factors.solve(others.toarray())
        rows[np.abs(rows) < _DRIFT / 100] = 0
        columns[:] = rows.T
        state[VALUE, :height] = -factors.solve(others @ state[VALUE, height:] + self._fixed)
        state[PRICE, height:] = self._cost[variable[height:]] + self._cost[basic] @ rows
