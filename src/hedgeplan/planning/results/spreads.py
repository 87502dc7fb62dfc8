"""Means and percentiles of weighted values that arrive in parts."""

from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.schemas.result import Spread


class Tally:
    """A column for each of some quantities."""

    def __init__(self) -> None:
        self._parts: list[tuple[Floats, Floats]] = []

    def add(self, table: Floats, weight: Floats) -> None:
        if table.shape[1] == 1 and len(table) > 1_000:  # A grid's states are too many to keep.
            values, low = table[:, 0], table.min()
            steps = (values - low).clip(0, len(values)).astype(np.int64)
            if (steps + low == values).all():
                values = low + np.arange(steps.max() + 1)
            else:
                values, steps = np.unique(values, return_inverse=True)
            totals = np.bincount(steps, weight).astype(np.float64)
            table, weight = values[totals > 0, None], totals[totals > 0]
        self._parts.append((table, weight))

    def spreads(self) -> list[Spread]:
        """Those that are equal are one object. In a large result half of them are all zeros."""
        table, weight = map(np.concatenate, zip(*self._parts, strict=True))
        mean = np.where(np.ptp(table, axis=0) == 0, table[0], weight @ table)
        figures = np.vstack([mean, np.take_along_axis(table, percentile_rows(table, weight), 0)])
        rows, names = list(map(tuple, tidy_lists(figures.T))), list(Spread.model_fields)
        made = {row: Spread(**dict(zip(names, row, strict=True))) for row in set(rows)}
        return [made[row] for row in rows]


def tidy_lists(values: Floats) -> Any:
    """As `tidy` would give them."""
    return (np.where(np.abs(values) < 1e6, values.round(9), values) + 0.0).tolist()


def percentile_rows(values: Floats, weight: Floats) -> Indices:
    """Where the 5th, 50th and 95th percentile are, in each column."""
    order = np.argsort(values, axis=0)
    totals = np.cumsum(weight[order], axis=0)
    ranks = [(totals < (level - 1e-12) * totals[-1]).sum(axis=0) for level in (0.05, 0.5, 0.95)]
    return np.take_along_axis(order, np.array(ranks), 0)
