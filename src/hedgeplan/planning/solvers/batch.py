"""One program with a pool of cuts, solved for a whole batch of bounds at a time."""

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers import branching, kernel, mip
from hedgeplan.planning.solvers.cores import core_count
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import Bounds, Builder, Program
from hedgeplan.planning.solvers.scaling import forced, scale

_SHARED_CELLS = 300_000
"""Cases times cells of the tableau. Below this, waking a second thread costs more than it saves."""
_CELLS_BETWEEN_CHECKS = 100_000_000
"""Steps times the cells that each may touch: about a twentieth of a second."""
_LARGEST = 12
"""A scaled batch forces values of up to 2 to this power, which suits the kernel's tolerances."""


@dataclass(frozen=True)
class Optima:
    """A row for each case. An infeasible one holds zeros."""

    feasible: Mask
    objective: Floats
    values: Floats
    duals: Floats
    """Of the program's rows."""
    reduced: Floats
    """The duals of the variables' bounds."""

    def put(self, rows: Indices, other: "Optima") -> None:
        for own, new in zip(vars(self).values(), vars(other).values(), strict=True):
            own[rows] = new

    def take(self, rows: Indices | Mask) -> "Optima":
        return Optima(*(each[rows] for each in vars(self).values()))


@dataclass(frozen=True)
class Scaled:
    """A program as the kernel wants it: with rows and columns of like size."""

    program: Program
    matrix: kernel.Matrix
    units: Floats
    """What one scaled unit of each variable, and then of each row, is in the program's own."""
    money: float

    @classmethod
    def of(cls, program: Program, cut_columns: Indices) -> "Scaled":
        scaled, units, money = scale(program.relaxed())
        rows = scaled.matrix
        starts, columns = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
        matrix = kernel.Matrix(
            scaled.cost, starts, columns, rows.data, cut_columns.astype(np.int64)
        )
        return cls(program, matrix, units, money)

    def whole(self, setups: Indices, switches: Mask, gap: float, patience: int) -> branching.Whole:
        """`switches` marks the whole-number variables that are no quantities."""
        matrix, shape = self.matrix, self.program.matrix.shape
        columns = np.flatnonzero(self.program.integer)
        own = sparse.csr_matrix((matrix.entries, matrix.columns, matrix.starts), shape).tocsc()
        ranks = branching.QUANTITY + (np.diff(own.indptr) <= 1)
        ranks[np.flatnonzero(switches)], ranks[setups] = branching.SWITCH, branching.SETUP
        columns = columns[np.argsort(ranks[columns], kind="stable")]
        own = own[:, columns]
        starts, rows = own.indptr.astype(np.int64), own.indices.astype(np.int64)
        ones = 1 / self.units[columns]
        return branching.Whole(columns, ranks[columns], ones, starts, rows, own.data, gap, patience)


class BatchSolver:
    """Whatever the kernel cannot vouch for is solved again by GLOP."""

    def __init__(self, scaled: Scaled) -> None:
        self._scaled, self._width = scaled, len(scaled.matrix.cost)
        self._tracked = len(scaled.units)
        self._weights = np.empty((0, len(scaled.matrix.cut_columns)))
        self._sizes = np.empty(0)
        self._cuts = np.empty((len(scaled.matrix.cut_columns), 0))
        self._bases: dict[int, kernel.Basis] = {}
        self.binding = np.zeros(0, dtype=np.int64)
        """For each cut, in how many solves it has been active."""
        self.fallbacks = 0

    def add_cuts(self, weights: Floats) -> None:
        """A row for each, with a weight for each of the cut columns."""
        scaled = weights * self._scaled.units[self._scaled.matrix.cut_columns]
        sizes = np.abs(scaled).max(axis=1, initial=0)
        sizes[sizes == 0] = 1
        self._weights = np.concatenate([self._weights, weights])
        self._sizes = np.concatenate([self._sizes, sizes])
        self._cuts = np.ascontiguousarray(np.concatenate([self._cuts, scaled.T / sizes], axis=1))
        self.binding = np.concatenate([self.binding, np.zeros(len(sizes), dtype=np.int64)])

    def keep_cuts(self, kept: Mask) -> None:
        self._weights, self._sizes = self._weights[kept], self._sizes[kept]
        self._cuts, self.binding = np.ascontiguousarray(self._cuts[:, kept]), self.binding[kept]
        for basis in self._bases.values():
            cuts = basis.active >= self._tracked
            if basis.height[0] >= 0 and kept[old := basis.active[cuts] - self._tracked].all():
                basis.active[cuts] = self._tracked + np.cumsum(kept)[old] - 1
            else:
                basis.height[0] = -1

    def solve(
        self,
        lower: Floats,
        upper: Floats,
        floors: Floats,
        control: Control,
        whole: branching.Whole | None = None,
    ) -> Optima:
        """The bounds have a row for each case: those of the variables, then those of the rows.

        Each cut's sum is at least its floor. With `whole`, only values and objectives are meant.
        """
        scaled, count, width = self._scaled, len(lower), self._width
        status, objective = np.empty(count, dtype=np.int64), np.zeros(count)
        values, duals = np.zeros((count, width)), np.zeros((count, self._tracked))
        low, high = (np.divide(each, scaled.units, order="C") for each in (lower, upper))
        levels = floors / self._sizes
        # Only a batch shows how large the states are. A factor on all bounds changes no basis.
        largest = max(
            forced(low.max(initial=0), high.min(initial=0)), levels.max(initial=0) / width
        )
        size = 2.0 ** (math.frexp(largest)[1] - _LARGEST)
        for each in (low, high, levels):
            each /= size
        cells = width * (self._tracked - width + 1)
        steps = 8 + _CELLS_BETWEEN_CHECKS // (cells + self._cuts.size)

        call: Callable[..., None] = kernel.solve_all
        more: tuple[branching.Whole, ...] = ()
        if whole:
            call, more = branching.branch_all, (whole._replace(ones=whole.ones / size),)

        def run(lane: int, part: slice, control: Control) -> Indices:
            binding, progress = np.zeros_like(self.binding), np.zeros(3, dtype=np.int64)
            while progress[0] < part.stop - part.start:
                control.check()
                call(
                    *(scaled.matrix, self._basis(lane), low[part], high[part], self._cuts, levels),
                    *(status[part], objective[part], values[part], duals[part], binding),
                    *(progress, steps, *more),
                )
            return binding

        # The halves do not depend on whether there is a second core, so neither does the answer.
        if count > 3 and count * cells > _SHARED_CELLS:
            halves = slice(0, count // 2), slice(count // 2, count)
            self.binding += _both(lambda lane, own: run(lane, halves[lane], own), control)
        else:
            self.binding += run(0, slice(0, count), control)
        feasible = (status == kernel.OPTIMAL) & np.isfinite(objective)
        objective *= scaled.money * size
        values *= scaled.units[:width] * size
        duals *= scaled.money / scaled.units
        solved = Optima(feasible, objective, values, duals[:, width:], duals[:, :width])
        values[~feasible] = 0
        if len(failed := np.flatnonzero(status == kernel.FAILED)):
            self.fallbacks += len(failed)
            rest = Bounds(lower[failed], upper[failed])
            if whole and len(whole.columns):
                values[failed], feasible[failed] = mip.solve_each(
                    self.program(floors), rest, control
                )
            else:
                solved.put(failed, self.with_glop(rest.lower, rest.upper, floors, control))
        return solved

    def program(self, floors: Floats) -> Program:
        """With the cuts as further rows."""
        on, columns = np.isfinite(floors), self._scaled.matrix.cut_columns
        sizes = self._sizes[on] ** 0.5
        weights = self._weights[on] / sizes[:, None]
        return self._scaled.program.with_rows(columns, weights, floors[on] / sizes, np.inf)

    def with_glop(self, lower: Floats, upper: Floats, floors: Floats, control: Control) -> Optima:
        count, width, rows = len(lower), self._width, np.arange(self._tracked - self._width)
        program, solver = self.program(floors).editable(), None
        nothing = np.zeros(count), np.zeros((count, width)), np.zeros((count, len(rows)))
        solved = Optima(np.zeros(count, dtype=bool), *nothing, np.zeros((count, width)))
        for case in np.flatnonzero((lower <= upper).all(axis=1)):
            # The first case's bounds go in before loading, since they decide the scale.
            target = solver or program
            target.bound(np.arange(width), lower[case, :width], upper[case, :width])
            target.bound_rows(rows, lower[case, width:], upper[case, width:])
            solver = solver or Relaxation(program)
            if solver.solve(control):
                solved.feasible[case], solved.objective[case] = True, solver.objective
                solved.values[case], solved.duals[case] = solver.values, solver.duals[rows]
                solved.reduced[case] = solver.reduced_costs
        return solved

    def _basis(self, lane: int) -> kernel.Basis:
        if lane not in self._bases:
            width, height = self._width, self._tracked - self._width + len(self._cuts) + 1
            self._bases[lane] = kernel.Basis(
                np.empty((height, width)),
                np.zeros(height, dtype=np.int64),
                np.array([-1]),
                np.zeros(width, dtype=np.int64),
                np.zeros(width, dtype=np.int64),
                np.zeros(width),
            )
        return self._bases[lane]


@cache
def warm_up() -> None:
    """The first solve loads the compiled kernel or, after an install, compiles it."""
    builder = Builder()
    builder.rows((1,), [(builder.variables((1,), cost=1.0), 1.0)], lower=0)
    scaled = Scaled.of(builder.finish(), np.zeros(1, dtype=np.int64))
    for whole in (None, scaled.whole(np.zeros(0, dtype=np.int64), np.zeros(1, dtype=bool), 0.0, 0)):
        BatchSolver(scaled).solve(np.zeros((1, 2)), np.ones((1, 2)), np.empty(0), Control(), whole)


def _both(task: Callable[[int, Control], Indices], control: Control) -> Indices:
    """The sum of lanes 0 and 1, the second on a spare core if there is one."""
    if not has_spare_core():
        return task(0, control) + task(1, control)
    over = threading.Event()
    second = _second_thread().submit(task, 1, replace(control, canceled=over.is_set))
    try:
        first = task(0, control)
        if second.cancel():
            return first + task(1, control)
        while wait([second], 0.05).not_done:
            control.check()
        return first + second.result()
    finally:
        over.set()  # Ctrl-C and a cancel reach only this thread.
        if not second.cancel():
            wait([second])


def has_spare_core() -> bool:
    """This process may count for two in the load."""
    cores = core_count()
    return cores > 1 and os.getloadavg()[0] < cores + 1


@cache
def _second_thread() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, thread_name_prefix="hedgeplan-kernel")
