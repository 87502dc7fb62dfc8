"""Means and percentiles of weighted values that arrive in parts."""

import numpy as np

from hedgeplan.arrays import Floats, Indices, tidy
from hedgeplan.schemas.result import Spread


class Tally:
    def __init__(self) -> None:
        self._parts: list[tuple[Floats, Floats]] = []

    def add(self, values: Floats, weight: Floats) -> None:
        low, high = values.min(), values.max()
        if low == high:
            values, weight = values[:1].copy(), weight.sum(keepdims=True)
        elif (
            high - low < len(values)
            and ((steps := (values - low).astype(np.int64)) + low == values).all()
        ):
            totals = np.bincount(steps, weight).astype(np.float64)
            values, weight = low + np.flatnonzero(totals), totals[totals > 0]
        elif len(values) > 10_000:
            values, steps = np.unique(values, return_inverse=True)
            weight = np.bincount(steps, weight).astype(np.float64)
        self._parts.append((values, weight))

    def spread(self) -> Spread:
        values, weight = map(np.concatenate, zip(*self._parts, strict=True))
        p5, p50, p95 = map(tidy, values[percentile_rows(values, weight)])
        mean = values[0] if values.min() == values.max() else weight @ values
        return Spread(mean=tidy(mean), p5=p5, p50=p50, p95=p95)


def percentile_rows(values: Floats, weight: Floats) -> Indices:
    """Where the 5th, 50th and 95th percentile are."""
    order = np.argsort(values)
    totals = np.cumsum(weight[order])
    levels = (np.array([0.05, 0.5, 0.95]) - 1e-12) * totals[-1]
    return np.asarray(order[np.searchsorted(totals, levels)])
