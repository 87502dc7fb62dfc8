"""A linear program that is changed and solved again in place."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import linear_solver_pb2, pywraplp
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.solvers.loading import load
from hedgeplan.planning.solvers.program import ABSENT, Program

# Presolve would discard the last basis, which is what makes solving again fast.
_WARM = "use_preprocessing:false use_dual_simplex:true"
_RETRIES = (
    "use_preprocessing:true use_dual_simplex:false",
    "use_preprocessing:false use_dual_simplex:false use_scaling:false",
)
_DECIDED = (pywraplp.Solver.OPTIMAL, pywraplp.Solver.INFEASIBLE)


class SolverFailed(Exception):
    """The solver gave up for numerical reasons."""


class Relaxation:
    """The program without its whole-number conditions, held in GLOP."""

    def __init__(self, program: Program) -> None:
        # Loading drops a row that has no bounds, which would shift the indices of those after it.
        free = np.isneginf(program.row_lower) & np.isposinf(program.row_upper)
        self._solver = load(
            replace(program, row_upper=np.where(free, 0, program.row_upper)), "glop"
        )
        self._solver.SetSolverSpecificParametersAsString(_WARM)
        self._variables = self._solver.variables()
        self._rows = self._solver.constraints()
        self.bound_rows(np.flatnonzero(free), -np.inf, np.inf)
        self._response = linear_solver_pb2.MPSolutionResponse()

    def bound(self, variables: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        _set_bounds(self._variables, variables, lower, upper)

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        _set_bounds(self._rows, rows, lower, upper)

    def bound_any(self, places: Indices, lower: Floats, upper: Floats) -> None:
        """`places` count the variables, and then the rows."""
        _set_bounds(self._variables + self._rows, places, lower, upper)

    def add_rows(self, rows: sparse.csr_matrix, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = np.empty((2, rows.shape[0]))
        bounds[0], bounds[1] = lower, upper
        for index, (least, most) in enumerate(bounds.T.tolist()):
            row, span = self._solver.Constraint(least, most), slice(*rows.indptr[index : index + 2])
            for column, weight in zip(rows.indices[span], rows.data[span].tolist(), strict=True):
                row.SetCoefficient(self._variables[column], weight)
            self._rows.append(row)

    def weigh(self, row: int, variable: int, coefficient: float) -> None:
        self._rows[row].SetCoefficient(self._variables[variable], coefficient)

    def solve(self, control: Control) -> bool:
        """True at an optimum, False if infeasible."""
        control.check()
        if math.isfinite(control.remaining):
            self._solver.SetTimeLimit(math.ceil(control.remaining * 1000) + 1)
        status = self._solver.Solve()
        for settings in _RETRIES:
            if status in _DECIDED:
                break
            control.check()
            self._solver.SetSolverSpecificParametersAsString(settings)
            status = self._solver.Solve()
            self._solver.SetSolverSpecificParametersAsString(_WARM)
        if status not in _DECIDED:
            raise (
                OutOfTime
                if control.expired
                else SolverFailed(f"GLOP gave up with status {status}.")
            )
        if status == pywraplp.Solver.INFEASIBLE:
            return False
        self._solver.FillSolutionResponseProto(self._response)
        return True

    @property
    def objective(self) -> float:
        return float(self._response.objective_value)

    @property
    def values(self) -> Floats:
        return np.array(self._response.variable_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._response.dual_value)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._response.reduced_cost)


def _set_bounds(items: list[Any], indices: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
    bounds = np.empty((2, *indices.shape))
    bounds[0], bounds[1] = lower, upper
    for index, least, most in zip(
        indices.ravel().tolist(), *bounds.reshape(2, -1).tolist(), strict=True
    ):
        if index != ABSENT:
            items[index].SetBounds(least, most)
