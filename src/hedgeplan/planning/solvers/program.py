"""A linear program, built a whole array of variables or rows at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask

ABSENT = -1
"""The index of a variable that the problem does not have. Its value reads as 0."""

Term = tuple[Indices, ArrayLike | sparse.csr_matrix]
"""Variables and their coefficients: one each, or a matrix by row and variable."""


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

    @classmethod
    def side_by_side(cls, parts: Sequence["Program"]) -> "Program":
        names = ("lower", "upper", "cost", "integer", "row_lower", "row_upper")
        arrays = {name: np.concatenate([getattr(each, name) for each in parts]) for name in names}
        return cls(
            **arrays, matrix=sparse.block_diag([each.matrix for each in parts], format="csr")
        )

    def with_rows(
        self, columns: Indices, weights: Floats, lower: ArrayLike, upper: ArrayLike
    ) -> "Program":
        """Further rows, each with a weight for every one of the same columns."""
        return self.stacked(sparse_rows(columns, weights, len(self.cost)), lower, upper)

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

    def with_variable(self, lower: float, upper: float, cost: float) -> "Program":
        """One that is in no row yet, after the others."""
        own = np.array([[lower], [upper], [cost]])
        empty = sparse.csr_matrix((0, 1))
        alone = Program(
            own[0], own[1], own[2], np.zeros(1, dtype=bool), np.empty(0), np.empty(0), empty
        )
        return self.side_by_side([self, alone])

    def with_bounds_as_rows(self, variables: Indices, lower: bool) -> tuple["Program", Indices]:
        """The lower or upper bounds of variables that are never negative, and the new rows."""
        count, freed = len(variables), self.editable()
        own = sparse.csr_matrix(
            (np.ones(count), (np.arange(count), variables)), (count, len(self.cost))
        )
        (freed.lower if lower else freed.upper)[variables] = 0 if lower else np.inf
        least = self.lower[variables] if lower else np.full(count, -np.inf)
        most = np.full(count, np.inf) if lower else self.upper[variables]
        return freed.stacked(own, least, most), len(self.row_lower) + np.arange(count)

    def stacked(self, rows: sparse.csr_matrix, lower: ArrayLike, upper: ArrayLike) -> "Program":
        count = rows.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def only_rows(self, kept: Mask) -> "Program":
        lower, upper = self.row_lower[kept], self.row_upper[kept]
        return replace(self, matrix=self.matrix[kept], row_lower=lower, row_upper=upper)

    def part(self, variables: Indices, values: Floats) -> "Program":
        """That of these variables and the rows that they are in, with all others at `values`."""
        own, others = self.matrix[:, variables], values.copy()
        others[variables] = 0
        rows = np.flatnonzero(np.diff(own.indptr))
        taken = (self.matrix @ others)[rows]
        return Program(
            self.lower[variables],
            self.upper[variables],
            self.cost[variables],
            self.integer[variables],
            self.row_lower[rows] - taken,
            self.row_upper[rows] - taken,
            own[rows],
        )

    def with_rounded_costs(self, bits: int = 42) -> "Program":
        """Without the last bits, which depend on the currency and decide between tied optima.

        Not for a whole tree in SCIP, which prunes far better when it sees that costs are round.
        """
        fraction, exponent = np.frexp(self.cost)
        return replace(self, cost=np.ldexp(np.round(fraction * 2.0**bits), exponent - bits))

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper, each of the variables and then of the rows."""
        return np.append(self.lower, self.row_lower), np.append(self.upper, self.row_upper)

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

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


@dataclass(frozen=True)
class Bounds:
    """A row for each of a batch of cases: those of a program's variables, then of its rows."""

    lower: Floats
    upper: Floats

    def take(self, rows: Indices) -> "Bounds":
        return Bounds(self.lower[rows], self.upper[rows])

    def copy(self) -> "Bounds":
        return Bounds(self.lower.copy(), self.upper.copy())


def sparse_rows(columns: Indices, weights: Floats, width: int) -> sparse.csr_matrix:
    """A row for each row of `weights`, over its own columns or over common ones."""
    columns = np.broadcast_to(columns, weights.shape)
    used = (columns != ABSENT) & (weights != 0)
    entries = weights[used], (np.nonzero(used)[0], columns[used])
    return sparse.csr_matrix(entries, shape=(len(weights), width))


def _assign(target: Floats, indices: Indices, values: ArrayLike) -> None:
    there = indices != ABSENT
    target[indices[there]] = np.broadcast_to(values, indices.shape)[there]


class Builder:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._bounds: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._charges: list[tuple[Indices, Floats]] = []
        self._width = 0
        self._height = 0

    def variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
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

    def charge(self, variables: Indices, cost: ArrayLike) -> None:
        """A further cost on variables that are already there."""
        there = variables != ABSENT
        self._charges.append((variables[there], np.broadcast_to(cost, variables.shape)[there]))

    def rows(
        self,
        shape: tuple[int, ...],
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Indices:
        present = np.broadcast_to(where, shape)
        bounds = np.empty((2, *shape))
        bounds[0], bounds[1] = lower, upper
        self._bounds.append(bounds[:, present])
        count = self._bounds[-1].shape[1]
        rows = np.full(shape, ABSENT)
        rows[present] = np.arange(self._height, self._height + count)
        self._height += count
        for row, column, value in (entries_of(rows, term) for term in terms):
            used = (row != ABSENT) & (column != ABSENT) & (value != 0)
            self._entries.append((row[used], column[used], value[used]))
        return rows

    def finish(self) -> Program:
        lower, upper, cost, integer = np.hstack([np.empty((4, 0)), *self._columns])
        for variables, charge in self._charges:
            cost[variables] += charge
        row_lower, row_upper = np.concatenate([np.empty((2, 0)), *self._bounds], axis=1)
        nothing = np.empty(0, dtype=np.int64)
        entries = zip((nothing, nothing, np.empty(0)), *self._entries, strict=True)
        row, column, value = map(np.concatenate, entries)
        matrix = sparse.csr_matrix((value, (row, column)), shape=(self._height, self._width))
        return Program(lower, upper, cost, integer > 0, row_lower, row_upper, matrix)


def entries_of(rows: Indices, term: Term) -> tuple[Indices, Indices, Floats]:
    """A term with one more axis than the rows is summed over that axis."""
    variables, weights = term
    if isinstance(weights, sparse.csr_matrix):
        own = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
        rows, variables, weights = rows[:, own], variables[:, weights.indices], weights.data
    elif variables.ndim > rows.ndim:
        rows = rows[..., None]
    row, column, value = np.broadcast_arrays(rows, variables, np.asarray(weights, np.float64))
    return row, column, value


def values_of(solution: Floats, variables: Indices) -> Floats:
    return np.where(variables == ABSENT, 0.0, solution[..., variables])
