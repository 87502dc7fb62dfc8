"""The HiGHS that OR-Tools ships, through its C interface.

OR-Tools' own wrapper cannot keep a basis from one solve to the next, or interrupt one.
"""

import ctypes
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any, Literal

import numpy as np
from ortools.linear_solver import _pywraplp
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.solvers.program import Program
from hedgeplan.planning.solvers.scaling import scale_if_extreme

Setting = bool | int | float | str
Status = Literal["optimal", "infeasible", "stopped"]

_STATUSES: dict[int, Status] = {7: "optimal", 8: "infeasible"}
_ERROR, _BY_ROW, _MINIMISE, _FEASIBLE, _BASIC = -1, 2, 1, 2, 1
_SETTERS = {bool: "Bool", int: "Int", float: "Double", str: "String"}
_MOMENT = 0.05


@cache
def _library() -> ctypes.CDLL:
    """Symbols are also looked up in the libraries that this one links to."""
    library = ctypes.CDLL(_pywraplp.__file__)
    library.Highs_create.restype = ctypes.c_void_p
    library.Highs_getRunTime.restype = ctypes.c_double
    return library


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        kind = np.float64 if value.dtype.kind == "f" else np.int32
        return np.ascontiguousarray(value, kind).ctypes.data_as(ctypes.c_void_p)
    if isinstance(value, float):
        return ctypes.c_double(value)
    return value.encode() if isinstance(value, str) else value


class Highs:
    """One program, which may be changed and solved again from the last basis."""

    def __init__(self, program: Program, **settings: Setting) -> None:
        self._destroy = _library().Highs_destroy
        self._handle = ctypes.c_void_p(_library().Highs_create())
        self._width = len(program.cost)
        self.set(output_flag=False, threads=1, **settings)
        program, self._units, self._money = scale_if_extreme(program)
        rows = program.matrix
        self._call(
            "passMip",
            *(self._width, rows.shape[0], rows.nnz, _BY_ROW, _MINIMISE, 0.0),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(rows.indptr, rows.indices, rows.data, program.integer),
        )

    def __del__(self) -> None:
        self._destroy(self._handle)

    def _call(self, name: str, *arguments: Any) -> None:
        if getattr(_library(), f"Highs_{name}")(self._handle, *map(_argument, arguments)) == _ERROR:
            raise SolverFailed(f"HiGHS refused {name}.")

    def set(self, **settings: Setting) -> None:
        for name, value in settings.items():
            self._call(f"set{_SETTERS[type(value)]}OptionValue", name, value)

    def charge(self, cost: Floats) -> None:
        cost = cost * self._units[: self._width] / self._money
        self._call("changeColsCostByRange", 0, self._width - 1, cost)

    def bound(self, places: Indices, lower: Floats, upper: Floats) -> None:
        """`places` count the variables, and then the rows. Each is there once."""
        order = np.argsort(places)
        places, units = places[order], self._units[places[order]]
        lower, upper, is_row = lower[order] / units, upper[order] / units, places >= self._width
        for name, own, first in (("Cols", ~is_row, 0), ("Rows", is_row, self._width)):
            if count := int(own.sum()):
                at = places[own] - first
                self._call(f"change{name}BoundsBySet", count, at, lower[own], upper[own])

    def add_rows(self, rows: sparse.csr_matrix, upper: Floats) -> None:
        """Each has at least one entry."""
        count, weights = len(upper), rows.data * self._units[rows.indices]
        units = 2.0 ** np.log2(np.abs(weights)).round()
        units = np.minimum.reduceat(units, rows.indptr[:-1])
        weights = weights / units.repeat(np.diff(rows.indptr))
        bounds = np.full(count, -np.inf), upper / units
        self._call("addRows", count, *bounds, rows.nnz, rows.indptr, rows.indices, weights)
        self._units = np.append(self._units, units)

    def hint(self, values: Floats) -> None:
        self._call("setSolution", values / self._units[: self._width], None, None, None)

    def solve(self, control: Control) -> Status:
        """In a thread, so that this one can take signals and see a cancel."""
        library = _library()
        # The limit is on the time of all solves together.
        self.set(time_limit=float(library.Highs_getRunTime(self._handle) + control.remaining))
        with ThreadPoolExecutor(1) as pool:
            run = pool.submit(library.Highs_run, self._handle)
            try:
                while not (run.done() or control.expired):
                    wait([run], _MOMENT)
            finally:
                while not run.done():
                    self.set(time_limit=0.0)  # HiGHS reads it whenever it looks at the clock.
                    wait([run], _MOMENT)
        return self._status

    def optimum(self, control: Control) -> Floats | None:
        return self.values if not control.expired and self.solve(control) == "optimal" else None

    @property
    def _status(self) -> Status:
        return _STATUSES.get(_library().Highs_getModelStatus(self._handle), "stopped")

    def _info(self, kind: str, name: str, into: Any) -> Any:
        read = getattr(_library(), f"Highs_get{kind}InfoValue")
        read(self._handle, name.encode(), ctypes.byref(into))  # It fails where nothing is known.
        return into.value

    @property
    def values(self) -> Floats | None:
        """None unless they keep every row and whole number."""
        feasible = self._info("Int", "primal_solution_status", ctypes.c_int()) == _FEASIBLE
        if not feasible and self._status != "optimal":  # Unscaling may leave a trace of error.
            return None
        values = np.zeros(self._width)
        self._call("getSolution", values, None, None, None)
        return values * self._units[: self._width]

    @property
    def duals(self) -> Floats:
        duals = np.zeros(len(self._units) - self._width)
        self._call("getSolution", None, None, None, duals)
        return duals * self._money / self._units[self._width :]

    @property
    def basis(self) -> Mask:
        """Which of the variables, and then of the rows, are basic."""
        statuses = np.zeros(len(self._units), dtype=np.int32)
        self._call("getBasis", statuses[: self._width], statuses[self._width :])
        return np.asarray(statuses == _BASIC)

    @property
    def bound_proven(self) -> float:
        return float(self._info("Double", "mip_dual_bound", ctypes.c_double(-np.inf))) * self._money

    @property
    def iterations(self) -> int:
        return max(0, int(self._info("Int", "simplex_iteration_count", ctypes.c_int())))

    @property
    def nodes(self) -> int:
        return max(0, int(self._info("Int64", "mip_node_count", ctypes.c_int64())))
