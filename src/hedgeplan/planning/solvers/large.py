"""A relaxation in HiGHS, which solves that of a large network many times faster than GLOP."""

import numpy as np
from numpy.typing import ArrayLike

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import Resolvable, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, Program

_DEVEX = 1
"""Exact steepest edges cost more to set up after presolve than the whole solve."""


class LargeRelaxation(Resolvable):
    def __init__(self, program: Program) -> None:
        self._program, self._width = program, len(program.cost)
        self._highs = Highs(program.relaxed(), simplex_dual_edge_weight_strategy=_DEVEX)
        self._values, self._duals = np.zeros(self._width), np.zeros(len(program.row_lower))

    def bound_any(self, places: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds, there = np.empty((2, *places.shape)), places != ABSENT
        bounds[0], bounds[1] = lower, upper
        self._highs.bound(places[there], *bounds[:, there])

    def solve(self, control: Control) -> bool:
        control.check()
        status = self._highs.solve(control)
        if status == "optimal" and (values := self._highs.values) is not None:
            self._values, self._duals = values, self._highs.duals
        elif status != "infeasible":
            control.check()
            raise SolverFailed("HiGHS gave up.")
        return status == "optimal"

    @property
    def objective(self) -> float:
        return float(self._program.cost @ self._values)

    @property
    def values(self) -> Floats:
        return self._values

    @property
    def duals(self) -> Floats:
        return self._duals

    @property
    def reduced_costs(self) -> Floats:
        return np.asarray(self._program.cost - self._duals @ self._program.matrix)
