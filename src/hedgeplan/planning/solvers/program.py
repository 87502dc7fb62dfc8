"""A linear program, built a whole array of variables or rows at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask

ABSENT = -1
"""The index of a variable that the problem does not have. Its value reads as 0."""

Term = tuple[Indices, ArrayLike]
"""Variables and their coefficients."""


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x, with lower <= x <= upper and row_lower <= matrix @ x <= row_upper."""

    lower: Floats
    upper: Floats
    cost: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    matrix: sparse.csr_matrix

    def with_rows(
        self, columns: Indices, weights: Floats, lower: ArrayLike, upper: ArrayLike
    ) -> "Program":
        """Further rows, each with a weight for every one of the same columns."""
        row, entry = np.nonzero(weights)
        shape = (len(weights), len(self.cost))
        rows = sparse.csr_matrix((weights[row, entry], (row, columns[entry])), shape=shape)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, len(weights))),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, len(weights))),
        )

    def with_slack(
        self, rows: Indices, signs: Floats, cost: Floats, integer: bool = False
    ) -> "Program":
        """A further variable in each of these rows, after the others."""
        count = len(rows)
        slack = sparse.csr_matrix((signs, (rows, np.arange(count))), (len(self.row_lower), count))
        return replace(
            self,
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            cost=np.append(self.cost, cost),
            integer=np.append(self.integer, np.full(count, integer)),
            matrix=sparse.hstack([self.matrix, slack], format="csr"),
        )

    def with_blunt_costs(self, bits: int = 42) -> "Program":
        """Without the last bits, which depend on the currency and decide between tied optima.

        Not for a whole tree in SCIP, which prunes far better when it sees that costs are round.
        """
        fraction, exponent = np.frexp(self.cost)
        return replace(self, cost=np.ldexp(np.round(fraction * 2.0**bits), exponent - bits))

    def editable(self) -> "Program":
        """A copy whose bounds may be changed."""
        names = ("lower", "upper", "row_lower", "row_upper")
        return replace(self, **{name: getattr(self, name).copy() for name in names})

    def bound(self, variables: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        _assign(self.lower, variables, lower)
        _assign(self.upper, variables, upper)

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        _assign(self.row_lower, rows, lower)
        _assign(self.row_upper, rows, upper)

    def load(self, backend: str) -> pywraplp.Solver:
        """Only pywraplp has every backend, and only the model builder loads arrays in bulk."""
        model = model_builder_helper.ModelBuilderHelper()
        model.fill_model_from_sparse_data(
            self.lower, self.upper, self.cost, self.row_lower, self.row_upper, self.matrix
        )
        solver = pywraplp.Solver.CreateSolver(backend.upper())
        if backend in ("scip", "cbc"):
            for index in np.flatnonzero(self.integer).tolist():
                model.set_var_integrality(index, True)
        if error := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
            raise ValueError(f"{backend} refused the model: {error}")
        return solver


def _assign(target: Floats, indices: Indices, values: ArrayLike) -> None:
    there = indices != ABSENT
    target[indices[there]] = np.broadcast_to(values, indices.shape)[there]


class Builder:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._bounds: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._width = 0
        self._height = 0

    def variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Indices:
        present = np.broadcast_to(where, shape)
        columns = np.empty((4, *shape))
        columns[0], columns[1], columns[2], columns[3] = lower, upper, cost, integer
        self._columns.append(columns[:, present])
        count = self._columns[-1].shape[1]
        indices = np.full(shape, ABSENT)
        indices[present] = np.arange(self._width, self._width + count)
        self._width += count
        return indices

    def rows(
        self,
        shape: tuple[int, ...],
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Indices:
        """A term with one more axis than `shape` is summed over that axis."""
        bounds = np.empty((2, *shape))
        bounds[0], bounds[1] = lower, upper
        self._bounds.append(bounds.reshape(2, -1))
        rows = self._height + np.arange(bounds[0].size).reshape(shape)
        self._height += rows.size
        for variables, coefficients in terms:
            row, column, value = np.broadcast_arrays(
                rows if variables.ndim == rows.ndim else rows[..., None],
                variables,
                np.asarray(coefficients, dtype=np.float64),
            )
            used = (column != ABSENT) & (value != 0)
            self._entries.append((row[used], column[used], value[used]))
        return rows

    def finish(self) -> Program:
        lower, upper, cost, integer = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._bounds, axis=1)
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_matrix((value, (row, column)), shape=(self._height, self._width))
        return Program(lower, upper, cost, integer > 0, row_lower, row_upper, matrix)


def values_of(solution: Floats, variables: Indices) -> Floats:
    return np.where(variables == ABSENT, 0.0, solution[..., variables])
