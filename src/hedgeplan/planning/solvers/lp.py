"""Handing a program to OR-Tools, and a linear one that is changed and solved again in place."""

import math
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.program import ABSENT, Program
from hedgeplan.planning.solvers.scaling import scale

_SETTINGS = (
    # Presolve would discard the last basis, which is what makes solving again fast.
    "use_preprocessing:false use_dual_simplex:true",
    "use_preprocessing:true use_dual_simplex:false",
    "use_preprocessing:false use_dual_simplex:false use_scaling:false",
)
_AFRESH = "use_preprocessing:true use_dual_simplex:true"
_BRIEF_SIZE = 2_000
"""With up to this many variables and rows, a solve is over before anyone would interrupt it."""


class SolverFailed(Exception):
    """The solver gave up for numerical reasons."""


class Resolvable(ABC):
    """A program without its whole-number conditions, whose bounds change between solves."""

    afresh = False
    """Whether to presolve, which pays if much has been fixed and few solves are left."""
    _width: int

    def bound(self, variables: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.bound_any(variables, lower, upper)

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.bound_any(np.where(rows == ABSENT, ABSENT, self._width + rows), lower, upper)

    @abstractmethod
    def bound_any(self, places: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        """`places` count the variables, and then the rows."""

    @abstractmethod
    def solve(self, control: Control) -> bool:
        """True at an optimum, False if infeasible."""

    @property
    @abstractmethod
    def objective(self) -> float: ...

    @property
    @abstractmethod
    def values(self) -> Floats: ...

    @property
    @abstractmethod
    def duals(self) -> Floats: ...

    @property
    @abstractmethod
    def reduced_costs(self) -> Floats: ...


class Relaxation(Resolvable):
    """Held scaled in GLOP."""

    def __init__(self, program: Program) -> None:
        program, self._units, self._money = scale(program.relaxed())
        self._width = len(program.cost)
        # Loading drops a row that has no bounds, which would shift the indices of those after it.
        free = np.isneginf(program.row_lower) & np.isposinf(program.row_upper)
        program = replace(program, row_upper=np.where(free, 0, program.row_upper))
        self._solver = load(program, "glop")
        self._variable = cache(self._solver.variable)
        self._row = cache(self._solver.constraint)
        self.bound_rows(np.flatnonzero(free), -np.inf, np.inf)
        self._response = linear_solver_pb2.MPSolutionResponse()

    def bound_any(self, places: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds, there, width = np.empty((2, *places.shape)), places != ABSENT, self._width
        bounds[0], bounds[1] = lower, upper
        bounds = bounds[:, there] / self._units[places[there]]
        for at, least, most in zip(places[there].tolist(), *bounds.tolist(), strict=True):
            (self._variable(at) if at < width else self._row(at - width)).SetBounds(least, most)

    def add_rows(self, rows: sparse.csr_matrix, lower: ArrayLike, upper: ArrayLike) -> None:
        weights, units = rows.data * self._units[rows.indices], []
        bounds = np.empty((2, rows.shape[0]))
        bounds[0], bounds[1] = lower, upper
        for (least, most), span in zip(bounds.T.tolist(), pairwise(rows.indptr), strict=True):
            own, columns = weights[slice(*span)].tolist(), rows.indices[slice(*span)].tolist()
            units.append(unit := 2.0 ** math.frexp(max(map(abs, own), default=1))[1])
            row = self._solver.Constraint(least / unit, most / unit)
            for column, weight in zip(columns, own, strict=True):
                row.SetCoefficient(self._variable(column), weight / unit)
        self._units = np.append(self._units, units)

    def weigh(self, row: int, variable: int, coefficient: float) -> None:
        coefficient *= float(self._units[variable] / self._units[self._width + row])
        self._row(row).SetCoefficient(self._variable(variable), coefficient)

    def solve(self, control: Control) -> bool:
        solver, brief = self._solver, len(self._units) <= _BRIEF_SIZE
        for settings in (_AFRESH,) * self.afresh + _SETTINGS:
            control.check()
            solver.SetSolverSpecificParametersAsString(settings)
            status = run_solver(solver, pywraplp.MPSolverParameters(), control, brief)
            if status == solver.OPTIMAL:
                solver.FillSolutionResponseProto(self._response)
            if status in (solver.OPTIMAL, solver.INFEASIBLE):
                return bool(status == solver.OPTIMAL)
        control.check()
        raise SolverFailed(f"GLOP gave up with status {status}.")

    @property
    def objective(self) -> float:
        return float(self._response.objective_value * self._money)

    @property
    def values(self) -> Floats:
        return np.asarray(self._response.variable_value * self._units[: self._width])

    @property
    def duals(self) -> Floats:
        duals = np.array(self._response.dual_value)  # Rows may have been added since.
        return np.asarray(duals * self._money / self._units[self._width :][: len(duals)])

    @property
    def reduced_costs(self) -> Floats:
        return np.asarray(self._response.reduced_cost / self._units[: self._width] * self._money)


def load(program: Program, backend: str) -> pywraplp.Solver:
    """Only pywraplp has every backend, and only the model builder loads arrays in bulk."""
    if (program.lower > program.upper + 1e-9 * (1 + np.abs(program.upper))).any():
        # OR-Tools refuses crossed bounds, so a row that nothing satisfies says the same.
        program = program.with_rows(np.zeros(1, dtype=np.int64), np.zeros((1, 1)), 1, np.inf)
    model = model_builder_helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        *(program.lower, np.maximum(program.lower, program.upper), program.cost),
        *(program.row_lower, program.row_upper, program.matrix),
    )
    solver = pywraplp.Solver.CreateSolver(backend.upper())
    if solver is None or (program.integer.any() and not solver.IsMip()):
        raise ValueError(f"OR-Tools has no backend {backend} that can solve this program.")
    for index in np.flatnonzero(program.integer).tolist():
        model.set_var_integrality(index, True)
    if error := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
        raise ValueError(f"{backend} refused the model: {error}")
    return solver


def run_solver(
    solver: pywraplp.Solver, parameters: pywraplp.MPSolverParameters, control: Control, brief: bool
) -> int:
    """Unless it is `brief`, in a thread, so that this one can take signals and see a cancel."""
    remaining = control.remaining  # A limit of 0 means none.
    solver.SetTimeLimit(math.ceil(remaining * 1000) + 1 if math.isfinite(remaining) else 0)
    if brief:
        return int(solver.Solve(parameters))
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(solver.Solve, parameters)
        try:
            while not (status.done() or control.expired):
                wait([status], 0.05)
        finally:
            while not status.done():  # An interrupt that is sent before the solve starts is lost.
                solver.InterruptSolve()
                wait([status], 0.05)
    return int(status.result())
